"""Warnings that follow from which columns were chosen."""

import re

from meshheat.inputs.units import header_unit
from meshheat.studies.flight.table.choice import Chooser
from meshheat.studies.flight.table.headings import INERTIAL, ROLES, Candidate

_MATTERS = re.compile("alpha|alfa|aoa|at+ack|incid|beta|slip|dens|rho|press|^(?!.*(wall|back)).*temp", re.I)


def unit_notes(chooser: Chooser, chosen: dict[str, list[Candidate]]) -> list[str]:
    """A table with one of its altitude and its speed in feet is unlikely to have the other in metres."""
    units = {role: chooser.unit(parts[0]) for role in ("altitude", "velocity") if (parts := chosen.get(role))}
    if not any(unit and "ft" in (header_unit(unit, ROLES[role]) or "") for role, unit in units.items()):
        return []
    return [
        f"The table has feet, but no unit for its {role}, which was taken to be in {ROLES[role]}; if it is "
        f"not, say so, as in --column {role}={ROLES[role].replace('m', 'ft')}."
        for role, unit in units.items()
        if not unit
    ]


def speed_notes(chooser: Chooser, parts: list[Candidate], is_signed: bool) -> list[str]:
    notes = []
    too_low = "the heating is too low wherever the path is not vertical"
    if [each.role for each in parts] in ([], ["vertical"]):
        notes.append(
            f"The speed is only the rate of climb, so {too_low}. If it comes from a barometer, it is also "
            "false near Mach 1."
        )
    elif is_signed:
        notes.append(f"A speed with a sign may be only the rate of climb; if it is, {too_low}.")
    if parts and int(parts[0].rank) == INERTIAL and not chooser.is_log:
        notes.append(
            f"The table's {chooser.title(parts[0])} seems to be an inertial speed, which on Earth differs "
            "from the airspeed by up to 465 m/s; give the speed in axes that turn with the planet."
        )
    return notes


def unused_notes(chooser: Chooser, chosen: dict[str, list[Candidate]]) -> list[str]:
    used = {each.index for parts in chosen.values() for each in parts}
    unused = [
        name for index, name in enumerate(chooser.header) if index not in used and _MATTERS.search(name)
    ]
    if not unused or chooser.is_log:
        return []
    return [
        f"The table's {', '.join(map(repr, unused))} went unused: the attitude comes from columns called "
        "alpha and beta, and the gas's state from the altitude."
    ]
