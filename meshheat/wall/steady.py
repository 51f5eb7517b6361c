"""Walls whose temperature comes from the heat balance of NACA TN 3513 (eq. 7), at every point:

q + ε q_shock = ε σ (T⁴ − T_surroundings⁴) + (coolant's mass flux) (coolant's enthalpy rise)
"""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from meshheat.inputs.checks import checked, not_negative, positive
from meshheat.inputs.errors import InputError, choose
from meshheat.numerics.roots import falling_root
from meshheat.wall.base import STEFAN_BOLTZMANN, GasSide, Wall, WallResponse
from meshheat.wall.coolants import COOLANTS, blockage


class GreyWall(Wall):
    """A wall that radiates, stores no heat, and conducts none along itself."""

    emissivity: Array
    surroundings: Array

    def respond(self, gas_side: GasSide, state: Any) -> WallResponse:
        return gas_side.balance(lambda t: gas_side.flux(t) + self._absorbed(gas_side, t))

    def _absorbed(self, gas_side: GasSide, temperature: Array) -> Array:
        emitted = STEFAN_BOLTZMANN * (temperature**4 - self.surroundings**4)
        return self.emissivity * (gas_side.radiation - emitted)


class RadiatingWall(GreyWall):
    """A wall in radiative equilibrium with `surroundings` at that many kelvin."""

    def __init__(
        self, emissivity: ArrayLike, *, surroundings: ArrayLike = 0.0, catalytic: bool = True
    ) -> None:
        self.emissivity = _emissivity(emissivity)
        self.surroundings = _not_negative(surroundings, "temperature of the surroundings")
        self.catalytic = catalytic


class CooledWall(GreyWall):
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

    def respond(self, gas_side: GasSide, state: Any) -> WallResponse:
        if self.coolant_flux is not None:
            flux = self.coolant_flux
            found, converged = gas_side.balance(lambda t: self._excess(gas_side, t, flux)), True
            temperature = found.temperature
        else:
            assert self.temperature is not None
            found, (flux, converged) = super().respond(gas_side, state), self._needed(gas_side)
            temperature = jnp.minimum(found.temperature, self.temperature)
        ones = jnp.ones_like(temperature)
        unblocked = self._unblocked(gas_side, flux) * ones
        return WallResponse(temperature, flux * ones, unblocked, converged=found.converged & converged)

    def _needed(self, gas_side: GasSide) -> tuple[Array, Any]:
        """The mass flux that holds the wall at its limit, if it needs any; and where that converged."""
        limit = self.temperature
        assert limit is not None
        convected, absorbed = gas_side.flux(limit), self._absorbed(gas_side, limit)
        if not self.transpiration:
            return jnp.maximum(convected + absorbed, 0) / self._rise(limit), True
        needs = convected + absorbed > 0
        most = jnp.where(needs, jnp.maximum(convected, 0) + absorbed, 1) / self._rise(limit)

        def excess(share: Array) -> Array:
            return jnp.where(needs, self._excess(gas_side, limit, share * most), 1 - share)

        share, converged = falling_root(excess, jnp.ones_like(most), 1e-9, 2.0)
        return jnp.where(needs, most * share, 0), converged

    def _excess(self, gas_side: GasSide, temperature: Array, flux: Array) -> Array:
        convected = self._unblocked(gas_side, flux) * gas_side.flux(temperature)
        return convected + self._absorbed(gas_side, temperature) - flux * self._rise(temperature)

    def _unblocked(self, gas_side: GasSide, flux: Array) -> Array | float:
        return (
            blockage(flux / gas_side.conductance, gas_side.intermittency, gas_side.calibration)
            if self.transpiration
            else 1.0
        )

    def _rise(self, temperature: Array) -> Array:
        coolant = COOLANTS[self.coolant]
        return coolant.enthalpy(temperature) - coolant.enthalpy(self.coolant_temperature)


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
