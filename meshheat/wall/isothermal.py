"""A wall held at one temperature."""

import equinox as eqx
from jaxtyping import Array, ArrayLike, Float

from meshheat.errors import InputError
from meshheat.gas.checks import positive


class IsothermalWall(eqx.Module):
    """A wall at `temperature` kelvin. On one that is not `catalytic`, no atoms recombine."""

    temperature: Float[Array, ""]
    catalytic: bool = eqx.field(static=True)

    def __init__(self, temperature: ArrayLike = 300.0, *, catalytic: bool = True) -> None:
        self.temperature = positive(temperature, "wall temperature in kelvin")
        self.catalytic = catalytic
        if self.temperature.ndim:
            raise InputError("An isothermal wall has one temperature; use jax.vmap to solve for several.")
