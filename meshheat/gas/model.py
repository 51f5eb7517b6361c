"""What every gas model offers."""

import abc
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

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


class Composition(NamedTuple):
    """What the correlations that were made for particular gases need to know of this one."""

    name: str = "custom"
    """For warnings alone."""
    planet: str = "earth"
    """The atmosphere that an altitude refers to, unless another is given."""
    sutton_graves: float | None = None
    """K of Sutton and Graves (NASA TR R-376, 1971), in kg/(s m^1.5 atm^0.5)."""
    is_mostly_nitrogen: bool = False
    """Whether the formulas that were fitted to air hold in it."""
    radiates_as: str | None = None
    """The planet whose fit of shock-layer radiation holds in it."""
    has_fitted_diffusion: bool = False
    """Whether the default stagnation formula was fitted to it in its dissociated state."""


AIR = Composition(
    "air", "earth", 0.1113, is_mostly_nitrogen=True, radiates_as="earth", has_fitted_diffusion=True
)


class Gas(eqx.Module):
    """A gas in local equilibrium. A subclass gives `state` and `enthalpy`, elementwise and in SI."""

    @property
    def composition(self) -> Composition:
        """By default nothing is known of it, so a correlation that depends on the gas warns."""
        return Composition()

    @abc.abstractmethod
    def state(self, pressure: ArrayLike, enthalpy: ArrayLike) -> GasState:
        """The state at a pressure (Pa) and an enthalpy (J/kg)."""

    @abc.abstractmethod
    def enthalpy(self, pressure: ArrayLike, temperature: ArrayLike) -> Float[Array, "..."]:
        """The enthalpy (J/kg) at a pressure (Pa) and a temperature (K)."""

    def cautions(self, state: GasState, place: str) -> tuple[Caution, ...]:
        """Warnings for a state that is out of the model's range. `place` is a noun, such as "freestream"."""
        return ()

    def cold_gas_constant(self) -> ArrayLike:
        """R of the undissociated gas, in J/(kg K)."""
        cold = self.state_at_temperature(1e3, 300.0)
        return cold.pressure / (cold.density * cold.temperature)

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
        return jax.lax.fori_loop(0, 10, improve, as_float(density) * self.cold_gas_constant() * temperature)
