"""The steps from a file to the rows of a path."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from meshheat.inputs.errors import InputError
from meshheat.inputs.grid import Grid
from meshheat.inputs.sheet import Sheet, no_header, read_grid
from meshheat.inputs.units import header_unit
from meshheat.studies.flight.plausibility import SOUND_SPEED
from meshheat.studies.flight.table.choice import Chooser
from meshheat.studies.flight.table.exports import Export, ground_elevation, header_candidates, recognise
from meshheat.studies.flight.table.headings import LETTER, ROLES, UNITS, Candidate
from meshheat.studies.flight.table.named import by_role, count_named, with_named
from meshheat.studies.flight.table.notes import speed_notes, unit_notes, unused_notes
from meshheat.studies.flight.table.pad import check_launch_altitude, raise_to_sea_level
from meshheat.studies.flight.table.rows import Rows

_PRESSURE = re.compile(
    r"(?:(?:baro|static|air|ambient)[\s_]*)?press(?:ure)?(?:[\s_]*[(\[].*|_\w{1,4})?", re.I
)
_STATISTIC = re.compile("(grand )?(totals?|sum|average|mean|max(imum)?|min(imum)?):?", re.I)
_EPOCH = 1e8
"""A program's clock that reads more seconds than this counts from a date."""


@dataclass(frozen=True)
class PathTable:
    rows: Rows
    sources: dict[str, str]
    """Where each role that is flown came from, in words."""
    unitless: frozenset[str]
    """The roles whose unit nothing states, and which were taken to be SI."""
    pressure: np.ndarray | None
    """Any static pressure beside the path, in its own unit."""
    heights: np.ndarray
    """The altitudes before the pad's was added."""


def read_path(
    path: str | os.PathLike, columns: Mapping[str, str | int] | None, launch_altitude: float | None
) -> PathTable:
    named = by_role(columns)
    from_climb = named.get("velocity", "").lower() == "climb"
    if from_climb:
        named |= {"velocity": "none", "mach": "none"}
    export, grid, chooser = _open(path, named, needs_speed=not from_climb)
    chosen = _choose(chooser, from_pad=launch_altitude is not None)
    chooser, notes = _without_foot(chooser, chosen)
    rows = _read_rows(chooser, chosen, export)
    rows.notes += notes + unit_notes(chooser, chosen)
    rows.drop_gaps()
    rows.order_times()
    if from_climb:
        rows.speed_from_climb()
    rows.drop_spikes()
    is_signed = rows.drop_sign()
    rows.fill_angles()
    sources = {role: _describe(chooser, parts) for role, parts in chosen.items()}
    heights, (altitude,) = rows.columns["altitude"], chosen["altitude"]
    if launch_altitude is not None:
        check_launch_altitude(chooser, rows, altitude, launch_altitude)
    elif altitude.datum == "pad":
        launch_altitude = ground_elevation(grid)
    sources["altitude"] += raise_to_sea_level(rows, altitude, launch_altitude)
    if origin := ", ".join(filter(None, (export.name, grid.sheet and f"sheet '{grid.sheet}'"))):
        sources = {"table": origin} | sources
    rows.notes += speed_notes(chooser, chosen[rows.speed_role], is_signed) + unused_notes(chooser, chosen)
    unitless = frozenset(role for role in chosen if ROLES[role] and not all(map(chooser.unit, chosen[role])))
    return PathTable(rows, sources, unitless, rows.columns.pop("pressure", None), heights)


def _open(path: str | os.PathLike, named: dict[str, str], needs_speed: bool) -> tuple[Export, Grid, Chooser]:
    def count(header: list[str]) -> int:
        # A word counts for more than a letter, which may as well be a unit in the row below.
        found = header_candidates(header)
        words = {each.role for each in found if each.rank < LETTER} | count_named(header, named)
        roles = words | {each.role for each in found}
        return len(roles) + len(words) if len(roles) > 1 else len(roles)

    export, grid = recognise(read_grid(path, count, fewest=2))
    if not grid.header and named and grid.rows:
        grid = replace(grid, header=[""] * max(len(cells) for _, cells in grid.rows))
    if not grid.header:
        raise no_header(path, grid, ROLES)
    found = with_named(export.candidates(grid.header), grid.header, named)
    roles = {"velocity" if each.role in ("mach", "vertical") else each.role for each in found}
    for role in ("time", "altitude", *["velocity"] * needs_speed):
        if role not in roles:
            wanted = "'velocity' or 'mach'" if role == "velocity" else f"'{role}'"
            listed = ", ".join(f"'{cell[:40]}'" for cell in grid.header[:40] if cell) or "no names"
            otherwise = ", or take the rate of climb with --column velocity=climb" * (role == "velocity")
            raise InputError(
                f"{path} needs a column called {wanted}, and has {listed}; say which it is, as in "
                f"--column {role}=NAME:{ROLES[role]}{otherwise}."
            )
    # A column that is only a letter may hold anything, so it has no say while a word names the same role.
    best = {role: min(each.rank for each in found if each.role == role) for role in {c.role for c in found}}
    wanted_places = [each.index for each in found if each.rank == best[each.role]]
    return export, grid, Chooser(Sheet.of(path, grid, wanted_places), grid.header, found, export.is_log)


def _choose(chooser: Chooser, from_pad: bool) -> dict[str, list[Candidate]]:
    """The columns of each role. A velocity may have several, or none if it is the rate of climb."""
    speed = chooser.speed()
    time, altitude = chooser.best("time"), chooser.altitude(from_pad)
    assert time and altitude
    chosen = {"time": [time], "altitude": [altitude]}
    chosen["mach" if speed and speed[0].role == "mach" else "velocity"] = speed
    return chosen | {role: [angle] for role in ("alpha", "beta") if (angle := chooser.best(role))}


def _without_foot(chooser: Chooser, chosen: dict[str, list[Candidate]]) -> tuple[Chooser, list[str]]:
    """Drop a spreadsheet's totals, and the last row that a simulator leaves unfinished."""
    rows = list(chooser.sheet.rows)
    needed = [each.index for role in chosen.keys() - {"alpha", "beta"} for each in chosen[role]]
    while len(rows) > 2 and any(map(_STATISTIC.fullmatch, rows[-1][1])):
        rows.pop()
    if len(rows) > 2 and any(rows[-1][1][index].lower() == "nan" for index in needed):
        rows.pop()
    if not (lines := ", ".join(str(line) for line, _ in chooser.sheet.rows[len(rows) :])):
        return chooser, []
    note = f"The table ends with a total or an unfinished row, on line {lines}; that was left out."
    return replace(chooser, sheet=replace(chooser.sheet, rows=rows)), [note]


def _read_rows(chooser: Chooser, chosen: dict[str, list[Candidate]], export: Export) -> Rows:
    time = chooser.read(chosen["time"][0])
    columns = {}
    for role, parts in chosen.items():
        values = [chooser.read_at(each, time, gaps=role in ("alpha", "beta")) for each in parts]
        columns[role] = values[0] if len(values) == 1 else np.hypot.reduce([0 * time, *values])
    if export.name and (known := time[np.isfinite(time)]).size and known.min() > _EPOCH:
        columns["time"] = np.round(time - known.min(), 6)
    flown, spare = ("mach", "velocity") if "mach" in chosen else ("velocity", "mach")
    spares = [each for each in chooser.found if each.role == spare and each.rank < LETTER]
    if spares and (other := chooser.if_readable(min(spares, key=lambda each: each.rank))) is not None:
        columns[spare] = np.abs(other)
    for index in [place for place, name in enumerate(chooser.header) if _PRESSURE.fullmatch(name)][:1]:
        # Only its ratios are used, so it is read as a pure number.
        if (other := chooser.if_readable(Candidate("mach", index, "", LETTER))) is not None:
            columns["pressure"] = other
    scale = SOUND_SPEED if flown == "mach" else 1.0
    return Rows(chooser.sheet.path, chooser.sheet.lines, columns, flown, scale, export.is_log)


def _describe(chooser: Chooser, parts: list[Candidate]) -> str:
    if not parts:
        return "the rate of climb"
    titles = " and ".join(map(chooser.title, parts))
    unit, default = chooser.unit(parts[0]), UNITS[parts[0].role]
    if not default or chooser.is_clock(parts[0]):
        return titles
    return f"{titles}, in {header_unit(unit, default)}" if unit else f"{titles}, taken to be in {default}"
