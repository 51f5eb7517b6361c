"""Tables of numbers, read from text as spreadsheets and people save it.

Whatever the file makes plain is detected: its encoding, separator, decimal mark, header and units.
Whatever it leaves ambiguous is refused with the line number.
"""

import codecs
import csv
import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from jaxtyping import Float, Int

from meshheat.inputs.errors import InputError
from meshheat.inputs.units import convert

_SEPARATORS = (",", ";", "\t", "|", " ")
_HEADER_WITHIN = 200
_NUMBER = re.compile(
    r"([+-]?[.,]?\d(?:[\d.,]|[ '’](?=\d{3}(?!\d)))*)((?:[eEdD][+-]?\d+)?) ?([^\d.,+-].*)?", re.ASCII
)
_QUOTED_CELL = re.compile(r'(?<![^,;\t|\n])"(?:[^"]|"")*+"(?![^,;\t|\n])')
_UNIT_SPELLINGS = {
    spelling.lower(): spelling
    for spelling in ("K", "C", "F", "R", "°C", "°F", "°R", "degC", "degF", "degR", "Pa", "hPa", "kPa")
} | {"°k": "K", "degk": "K", "mps": "m/s", "kgm3": "kg/m^3", "mb": "mbar", "oc": "°C", "of": "°F"}


@dataclass(frozen=True)
class Column:
    """A column to look for: the unit that it is returned in ("" for a pure number), and its other names."""

    unit: str
    aliases: tuple[str, ...] = ()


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


@dataclass(frozen=True)
class _Field:
    """Where a wanted column is, and the unit that its header gives."""

    index: int
    unit: str


def read_table(path: str | os.PathLike, wanted: Mapping[str, Column], fewest: int = 2) -> Table:
    """Read those of the `wanted` columns that the file's header names, which must be `fewest` at least."""
    path = Path(path)
    lines = _records(read_text(path))
    start, separator = _find_header(path, lines, wanted, fewest)
    header = _split(lines[start].lstrip("#% "), separator)
    fields = _match_header(f"{path}, line {start + 1}", header, wanted)
    rows = _data_rows(path, lines, start, separator, header)
    skipped = []
    if rows and not _has_number(rows[0][1], fields):
        line, units = rows.pop(0)
        fields = _with_units_row(path, line, units, fields)
        skipped += [line] * (not any(units[field.index] for field in fields.values()))
    while rows and not _has_number(rows[-1][1], fields):
        skipped.append(rows.pop()[0])
    if not rows:
        raise InputError(f"{path} has no rows of numbers under its header on line {start + 1}.")
    mark = _decimal_mark([cells[field.index] for _, cells in rows for field in fields.values()], separator)
    columns = {}
    for name, field in fields.items():
        cells = [(f"{path}, line {line}: the {name}", cells[field.index]) for line, cells in rows]
        columns[name] = _read_column(cells, mark, field.unit, wanted[name].unit)
    used = {field.index for field in fields.values()}
    others = [index for index, cell in enumerate(header) if cell and index not in used]
    texts = tuple([cells[index] for _, cells in rows] for index in others)
    unitless = tuple(
        name
        for name, field in fields.items()
        if not field.unit and not _read_number("", rows[0][1][field.index], mark)[1]
    )
    numbers = np.array([line for line, _ in rows])
    ignored = tuple(header[index] for index in others)
    return Table(path, columns, numbers, ignored, texts, unitless, tuple(sorted(skipped)))


def read_text(path: Path) -> str:
    """A file's text, in whatever encoding it was saved."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a spreadsheet or an archive; save the sheet as CSV.")
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        # Digits are the same in every code page, and a garbled unit is refused later.
        text = raw.decode("cp1252", errors="replace")
    # Superscripts would be folded into the digits before them.
    text = re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹⁻])", "^", text).replace("º", "°")
    return unicodedata.normalize("NFKC", text).translate(
        {0xFEFF: None, 0x200B: None, 0x1A: None, 0: None, 0x2212: "-"}
    )


def _records(text: str) -> list[str]:
    """The lines, with a quoted cell that spans several joined onto its first, and blanks in their place."""
    text = re.sub(r"\r\n?", "\n", text)
    text = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", "\0"), text)
    return [part for line in text.split("\n") for part in [line.replace("\0", " "), *[""] * line.count("\0")]]


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        cells = re.findall(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]*[)\]](?!\s+[(\[]))?', line)
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
    return [cell.strip().removeprefix("=").strip("\"' ") for cell in cells]


def _find_header(path: Path, lines: list[str], wanted: Mapping[str, Column], fewest: int) -> tuple[int, str]:
    """The line and separator that name the most wanted columns. A tie goes to the one above numbers."""
    filled = [(index, line) for index, line in enumerate(lines) if line.strip()][:_HEADER_WITHIN]
    best, best_score = None, (fewest, False, -np.inf)
    for place, (index, line) in enumerate(filled):
        for separator in _SEPARATORS:
            cells = _split(line.lstrip("#% "), separator)
            count = len({named[0] for cell in cells if (named := _name_and_unit(cell, wanted))})
            if count < fewest:
                continue
            below = [_split(line, separator) for _, line in filled[place + 1 : place + 3]]
            fits = any(len(row) == len(cells) and any(map(_NUMBER.fullmatch, row)) for row in below)
            if (score := (count, fits, -index)) > best_score:
                best, best_score = (index, separator), score
    if best is None:
        raise InputError(
            f"{path} has no header; add a line that names its columns, from {', '.join(wanted)}."
        )
    return best


def _name_and_unit(cell: str, wanted: Mapping[str, Column]) -> tuple[str, str] | None:
    """Read a header such as `Altitude (km)` or `altitude_km`. `altitude_rate` is another column."""
    for name, column in wanted.items():
        for alias in sorted((name, *column.aliases), key=len, reverse=True):
            words = r"[\s_-]*".join(map(re.escape, re.split(r"[\s_]", alias)))
            match = re.fullmatch(
                rf"{words}[.:]?(?:[\s_]*[(\[](.*)[)\]]|[\s_,/-]+(?:in[\s_]+)?(.+))?", cell, re.I
            )
            if match and (match[2] is None or _spelled(match[2], column.unit) is not None):
                return name, match[1] or match[2] or ""
    return None


def _spelled(text: str, unit: str) -> str | None:
    """The spelling of `text` that converts to `unit`, whatever its letter case, or None."""
    text = text.strip("()[] ")
    if text in ("", "-", "1"):
        return unit
    text = re.sub(r"[\s_]per[\s_]|_", "/", re.sub(r"^(deg|°)[\s_]", r"\1", text, flags=re.I), flags=re.I)
    for spelling in (_UNIT_SPELLINGS.get(text.lower(), text.lower()), text) if unit else ():
        try:
            convert(1.0, spelling, unit)
        except InputError:
            continue
        return spelling
    return None


def _match_header(where: str, header: list[str], wanted: Mapping[str, Column]) -> dict[str, _Field]:
    fields: dict[str, _Field] = {}
    for index, cell in enumerate(header):
        if named := _name_and_unit(cell, wanted):
            name, unit = named
            if name in fields:
                other = header[fields[name].index]
                raise InputError(f"{where}: '{other}' and '{cell}' could both be the {name}; rename one.")
            fields[name] = _Field(index, unit)
    return fields


def _data_rows(
    path: Path, lines: list[str], start: int, separator: str, header: list[str]
) -> list[tuple[int, list[str]]]:
    """The line number and cells of each row, without blanks, comments, rules and repeats of the header."""
    rows = []
    for number, line in enumerate(lines[start + 1 :], start + 2):
        cells = _split(line, separator)
        if re.fullmatch(r"[\s,;|\"=_:+-]*|\s*(#(?![A-Z/0]+[!?]|N/A)|%|//).*", line) or cells == header:
            continue
        lost_cell = separator == " " and len(cells) < len(header)
        if (any(cells[len(header) :]) or lost_cell) and any(map(_NUMBER.fullmatch, cells)):
            raise InputError(
                f"{path}, line {number}: there are {len(cells)} values under {len(header)} headers; "
                "give one value for each, and use semicolons if the numbers have commas."
            )
        rows.append((number, cells + [""] * (len(header) - len(cells))))
    return rows


def _has_number(cells: list[str], fields: Mapping[str, _Field]) -> bool:
    return any(_NUMBER.fullmatch(cells[field.index]) for field in fields.values())


def _with_units_row(path: Path, line: int, cells: list[str], fields: dict[str, _Field]) -> dict[str, _Field]:
    """Take the units from a row of text under the header."""
    for name, field in fields.items():
        if field.unit and cells[field.index].strip("()[] ") not in ("", "-", field.unit):
            raise InputError(f"{path}, line {line}: the {name} is not a number, or has a second unit.")
    return {name: _Field(field.index, field.unit or cells[field.index]) for name, field in fields.items()}


def _readings(digits: str) -> dict[str, str]:
    """What the digits mean with each decimal mark that they allow. `1,234` allows both."""
    readings = {}
    for mark, group in (".,", ",."):
        grouped = rf"[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+"
        if re.fullmatch(rf"[+-]?(?:{grouped}|\d*)(?:[{mark}]\d*)?", digits):
            readings[mark] = re.sub(f"[{group} '’]", "", digits).replace(",", ".")
    return readings


def _decimal_mark(cells: list[str], separator: str) -> str | None:
    """The file's decimal mark, or None if its numbers show both or leave it open."""
    matches = [match for cell in cells if (match := _NUMBER.fullmatch(cell))]
    shown = {next(iter(readings)) for match in matches if len(readings := _readings(match[1])) == 1}
    if not shown and separator != ";" and not any("," in match[1] for match in matches):
        return "."
    return shown.pop() if len(shown) == 1 else None


def _read_column(cells: list[tuple[str, str]], mark: str | None, given: str, unit: str) -> np.ndarray:
    """Each cell, with the words that name it in an error, as a number in `unit`."""
    numbers, units = zip(*(_read_number(where, cell, mark) for where, cell in cells), strict=True)
    values, own_units = np.array(numbers), np.array(units)
    for own in dict.fromkeys(units):
        where = cells[units.index(own)][0]
        if not own and not given and any(units):
            raise InputError(f"{where} has no unit, though others in its column do; put one in the header.")
        if (spelling := _spelled(own or given, unit)) is None:
            raise InputError(
                f"{where} is in '{own or given}', which does not convert to {unit or 'a pure number'}."
            )
        values[own_units == own] = convert(values[own_units == own], spelling, unit)
    return values


def _read_number(where: str, cell: str, mark: str | None) -> tuple[float, str]:
    """A cell's number, and the unit written after it."""
    match = _NUMBER.fullmatch(cell)
    readings = _readings(match[1]) if match else {}
    if not match or not readings:
        raise InputError(f"{where} must be a number, but is " + (f"'{cell[:40]}'." if cell else "empty."))
    exponent = match[2].lower().replace("d", "e")
    if exponent and len(readings) > 1:
        mark = "," if "," in match[1] else "."
    meanings = {readings[mark]} if mark in readings else set(readings.values())
    if len(meanings) > 1:
        options = " or ".join(sorted(meanings))
        raise InputError(
            f"{where} '{cell}' could be {options}; save it with no thousands separator and 4 decimals."
        )
    value = float(meanings.pop() + exponent)
    if not np.isfinite(value):
        raise InputError(f"{where} must be finite, but is '{cell[:40]}'.")
    return value, match[3] or ""
