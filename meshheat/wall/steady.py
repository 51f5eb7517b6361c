"""Walls whose temperature comes from the heat balance of NACA TN 3513 (eq. 7), at every point:

q + ε q_shock = ε σ (T⁴ − T_surroundings⁴) + (coolant's mass flux) (coolant's enthalpy rise)
"""

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from meshheat.inputs.checks import checked, not_negative, positive
from meshheat.inputs.errors import InputError, choose
from meshheat.numerics.roots import falling_root
from meshheat.wall.coolants import COOLANTS, blockage
from meshheat.wall.exchange import STEFAN_BOLTZMANN, Exchange
from meshheat.wall.isothermal import IsothermalWall

_COLDEST, _HOTTEST = 1.0, 5e4


class Heat(eqx.Module):
    """What reaches each point of a wall."""

    exchange: Exchange
    radiation: Array
    """From the shock layer, in W/m²."""
    intermittency: Array


class SteadyWall(eqx.Module):
    """A grey wall that stores no heat, and conducts none along itself."""

    emissivity: Array
    surroundings: Array
    catalytic: bool = eqx.field(static=True)

    def settle(self, heat: Heat, guess: Array) -> Array:
        """The temperature that balances the heat, if the conductance stays as it is."""
        return falling_root(
            lambda t: heat.exchange.flux(t) + self._absorbed(heat, t), guess, _COLDEST, _HOTTEST
        )

    def cooling(self, heat: Heat, temperature: Array) -> tuple[Array | None, Array]:
        """The coolant's mass flux, if there is one, and the share of the conductance that it leaves."""
        return None, jnp.ones_like(temperature)

    def _absorbed(self, heat: Heat, temperature: Array) -> Array:
        return self.emissivity * (heat.radiation - STEFAN_BOLTZMANN * (temperature**4 - self.surroundings**4))


class RadiatingWall(SteadyWall):
    """A wall in radiative equilibrium with `surroundings` at that many kelvin."""

    def __init__(
        self, emissivity: ArrayLike, *, surroundings: ArrayLike = 0.0, catalytic: bool = True
    ) -> None:
        self.emissivity = _emissivity(emissivity)
        self.surroundings = _not_negative(surroundings, "temperature of the surroundings")
        self.catalytic = catalytic


class CooledWall(SteadyWall):
    """A wall that "air" or "water" cools, from behind or by `transpiration` through it.

    Give `coolant_flux` in kg/(m² s) to find the temperature. Or give the `temperature` in K that the wall may
    reach, to find the flux. The coolant comes in at `coolant_temperature`, and leaves at the wall's.
    """

    coolant_flux: Array | None
    temperature: Array | None
    coolant_temperature: Array
    coolant: str = eqx.field(static=True)
    transpiration: bool = eqx.field(static=True)

    def __init__(
        self,
        *,
        coolant_flux: ArrayLike | None = None,
        temperature: ArrayLike | None = None,
        coolant: str = "air",
        coolant_temperature: ArrayLike = 300.0,
        transpiration: bool = False,
        emissivity: ArrayLike = 0.0,
        surroundings: ArrayLike = 0.0,
        catalytic: bool = True,
    ) -> None:
        if (coolant_flux is None) == (temperature is None):
            raise InputError(
                "A cooled wall needs coolant_flux or temperature, and finds the other; give one."
            )
        self.coolant_flux = None if coolant_flux is None else _not_negative(coolant_flux, "coolant flux")
        self.temperature = None if temperature is None else _kelvin(temperature, "wall temperature")
        self.coolant = choose("coolant", coolant, {name: name for name in COOLANTS})
        self.coolant_temperature = _kelvin(coolant_temperature, "coolant temperature")
        self.transpiration = transpiration
        self.emissivity = _emissivity(emissivity)
        self.surroundings = _not_negative(surroundings, "temperature of the surroundings")
        self.catalytic = catalytic
        if self.temperature is not None:
            too_cold = self.temperature <= self.coolant_temperature
            if not isinstance(too_cold, jax.core.Tracer) and too_cold:
                raise InputError("No flow can hold a wall as cold as its coolant; lower coolant_temperature.")

    def settle(self, heat: Heat, guess: Array) -> Array:
        if self.coolant_flux is None:
            assert self.temperature is not None
            return jnp.minimum(super().settle(heat, guess), self.temperature)
        flux = self.coolant_flux
        return falling_root(lambda t: self._excess(heat, t, flux), guess, _COLDEST, _HOTTEST)

    def cooling(self, heat: Heat, temperature: Array) -> tuple[Array, Array]:
        flux = self._needed(heat) if self.coolant_flux is None else self.coolant_flux
        return jnp.broadcast_to(flux, temperature.shape), self._left(heat, flux) * jnp.ones_like(temperature)

    def _needed(self, heat: Heat) -> Array:
        """The mass flux that holds the wall at its limit: none where it stays cooler without."""
        limit = self.temperature
        assert limit is not None
        convected, absorbed = heat.exchange.flux(limit), self._absorbed(heat, limit)
        if not self.transpiration:
            return jnp.maximum(convected + absorbed, 0) / self._rise(limit)
        needs = convected + absorbed > 0
        most = jnp.where(needs, jnp.maximum(convected, 0) + absorbed, 1) / self._rise(limit)

        def excess(share: Array) -> Array:
            return jnp.where(needs, self._excess(heat, limit, share * most), 1 - share)

        return jnp.where(needs, most * falling_root(excess, jnp.ones_like(most), 1e-9, 2.0), 0)

    def _excess(self, heat: Heat, temperature: Array, flux: Array) -> Array:
        convected = self._left(heat, flux) * heat.exchange.flux(temperature)
        return convected + self._absorbed(heat, temperature) - flux * self._rise(temperature)

    def _left(self, heat: Heat, flux: Array) -> Array | float:
        return blockage(flux / heat.exchange.conductance, heat.intermittency) if self.transpiration else 1.0

    def _rise(self, temperature: Array) -> Array:
        coolant = COOLANTS[self.coolant]
        return coolant.enthalpy(temperature) - coolant.enthalpy(self.coolant_temperature)


Wall = IsothermalWall | SteadyWall


def _emissivity(value: ArrayLike) -> Array:
    return _one(checked(value, "emissivity", "from 0 to 1", lambda x: (x >= 0) & (x <= 1)), "emissivity")


def _not_negative(value: ArrayLike, what: str) -> Array:
    return _one(not_negative(value, what), what)


def _kelvin(value: ArrayLike, what: str) -> Array:
    return _one(positive(value, f"{what} in kelvin"), what)


def _one(value: Array, what: str) -> Array:
    if value.ndim:
        raise InputError(f"The {what} must be one number; use jax.vmap to solve for several.")
    return value
