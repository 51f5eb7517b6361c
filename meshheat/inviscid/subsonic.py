"""The flow round a body below Mach 1, as a local likeness of potential flow.

On a sphere, a cylinder and a plate, potential flow follows steepest descent at the speed A V sin ψ, with
A = 3/2, 2 and 1. So each point takes its A from how bluff and how round the body is there.
"""

import math
from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float

from meshheat.geometry.curvature import curvature_ratio
from meshheat.inputs.checks import as_float
from meshheat.inviscid.freestream import Stream
from meshheat.inviscid.incidence import SLOWEST, Incidence
from meshheat.inviscid.pressure.entropy import StreamTube
from meshheat.numerics.arrays import Field, Scalar, normalised
from meshheat.numerics.smooth import mix, smoothstep

TRANSONIC = (0.8, 1.2)
"""Potential flow gives way to the supersonic models between these Mach numbers."""
_LAMINAR_SEPARATION = math.cos(math.radians(80))
"""A laminar layer leaves a real sphere or cylinder at about this cos ψ."""
_AT_SHOULDER = (0.45, 0.17)
"""A little under `from_nose`/`age` at the shoulder of a cylinder and of a sphere."""
_ON_AXIS = (0.05, 0.3)
"""Below these values of sin ψ the flow has no direction worth the name, so the principal curvatures rule."""


def potential_share(mach: ArrayLike, end: float = TRANSONIC[1]) -> Float[Array, "..."]:
    """1 in subsonic flight, and 0 from the Mach number `end`."""
    return 1 - smoothstep(mach, TRANSONIC[0], end)


def subsonic_velocity_gradient(
    velocity: ArrayLike, mach: ArrayLike, mean_curvature: ArrayLike, curvature_ratio: ArrayLike = 1.0
) -> Float[Array, "..."]:
    """λ in potential flow about a sphere or a cylinder (NACA TN 3513, eqs. 5 and 6), linear in k between."""
    square = as_float(mach) ** 2
    sphere = 1.5 * (1 - 0.252 * square - 0.0175 * square**2)
    cylinder = 2 * (1 - 0.416 * square - 0.164 * square**2)
    return (cylinder + curvature_ratio * (sphere - cylinder)) * velocity * mean_curvature


def stagnation_speed(stream: Stream, curvature_ratio: ArrayLike, share: Array) -> Float[Array, "..."]:
    """λ/K_M: Newtonian, or as much of potential flow's as `share` says."""
    mach = jnp.minimum(stream.mach, TRANSONIC[1])
    potential = subsonic_velocity_gradient(stream.velocity, mach, 1.0, curvature_ratio)
    return mix(stream.newtonian_speed, potential, share)


class Overspeed(eqx.Module):
    """How potential flow departs from Newtonian."""

    excess: Field
    """Of pressure, as a share of p_s − p∞."""
    crossflow: Field
    """As in `EdgeState`."""
    separating: Bool[Array, " points"]
    """Where a real flow is likely to have left the shoulder of a bluff part."""


def overspeed(
    stream: Stream, incidence: Incidence, share: Scalar, shape: Callable[[], tuple[Field, Field]]
) -> Overspeed:
    """`shape` is one of the two below. Supersonic flight does none of this work.

    A is the cylinder's in a plane flow, the sphere's in an axisymmetric one, and 1 along an attachment line.
    """

    def potential() -> Overspeed:
        plane, round_ = (stagnation_speed(stream, k, share) / stream.newtonian_speed for k in (0.0, 1.0))
        (bluff, relief), ratio = shape(), _local_ratio(incidence)
        place = mix(ratio / 2, jnp.clip(relief, 0, 1), smoothstep(incidence.sine, *_ON_AXIS))
        gain = 1 + bluff * (1 - place) * ((plane - 1) * (1 - 2 * place) + (round_ - 1) * 4 * place)
        # Across an attachment line the flow still spreads as it does round a cylinder.
        faster = smoothstep(relief, 0.5, 0.95) * (mix(plane, round_, ratio) / gain - 1)
        spreading = 2 * jnp.maximum(incidence.mean_curvature, 0) * incidence.windward
        return Overspeed(
            incidence.sine**2 * (1 - gain**2),
            faster * spreading * (1 - incidence.separated),
            (bluff * (1 - place) > 0.25) & (incidence.cosine < _LAMINAR_SEPARATION),
        )

    none = jnp.zeros_like(incidence.area)
    return jax.lax.cond(share > 0, potential, lambda: Overspeed(none, none, none > 0))


def traced_shape(incidence: Incidence, tube: StreamTube) -> tuple[Field, Field]:
    """How bluff the body is, from 1 round a nose to 0 a few of its radii behind; and `StreamTube.relief`."""
    near_nose = smoothstep(tube.from_nose / (tube.age * mix(*_AT_SHOULDER, tube.conical)), 0, 1)
    # A flat behind a nose keeps little of its overspeed.
    return near_nose * mix(0.2, 1, smoothstep(incidence.mean_curvature * tube.age, 0, 0.1)), tube.relief


def local_shape(incidence: Incidence) -> tuple[Field, Field]:
    """The same, as they would be if the whole body were curved like each point."""
    bend = incidence.mean_curvature * incidence.geometry.span
    along = incidence.curvature_along(normalised(incidence.descent, SLOWEST)) * incidence.geometry.span
    return smoothstep(bend, 0, 0.3), 1 - along / (2 * jnp.maximum(bend, 0.01))


def _local_ratio(incidence: Incidence) -> Field:
    """k at each point, as `locate_nose` finds it at the stagnation point."""
    geometry = incidence.geometry
    curvature = jnp.maximum(incidence.mean_curvature[: geometry.layout.count], 1e-3 / geometry.span)
    return incidence.on_points(curvature_ratio(curvature, geometry.anisotropy), incidence.ridge_roundness)
