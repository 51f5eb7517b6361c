"""A wall held at one temperature."""

import equinox as eqx
from jaxtyping import Array, ArrayLike, Float

from meshheat.inputs.checks import positive


class IsothermalWall(eqx.Module):
    """A wall at `temperature` kelvin. On one that is not `catalytic`, no atoms recombine."""

    temperature: Float[Array, "..."]
    """One value; or, for the walls that change in time, one for each of the solver's nodes."""
    catalytic: bool = eqx.field(static=True)

    def __init__(self, temperature: ArrayLike = 300.0, *, catalytic: bool = True) -> None:
        self.temperature = positive(temperature, "wall temperature in kelvin")
        self.catalytic = catalytic
