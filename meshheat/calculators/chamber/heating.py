"""The flux from the gas into the wall, at any wall temperature."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from meshheat.calculators.chamber import nozzle
from meshheat.calculators.chamber.case import Case
from meshheat.calculators.chamber.combustion import WALL_TEMPERATURES, Products
from meshheat.calculators.chamber.contour import Points
from meshheat.calculators.chamber.radiation import chamber_radiation, frolov_profile

_STEAM_GAS_CONSTANT = 461.52
_MOST_STEAM = 0.98
"""The cap on steam's mole fraction. Pure steam condenses at one temperature, where the flux would jump."""


class ChamberHeating(NamedTuple):
    """The gas's terms in the heat flux, in SI. The axes are time, then section or wall temperature."""

    gas: Products
    speed_squared: Any
    static_pressure: Any
    steam: Any
    """The mole fraction that may condense."""
    ievlev_factor: Any
    bartz_factor: Any
    radiation: Any
    radiation_share: Any

    def dry_ievlev(self, wall: Array) -> Array:
        return self._ievlev_conductance(wall) * _look_up(self.gas.enthalpy_drop, wall)

    def ievlev(self, wall: Array) -> Array:
        """Ievlev's flux, as Vasiliev et al. 1993 give it. Water that condenses lowers h_w."""
        drop = _look_up(self.gas.enthalpy_drop, wall) + self._condensation(wall)
        return self._ievlev_conductance(wall) * drop

    def bartz(self, wall: Array) -> Array:
        """Bartz 1957, towards the recovery temperature of a turbulent layer."""
        total, cooling = self.gas.temperature, 1 - self.speed_squared
        sigma = (0.5 * wall / total / cooling + 0.5) ** -0.68 * cooling**0.12
        recovery = total * (cooling + self.gas.prandtl ** (1 / 3) * self.speed_squared)
        return self.bartz_factor * sigma * (recovery - wall)

    def radiated(self, wall: Array) -> Array:
        return self.radiation_share * _look_up(self.radiation, wall)

    def _ievlev_conductance(self, wall: Array) -> Array:
        ratio, speed = wall / self.gas.recombined_temperature, self.speed_squared
        # z_T/z (Ponomarenko 2012) has a pole where the wall is as hot as the gas, and takes no heat.
        gap = jnp.maximum(1 - ratio + 0.1 * speed, 0.05)
        layers = 1.769 * (1 - 0.08696 * speed * (1 - speed) / gap) / gap
        powers = 0.54 * 0.075 * jnp.log(layers) - 0.595 * jnp.log(1 + ratio) - 0.15 * jnp.log(3 + ratio)
        return self.ievlev_factor * jnp.exp(powers)

    def _condensation(self, wall: Array) -> Array:
        """The heat that a kilogram of gas gives up as its steam falls to saturation."""
        saturation = jnp.exp(23.196 - 3816.44 / (jnp.maximum(wall, 100) - 46.13))  # Antoine's equation
        left = jnp.minimum(saturation / jnp.maximum(self.static_pressure, 1e-30), self.steam)
        liquid = (self.steam - left) / (1 - left) * self.gas.recombined_gas_constant / _STEAM_GAS_CONSTANT
        return liquid * (2.44e6 - 2450 * (wall - 300))


def _look_up(table: Array, wall: Array) -> Array:
    place = wall / WALL_TEMPERATURES[1]
    below = jnp.clip(place.astype(int), 0, len(WALL_TEMPERATURES) - 2)
    return table[below] + (place - below) * (table[below + 1] - table[below])


def heating_along(case: Case, x: Points, pressure: np.ndarray, gas: Products) -> ChamberHeating:
    """Evaluate the gas's terms at the positions `x`, for each state of the chamber."""
    contour, throat = case.contour, case.contour.throat_diameter
    width = 2 * np.interp(x, contour.x, contour.radius) / throat
    speed = nozzle.speed_squared(width**2, x > contour.x[contour.throat], gas.gamma)
    share = nozzle.flow_share(pressure, case.ambient_pressure, width[-1] ** 2, gas.gamma)
    driving = share * pressure
    ievlev = _ievlev_scale(gas) * driving**0.85 / throat**0.15
    bartz = 0.026 * (driving / gas.characteristic_velocity) ** 0.8 / throat**0.2
    bartz *= gas.viscosity**0.2 * gas.specific_heat / gas.prandtl**0.6
    return ChamberHeating(
        gas=gas,
        speed_squared=speed,
        static_pressure=pressure[:, None] * nozzle.static_pressure_ratio(speed, gas.gamma[:, None]),
        steam=np.minimum(gas.steam, _MOST_STEAM) * case.condensation,
        ievlev_factor=ievlev[:, None] * (1 - speed) / width**1.82,
        bartz_factor=bartz[:, None] * (throat / contour.throat_curvature_radius) ** 0.1 / width**1.8,
        radiation=chamber_radiation(
            gas, np.maximum(pressure, 1), contour.chamber_diameter, case.emissivity, case.gas_emissivity
        ),
        radiation_share=share[:, None] * frolov_profile(contour, x),
    )


def _ievlev_scale(gas: Products) -> np.ndarray:
    """The part of B S / Pr^0.58 that depends on the gas alone."""
    gamma = gas.gamma
    a = 2**1.18 / 4.42**0.15 * (2 / (gamma + 1)) ** (0.85 / (gamma - 1)) * (2 * gamma / (gamma + 1)) ** 0.425
    s = gas.viscosity_at_1000**0.15 / (gas.recombined_gas_constant**0.425 * gas.recombined_temperature**0.32)
    return a * 0.01352 * 1000**-0.105 * s / gas.recombined_prandtl**0.58
