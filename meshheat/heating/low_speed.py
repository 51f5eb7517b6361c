"""The warnings for flight that is too slow for a thin, forced boundary layer."""

import jax.numpy as jnp
from jaxtyping import ArrayLike

from meshheat.inputs.caution import Caution
from meshheat.inviscid.freestream import LEAST_SPEED, Stream

_GRAVITY = 9.80665
_LEAST_REYNOLDS = 100.0
_MOST_RICHARDSON = 0.3
"""At this Gr/Re², buoyancy changes a laminar layer's heating by about a tenth."""


def creeping(stream: Stream, size: ArrayLike) -> Caution:
    """Warn of a body at rest, or at too low a Reynolds number. `size` is a diameter, in metres."""
    reynolds = stream.state.density * stream.velocity * size / stream.state.viscosity
    return Caution(
        (stream.true_velocity < LEAST_SPEED) | ((reynolds < _LEAST_REYNOLDS) & (stream.mach < 1)),
        "The body is at rest, or too slow for a thin boundary layer (Reynolds number {:.2g}); conduction and "
        "free convection are left out, so the true heat transfer is larger. Rest is solved as 1 mm/s.",
        reynolds * stream.true_velocity / stream.velocity,
    )


def buoyant(stream: Stream, size: ArrayLike, wall_temperature: ArrayLike) -> Caution:
    """Warn that free convection matters, by Gr/Re². It is silent where `creeping` already warns."""
    lift = _GRAVITY * size * jnp.abs(wall_temperature / stream.state.temperature - 1)
    richardson = lift / stream.velocity**2
    return Caution(
        (richardson > _MOST_RICHARDSON) & ~creeping(stream, size).active,
        "Free convection is left out, and at this speed it matters (Gr/Re^2 is {:.2g}); it usually adds to "
        "the heat transfer.",
        richardson,
    )
