"""Numbers in a table's cells, with either decimal mark, any thousands separator and perhaps a unit."""

import re
from collections.abc import Sequence

import numpy as np
from jaxtyping import Float

from meshheat.inputs.errors import InputError
from meshheat.inputs.units import convert, header_unit

NUMBER = re.compile(
    r"([+-]?[.,]?\d(?:[\d.,]|[ '’](?=\d{3}(?!\d)))*)((?:[eEdD][+-]?\d+)?) ?([^\d.,+-].*)?", re.ASCII
)
GAP = re.compile(r"|[+-]?nan|#?n/?a|none|null|-+|[–—]", re.I)
"""What programs and people write where they have no value."""


def decimal_mark(cells: Sequence[str], separator: str) -> str | None:
    """The file's decimal mark, or None if its numbers show both or leave it open."""
    matches = [match for cell in cells if (match := NUMBER.fullmatch(cell))]
    shown = {next(iter(readings)) for match in matches if len(readings := _readings(match[1])) == 1}
    if not shown and separator != ";" and not any("," in match[1] for match in matches):
        return "."
    return shown.pop() if len(shown) == 1 else None


def read_cells(
    cells: Sequence[tuple[str, str]], mark: str | None, given: str, unit: str
) -> Float[np.ndarray, " rows"]:
    """Each cell, with the words that name it in an error, as a number in `unit`. The header's is `given`."""
    numbers, units = zip(*(_read_number(where, cell, mark) for where, cell in cells), strict=True)
    values, own_units = np.array(numbers), np.array(units)
    for own in dict.fromkeys(units):
        where = cells[units.index(own)][0]
        if not own and not given and any(units):
            raise InputError(f"{where} has no unit, though others in its column do; put one in the header.")
        if (spelling := header_unit(own or given, unit)) is None:
            raise InputError(
                f"{where} is in '{own or given}', which does not convert to {unit or 'a pure number'}; "
                "correct the unit, or write it out in full."
            )
        values[own_units == own] = convert(values[own_units == own], spelling, unit)
    return values


def _read_number(where: str, cell: str, mark: str | None) -> tuple[float, str]:
    """A cell's number, and the unit written after it."""
    match = NUMBER.fullmatch(cell)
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


def _readings(digits: str) -> dict[str, str]:
    """What the digits mean with each decimal mark that they allow. `1,234` allows both."""
    readings = {}
    for mark, group in (".,", ",."):
        grouped = rf"[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+"
        if re.fullmatch(rf"[+-]?(?:{grouped}|\d*)(?:[{mark}]\d*)?", digits):
            readings[mark] = re.sub(f"[{group} '’]", "", digits).replace(",", ".")
    return readings
