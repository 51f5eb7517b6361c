"""What every correlation of low-speed forced convection leaves out."""

import jax.numpy as jnp
from jaxtyping import Array

from meshheat.calculators.convection.fluid import Medium
from meshheat.inputs.caution import Caution

_GRAVITY = 9.80665


def low_speed_cautions(medium: Medium, velocity: Array, size: Array, wall: Array) -> list[Caution]:
    """Warnings of compressibility, frictional heating, buoyancy and slip."""
    stream, at_wall = medium.at(medium.temperature), medium.at(wall)
    mach = velocity * stream.slowness
    friction = jnp.sqrt(stream.prandtl) * velocity**2 / (2 * stream.specific_heat)
    lightness = 2 * jnp.abs(stream.density - at_wall.density) / (stream.density + at_wall.density)
    richardson = _GRAVITY * lightness * size / velocity**2
    # Kn = (πγ/2)^½ M/Re, with γ about 1.4.
    knudsen = 1.5 * stream.slowness * stream.viscosity / (stream.density * size)
    return [
        Caution(mach > 0.3, "The flow reaches Mach {:.2g}, and these formulas hold below about 0.3.", mach),
        Caution(
            (friction > 0.1 * jnp.abs(wall - medium.temperature)) & (friction > 0.1),
            "Friction warms the fluid at the wall by about {:.2g} K, which these formulas leave out.",
            friction,
        ),
        Caution(
            richardson > 0.3,
            "Buoyancy matters here (Gr/Re² is {:.2g}), and these formulas leave natural convection out.",
            richardson,
        ),
        Caution(
            (knudsen > 0.01) & (medium.is_liquid is not None and ~medium.is_liquid),
            "The gas is rarefied (Knudsen number {:.2g}), so it carries less heat than these formulas give.",
            knudsen,
        ),
    ]
