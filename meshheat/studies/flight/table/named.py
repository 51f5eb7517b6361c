"""The columns that the user names, as in `--column altitude=Alt:ft`."""

import re
from collections.abc import Mapping
from dataclasses import replace

from meshheat.inputs.errors import InputError, choose
from meshheat.inputs.headers import stated_unit
from meshheat.inputs.text import plain
from meshheat.inputs.units import header_unit
from meshheat.studies.flight.table.headings import NAMED, ROLES, Candidate, datum_of, without_qualifiers

_BRACKETS = re.compile(r"(.*?)[\s_]*[(\[]([^(\[]*)[)\]]")


def by_role(columns: Mapping[str, str | int] | None) -> dict[str, str]:
    if not isinstance(columns, Mapping | None):
        raise InputError("The columns must be a dictionary, such as {'altitude': 'Alt:ft'}.")
    roles = {role: role for role in ROLES}
    named = {choose("part of a path", key, roles): plain(str(text)) for key, text in (columns or {}).items()}
    if len(named) < len(columns or {}):
        raise InputError("One part of the path is given two columns; name one.")
    if sum(named.get(role, "none").lower() != "none" for role in ("velocity", "mach")) > 1:
        raise InputError("A path has one speed; name the column of the velocity or of mach, but not both.")
    return named


def count_named(header: list[str], named: Mapping[str, str]) -> set[str]:
    """The roles whose named column this header has."""
    return {
        role
        for role, text in named.items()
        if any(_places(header, name) for name in (text, text.rpartition(":")[0]) if name)
    }


def with_named(found: list[Candidate], header: list[str], named: Mapping[str, str]) -> list[Candidate]:
    """The candidates, with the user's choice in place of the others for each role that is named."""
    taken = set()
    for role, text in named.items():
        others = [each for each in found if each.role != role]
        if text.lower() == "none":
            found = [each for each in found if not _alike(each.role, role)]
            continue
        index, unit = _column_and_unit(role, text, header)
        if index is None:
            own = [replace(each, unit=unit) for each in found if each.role == role and not each.unit]
            own = own or [replace(each, unit=unit) for each in found if each.role == role]
            if not own:
                raise InputError(f"No column looks like the {role}; name it too, as in {role}=NAME:{unit}.")
            rivals = ("velocity", "mach") if role == "velocity" else ()
            found = [*(each for each in others if each.role not in rivals), *own]
            continue
        if index in taken:
            raise InputError(f"Column {index + 1} is named for two parts of the path; give each its own.")
        taken.add(index)
        known = next((each for each in found if each.index == index and _alike(each.role, role)), None)
        unit = unit or (known.unit if known else _unit_in(header[index], role))
        datum = (known.datum if known else datum_of(header[index])) if role == "altitude" else ""
        found = [
            *(each for each in others if each.index != index),
            Candidate(role, index, unit, NAMED, datum),
        ]
    return found


def _alike(first: str, second: str) -> bool:
    return first == second or (second == "velocity" and first not in ROLES)


def _column_and_unit(role: str, text: str, header: list[str]) -> tuple[int | None, str]:
    """Read `NAME`, `NAME:UNIT` or `UNIT`, where a name may be a number counted from 1."""
    head, colon, tail = text.rpartition(":")
    for name, unit in [(text, ""), *[(head, tail)] * bool(colon), ("", text)]:
        places = _places(header, name) if name else []
        if name.strip().isdecimal() and not places and 1 <= int(name[:9]) <= len(header):
            places = [int(name) - 1]
        if len(places) > 1:
            numbers = " and ".join(str(place + 1) for place in places)
            raise InputError(f"Columns {numbers} are all called '{name}'; name the {role} by its number.")
        unit = "nmi" if (unit.strip(), role) == ("nm", "altitude") else unit.strip()
        is_unit = header_unit(unit, ROLES[role]) is not None
        if places and not is_unit:
            raise InputError(
                f"'{unit}' is not a unit of the {role}; give one that converts to "
                f"{ROLES[role] or 'a pure number'}."
            )
        if places or (not name and unit and is_unit):
            return (places[0] if places else None), unit
    listed = ", ".join(f"'{cell[:40]}'" for cell in header[:40] if cell)
    choices = f"one of {listed}, or its number" if listed else f"its number, from 1 to {len(header)}"
    raise InputError(f"The table has no column '{head or text}' for the {role}; give {choices}.")


def _places(header: list[str], name: str) -> list[int]:
    """The columns of this name, or else those of this name before a unit in brackets."""
    name = " ".join(name.lower().split())
    cells = [" ".join(cell.lower().split()) for cell in header]
    stems = [match[1] if (match := _BRACKETS.fullmatch(cell)) else None for cell in cells]
    return [place for place, cell in enumerate(cells if name in cells else stems) if cell == name]


def _unit_in(header: str, role: str) -> str:
    """The unit in the brackets of any header, or in its last words."""
    text = without_qualifiers(header)
    if match := _BRACKETS.fullmatch(text):
        endings = [f"({match[2]})"]
    else:
        endings = [text[gap.start() :] for gap in re.finditer(r"[\s_]", text)]
    units = (stated_unit(role + ending, (role,), ROLES[role]) for ending in endings)
    return next((unit for unit in units if unit), "")
