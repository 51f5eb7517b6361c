"""Programs and altimeters whose files leave their units, their datum or their columns' meaning unsaid."""

import re
from dataclasses import dataclass, replace

import numpy as np

from meshheat.inputs.grid import Grid
from meshheat.studies.flight.table.headings import EXPORTED, INERTIAL, Candidate, Datum, candidates

_FOOT = 0.3048


@dataclass(frozen=True)
class Known:
    """A column of an export: a pattern for its whole header, and what it holds."""

    header: str
    role: str
    unit: str
    datum: Datum = ""
    rank: int = EXPORTED


@dataclass(frozen=True)
class Export:
    """A program's file. Its other columns are read as those of any table."""

    name: str
    signature: tuple[str, ...]
    """Patterns that must each match a header."""
    columns: tuple[Known, ...] = ()
    """The better of two for one role comes first."""
    preamble: str = ""
    """A pattern to find above the header."""
    is_log: bool = False
    """Whether it is measured, and so may have lost samples, or have them out of order."""

    def wrote(self, header: list[str], preamble: str) -> bool:
        has_signature = all(_find(pattern, header) is not None for pattern in self.signature)
        return has_signature and bool(re.search(self.preamble, preamble, re.I))

    def candidates(self, header: list[str]) -> list[Candidate]:
        own: dict[int, Candidate] = {}
        for place, known in enumerate(self.columns):
            if (index := _find(known.header, header)) is not None:
                rank = known.rank + place / len(self.columns)
                own.setdefault(index, Candidate(known.role, index, known.unit, rank, known.datum))
        return [*own.values(), *(other for other in candidates(header) if other.index not in own)]


def _in_feet(**headers: str) -> tuple[Known, ...]:
    return tuple(Known(header, role, "ft/s") for role, header in headers.items())


_RRC3 = Export("Missile Works RRC3", ("time", "altitude", "pressure", "events", "voltages"), is_log=True)
_EGGTIMER = Export(
    "Eggtimer",
    ("t", "alt", "[fk]veloc|vraw|vfilt|lda"),
    (
        Known("alt", "altitude", "ft", "pad"),
        *_in_feet(vertical="veloc|vraw"),
        *_in_feet(vertical="[fk]veloc|vfilt"),
    ),
    is_log=True,
)
_ALTOS = Export(
    "AltOS",
    ("state_name", "height"),
    (
        Known("time", "time", "s"),
        Known("altitude", "altitude", "m", "sea"),
        Known("height", "altitude", "m", "pad"),
        Known("speed|accel_speed", "velocity", "m/s"),
    ),
    is_log=True,
)
_RAVEN = Export(
    "Featherweight Raven",
    ("time@.*", "bilba"),
    (
        Known(r"time@\[?altitude \(baro.*", "time", "s"),
        Known(r"\[?altitude \(baro-ft-asl\)\]?", "altitude", "ft", "sea"),
        Known(r"\[?altitude \(baro-ft-agl\)\]?", "altitude", "ft", "pad"),
        *_in_feet(velocity=r"\[velocity \(accel-ft/sec\)\]"),
        *_in_feet(velocity=r"velocity \(accel-ft/sec\)"),
    ),
    is_log=True,
)
_EXPORTS = (
    _ALTOS,
    Export(
        "Featherweight Blue Raven",
        (r"flight_time_\(s\)", "velocity_up"),
        (
            Known(r"flight_time_\(s\)", "time", "s"),
            Known("inertial_altitude", "altitude", "ft", "pad", INERTIAL),
            *_in_feet(vertical="velocity_up", east="velocity_dr", north="velocity_cr"),
        ),
        is_log=True,
    ),
    _RAVEN,
    Export(
        "Featherweight GPS",
        ("horzv", "vertv"),
        (
            Known("unixtime", "time", "s"),
            Known("alt|tracker alt asl", "altitude", "ft", "sea"),
            *_in_feet(vertical="vertv", horizontal="horzv"),
        ),
        is_log=True,
    ),
    Export(
        "PerfectFlite",
        ("time", "altitude"),
        (
            Known("time", "time", "s"),
            Known("altitude", "altitude", "ft", "pad"),
            *_in_feet(vertical="velocity"),
        ),
        preamble=r"(?m)^\W*perfectflite",
        is_log=True,
    ),
    _EGGTIMER,
    _RRC3,
    Export("RASAero", (r"stage time \(sec\)",), (Known(r"altitude \(ft\)", "altitude", "ft", "pad"),)),
    Export(
        "GMAT",
        (r"\w+(\.\w+)?\.altitude",),
        (
            Known(r"\w+\.elapsedsecs", "time", "s"),
            Known(r"\w+\.elapseddays", "time", "day"),
            Known(r"\w+\.\w+modjulian", "time", "day"),
            Known(r"\w+\.\w+gregorian", "time", "s"),
            Known(r"\w+(\.\w+)?\.altitude", "altitude", "km", "sea"),
            Known(r"\w+\.\w*fixed\.vmag", "velocity", "km/s"),
            Known(r"\w+\.\w*fixed\.vx", "east", "km/s"),
            Known(r"\w+\.\w*fixed\.vy", "north", "km/s"),
            Known(r"\w+\.\w*fixed\.vz", "vertical", "km/s"),
            Known(r"\w+(\.\w+)?\.vmag", "velocity", "km/s", rank=INERTIAL),
            Known(r"\w+(\.\w+)?\.vx", "east", "km/s", rank=INERTIAL),
            Known(r"\w+(\.\w+)?\.vy", "north", "km/s", rank=INERTIAL),
            Known(r"\w+(\.\w+)?\.vz", "vertical", "km/s", rank=INERTIAL),
        ),
    ),
)
ANY_TABLE = Export("", ())


def header_candidates(header: list[str]) -> list[Candidate]:
    """The columns that a line would offer, if it were the header."""
    return _export(header, "").candidates(header)


def recognise(grid: Grid) -> tuple[Export, Grid]:
    """The program that wrote a table, with the units that it chose for this one, and the table set right."""
    export = _export(grid.header, grid.preamble)
    if export is _ALTOS and grid.header.count("altitude") == 2:
        # The barometer's stands beside the height. The other is the GPS's, which lags or freezes in a boost.
        places = [place for place, cell in enumerate(grid.header) if cell == "altitude"]
        gps = max(places, key=lambda place: abs(place - (_find("height", grid.header) or 0)))
        grid = replace(grid, header=[*grid.header[:gps], "GPS altitude", *grid.header[gps + 1 :]])
    if export is _EGGTIMER:
        # The older models count milliseconds. All take from 1 to 33 samples a second.
        unit = "ms" if np.median(np.append(np.diff(_roughly(grid, "t")), 0)) > 5 else "s"
        export = replace(export, columns=(Known("t", "time", unit), *export.columns))
    if export is _RRC3:
        # It may be set to feet or to metres. Pressure falls by a factor of e in about 8,000 m or 27,000 ft.
        height, pressure = (
            np.percentile(_roughly(grid, name), (10, 90)) for name in ("altitude", "pressure")
        )
        if 0 < pressure[0] < pressure[1]:
            unit = "ft" if np.ptp(height) > 15e3 * np.ptp(np.log(pressure)) else "m"
            known = (Known("altitude", "altitude", unit, "pad"), Known("velocity", "vertical", f"{unit}/s"))
            export = replace(export, columns=(Known("time", "time", "s"), *known))
    if export is _RAVEN and not all(_is_in_threes(cells) for _, cells in grid.rows):
        grid = replace(grid, rows=[(line, _in_threes(cells)) for line, cells in grid.rows])
    if grid.header[3:5] == ["Z (m)", "E0"] and grid.rows and len(grid.rows[0][1]) == len(grid.header) + 3:
        # RocketPy's export of the whole state leaves the velocity out of its header.
        header = [*grid.header[:4], "Vx (m/s)", "Vy (m/s)", "Vz (m/s)", *grid.header[4:]]
        grid = replace(grid, header=header)
    return export, grid


def ground_elevation(grid: Grid) -> float | None:
    """The pad's height in metres, where the lines above the header give it as PerfectFlite's do."""
    found = re.search(r"Ground Elevation:[\s,;]*(-?\d+)' MSL", grid.preamble)
    return int(found[1]) * _FOOT if found else None


def _is_in_threes(cells: list[str]) -> bool:
    return all(cell.startswith("b") == (place % 3 == 2) for place, cell in enumerate(cells) if cell)


def _in_threes(cells: list[str]) -> list[str]:
    """A Raven's channel has three cells in a row, but only two once it has run out of samples."""
    aligned, place = [], 0
    while any(cells[place:]):
        aligned += cells[place : place + 3] if cells[place] else [""] * 3
        place += 3 if cells[place] else 2
    return aligned


def _export(header: list[str], preamble: str) -> Export:
    return next((export for export in _EXPORTS if export.wrote(header, preamble)), ANY_TABLE)


def _find(pattern: str, header: list[str]) -> int | None:
    matches = re.compile(pattern, re.I).fullmatch
    return next((index for index, cell in enumerate(header) if matches(cell)), None)


def _roughly(grid: Grid, name: str) -> np.ndarray:
    """The plain numbers in a column, from which to judge its unit."""
    index = _find(name, grid.header) or 0
    cells = (cells[index].replace(",", ".") for _, cells in grid.rows if len(cells) > index)
    return np.array([float(cell) for cell in cells if re.fullmatch(r"-?\d+(\.\d*)?", cell)] or [0.0])
