"""A table as text in rows and columns, whichever kind of file it came from."""

from dataclasses import dataclass

Row = tuple[int, list[str]]
"""A line's number, counted from 1, and its cells."""


@dataclass(frozen=True)
class Grid:
    header: list[str]
    """Empty if the file has only numbers."""
    header_line: int
    rows: list[Row]
    separator: str = "\t"
    preamble: str = ""
    """The lines above the header."""
    sheet: str = ""
    """Its name, in a workbook of several."""
