"""What a column's header says: which quantity it holds, and in which unit."""

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass

from meshheat.inputs.units import header_unit

_NOT_UNITS = ("point", "points", "link", "chain", "hand", "line")
"""Pint has these as lengths, but after a name they are words."""


@dataclass(frozen=True)
class Column:
    """A column to look for: the unit that it is returned in ("" for a pure number), and its other names."""

    unit: str
    aliases: tuple[str, ...] = ()


def name_and_unit(header: str, wanted: Mapping[str, Column]) -> tuple[str, str] | None:
    """Read a header such as `Altitude (km)` or `altitude_km`. `altitude_rate` is another column."""
    for name, column in wanted.items():
        if (unit := stated_unit(header, (name, *column.aliases), column.unit)) is not None:
            return name, unit
    return None


def stated_unit(header: str, names: tuple[str, ...], unit: str) -> str | None:
    """The unit after one of the names, which is empty if none is stated. None if the name is another."""
    for pattern in _patterns(names):
        if match := pattern.fullmatch(header):
            text = (match[1] or match[2] or "").strip()
            # No altitude is in nanometres.
            text = "nmi" if text == "nm" and "altitude" in names else text
            if match[2] is None or (text.lower() not in _NOT_UNITS and header_unit(text, unit) is not None):
                return text
    return None


@functools.cache
def _patterns(names: tuple[str, ...]) -> list[re.Pattern[str]]:
    patterns = []
    for name in sorted(names, key=len, reverse=True):
        words = r"[\s_-]*".join(map(re.escape, re.split(r"[\s_]", name)))
        unit = r"[\s_]*[(\[](.*)[)\]]|[\s_,/-]+(?:in[\s_]+)?(.+)"
        patterns.append(re.compile(rf"{words}[.:]?(?:{unit})?", re.I))
    return patterns
