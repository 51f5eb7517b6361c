"""A table whose header has been found, and from which columns can be taken as numbers."""

import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from jaxtyping import Float

from meshheat.inputs.cells import GAP, NUMBER, decimal_mark, read_cells
from meshheat.inputs.delimited import Counter, read_delimited, split_lines
from meshheat.inputs.errors import InputError
from meshheat.inputs.grid import Grid, Row
from meshheat.inputs.tecplot import is_tecplot, read_tecplot
from meshheat.inputs.text import OLD_OFFICE, ZIP, decode, read_bytes
from meshheat.inputs.units import header_unit
from meshheat.inputs.workbook import read_workbook

_AGREEMENT = 0.005
"""Two columns say the same thing if they differ by less than this share of their largest value."""


def read_grid(path: str | os.PathLike, count: Counter, fewest: int) -> Grid:
    """The cells of delimited text, of a Tecplot file, or of the sheet that names the most wanted columns."""
    path = Path(path)
    raw = read_bytes(path)
    if raw.startswith(OLD_OFFICE):
        raise InputError(f"{path} is an old or a locked workbook; save the sheet as CSV or as .xlsx.")
    if raw.startswith(ZIP):
        sheets = read_workbook(path, raw)
        grids = [
            replace(read_delimited(lines, count, fewest), sheet=name * (len(sheets) > 1))
            for name, lines in sheets.items()
        ]
        return max(grids, key=lambda grid: (bool(grid.rows), count(grid.header)), default=Grid([], 0, []))
    if raw.startswith((b"#!TDV", b"#!SZPLT")):
        raise InputError(f"{path} is a binary Tecplot file; write it from Tecplot as ASCII.")
    text = decode(path, raw)
    return read_tecplot(path, text) if is_tecplot(text) else read_delimited(split_lines(text), count, fewest)


def no_header(path: str | os.PathLike, grid: Grid, names: Collection[str]) -> InputError:
    if found := ", ".join(f"'{cell[:40]}'" for cell in grid.header[:40] if cell):
        return InputError(f"{path} has the columns {found}; rename those to use, from {', '.join(names)}.")
    return InputError(f"{path} has no header; add a line that names its columns, from {', '.join(names)}.")


@dataclass(frozen=True)
class Sheet:
    """The rows of numbers in a grid, each as wide as the header."""

    path: Path
    rows: list[Row]
    units: list[str]
    """The cells of any row of text under the header."""
    units_line: int
    skipped: tuple[int, ...]
    """The lines just under the header or at the foot that hold neither a wanted number nor a unit."""
    mark: str | None

    @classmethod
    def of(cls, path: str | os.PathLike, grid: Grid, wanted: Collection[int]) -> "Sheet":
        """`wanted` are the places of the columns that may be read, which tell rows of numbers from others."""
        width = len(grid.header)
        rows = [_fitted(path, row, width, grid.separator) for row in grid.rows]
        units, units_line, skipped = [""] * width, 0, []

        def has_number(row: Row) -> bool:
            return any(NUMBER.fullmatch(row[1][index]) for index in wanted)

        if rows and not has_number(rows[0]):
            units_line, units = rows.pop(0)
            skipped += [units_line] * (not any(units[index] for index in wanted))
        while rows and not has_number(rows[-1]):
            skipped.append(rows.pop()[0])
        if not rows:
            raise InputError(f"{path} has no rows of numbers under its header on line {grid.header_line}.")
        mark = decimal_mark([cells[index] for _, cells in rows for index in wanted], grid.separator)
        return cls(Path(path), rows, units, units_line, tuple(sorted(skipped)), mark)

    @property
    def lines(self) -> np.ndarray:
        return np.array([line for line, _ in self.rows])

    def cells(self, index: int) -> list[str]:
        return [cells[index] for _, cells in self.rows]

    def unit(self, index: int, name: str, in_header: str, unit: str) -> str:
        """The unit that is stated for a column, in its header or under it."""
        below = self.units[index].strip("()[] ")
        if below == "nm" and name == "altitude":
            below = "nmi"
        if in_header and below not in ("", "-", in_header):
            first, second = (header_unit(text, unit) for text in (in_header, below))
            if first is None or first != second:
                raise InputError(
                    f"{self.path}, line {self.units_line}: the {name} is not a number, or has a second unit."
                )
        return in_header or below

    def unit_in_cells(self, index: int) -> str:
        """The unit that follows a column's first number."""
        numbers = (match for _, cells in self.rows if (match := NUMBER.fullmatch(cells[index])))
        return next((match[3] or "" for match in numbers), "")

    def numbers(
        self, index: int, name: str, given: str, unit: str, *, gaps: bool = False
    ) -> Float[np.ndarray, " rows"]:
        """A column in `unit`, from the unit that is `given`. With `gaps`, a missing value is NaN."""
        cells = [(f"{self.path}, line {line}: the {name}", cells[index]) for line, cells in self.rows]
        filled = [row for row, (_, cell) in enumerate(cells) if not (gaps and GAP.fullmatch(cell))]
        values = np.full(len(cells), np.nan)
        if filled:
            values[filled] = read_cells([cells[row] for row in filled], self.mark, given, unit)
        return values


def agree(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two columns are one quantity, written twice with different rounding."""
    both = np.isfinite(first + second)
    return bool(both.any() and np.abs(first - second)[both].max() <= _AGREEMENT * np.abs(first[both]).max())


def _fitted(path: str | os.PathLike, row: Row, width: int, separator: str) -> Row:
    line, cells = row
    lost_cell = separator == " " and len(cells) < width
    if (any(cells[width:]) or lost_cell) and any(map(NUMBER.fullmatch, cells)):
        raise InputError(
            f"{path}, line {line}: there are {len(cells)} values under {width} headers; "
            "give one value for each, and use semicolons if the numbers have commas."
        )
    return line, cells + [""] * (width - len(cells))
