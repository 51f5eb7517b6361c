"""The cases of a sweep: every combination of a table's rows and of lists of values."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from meshheat.inputs.errors import InputError
from meshheat.inputs.table import Column, read_table
from meshheat.inputs.units import parse_quantity
from meshheat.studies.columns import FLIGHT_COLUMNS

MOST_CASES = 10_000_000
INPUTS = {
    "mach": FLIGHT_COLUMNS["mach"],
    "velocity": FLIGHT_COLUMNS["velocity"],
    "altitude": FLIGHT_COLUMNS["altitude"],
    "temperature": Column("K", ("temp", "static temperature", "freestream temperature", "t inf")),
    "pressure": Column("Pa", ("static pressure", "freestream pressure", "p inf")),
    "density": Column("kg/m^3", ("freestream density", "rho", "rho inf", "ρ")),
    "alpha": FLIGHT_COLUMNS["alpha"],
    "beta": FLIGHT_COLUMNS["beta"],
    "wall_temperature": Column("K", ("wall temp", "t wall", "t w")),
    "emissivity": Column(""),
}
"""All that can differ between cases. In a grid, the last varies fastest."""
PYTHON_NAMES = {"alpha": "alpha_deg", "beta": "beta_deg"}

_RANGES = {"mach": (0.0, 1e3), "velocity": (0.0, 1e5), "emissivity": (0.0, 1.0)}
_TOTAL = re.compile("(grand )?(totals?|sum):?", re.I)
_MATTERS = re.compile(
    "(?!peak_|stagnation_).*(mach|veloc|speed|altit|alpha|alfa|aoa|at+ack|incid|beta|slip|dens|rho|press|temp"
    "|emiss)",
    re.I,
)


@dataclass(frozen=True)
class Cases:
    """Columns of equal length. Inputs are in SI and degrees."""

    inputs: dict[str, np.ndarray] = field(default_factory=dict)
    labels: dict[str, np.ndarray] = field(default_factory=dict)
    """The user's other columns, which are only carried along."""
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(next(iter(self.inputs.values()), [None]))

    def faults(self, altitude_range: tuple[float, float]) -> np.ndarray:
        """Why each case cannot be solved, or an empty string."""
        faults = np.full(len(self), "", object)
        for name, values in reversed(self.inputs.items()):
            allowed, rule = _rule(name, values, altitude_range)
            for case in np.flatnonzero(~(allowed & np.isfinite(values))):
                what = "Mach number" if name == "mach" else name.replace("_", " ")
                faults[case] = f"The {what} must be {rule}, not {values[case]:g}."
        return faults


def _rule(name: str, values: np.ndarray, altitude_range: tuple[float, float]) -> tuple[Any, str]:
    unit = INPUTS[name].unit
    if unit == "deg":
        return True, "finite"
    if bounds := (_RANGES | {"altitude": altitude_range}).get(name):
        low, high = bounds
        return (low <= values) & (values <= high), f"from {low:.7g} to {high:.7g} {unit}".strip()
    return values > 0, f"above 0 {unit}"


def parse_values(text: str, unit: str, option: str) -> np.ndarray:
    """Read values and ranges with commas between, such as `0,5:20:4` or `30km:70km:9`."""
    values, ends = [], []
    for item in text.split(","):
        parts = item.split(":")
        if len(parts) not in (1, 3):
            raise InputError(f"A range in {option} is first:last:count, as in 5:25:21, not '{item}'.")
        numbers = [parse_quantity(part, unit, f"Each value of {option}") for part in parts[:2]]
        ends += [part.strip() for part, number in zip(parts, numbers, strict=False) if number]
        count = parts[2].strip() if parts[2:] else "1"
        if not re.fullmatch("[0-9]{1,9}", count) or not len(set(numbers)) <= int(count) <= MOST_CASES:
            raise InputError(
                f"The last part of '{item}' in {option} is how many values there are, not the step; give a "
                f"whole number from 2 to {MOST_CASES:,}."
            )
        values.append(np.linspace(numbers[0], numbers[-1], int(count)))
    if len({bool(re.fullmatch(r"[\d.eE+−-]+", end)) for end in ends}) > 1:
        raise InputError(f"Only some values of {option} have a unit in '{text}'; give one to each.")
    return np.concatenate(values)


def make_cases(table: "str | os.PathLike[str] | Mapping[str, Any] | None", lists: Mapping[str, Any]) -> Cases:
    """Each row of the table, with each combination of the values in `lists`."""
    rows = (
        Cases() if table is None else _read(table) if isinstance(table, str | os.PathLike) else _take(table)
    )
    for name in lists:
        if name in rows.inputs:
            raise InputError(f"The table of cases already has a column for {name}; do not give it as well.")
    rows = _without_spares(rows)
    lists = {angle: 0.0 for angle in PYTHON_NAMES if angle not in rows.inputs} | dict(lists)
    _check_complete({*rows.inputs, *lists}, [name for name in rows.labels if name not in INPUTS])
    axes = {name: _numbers(lists[name], name) for name in INPUTS if name in lists}
    shape = (len(rows), *map(len, axes.values()))
    if math.prod(shape) > MOST_CASES:
        raise InputError(
            f"That is {math.prod(shape):,} cases; split them into sweeps of {MOST_CASES:,} at most."
        )
    row, *places = np.indices(shape, np.int32).reshape(len(shape), -1)
    inputs = {name: values[row] for name, values in rows.inputs.items()}
    inputs |= {name: values[place] for (name, values), place in zip(axes.items(), places, strict=True)}
    labels = {name: values[row] for name, values in rows.labels.items()}
    return Cases({name: inputs[name] for name in INPUTS if name in inputs}, labels, rows.notes)


def _read(path: "str | os.PathLike[str]") -> Cases:
    table = read_table(path, INPUTS, fewest=1)
    has_total = len(table.lines) > 1 and any(_TOTAL.fullmatch(cells[-1]) for cells in table.ignored_cells)
    count = len(table.lines) - has_total
    labels: dict[str, np.ndarray] = {}
    for header, cells in zip(table.ignored, table.ignored_cells, strict=True):
        labels[unused_name(header, labels)] = np.array(cells[:count], object)
    lines = ", ".join(map(str, sorted([*table.skipped, *table.lines[count:]])))
    notes = (
        (f"{table.path} has a total, or no numbers, on line {lines}; that is not a case.",) if lines else ()
    )
    return Cases({name: values[:count] for name, values in table.columns.items()}, labels, notes)


def _take(table: Any) -> Cases:
    """From a dictionary of columns, or a data frame."""
    if not hasattr(table, "items"):
        raise InputError(
            f"The cases must be a CSV file or a dictionary of columns, not a {type(table).__name__}."
        )
    names = {name: name for name in INPUTS} | {python: name for name, python in PYTHON_NAMES.items()}
    inputs = {names[key]: _numbers(column, names[key]) for key, column in table.items() if key in names}
    labels = {str(key): np.asarray(column) for key, column in table.items() if key not in names}
    if not inputs or len({column.shape for column in (*inputs.values(), *labels.values())}) > 1:
        raise InputError(f"The cases need columns of one length, with some called {', '.join(names)}.")
    return Cases(inputs, labels)


def unused_name(name: str, taken: Mapping[str, Any]) -> str:
    """The name for a user's column beside others."""
    return unused_name(f"given_{name}", taken) if name in taken else name


def _numbers(values: Any, name: str) -> np.ndarray:
    numbers = np.atleast_1d(values)
    if numbers.dtype.kind not in "iuf" or numbers.ndim != 1 or numbers.size == 0:
        raise InputError(f"The {name} of a sweep must be a number or a list of numbers, in SI and degrees.")
    return numbers.astype(float)


def _without_spares(rows: Cases) -> Cases:
    """A dispersion often says one thing twice. The solver takes what sets the heating most directly."""
    inputs, labels, notes = dict(rows.inputs), dict(rows.labels), list(rows.notes)
    if unused := [header for header in labels if _MATTERS.match(header)]:
        notes.append(
            f"The table's {', '.join(map(repr, unused))} had no effect: the columns that do are called "
            f"{', '.join(INPUTS)}."
        )
    for spare, *used in (
        ("mach", "velocity"),
        ("pressure", "density"),
        ("altitude", "temperature", "density"),
        ("altitude", "temperature", "pressure"),
    ):
        if {spare, *used} <= inputs.keys():
            labels[spare] = inputs.pop(spare)
            notes.append(f"The table's {spare} had no effect, since it also has the {' and '.join(used)}.")
    return replace(rows, inputs=inputs, labels=labels, notes=tuple(notes))


def _check_complete(names: set[str], others: list[str]) -> None:
    air = names & {"altitude", "temperature", "pressure", "density"}
    fault = None
    if len(speeds := names & {"mach", "velocity"}) != 1:
        fault = "mach or velocity" + ", but not both" * bool(speeds)
    elif air not in ({"altitude"}, {"temperature", "pressure"}, {"temperature", "density"}):
        fault = "altitude alone, or temperature with one of pressure and density"
    if fault:
        unknown = f" (not understood: {', '.join(others)})" if others else ""
        raise InputError(f"A sweep needs {fault}, as options or as columns of its cases{unknown}.")
    if {"wall_temperature", "emissivity"} <= names:
        raise InputError("An emissivity finds the wall's temperature; leave out one of the two.")
