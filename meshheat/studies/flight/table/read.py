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
from meshheat.studies.flight.table.headings import INERTIAL, LETTER, ROLES, UNITS, Candidate
from meshheat.studies.flight.table.named import by_role, count_named, with_named
from meshheat.studies.flight.table.rows import Rows

_MATTERS = re.compile("alpha|alfa|aoa|at+ack|incid|beta|slip|dens|rho|press|^(?!.*(wall|back)).*temp", re.I)
_PRESSURE = re.compile(
    r"(?:(?:baro|static|air|ambient)[\s_]*)?press(?:ure)?(?:[\s_]*[(\[].*|_\w{1,4})?", re.I
)
_STATISTIC = re.compile("(grand )?(totals?|sum|average|mean|max(imum)?|min(imum)?):?", re.I)
_NEAR, _AT_REST = 30.0, 50.0
"""Within these, in m and m/s, two heights are the same and a vehicle is still on its pad."""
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
    rows.notes += notes + _unit_notes(chooser, chosen)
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
        _check_launch_altitude(chooser, rows, altitude, launch_altitude)
    elif altitude.datum == "pad":
        launch_altitude = ground_elevation(grid)
    sources["altitude"] += _raise_to_sea_level(rows, altitude, launch_altitude)
    if origin := ", ".join(filter(None, (export.name, grid.sheet and f"sheet '{grid.sheet}'"))):
        sources = {"table": origin} | sources
    rows.notes += _speed_notes(chooser, chosen[rows.speed_role], is_signed) + _unused_notes(chooser, chosen)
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
    if spares and (other := _if_readable(chooser, min(spares, key=lambda each: each.rank))) is not None:
        columns[spare] = np.abs(other)
    for index in [place for place, name in enumerate(chooser.header) if _PRESSURE.fullmatch(name)][:1]:
        # Only its ratios are used, so it is read as a pure number.
        if (other := _if_readable(chooser, Candidate("mach", index, "", LETTER))) is not None:
            columns["pressure"] = other
    scale = SOUND_SPEED if flown == "mach" else 1.0
    return Rows(chooser.sheet.path, chooser.sheet.lines, columns, flown, scale, export.is_log)


def _if_readable(chooser: Chooser, column: Candidate) -> np.ndarray | None:
    try:
        return chooser.read(column, gaps=True)
    except InputError:
        return None


def _describe(chooser: Chooser, parts: list[Candidate]) -> str:
    if not parts:
        return "the rate of climb"
    titles = " and ".join(map(chooser.title, parts))
    unit, default = chooser.unit(parts[0]), UNITS[parts[0].role]
    if not default or chooser.is_clock(parts[0]):
        return titles
    return f"{titles}, in {header_unit(unit, default)}" if unit else f"{titles}, taken to be in {default}"


def _starts_at_rest(rows: Rows) -> bool:
    return bool(rows.speed[0] < min(_AT_REST, rows.speed.max() / 2))


def _check_launch_altitude(chooser: Chooser, rows: Rows, altitude: Candidate, pad: float) -> None:
    """The pad's height must not be counted twice."""
    start = rows.columns["altitude"][0]
    stands_there = (
        not altitude.datum and _starts_at_rest(rows) and start > max(3 * _NEAR, pad / 2) and pad > 0
    )
    if pad and (altitude.datum == "sea" or stands_there):
        raise InputError(
            f"{rows.path}: {chooser.title(altitude)} starts at {start:.0f} m, and is already above sea "
            "level; leave out --launch-altitude."
        )
    other = chooser.altitude(from_pad=False)
    if other and other.datum == "sea" and (values := _if_readable(chooser, other)) is not None:
        own = values[np.argmax(chooser.sheet.lines == rows.lines[0])] - start
        if abs(own - pad) > _NEAR:
            rows.notes.append(
                f"The table's {chooser.title(other)} puts the pad at {own:.0f} m, but the launch altitude of "
                f"{pad:.0f} m was used."
            )


def _raise_to_sea_level(rows: Rows, altitude: Candidate, pad: float | None) -> str:
    """Add the pad's height, or note that it is missing. Returns the datum in words."""
    heights = rows.columns["altitude"]
    if altitude.datum == "sea":
        return ", above sea level"
    if pad is not None:
        rows.columns["altitude"] = heights + pad
        return f", above a pad at {pad:.0f} m"
    if altitude.datum == "pad" or (_starts_at_rest(rows) and abs(heights[0]) < _NEAR < heights.max()):
        rows.notes.append(
            f"The table's altitudes {'are' if altitude.datum else 'seem to be'} heights above the pad, which "
            "was taken to be at sea level. A pad 1,000 m higher has air about 10% thinner; give its height "
            "with --launch-altitude."
        )
        return ", above a pad taken to be at sea level"
    return ", taken to be above sea level"


def _unit_notes(chooser: Chooser, chosen: dict[str, list[Candidate]]) -> list[str]:
    """A table with one of its altitude and its speed in feet is unlikely to have the other in metres."""
    units = {role: chooser.unit(parts[0]) for role in ("altitude", "velocity") if (parts := chosen.get(role))}
    if not any(unit and "ft" in (header_unit(unit, ROLES[role]) or "") for role, unit in units.items()):
        return []
    return [
        f"The table has feet, but no unit for its {role}, which was taken to be in {ROLES[role]}; if it is "
        f"not, say so, as in --column {role}={ROLES[role].replace('m', 'ft')}."
        for role, unit in units.items()
        if not unit
    ]


def _speed_notes(chooser: Chooser, parts: list[Candidate], is_signed: bool) -> list[str]:
    notes = []
    too_low = "the heating is too low wherever the path is not vertical"
    if [each.role for each in parts] in ([], ["vertical"]):
        notes.append(
            f"The speed is only the rate of climb, so {too_low}. If it comes from a barometer, it is also "
            "false near Mach 1."
        )
    elif is_signed:
        notes.append(f"A speed with a sign may be only the rate of climb; if it is, {too_low}.")
    if parts and int(parts[0].rank) == INERTIAL and not chooser.is_log:
        notes.append(
            f"The table's {chooser.title(parts[0])} seems to be an inertial speed, which on Earth differs "
            "from the airspeed by up to 465 m/s; give the speed in axes that turn with the planet."
        )
    return notes


def _unused_notes(chooser: Chooser, chosen: dict[str, list[Candidate]]) -> list[str]:
    used = {each.index for parts in chosen.values() for each in parts}
    unused = [
        name for index, name in enumerate(chooser.header) if index not in used and _MATTERS.search(name)
    ]
    if not unused or chooser.is_log:
        return []
    return [
        f"The table's {', '.join(map(repr, unused))} went unused: the attitude comes from columns called "
        "alpha and beta, and the gas's state from the altitude."
    ]
