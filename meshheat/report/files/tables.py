"""CSV tables, with any text escaped that a spreadsheet would run as a formula."""

import csv
import re
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from meshheat.report.files.output import FilePath, check_output, write_all
from meshheat.report.wording import plain

_AT_ONCE = 20_000
_FORMULA = re.compile(r"(?![+-]?[\d.,]+([eE][+-]?\d+)?$)\s*[=+@-]")
"""Text that a spreadsheet would run."""


def save_table(columns: Mapping[str, np.ndarray], path: FilePath) -> None:
    """Write the columns under their names, with nine significant figures."""
    check_output(path, (".csv",))
    rows = (
        row
        for start in range(0, len(next(iter(columns.values()))), _AT_ONCE)
        for row in zip(
            *(_cells(column[start : start + _AT_ONCE]) for column in columns.values()), strict=True
        )
    )
    write_all({path: partial(write_csv, columns, rows)})


def save_time_series(columns: Mapping[str, Any], path: Path) -> None:
    """Write the first column with all its digits, and the others with seven."""
    rows = zip(*columns.values(), strict=True)
    write_csv(columns, ([f"{time:.15g}", *(f"{x:.7g}" for x in others)] for time, *others in rows), path)


def write_csv(names: Iterable[str], rows: Iterable[Iterable[object]], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(names)
        writer.writerows(rows)


def header(name: str, unit: str) -> str:
    """A column's heading, such as `heat_rate (W)`."""
    return f"{name} ({unit})" if unit else name


def components(name: str, vectors: np.ndarray) -> dict[str, np.ndarray]:
    """A vector's three columns, such as `normal_x`."""
    return {f"{name}_{axis}": column for axis, column in zip("xyz", vectors.T, strict=True)}


def as_text(cell: str) -> str:
    """Put an apostrophe before a cell that a spreadsheet would run as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def _cells(column: np.ndarray) -> list:
    if column.dtype.kind == "f":
        return ("%.9g " * len(column) % tuple((column + 0.0).tolist())).split()
    if column.dtype.kind in "iu":
        return column.tolist()
    safe = {text: as_text(plain(text)) for text in set(column.tolist())}
    return [safe[text] for text in column.tolist()]
