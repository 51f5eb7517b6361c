"""Fit the default stagnation formula to boundary layers that are solved with each gas's own properties."""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import least_squares

import meshheat as mh
from meshheat.calibration import Calibration
from meshheat.gas.catalog import find_gas
from meshheat.heating.stagnation import Equilibrium, StagnationPoint
from scripts import make_gas_tables
from scripts.calibration import similarity

PRESSURES, HELD_OUT = (1e3, 1e4, 1e5, 1e6), (3e3, 3e5)
"""In Pa. The fit sees the first set, and is judged on the second, at other enthalpies and walls."""
_REAL, _PERFECT = ("air", "nitrogen", "mars"), ("perfect", "helium")


def solutions(name: str, is_held_out: bool) -> np.ndarray:
    """Rows of pressure, wall enthalpy, total enthalpy and conductance at a velocity gradient of 1/s."""
    gas, rows = find_gas(name), []
    walls = (600.0, 1800.0) if is_held_out else (300.0, 1200.0, 2500.0)
    for pressure in (HELD_OUT if is_held_out else PRESSURES)[: None if name in _REAL else 1]:
        if name in _REAL:
            mixture = make_gas_tables.Mixture(make_gas_tables.RECIPES[name])
            table = similarity.isobar(mixture, pressure, np.geomspace(290, 2e4, 200))
        else:
            state = gas.state_at_temperature(pressure, np.geomspace(100, 1e5, 300))
            table = np.array([state.enthalpy, state.density, state.viscosity, state.prandtl])
        for wall in np.asarray(gas.enthalpy(pressure, np.array(walls))):
            for total in np.geomspace(
                1.05 * wall, 95e6 if name in _REAL else 50 * walls[0] / 300 * 3e5, 7 if is_held_out else 10
            ):
                if total > wall:
                    rows.append((pressure, wall, total, similarity.conductance(table, wall, total)))
    return np.transpose(rows)


def _errors(calibration: Calibration, name: str, rows: np.ndarray) -> jax.Array:
    gas, (pressure, wall, total, exact) = find_gas(name), rows
    stream = mh.Freestream.from_mach(5.0, temperature=200.0, pressure=100.0).resolve(gas)
    stream = replace(stream, stagnation=gas.state(pressure, total))
    point = StagnationPoint(gas, stream, gas.state(pressure, wall), 1.0, calibration=calibration)
    formula = Equilibrium()
    gradient = point.velocity_gradient * formula.gradient_gain(point)
    return jnp.log(formula.conductance(point) / jnp.sqrt(gradient) / exact)


def fit_stagnation(start: Calibration) -> Calibration:
    data = {name: solutions(name, False) for name in (*_REAL, *_PERFECT)}

    def calibration(x: jax.Array) -> Calibration:
        return start.with_values(film_weights=x[:2], lightness_power=x[2], diffusion_gain=x[3:])

    @jax.jit
    def residuals(x: jax.Array) -> jax.Array:
        # Air matters most, and the perfect gases have a quarter as many cases.
        weights = {"air": 1.5, "nitrogen": 0.5, "mars": 1.0, "perfect": 3.0, "helium": 2.0}
        return jnp.concatenate([weights[name] * _errors(calibration(x), name, data[name]) for name in data])

    fitted = calibration(least_squares(residuals, [0.2, 0.5, 0.05, 0.1, 0.0], diff_step=1e-3).x)
    for name in data:
        error = 100 * np.expm1(jax.jit(_errors, static_argnums=1)(fitted, name, solutions(name, True)))
        size, low, high = np.abs(error).mean(), error.min(), error.max()
        print(f"Stagnation formula in {name}, held out: {size:.1f}% on average, {low:+.1f}% to {high:+.1f}%")
    return fitted
