"""What every gas model offers, and the perfect gas."""

import abc

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float

from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import as_float


class GasState(eqx.Module):
    """A gas at one or many points, in SI. Enthalpy is zero for the undissociated gas at 0 K."""

    pressure: Float[Array, "..."]
    enthalpy: Float[Array, "..."]
    temperature: Float[Array, "..."]
    density: Float[Array, "..."]
    viscosity: Float[Array, "..."]
    prandtl: Float[Array, "..."]
    dissociation_enthalpy: Float[Array, "..."]
    """h_D, the part of the enthalpy that is stored in broken bonds and in ions."""
    sound_speed: Float[Array, "..."]

    @property
    def isentropic_exponent(self) -> Float[Array, "..."]:
        """ρa²/p, which is the ratio of specific heats unless the gas reacts."""
        return self.density * self.sound_speed**2 / self.pressure


class Gas(eqx.Module):
    """A gas in local equilibrium. Every method is elementwise and broadcasts its arguments."""

    name: eqx.AbstractVar[str]
    gas_constant: eqx.AbstractVar[float]
    """R of the cold gas, J/(kg K)."""

    @abc.abstractmethod
    def state(self, pressure: ArrayLike, enthalpy: ArrayLike) -> GasState:
        """The state at a pressure (Pa) and an enthalpy (J/kg)."""

    @abc.abstractmethod
    def enthalpy(self, pressure: ArrayLike, temperature: ArrayLike) -> Float[Array, "..."]:
        """The enthalpy (J/kg) at a pressure (Pa) and a temperature (K)."""

    @abc.abstractmethod
    def in_range(self, pressure: ArrayLike, enthalpy: ArrayLike) -> Bool[Array, "..."]:
        """Where the model can be trusted. Elsewhere its states are finite and positive, and no more."""

    @abc.abstractmethod
    def caution(self, state: GasState, place: str) -> Caution:
        """The warning for a state that is out of range. `place` is a noun, such as "freestream"."""

    def state_at_temperature(self, pressure: ArrayLike, temperature: ArrayLike) -> GasState:
        """The state at a pressure (Pa) and a temperature (K)."""
        state = self.state(pressure, self.enthalpy(pressure, temperature))
        # The two look-ups are inverses only to the accuracy of their interpolation.
        given = jnp.broadcast_to(as_float(temperature), state.temperature.shape)
        return eqx.tree_at(lambda s: s.temperature, state, given)

    def pressure(self, density: ArrayLike, temperature: ArrayLike) -> Float[Array, "..."]:
        """The pressure (Pa) at a density (kg/m³) and a temperature (K)."""

        def improve(_: int, pressure: Array) -> Array:
            return pressure * density / self.state_at_temperature(pressure, temperature).density

        # Dissociation depends weakly on pressure, so each step cuts the error at least fivefold.
        return jax.lax.fori_loop(0, 10, improve, as_float(density) * self.gas_constant * temperature)


class PerfectGas(Gas):
    """Constant specific heats and Prandtl number, with Sutherland's viscosity. The defaults are air's.

    μ = `sutherland_coefficient` T^1.5 / (T + `sutherland_temperature`).
    """

    gamma: float = 1.4
    gas_constant: float = 287.05
    prandtl: float = 0.71
    sutherland_coefficient: float = 1.458e-6
    sutherland_temperature: float = 110.4
    max_temperature: float = 2000.0
    """Above this, real air holds over 12% more enthalpy than the model and starts to dissociate."""
    name: str = eqx.field(static=True, default="perfect")

    @property
    def specific_heat(self) -> float:
        return self.gamma * self.gas_constant / (self.gamma - 1)

    def state(self, pressure: ArrayLike, enthalpy: ArrayLike) -> GasState:
        pressure, enthalpy = jnp.broadcast_arrays(as_float(pressure), as_float(enthalpy))
        temperature = jnp.maximum(enthalpy / self.specific_heat, 1e-3)
        sutherland = jnp.sqrt(temperature) / (1 + self.sutherland_temperature / temperature)
        return GasState(
            pressure=pressure,
            enthalpy=enthalpy,
            temperature=temperature,
            density=pressure / (self.gas_constant * temperature),
            viscosity=self.sutherland_coefficient * sutherland,
            prandtl=jnp.full_like(pressure, self.prandtl),
            dissociation_enthalpy=jnp.zeros_like(pressure),
            sound_speed=jnp.sqrt(self.gamma * self.gas_constant * temperature),
        )

    def enthalpy(self, pressure: ArrayLike, temperature: ArrayLike) -> Float[Array, "..."]:
        return jnp.broadcast_arrays(as_float(pressure), self.specific_heat * as_float(temperature))[1]

    def pressure(self, density: ArrayLike, temperature: ArrayLike) -> Float[Array, "..."]:
        return as_float(density) * self.gas_constant * temperature

    def in_range(self, pressure: ArrayLike, enthalpy: ArrayLike) -> Bool[Array, "..."]:
        temperature = as_float(enthalpy) / self.specific_heat
        return (as_float(pressure) > 0) & (temperature > 0) & (temperature <= self.max_temperature)

    def caution(self, state: GasState, place: str) -> Caution:
        return Caution(
            state.temperature > self.max_temperature,
            f"The perfect gas reaches {{:.0f}} K at the {place}, but holds only to {{:.0f}} K; "
            "choose an equilibrium gas such as 'air'.",
            state.temperature,
            self.max_temperature,
        )
