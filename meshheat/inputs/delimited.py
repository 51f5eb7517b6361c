"""Finding the header, the separator and the rows in lines of text."""

import csv
import re
from collections.abc import Callable

from meshheat.inputs.cells import NUMBER
from meshheat.inputs.grid import Grid, Row

Counter = Callable[[list[str]], int]
"""How many of the wanted columns a header names."""

_SEPARATORS = (",", ";", "\t", "|", " ")
_HEADER_WITHIN = 200
_QUOTED_CELL = re.compile(r'(?<![^,;\t|\n])"(?:[^"]|"")*+"(?![^,;\t|\n])')
_SPACED_CELL = re.compile(
    r'"[^"]*"|\d\d [A-Z][a-z]{2} \d{4} \d\d:\S+|\S+(?:\s+[(\[][^)\]]*[)\]](?!\s+[(\[]))?'
)
"""In quotes, a date as GMAT writes it, or a word with any unit in brackets."""
_NO_ROW = re.compile(r"[\s,;|\"=_:+-]*|[\s\"]*(#(?![A-Z/0]+[!?]|N/A)|%|//).*")


def split_lines(text: str) -> list[str]:
    """The lines, with a quoted cell that spans several joined onto its first, and blanks in their place."""
    text = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", "\0"), text)
    return [part for line in text.split("\n") for part in [line.replace("\0", " "), *[""] * line.count("\0")]]


def read_delimited(lines: list[str], count: Counter, fewest: int) -> Grid:
    """The table under the line that names the most wanted columns, or else under the line above numbers."""
    filled = [(index, line) for index, line in enumerate(lines) if line.strip()][:_HEADER_WITHIN]
    start, separator, header = _named_header(filled, count, fewest) or _any_header(filled)
    rows: list[Row] = []
    for number, line in enumerate(lines[start + 1 :], start + 2):
        if not _NO_ROW.fullmatch(line) and (cells := _split(line, separator)) != header:
            rows.append((number, cells))
    return Grid(header, start + 1, rows, separator, "\n".join(lines[: max(start, 0)]))


def _named_header(
    filled: list[tuple[int, str]], count: Counter, fewest: int
) -> tuple[int, str, list[str]] | None:
    """A tie goes to the line above numbers, and then to the first."""
    best, best_score = None, (fewest, False, -_HEADER_WITHIN)
    for place, (index, line) in enumerate(filled):
        below = [line for _, line in filled[place + 1 : place + 12] if not _NO_ROW.fullmatch(line)][:2]
        for separator in _SEPARATORS:
            rows = [_split(line, separator) for line in below]
            widths = {len(row) for row in rows if any(map(NUMBER.fullmatch, row))}
            header = _header(line, separator, widths)
            score = (
                count([cell for cell in header if cell[:1] not in "+-.0123456789"]),
                len(header) in widths,
            )
            if (*score, -place) > best_score:
                best, best_score = (index, separator, header), (*score, -place)
    return best


def _any_header(filled: list[tuple[int, str]]) -> tuple[int, str, list[str]]:
    """The line above the first row of numbers, if it is as wide as that row."""
    for place, (index, line) in enumerate(filled):
        for separator in () if _NO_ROW.fullmatch(line) else (";", "\t", "|", ",", " "):
            row = _split(line, separator)
            if len(row) > 1 and 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in row) > len(row):
                for above, text in reversed(filled[max(place - 5, 0) : place]):
                    if len(header := _header(text, separator, {len(row)})) == len(row):
                        return above, separator, header
                return index - 1, separator, []
    return (filled[-1][0] if filled else 0), ",", []


def _header(line: str, separator: str, widths: set[int]) -> list[str]:
    """A line's cells as names. Between spaces, a name may have several words if the rows' widths say so."""
    line = line.lstrip("#% ")
    # PerfectFlite's altimeters write "Data: (Time, Altitude, ...)".
    line = re.sub(r"^Data:\s*\((.*)\)\s*$", r"\1", line)
    cells = _split(line, separator)
    if separator == " " and len(cells) not in widths:
        for pattern in (r"\s{2,}", r"(?<=[)\]])\s+"):
            if len(names := re.split(pattern, line.strip())) in widths:
                return names
    # A spreadsheet may quote or move the cell that has the comment mark.
    return [
        re.sub(r"^[#%] +(?=\w.*[)\]]$)" if place else "^[#% ]+", "", cell) for place, cell in enumerate(cells)
    ]


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        cells = _SPACED_CELL.findall(line)
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
    return [cell.strip().removeprefix("=").strip("\"' ") for cell in cells]
