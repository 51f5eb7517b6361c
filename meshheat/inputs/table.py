"""Tables of numbers, read from text or a workbook as programs, spreadsheets and people save them.

Whatever the file makes plain is detected: its encoding, separator, decimal mark, header and units.
Whatever it leaves ambiguous is refused with the line number.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from jaxtyping import Float, Int

from meshheat.inputs.errors import InputError
from meshheat.inputs.headers import Column as Column
from meshheat.inputs.headers import name_and_unit
from meshheat.inputs.sheet import Sheet, agree, no_header, read_grid
from meshheat.inputs.text import read_text as read_text


@dataclass(frozen=True)
class Table:
    """The wanted columns that the file has. A column whose header gives no unit is taken as it stands."""

    path: Path
    columns: dict[str, Float[np.ndarray, " rows"]]
    lines: Int[np.ndarray, " rows"]
    """The line of the file that each row came from, counted from 1."""
    ignored: tuple[str, ...]
    """The headers of the other columns."""
    ignored_cells: tuple[list[str], ...]
    """The text in each of those."""
    unitless: tuple[str, ...]
    """The wanted columns for which the file states no unit."""
    skipped: tuple[int, ...]
    """The lines just under the header or at the foot that hold neither a wanted number nor a unit."""

    def require(self, *names: str) -> None:
        """Refuse a table that has none of these columns."""
        if not any(name in self.columns for name in names):
            wanted = " or ".join(f"'{name}'" for name in names)
            others = f" (not understood: {', '.join(self.ignored)})" if self.ignored else ""
            raise InputError(f"{self.path} needs a column called {wanted}{others}.")

    def check(self, good: np.ndarray, rule: str) -> None:
        """Refuse the first row that is not `good`. `rule` is a clause, such as "time must increase"."""
        if not good.all():
            raise InputError(f"{self.path}, line {self.lines[np.argmin(good)]}: {rule}.")


def read_table(path: str | os.PathLike, wanted: Mapping[str, Column], fewest: int = 2) -> Table:
    """Read those of the `wanted` columns that the file's header names, which must be `fewest` at least."""

    def count(header: list[str]) -> int:
        return len({named[0] for cell in header if (named := name_and_unit(cell, wanted))})

    grid = read_grid(path, count, fewest)
    if count(grid.header) < fewest:
        raise no_header(path, grid, wanted)
    found = {index: named for index, cell in enumerate(grid.header) if (named := name_and_unit(cell, wanted))}
    sheet = Sheet.of(path, grid, found)
    columns: dict[str, np.ndarray] = {}
    headers, unitless = {}, []
    for index, (name, in_header) in found.items():
        given = sheet.unit(index, name, in_header, wanted[name].unit)
        values = sheet.numbers(index, name, given, wanted[name].unit)
        if name not in columns:
            columns[name], headers[name] = values, grid.header[index]
            unitless += [name] * (not given and not sheet.unit_in_cells(index))
        elif not agree(columns[name], values):
            raise InputError(
                f"{path}, line {grid.header_line}: '{headers[name]}' and '{grid.header[index]}' could both "
                f"be the {name}; rename one."
            )
    others = [index for index, cell in enumerate(grid.header) if cell and index not in found]
    ignored, texts = tuple(grid.header[index] for index in others), tuple(map(sheet.cells, others))
    return Table(Path(path), columns, sheet.lines, ignored, texts, tuple(unitless), sheet.skipped)
