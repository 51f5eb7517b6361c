"""Columns as a CSV file in which the user's text stays text."""

import csv
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from meshheat.report.files.output import FilePath, check_output, write_all
from meshheat.report.wording import plain

_AT_ONCE = 20_000
_FORMULA = re.compile(r"(?![+-]?[\d.,]+([eE][+-]?\d+)?$)\s*[=+@-]")
"""Text that a spreadsheet would run."""


def save_table(columns: Mapping[str, np.ndarray], path: FilePath) -> None:
    """Reals keep nine figures."""
    check_output(path, (".csv",))
    count = len(next(iter(columns.values())))

    def write(temporary: Path) -> None:
        with temporary.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(columns)
            for start in range(0, count, _AT_ONCE):
                cells = [_cells(column[start : start + _AT_ONCE]) for column in columns.values()]
                writer.writerows(zip(*cells, strict=True))

    write_all({path: write})


def header(name: str, unit: str) -> str:
    """A column's heading, such as `heat_rate (W)`."""
    return f"{name} ({unit})" if unit else name


def as_text(cell: str) -> str:
    """What a spreadsheet would run as a formula gets an apostrophe in front."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def _cells(column: np.ndarray) -> list:
    if column.dtype.kind == "f":
        return ("%.9g " * len(column) % tuple((column + 0.0).tolist())).split()
    if column.dtype.kind in "iu":
        return column.tolist()
    safe = {text: as_text(plain(text)) for text in set(column.tolist())}
    return [safe[text] for text in column.tolist()]
