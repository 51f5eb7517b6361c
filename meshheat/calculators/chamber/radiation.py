"""Radiation from the gas to the wall, and from the wall to its surroundings (Vasiliev et al. 1993)."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from meshheat.calculators.chamber.combustion import WALL_TEMPERATURES, Products
from meshheat.calculators.chamber.contour import Contour, Points
from meshheat.wall.base import STEFAN_BOLTZMANN

_FITTED_TEMPERATURES = (300.0, 2500.0)
_LONGEST_PATH = 1e6
"""Of the radiating gases, in Pa m: the end of the fits."""
_BEAM = 0.9
"""The mean beam length of a long cylinder, over its diameter."""
_FLAME_LENGTH = 0.05
# Leckner 1972. Rows: powers of log₁₀(p L / bar cm). Columns: powers of T / 1000 K.
_STEAM = ((-2.2118, -1.1987, 0.035596), (0.85667, 0.93048, -0.14391), (-0.10838, -0.17156, 0.045915))
_CARBON_DIOXIDE = (
    (-3.9893, 2.7669, -2.1081, 0.39163),
    (1.2710, -1.1090, 1.0195, -0.21897),
    (-0.23678, 0.19731, -0.19544, 0.044644),
)


class _Broadening(NamedTuple):
    """The terms of Leckner's correction for pressure."""

    pressure: np.ndarray
    most_affected_path: np.ndarray
    a: np.ndarray
    b: np.ndarray | float
    c: float


def gas_emissivity(
    temperature: np.ndarray, pressure: np.ndarray, steam: np.ndarray, dioxide: np.ndarray, length: np.ndarray
) -> np.ndarray:
    """Leckner's total emissivity, from mole fractions and SI values.

    Beyond its fits it falls as 1/T, and more gas adds nothing.
    """
    length = np.minimum(length, _LONGEST_PATH / np.maximum(pressure * (steam + dioxide), 1e-9))
    t, bar = np.clip(temperature, *_FITTED_TEMPERATURES) / 1e3, pressure / 1e5
    steam_path, dioxide_path = (np.maximum(100 * length * bar * share, 1e-9) for share in (steam, dioxide))
    of_steam = _Broadening(
        bar * (1 + 2.56 * steam / np.sqrt(t)),
        13.2 * t**2,
        1.888 - 2.053 * np.log10(np.maximum(t, 0.75)),
        1.1 / t**1.4,
        0.5,
    )
    of_dioxide = _Broadening(
        bar * (1 + 0.28 * dioxide), np.maximum(0.054 / t**2, 0.225 * t**2), 1 + 0.1 / t**1.45, 0.23, 1.47
    )
    each = _of_one(_STEAM, t, steam_path, of_steam), _of_one(_CARBON_DIOXIDE, t, dioxide_path, of_dioxide)
    path = steam_path + dioxide_path
    share = steam_path / path
    overlap = (share / (10.7 + 101 * share) - 0.0089 * share**10.4) * np.log10(np.maximum(path, 1)) ** 2.76
    total = each[0] + each[1] - np.clip(overlap, 0, np.minimum(*each))
    return np.minimum(total, 1) * np.minimum(_FITTED_TEMPERATURES[1] / np.maximum(temperature, 1), 1)


def _of_one(fit: tuple, t: np.ndarray, path: np.ndarray, broadening: _Broadening) -> np.ndarray:
    level, slope, bend = (polyval(t, row) for row in fit)
    # Past the top of the parabola, more gas would radiate less.
    decades = np.minimum(np.log10(path), -slope / (2 * bend))
    pressure, most_affected, a, b, c = broadening
    change = (
        (a - 1) * (pressure - 1) / (a + b - 1 + pressure) * np.exp(-c * np.log10(most_affected / path) ** 2)
    )
    return np.exp(level + slope * decades + bend * decades**2) * (1 + change)


def chamber_radiation(
    gas: Products, pressure: np.ndarray, diameter: float, wall_emissivity: float, grey: float | None
) -> np.ndarray:
    """The full flux for each state (rows) and each of WALL_TEMPERATURES (columns):

    q = ε_w σ (ε_g T_g⁴ − Λ_g T_w⁴) / [1 − (1 − Λ_g)(1 − ε_w)]

    The absorptivity Λ_g follows Hottel's rule, unless the gas is given one `grey` value for both.
    """
    flame, wall = gas.temperature[:, None], np.maximum(WALL_TEMPERATURES, _FITTED_TEMPERATURES[0])
    if grey is None:
        state = pressure[:, None], gas.steam[:, None], gas.carbon_dioxide[:, None]
        emitted = gas_emissivity(flame, *state, np.array(_BEAM * diameter))
        absorbed = gas_emissivity(wall, *state, _BEAM * diameter * wall / flame) * np.sqrt(flame / wall)
    else:
        emitted = absorbed = np.array(grey)
    absorbed = np.minimum(absorbed, 1)
    net = STEFAN_BOLTZMANN * (emitted * flame**4 - absorbed * WALL_TEMPERATURES**4)
    return net * _with_reflections(wall_emissivity, absorbed)


def is_extrapolated(gas: Products, pressure: np.ndarray, diameter: float) -> bool:
    path = _BEAM * diameter * pressure * (gas.steam + gas.carbon_dioxide)
    return gas.temperature.max() > _FITTED_TEMPERATURES[1] or path.max() > _LONGEST_PATH


def outer_emissivity(wall: float, surroundings: float) -> float:
    """What multiplies σ (T⁴ − T_ambient⁴) on the outer face."""
    return float(wall * _with_reflections(surroundings, np.array(wall)))


def _with_reflections(emissivity: float, other: np.ndarray) -> np.ndarray:
    return emissivity / np.maximum(1 - (1 - other) * (1 - emissivity), 1e-30)


def frolov_profile(contour: Contour, x: Points) -> Points:
    """The share of the full flux along the wall: 0.25 at the injector, then 1, and 0.5 at the throat."""
    diameter = 2 * np.interp(x, contour.x, contour.radius) / contour.throat_diameter
    flame = 0.25 + 0.75 * np.log10(1 + 9 * (x - contour.x[0]) / _FLAME_LENGTH)
    converging = 1 - 12.5 * np.maximum(1.2 - diameter, 0) ** 2
    return np.minimum(flame, np.where(x > contour.x[contour.throat], 0.5 / diameter**2, converging))
