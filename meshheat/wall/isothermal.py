"""A wall held at one temperature."""

from typing import Any

from jaxtyping import Array, ArrayLike, Float

from meshheat.inputs.checks import positive
from meshheat.wall.base import GasSide, Wall, WallResponse


class IsothermalWall(Wall):
    """A wall at `temperature` kelvin. On one that is not `catalytic`, no atoms recombine."""

    temperature: Float[Array, "..."]
    """One value; or, for the walls that change in time, one for each of the solver's nodes."""

    def __init__(self, temperature: ArrayLike = 300.0, *, catalytic: bool = True) -> None:
        self.temperature = positive(temperature, "wall temperature in kelvin")
        self.catalytic = catalytic

    @property
    def imposed_temperature(self) -> Array:
        return self.temperature

    def respond(self, gas_side: GasSide, state: Any) -> WallResponse:
        return WallResponse(gas_side.wall_temperature)
