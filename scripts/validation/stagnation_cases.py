"""Predicted and measured stagnation heating. Each function takes the folder of measurements."""

import csv
import json
from pathlib import Path
from typing import NamedTuple

import jax
import numpy as np

from meshheat.gas.catalog import GASES
from meshheat.gas.model import Gas
from meshheat.gas.perfect import PerfectGas
from meshheat.gas.shock import normal_shock
from meshheat.heating.stagnation import STAGNATION_FORMULAS, StagnationPoint
from meshheat.inviscid.freestream import Freestream, Stream

DEFAULT_FORMULA = next(iter(STAGNATION_FORMULAS))
SHOCK_TUBE_TEMPERATURE = 296.0
"""Of the still air and of the wall. Rose and Stark state neither."""
PASCALS_PER_CM_OF_MERCURY = 1333.22


class Comparison(NamedTuple):
    """One value of each for every measured point."""

    mach: np.ndarray
    predicted: np.ndarray
    measured: np.ndarray

    @property
    def mean_absolute_error(self) -> float:
        return float(np.mean(np.abs(self.predicted / self.measured - 1)))


def spheres(measured: Path, formula: str = DEFAULT_FORMULA) -> Comparison:
    """Stanton numbers of spheres in five tunnels, after Zhou, Yi, Wang and Li (AIAA Journal 61(3), 2023)."""
    rows = [
        row for row in _rows(measured / "stagnation_spheres_swept_cylinders_zhou") if row["body"] == "sphere"
    ]
    mach, reynolds, temperature, wall_temperature, radius, stanton = _columns(
        rows, "mach_1", "unit_Re_per_m", "T_inf_K", "T_wall_K", "radius_m", "stanton_1"
    )

    @jax.jit
    def predict(mach: jax.Array) -> jax.Array:
        # The source's Reynolds number is formed with Sutherland's viscosity.
        tunnel = PerfectGas().state_at_temperature(1.0, temperature)
        density = reynolds * tunnel.viscosity / (mach * tunnel.sound_speed)
        gas = GASES["air"]()
        stream = Freestream.from_mach(mach, density=density, temperature=temperature).resolve(gas)
        point = _point(gas, stream, wall_temperature, radius)
        return STAGNATION_FORMULAS[formula]().conductance(point) / (density * stream.velocity)

    return Comparison(mach, np.asarray(predict(mach)), stanton)


def rose_stark(measured: Path, formula: str = DEFAULT_FORMULA) -> Comparison:
    """Heat flux (W/m²) in a shock tube, against the shock's Mach number, after Rose and Stark (1958)."""
    folder = measured / "stagnation_rose_stark"
    radius = json.loads((folder / "case.json").read_text())["geometry"]["nose_radius_m"]
    mach, mercury, heat_flux = _columns(_rows(folder), "shock_mach_1", "p1_cmHg", "q_stag_W_m2")

    @jax.jit
    def predict(mach: jax.Array) -> jax.Array:
        gas = GASES["air"]()
        stream = behind_moving_shock(gas, mercury * PASCALS_PER_CM_OF_MERCURY, mach).resolve(gas)
        return STAGNATION_FORMULAS[formula]().heat_flux(_point(gas, stream, SHOCK_TUBE_TEMPERATURE, radius))

    return Comparison(mach, np.asarray(predict(mach)), heat_flux)


def behind_moving_shock(gas: Gas, pressure: np.ndarray, mach: jax.Array) -> Freestream:
    """The flow that follows a shock into still gas."""
    still = gas.state_at_temperature(pressure, SHOCK_TUBE_TEMPERATURE)
    shock_speed = mach * still.sound_speed
    behind, relative_speed = normal_shock(gas, still, shock_speed)
    return Freestream.from_velocity(
        shock_speed - relative_speed, pressure=behind.pressure, temperature=behind.temperature
    )


def _point(
    gas: Gas, stream: Stream, wall_temperature: np.ndarray | float, radius: np.ndarray
) -> StagnationPoint:
    wall = gas.state_at_temperature(stream.stagnation.pressure, wall_temperature)
    return StagnationPoint(gas, stream, wall, 1 / radius)


def _rows(folder: Path) -> list[dict[str, str]]:
    with (folder / "data.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def _columns(rows: list[dict[str, str]], *names: str) -> list[np.ndarray]:
    return [np.array([float(row[name]) for row in rows]) for name in names]
