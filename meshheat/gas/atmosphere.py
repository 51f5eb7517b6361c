"""Atmospheres: the state of the undisturbed gas at each geometric altitude."""

import abc
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from meshheat.gas import profiles
from meshheat.inputs.checks import as_float, checked, positive
from meshheat.inputs.errors import InputError, choose
from meshheat.inputs.table import Column, read_table
from meshheat.numerics.spline import Curve
from meshheat.runtime.compiling import compiling
from meshheat.runtime.stage import stage

_COLUMNS = {
    "altitude": Column("m", ("alt", "height", "geometric altitude", "z", "h")),
    "temperature": Column("K", ("temp", "static temperature", "t")),
    "pressure": Column("Pa", ("press", "pres", "static pressure", "p")),
    "density": Column("kg/m^3", ("dens", "mass density", "rho", "ρ")),
}


class Ambient(eqx.Module):
    """The undisturbed gas, in SI. A user's table may lack one of pressure and density."""

    temperature: Float[Array, "..."]
    pressure: Float[Array, "..."] | None
    density: Float[Array, "..."] | None


class Atmosphere(eqx.Module):
    """A profile in altitude. Past the ends of `altitude_range` (m), it is extrapolated."""

    name: eqx.AbstractVar[str]
    altitude_range: eqx.AbstractVar[tuple[float, float]]

    @abc.abstractmethod
    def at(self, altitude: ArrayLike) -> Ambient:
        """The state at a geometric altitude in metres."""

    def checked_altitude(self, altitude: Any) -> Float[Array, "..."]:
        """`altitude` as an array, or an InputError if it is known to be out of range."""
        low, high = self.altitude_range
        rule = f"from {low:.7g} to {high:.7g} m in the '{self.name}' atmosphere"
        return checked(altitude, "altitude", rule, lambda metres: (low <= metres) & (metres <= high))


class TableAtmosphere(Atmosphere):
    """Temperature (K), with pressure (Pa), density (kg/m³) or both, at altitudes (m) that rise or fall.

    The logarithm of each is interpolated with a continuous slope and no overshoot.
    """

    log_temperature: Curve
    log_pressure: Curve | None
    log_density: Curve | None
    name: str = eqx.field(static=True)
    altitude_range: tuple[float, float] = eqx.field(static=True)

    def __init__(
        self,
        altitude: Any,
        *,
        temperature: Any,
        pressure: Any = None,
        density: Any = None,
        name: str = "table",
    ) -> None:
        checked(altitude, "atmosphere's altitude")
        altitude = np.asarray(altitude, dtype=float)
        if altitude.ndim != 1 or altitude.size < 2 or not _is_monotone(altitude).all():
            raise InputError("An atmosphere needs two or more altitudes, which only rise or only fall.")
        if pressure is None and density is None:
            raise InputError("An atmosphere needs a pressure or a density at each altitude.")
        order = np.argsort(altitude)

        def curve(values: Any, what: str) -> Curve:
            if positive(values, f"atmosphere's {what}").shape != altitude.shape:
                raise InputError(
                    f"The atmosphere needs one {what} for each of its {altitude.size} altitudes."
                )
            return Curve(altitude[order], np.log(np.asarray(values, dtype=float))[order])

        self.log_temperature = curve(temperature, "temperature")
        self.log_pressure = None if pressure is None else curve(pressure, "pressure")
        self.log_density = None if density is None else curve(density, "density")
        self.name = name
        self.altitude_range = float(altitude.min()), float(altitude.max())

    @classmethod
    def from_csv(cls, path: str | os.PathLike) -> "TableAtmosphere":
        """Read the columns `altitude`, `temperature`, and `pressure` or `density`: SI, or as headed."""
        table = read_table(path, _COLUMNS)
        table.require("altitude")
        table.require("temperature")
        table.require("pressure", "density")
        columns = dict(table.columns)
        altitude = columns.pop("altitude")
        table.check(_is_monotone(altitude), "the altitudes must only rise or only fall")
        for name, values in columns.items():
            table.check(
                values > 0, f"the {name} must be above 0 {_COLUMNS[name].unit}; check its header's unit"
            )
        return cls(altitude, **columns, name=table.path.name + " table")

    def at(self, altitude: ArrayLike) -> Ambient:
        pressure, density = (
            None if curve is None else jnp.exp(curve(altitude))
            for curve in (self.log_pressure, self.log_density)
        )
        held = jnp.clip(as_float(altitude), *self.altitude_range)
        return Ambient(jnp.exp(self.log_temperature(held)), pressure, density)


class StandardAtmosphere(Atmosphere):
    """The U.S. Standard Atmosphere, 1976: its equations to 86 km, and its table to 1000 km."""

    name: str = eqx.field(static=True, default="earth")
    altitude_range: tuple[float, float] = eqx.field(static=True, default=(-5e3, 1000e3))

    def at(self, altitude: ArrayLike) -> Ambient:
        # NumPy runs these few operations as fast as compiled code can be called.
        with compiling(is_one_off=True):
            return _standard(as_float(altitude))


class MarsAtmosphere(Atmosphere):
    """An average profile from NASA's Mars-GRAM.

    The table starts at the areoid. Its lowest layer is continued down to the floor of Hellas.
    """

    name: str = eqx.field(static=True, default="mars")
    altitude_range: tuple[float, float] = eqx.field(static=True, default=(-8e3, 125e3))

    def at(self, altitude: ArrayLike) -> Ambient:
        return _tabulated(profiles.MARS).at(altitude)


ATMOSPHERES: dict[str, Callable[[], Atmosphere]] = {"earth": StandardAtmosphere, "mars": MarsAtmosphere}


def find_atmosphere(choice: Atmosphere | str | os.PathLike) -> Atmosphere:
    """The atmosphere with this name, or in this file."""
    if isinstance(choice, Atmosphere):
        return choice
    if not isinstance(choice, str | os.PathLike):
        raise InputError(f"The atmosphere must be {', '.join(ATMOSPHERES)} or a CSV file, not {choice!r}.")
    is_name = isinstance(choice, str) and choice.strip().lower() in ATMOSPHERES
    if not is_name and (os.path.exists(choice) or Path(choice).suffix or not isinstance(choice, str)):
        return TableAtmosphere.from_csv(choice)
    return choose("atmosphere", str(choice), ATMOSPHERES)()


def _is_monotone(values: np.ndarray) -> np.ndarray:
    """Whether each value goes on in the direction of the first two."""
    steps = np.diff(values)
    return np.append(True, steps * steps[:1] > 0)


def _tabulated(rows: np.ndarray) -> TableAtmosphere:
    kilometres, temperature, pressure, density = rows.T
    return TableAtmosphere(1e3 * kilometres, temperature=temperature, pressure=pressure, density=density)


@stage
def _standard(altitude: Array) -> Ambient:
    joint = 1e3 * float(profiles.UPPER_AIR[0, 0])
    is_low = altitude < joint
    low, high = _layered(jnp.where(is_low, altitude, joint)), _tabulated(profiles.UPPER_AIR).at(altitude)
    return jax.tree.map(lambda below, above: jnp.where(is_low, below, above), low, high)


def _layered(altitude: Array) -> Ambient:
    """Hydrostatic layers, in each of which temperature is linear in geopotential height."""
    gas_constant, gravity, radius = 8314.32 / 28.9644, 9.80665, 6356766.0
    base = 1e3 * np.array([0, 11, 20, 32, 47, 51, 71])
    lapse = 1e-3 * np.array([-6.5, 0, 1, 2.8, 0, -2.8, -2])
    depth = np.append(np.diff(base), 15e3)
    base_temperature = 288.15 + np.append(0, np.cumsum(lapse * depth)[:-1])
    height = radius * altitude / (radius + altitude)
    climb = jnp.clip(
        height[..., None] - as_float(base), as_float(np.where(base == 0, -1e5, 0)), as_float(depth)
    )
    warming, divisor = as_float(lapse / base_temperature), as_float(np.where(lapse == 0, 1, lapse))
    fall = jnp.where(lapse == 0, climb / as_float(base_temperature), jnp.log1p(warming * climb) / divisor)
    pressure = 101325 * jnp.exp(-gravity / gas_constant * fall.sum(axis=-1))
    molecular_temperature = 288.15 + jnp.sum(as_float(lapse) * climb, axis=-1)
    molar_mass_ratio = 1 - 4.21e-4 * (jnp.maximum(altitude - 80e3, 0) / 6e3) ** 2
    density = pressure / (gas_constant * molecular_temperature)
    return Ambient(molecular_temperature * molar_mass_ratio, pressure, density)
