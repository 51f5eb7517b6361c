"""Fit the constants that approximate a published law or a similarity solution."""

import itertools

import numpy as np

from meshheat.calibration import Calibration
from scripts.validation import gas_dynamics

_BLOWING = np.array([0.25, 0.5, 1.0])
_TN_3513 = ((0.6383, 0.5220, 0.4144, 0.2319), (0.4696, 0.3583, 0.26, 0.111))
"""Nu/√Re of Reshotko and Cohen at Pr 0.7, without blowing and then at each of those rates."""


def fit_laws(start: Calibration) -> Calibration:
    slope, curve = _blockage()
    return start.with_values(
        crossflow_power=_crossflow_power(float(start.most_density_ratio)),
        friction_power=_friction_power(float(start.friction_reynolds)),
        blockage_slope=slope,
        blockage_curve=curve,
    )


def _through_origin(terms: list[np.ndarray], values: np.ndarray) -> np.ndarray:
    return np.linalg.lstsq(np.transpose(terms), values)[0]


def _blockage() -> np.ndarray:
    """a and b in exp(−B (a + b B)), where B is the blowing over the conductance without it."""
    blowing = np.hstack([0.7 * _BLOWING / row[0] for row in _TN_3513])
    left = np.hstack([np.array(row[1:]) / row[0] for row in _TN_3513])
    # The first table is the axisymmetric one, which most noses are nearer to.
    weight = np.repeat([2.75, 1.0], len(_BLOWING)) * blowing
    return _through_origin([weight, weight * blowing], -weight * np.log(left) / blowing)


def _friction_power(onset: float) -> float:
    """From Schultz-Grunow's c_f = 0.370 (log₁₀ Re)^−2.584 over the 1/5-power law, up to Re = 10⁹."""
    reynolds = np.geomspace(1e6, 1e9, 31)
    ratio = 0.370 * np.log10(reynolds) ** -2.584 / (2 * 0.0296 * reynolds**-0.2)
    return _through_origin([np.log1p(reynolds / onset)], np.log(ratio))[0]


def _crossflow_power(most: float) -> float:
    """From a swept cylinder's exact heating over the reference-enthalpy value, each relative to no sweep."""
    lightness, gain = [], []
    for mach, wall in itertools.product((3, 6, 12), (300.0, 600.0)):
        ahead = gas_dynamics.State(mach=mach, pressure=1e3, temperature=220.0)
        total, rows = ahead.isentropic(0.0).temperature, []
        for sweep in (0, 20, 40, 55, 65) if total > 1.5 * wall else ():
            across = ahead._replace(mach=mach * np.cos(np.radians(sweep)))
            edge = gas_dynamics.shock(across, np.pi / 2)[0].isentropic(0.0)
            recovered = gas_dynamics.PRANDTL**0.5 * (total - edge.temperature)
            star = (edge.temperature + wall) / 2 + 0.22 * recovered
            gradient = np.sqrt((edge.pressure - ahead.pressure) / edge.density)
            film = edge.pressure / star * gas_dynamics.viscosity(star) * gradient
            estimate = np.sqrt(film) * (edge.temperature + recovered - wall)
            rows.append(
                (star / edge.temperature, gas_dynamics.attachment_line(ahead, sweep, 1.0, wall) / estimate)
            )
        lightness += [row[0] / rows[0][0] for row in rows]
        gain += [row[1] / rows[0][1] for row in rows]
    bounded = (1 + most**2) / (1 + most**2 / np.square(lightness))
    return _through_origin([np.log(bounded) / 2], np.log(gain))[0]
