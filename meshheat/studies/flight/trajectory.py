"""A path through the atmosphere, and the instants along it at which the flow is solved."""

import os
import re
from collections.abc import Sequence
from typing import Any

import equinox as eqx
import jax
import numpy as np
from jaxtyping import ArrayLike
from scipy.interpolate import PchipInterpolator

from meshheat.gas.atmosphere import Atmosphere, StandardAtmosphere, find_atmosphere
from meshheat.inputs.checks import checked
from meshheat.inputs.errors import InputError
from meshheat.inputs.table import Column, Table, read_table
from meshheat.studies.columns import FLIGHT_COLUMNS

Values = ArrayLike | Sequence[float]
AtmosphereChoice = Atmosphere | str | os.PathLike | None

_COLUMNS = {
    "time": Column("s", ("elapsed time", "flight time", "mission time")),
    **FLIGHT_COLUMNS,
}
_LETTERS = {"time": ("t",), "altitude": ("h", "z"), "velocity": ("v",), "mach": ("m", "ma")}
"""These count only where the word is missing, since T may be a temperature and m a mass."""
_MATTERS = re.compile("alpha|alfa|aoa|at+ack|incid|beta|slip|dens|rho|press|^(?!.*(wall|back)).*temp", re.I)

_CLIMB, _SPEED_CHANGE, _TURN_DEG, _FEWEST = 1500.0, 0.04, 2.0, 50
"""The most that may change from one solve to the next, and the fewest solves of a flight."""
_EMPTY_SKY, _SOUND_SPEED, _SCALE_HEIGHT = 150e3, 300.0, 7200.0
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

    _stations: Station
    _is_row: Any
    _atmosphere: Atmosphere | None
    _notes: tuple[str, ...] = eqx.field(static=True)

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
        if all(isinstance(column, np.ndarray) for column in columns):
            seconds, height, speed = (
                columns[0],
                columns[1],
                columns[2] * (1 if mach is None else _SOUND_SPEED),
            )
            for good, rule in _rules(seconds, height, speed, self._atmosphere):
                if not good.all():
                    raise InputError(f"Row {np.argmin(good) + 1} of the trajectory: {rule}.")
            if mach is None:
                _check_speed_unit(seconds, height, speed)
            columns[3:] = [np.unwrap(angle, period=360) for angle in columns[3:]]
            places = _places(seconds, _pieces(seconds, height, speed, *columns[3:]), int(refine))
            _notes = (*_notes, *_doubts(seconds, height, speed))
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
    ) -> "Trajectory":
        """Read `time`, `altitude`, `velocity` or `mach`, and any `alpha` and `beta`: SI, or as headed.

        `alpha_deg` and `beta_deg` are for a table that lacks those columns.
        """
        table = _read(path)
        columns = table.columns
        model = None if atmosphere is None else find_atmosphere(atmosphere)
        name, scale = ("velocity", 1.0) if "velocity" in columns else ("mach", _SOUND_SPEED)
        if len(table.lines) < 2:
            raise InputError(f"{table.path} has one row; give two or more, or use solve for one instant.")
        for good, rule in _rules(columns["time"], columns["altitude"], scale * columns[name], model):
            table.check(good, rule)
        keywords: dict[str, Any] = {name: columns[name]}
        for angle, given in (("alpha", alpha_deg), ("beta", beta_deg)):
            if given is not None and angle in columns:
                raise InputError(f"{table.path} already has a column for {angle}; do not give it as well.")
            keywords[f"{angle}_deg"] = columns.get(angle, given or 0.0)
        notes = []
        if unused := [header for header in table.ignored if _MATTERS.search(header)]:
            notes.append(
                f"The table's {', '.join(map(repr, unused))} went unused: the attitude comes from columns "
                "called alpha and beta, and the gas's state from the altitude."
            )
        if name == "velocity" and "mach" in columns:
            low = (columns["altitude"] < 86e3) & (columns["mach"] > 1)
            sound = columns["velocity"][low] / columns["mach"][low]
            if ((sound < 170) | (sound > 400)).any():
                notes.append("The table's velocity was used, but its Mach number disagrees; check the units.")
        return cls(
            columns["time"], columns["altitude"], **keywords, atmosphere=model, refine=refine, _notes=notes
        )

    def __repr__(self) -> str:
        return f"Trajectory(solved at {len(self._is_row):,} instants)"


def _read(path: str | os.PathLike) -> Table:
    try:
        table = read_table(path, _COLUMNS)
        found = set(table.columns)
    except InputError as error:
        if "has no header" not in str(error):
            raise
        found = set()
    if found & {"velocity", "mach"}:
        found |= {"velocity", "mach"}
    if missing := _LETTERS.keys() - found:
        lettered = {
            name: Column(_COLUMNS[name].unit, _COLUMNS[name].aliases + _LETTERS[name]) for name in missing
        }
        table = read_table(path, _COLUMNS | lettered)
    table.require("time")
    table.require("altitude")
    table.require("velocity", "mach")
    return table


def _column(values: Any, what: str, shape: tuple[int, ...]) -> Any:
    """Known numbers stay in float64, since a clock's readings may be large."""
    numbers: Any = checked(values, f"trajectory's {what}")
    if numbers.shape not in ((), shape):
        raise InputError(f"The trajectory needs one {what}, or one for each of its {shape[0]} times.")
    if not any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(values)):
        numbers = np.asarray(values, float)
    return numbers + np.zeros(shape)


def _rules(
    time: np.ndarray, altitude: np.ndarray, speed: np.ndarray, atmosphere: Atmosphere | None
) -> list[tuple[np.ndarray, str]]:
    low, high = (atmosphere or StandardAtmosphere()).altitude_range
    return [
        (np.append(True, np.diff(time) > 0), "time must increase from each row to the next"),
        ((low <= altitude) & (altitude <= high), f"the altitude must be from {low:.7g} to {high:.7g} m"),
        ((speed >= 0) & (speed <= 1e5), "the speed must be from 0 to 100 km/s"),
    ]


def _check_speed_unit(time: np.ndarray, altitude: np.ndarray, speed: np.ndarray) -> None:
    """Catch speeds given in km/s: too slow for the altitude, or for the table's own rate of climb."""
    if _crawls(altitude, speed) and np.ptp(altitude) > 1e3 + 2 * np.trapezoid(speed, time):
        raise InputError(
            f"At no more than {speed.max():.3g} m/s this trajectory cannot change its altitude by "
            f"{np.ptp(altitude):.6g} m; if its speeds are km/s, head the column 'velocity (km/s)'."
        )


def _crawls(altitude: np.ndarray, speed: np.ndarray) -> bool:
    return 0 < speed.max() <= 20 and altitude.max() > 20e3


def _pieces(time: np.ndarray, altitude: np.ndarray, speed: np.ndarray, *angles: np.ndarray) -> np.ndarray:
    """Into how many steps each gap between rows is cut."""
    needs = [
        np.diff(time) / np.ptp(time) * _FEWEST,
        np.diff(altitude) / _CLIMB * (np.minimum(altitude[1:], altitude[:-1]) < _EMPTY_SKY),
        np.diff(speed) / ((speed[1:] + speed[:-1]) / 2 + _SOUND_SPEED) / _SPEED_CHANGE,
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


def _rough_heating(altitude: Any, speed: Any) -> Any:
    """√ρ V³ in an exponential atmosphere, which is proportional to the stagnation heat flux."""
    return np.exp(-altitude / _SCALE_HEIGHT / 2) * speed**3


def _doubts(time: np.ndarray, altitude: np.ndarray, speed: np.ndarray) -> list[str]:
    doubts = []
    if 0 < altitude.max() <= 200 and altitude.min() < altitude.max() / 2 and speed.max() > 1000:
        doubts.append(
            "Every altitude is under 200 m; if they are kilometres, head the column 'altitude (km)'."
        )
    if _crawls(altitude, speed):
        doubts.append("Every speed is under 20 m/s; if they are km/s, head the column 'velocity (km/s)'.")
    fine = np.linspace(time[0], time[-1], 4000)
    straight = _rough_heating(np.interp(fine, time, altitude), np.interp(fine, time, speed)).sum()
    curved = _rough_heating(*PchipInterpolator(time, [altitude, speed], axis=1)(fine)).sum()
    if abs(curved - straight) > 0.02 * straight:
        doubts.append(
            "The rows are joined by straight lines, and are so far apart that a smooth path through them "
            f"would change the heat load by about {curved / straight - 1:+.0%}; give more rows."
        )
    return doubts
