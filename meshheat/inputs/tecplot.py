"""Tables in Tecplot's ASCII format: ordered zones of one index, packed by point or by block."""

import re
from collections.abc import Iterator
from pathlib import Path

from meshheat.inputs.errors import InputError
from meshheat.inputs.grid import Grid, Row

_VARIABLES = re.compile(r"^[ \t]*VARIABLES\s*=", re.I | re.M)
_RECORD = re.compile(r"\s*(ZONE|TITLE|FILETYPE|TEXT|GEOMETRY|\w*AUXDATA|CUSTOMLABELS)\b", re.I)
_VALUES = re.compile(r"[\s,]*([+-]?\.?\d|[+-]?(nan|inf)\b)", re.I)
_NAME = re.compile(r"\"([^\"]*)\"|'([^']*)'|([^\s,]+(?:\s+[(\[][^)\]]*[)\]])?)")
_MOST_REPEATS = 1_000_000

Value = tuple[int, str]


def is_tecplot(text: str) -> bool:
    """Whether a VARIABLES record names the columns, and no other line of names follows it."""
    if not (found := _VARIABLES.search(text)):
        return False
    lines = [line for line in text[found.end() :].split("\n", 2000)[1:2000] if line.strip()]
    return not lines or bool(_VALUES.match(lines[0]) or any(map(_RECORD.match, lines)) or '"' in lines[0])


def read_tecplot(path: Path, text: str) -> Grid:
    """The rows of every zone, one after another."""
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if not re.match(r"\s*(#|$)", line)]
    first = next(place for place, (_, line) in enumerate(lines) if _VARIABLES.match(line))
    ends = (
        p for p in range(first + 1, len(lines)) if _RECORD.match(lines[p][1]) or _VALUES.match(lines[p][1])
    )
    end = next(ends, len(lines))
    names = " ".join(line for _, line in lines[first:end]).partition("=")[2]
    header = ["".join(groups).strip() for groups in _NAME.findall(names)]
    if not header:
        raise InputError(f"{path}, line {lines[first][0]}: VARIABLES is empty; name the columns there.")
    rows = [row for zone in _zones(lines[end:]) for row in _rows(path, *zone, len(header))]
    return Grid(header, lines[first][0], rows)


def _zones(lines: list[tuple[int, str]]) -> Iterator[tuple[str, list[Value]]]:
    """Each zone's settings, without its quoted titles, and its values with their lines."""
    settings, is_zone = "", True
    values: list[Value] = []
    for number, line in lines:
        if _VALUES.match(line):
            for word in re.findall(r"[^\s,]+", line) if is_zone else ():
                repeats, star, value = word.partition("*")
                is_run = star and repeats.isdecimal() and len(repeats) < 8 and int(repeats) <= _MOST_REPEATS
                values += [(number, value)] * int(repeats) if is_run else [(number, word)]
            continue
        kind = record[1].upper() if (record := _RECORD.match(line)) else ""
        if kind in ("ZONE", "TEXT", "GEOMETRY"):
            if values:
                yield settings, values
            settings, values, is_zone = "", [], kind == "ZONE"
        if values and not kind and not re.search('[="]', line):
            # A row that starts with a word is kept, to be refused with its line.
            values += [(number, word) for word in re.findall(r"[^\s,]+", line)]
        else:
            settings += " " + re.sub(r'"[^"]*"', "", line).upper()
    if values:
        yield settings, values


def _rows(path: Path, settings: str, values: list[Value], width: int) -> list[Row]:
    sizes = {index: int(size) for index, size in re.findall(r"\b([IJK])\s*=\s*(\d{1,12})", settings)}
    where = f"{path}, line {values[0][0]}"
    if sum(size > 1 for size in sizes.values()) > 1 or re.search(r"=\s*FE|SHARE|PASSIVE|CELLC", settings):
        raise InputError(
            f"{where}: this zone is not a plain list of points; export one with only an I index."
        )
    count = max(sizes.values(), default=len(values) // width)
    if len(values) != count * width:
        raise InputError(
            f"{where}: the zone has {len(values)} values, where {count} points of {width} variables need "
            f"{count * width}; check its I, and that the file is whole."
        )
    lines = len({line for line, _ in values})
    # The default packing differs between Tecplot's versions, so without one the lines must show it.
    if re.search(r"=\s*BLOCK", settings) or ("POINT" not in settings and lines == width != count > width):
        points = [values[start::count] for start in range(count)]
    else:
        points = [values[start : start + width] for start in range(0, len(values), width)]
    return [(point[0][0], [cell for _, cell in point]) for point in points]
