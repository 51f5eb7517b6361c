"""What the flow offers a wall: enough to find the heat flux at any wall temperature."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from meshheat.gas.model import Gas

STEFAN_BOLTZMANN = 5.670374419e-8


class Exchange(eqx.Module):
    """q = conductance (recovery_enthalpy − h_w), in SI. The conductance itself varies little with h_w."""

    gas: Gas
    conductance: Array
    recovery_enthalpy: Array
    pressure: Array

    def flux(self, temperature: ArrayLike) -> Array:
        """The convective heat flux into a wall at this temperature."""
        return self.conductance * (self.recovery_enthalpy - self.gas.enthalpy(self.pressure, temperature))

    @property
    def recovery_temperature(self) -> Array:
        """That of a wall which takes no heat."""
        return self.gas.state(self.pressure, self.recovery_enthalpy).temperature

    def coefficient(self, temperature: ArrayLike) -> Array:
        """q/(T_aw − T_w), which is held at its value 3% away as the two temperatures meet."""
        recovery = self.recovery_temperature
        wall = jnp.where(jnp.abs(recovery - temperature) < 0.03 * recovery, 0.97 * recovery, temperature)
        return self.flux(wall) / (recovery - wall)
