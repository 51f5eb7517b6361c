"""A path through the atmosphere, and the instants along it at which the flow is solved."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import equinox as eqx
import jax
import numpy as np
from jaxtyping import ArrayLike

from meshheat.gas.atmosphere import Atmosphere, MarsAtmosphere, StandardAtmosphere, find_atmosphere
from meshheat.inputs.checks import checked
from meshheat.inputs.errors import InputError
from meshheat.studies.flight.plausibility import SOUND_SPEED, Route, review
from meshheat.studies.flight.table.read import PathTable, read_path

Values = ArrayLike | Sequence[float]
AtmosphereChoice = Atmosphere | str | os.PathLike | None

_CLIMB, _SPEED_CHANGE, _TURN_DEG, _FEWEST = 1500.0, 0.04, 2.0, 50
"""The most that may change from one solve to the next, and the fewest solves of a flight."""
_EMPTY_SKY = 150e3
_MOST_SOLVES = 10_000_000


class Station(eqx.Module):
    """An instant at which the flow is solved, or an array of them."""

    time: Any
    duration: Any
    """The seconds since the station before."""
    altitude: Any
    velocity: Any
    mach: Any
    alpha_deg: Any
    beta_deg: Any


class Trajectory(eqx.Module):
    """Times (s), with an altitude (m) and a `velocity` (m/s) or a `mach` number at each.

    Values are linear between rows. The flow is solved at every row, and between rows that are far apart;
    `refine=2` halves every step. Any number may be traced, and then the rows are split evenly.
    """

    time: Any
    """The rows as they were given or read, in SI and degrees, like the next five."""
    altitude: Any
    """Above sea level."""
    velocity: Any
    """None unless it was given, like `mach`. A table may have both, of which one is flown."""
    mach: Any
    alpha_deg: Any
    beta_deg: Any
    _stations: Station
    _is_row: Any
    _atmosphere: Atmosphere | None
    _notes: tuple[str, ...] = eqx.field(static=True)
    _sources: tuple[tuple[str, str], ...] = eqx.field(static=True)
    """The column of a table that each quantity came from."""

    def __init__(
        self,
        time: Values,
        altitude: Values,
        *,
        velocity: Values | None = None,
        mach: Values | None = None,
        alpha_deg: Values = 0.0,
        beta_deg: Values = 0.0,
        atmosphere: AtmosphereChoice = None,
        refine: int = 1,
        _notes: Sequence[str] = (),
        _table: PathTable | None = None,
    ) -> None:
        if (velocity is None) == (mach is None):
            raise InputError("A trajectory needs a velocity or a Mach number, but not both.")
        if refine != int(refine) or not 1 <= refine <= 1000:
            raise InputError(f"Steps can be refined by a whole number from 1 to 1000, not {refine}.")
        if np.ndim(time) != 1 or len(time) < 2:  # type: ignore[arg-type]
            raise InputError("A trajectory needs two or more times; for one instant, use solve.")
        self._atmosphere = None if atmosphere is None else find_atmosphere(atmosphere)
        given = {"time": time, "altitude": altitude, "speed": mach if velocity is None else velocity}
        given |= {"angle of attack": alpha_deg, "angle of sideslip": beta_deg}
        columns = [_column(values, what, np.shape(time)) for what, values in given.items()]
        rows = len(columns[0])
        self.time, self.altitude, given_speed, self.alpha_deg, self.beta_deg = columns
        self.velocity, self.mach = (given_speed, None) if mach is None else (None, given_speed)
        self._sources = () if _table is None else tuple(_table.sources.items())
        if _table is not None:
            self.velocity, self.mach = map(_table.rows.columns.get, ("velocity", "mach"))
        if all(isinstance(column, np.ndarray) for column in columns):
            seconds, height, speed = (
                self.time,
                self.altitude,
                given_speed * (1 if mach is None else SOUND_SPEED),
            )
            _notes = (*_notes, *_check(seconds, height, speed, mach is not None, self._atmosphere, _table))
            columns[3:] = [np.unwrap(angle, period=360) for angle in columns[3:]]
            places = _places(seconds, _pieces(seconds, height, speed, *columns[3:]), int(refine))
        else:
            even = np.full(rows - 1, -(-4 * _FEWEST // (rows - 1)))
            places = _places(np.arange(rows, dtype=float), even, int(refine))
        row = np.minimum(places.astype(int), rows - 2)
        share = places - row
        time, altitude, speed, *angles = ((1 - share) * c[row] + share * c[row + 1] for c in columns)
        before = np.append(0, row[:-1])
        duration = np.diff(places, prepend=0) * (columns[0][before + 1] - columns[0][before])
        speeds = (speed, None) if mach is None else (None, speed)
        self._stations = Station(time, duration, altitude, *speeds, *angles)
        self._is_row, self._notes = places == np.round(places), tuple(_notes)

    @classmethod
    def from_csv(
        cls,
        path: str | os.PathLike,
        *,
        alpha_deg: float | None = None,
        beta_deg: float | None = None,
        atmosphere: AtmosphereChoice = None,
        refine: int = 1,
        launch_altitude: float | None = None,
        columns: Mapping[str, str | int] | None = None,
    ) -> "Trajectory":
        """Read `time`, `altitude`, `velocity` or `mach`, and any `alpha` and `beta`: SI, or as headed.

        The file may be delimited text, Tecplot's ASCII or .xlsx, and a simulator's or an altimeter's own.
        alpha_deg, beta_deg: for a table that lacks those columns.
        launch_altitude: the pad's height above sea level (m), for a table of heights above the pad.
        columns: which column is which, as in `{"altitude": "Alt:ft"}`. Each value is a header or a number
            from 1, with any unit after a colon; or a unit alone; or "none", to use no column.
        """
        if launch_altitude is not None:
            if checked(launch_altitude, "launch altitude").ndim:
                raise InputError("The launch altitude must be one number, in metres.")
            launch_altitude = float(launch_altitude)
        table = read_path(path, columns, launch_altitude)
        rows = table.rows
        keywords: dict[str, Any] = {rows.speed_role: rows.columns[rows.speed_role]}
        for angle, given in (("alpha", alpha_deg), ("beta", beta_deg)):
            if given is not None and angle in rows.columns:
                raise InputError(
                    f"{rows.path} already has a column for {angle}; do not give it as well, or ignore the "
                    f"column with --column {angle}=none."
                )
            keywords[f"{angle}_deg"] = rows.columns.get(angle, given or 0.0)
        keywords |= {"atmosphere": atmosphere, "refine": refine, "_notes": rows.notes, "_table": table}
        return cls(rows.columns["time"], rows.columns["altitude"], **keywords)

    def __repr__(self) -> str:
        return f"Trajectory(solved at {len(self._is_row):,} instants)"


def _column(values: Any, what: str, shape: tuple[int, ...]) -> Any:
    """Known numbers stay in float64, since a clock's readings may be large."""
    numbers: Any = checked(values, f"trajectory's {what}")
    if numbers.shape not in ((), shape):
        raise InputError(f"The trajectory needs one {what}, or one for each of its {shape[0]} times.")
    if not any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(values)):
        numbers = np.asarray(values, float)
    return numbers + np.zeros(shape)


def _check(
    time: np.ndarray,
    altitude: np.ndarray,
    speed: np.ndarray,
    by_mach: bool,
    atmosphere: Atmosphere | None,
    table: PathTable | None,
) -> list[str]:
    """Refuse rows that cannot be flown. Returns warnings of those that are only in doubt."""
    air = atmosphere or StandardAtmosphere()
    low, high = air.altitude_range
    for good, rule in (
        (np.append(True, np.diff(time) > 0), "time must increase from each row to the next"),
        ((low <= altitude) & (altitude <= high), f"the altitude must be from {low:.7g} to {high:.7g} m"),
        ((speed >= 0) & (speed <= 1e5), "the speed must be from 0 to 100 km/s"),
    ):
        if table is not None:
            table.rows.check(good, rule + "; check the column's unit")
        elif not good.all():
            raise InputError(f"Row {np.argmin(good) + 1} of the trajectory: {rule}.")
    route = Route(time, altitude, speed, by_mach, isinstance(air, StandardAtmosphere | MarsAtmosphere))
    if table is not None:
        route = replace(
            route,
            altitude=table.heights,
            unitless=table.unitless,
            where=str(table.rows.path),
            mach=None if by_mach else table.rows.columns.get("mach"),
            pressure=table.pressure,
        )
    return review(route)


def _pieces(time: np.ndarray, altitude: np.ndarray, speed: np.ndarray, *angles: np.ndarray) -> np.ndarray:
    """Into how many steps each gap between rows is cut."""
    needs = [
        np.diff(time) / np.ptp(time) * _FEWEST,
        np.diff(altitude) / _CLIMB * (np.minimum(altitude[1:], altitude[:-1]) < _EMPTY_SKY),
        np.diff(speed) / ((speed[1:] + speed[:-1]) / 2 + SOUND_SPEED) / _SPEED_CHANGE,
        *(np.diff(angle) / _TURN_DEG for angle in angles),
    ]
    return np.ceil(np.abs(needs).max(axis=0) * (1 - 1e-9)).astype(int)


def _places(time: np.ndarray, pieces: np.ndarray, refine: int) -> np.ndarray:
    """Each station as a fractional row. Steps grow gently from the start, and from any sudden change."""
    if pieces.sum() * refine > _MOST_SOLVES:
        raise InputError(f"This trajectory needs over {_MOST_SOLVES:,} solves; give fewer or smoother rows.")
    steps = np.diff(time) / pieces
    before = np.append(steps[0] / 256, steps[:-1])
    halvings = np.clip(np.log2(steps / before).astype(int) - 1, 0, 7)
    places = [np.zeros(1)]
    for row, (count, halves) in enumerate(zip(pieces, halvings, strict=True)):
        places.append(row + np.append(0.5 ** np.arange(halves, 0, -1), np.arange(1, count + 1)) / count)
    coarse = np.concatenate(places)
    return np.interp(np.arange((len(coarse) - 1) * refine + 1) / refine, np.arange(len(coarse)), coarse)
