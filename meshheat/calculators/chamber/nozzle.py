"""One-dimensional isentropic flow, at the chamber's ratio of specific heats."""

import numpy as np

from meshheat.calculators.chamber.combustion import Products


def speed_squared(area_ratio: np.ndarray, is_supersonic: np.ndarray, gamma: np.ndarray) -> np.ndarray:
    """β² = 1 − T/T₀, the square of the speed over its maximum, for each γ (rows) and area (columns)."""
    distinct, row = np.unique(gamma.round(5), return_inverse=True)
    gamma = distinct[:, None]
    sonic = (gamma - 1) / (gamma + 1)
    wanted, slow, fast = _mass_flux(sonic, gamma) / area_ratio, sonic * is_supersonic, sonic + 0 * area_ratio
    fast = np.where(is_supersonic, 1.0, fast)
    for _ in range(32):
        middle = (slow + fast) / 2
        is_slow = (_mass_flux(middle, gamma) < wanted) ^ is_supersonic
        slow, fast = np.where(is_slow, middle, slow), np.where(is_slow, fast, middle)
    return ((slow + fast) / 2)[row]


def flow_share(pressure: np.ndarray, ambient: float, exit_ratio: float, gamma: np.ndarray) -> np.ndarray:
    """The mass flow over that of a choked throat. It is less than 1 as the engine starts and stops."""
    sonic = (gamma - 1) / (gamma + 1)
    at_exit = 1 - (ambient / np.maximum(pressure, max(ambient, 1e-30))) ** (1 - 1 / gamma)
    share = exit_ratio * _mass_flux(np.minimum(at_exit, sonic), gamma) / _mass_flux(sonic, gamma)
    return np.minimum(share, 1) * (pressure > ambient)


def static_pressure_ratio(speed_squared: np.ndarray, gamma: np.ndarray) -> np.ndarray:
    return (1 - speed_squared) ** (gamma / (gamma - 1))


def speed(speed_squared: np.ndarray, gas: Products) -> np.ndarray:
    """The gas's speed, in m/s."""
    gamma = gas.gamma
    greatest = 2 * gamma / (gamma - 1) * _mass_flux((gamma - 1) / (gamma + 1), gamma)
    return np.sqrt(speed_squared) * greatest * gas.characteristic_velocity


def _mass_flux(speed_squared: np.ndarray, gamma: np.ndarray) -> np.ndarray:
    """ρu, over the stagnation density times the greatest speed."""
    return np.sqrt(speed_squared) * (1 - speed_squared) ** (1 / (gamma - 1))
