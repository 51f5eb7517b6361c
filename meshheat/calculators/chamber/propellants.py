"""The propellants that can be named, and their blends."""

from collections.abc import Mapping
from typing import NamedTuple

from meshheat.calculators.chamber.entries import CaseSection
from meshheat.inputs.errors import InputError, choose


class Ingredient(NamedTuple):
    species: str
    """Its name in CEA."""
    temperature: float | None = None
    """The one temperature (K) at which it is known, if it does not follow the tanks'."""
    liquefaction: float = 0.0
    """J/kg, taken off the enthalpy of a liquid that CEA knows only as a gas."""


Blend = Mapping[Ingredient, float]
"""Shares of the mass, which add up to 1."""

_ROOM = 298.15
_WATER = Ingredient("H2O(L)")
OXIDIZERS = {
    "lox": Ingredient("O2(L)", 90.17),
    "oxygen-gas": Ingredient("O2"),
    "hydrogen-peroxide": Ingredient("H2O2(L)"),
    "nitrous-oxide": Ingredient("N2O", _ROOM, 240e3),
    "nitrogen-tetroxide": Ingredient("N2O4(L)", _ROOM),
    "nitric-acid": Ingredient("HNO3(L)", _ROOM),
    "air": Ingredient("Air"),
    "water": _WATER,
}
FUELS = {
    "ethanol": Ingredient("C2H5OH(L)"),
    "methanol": Ingredient("CH3OH(L)"),
    "isopropanol": Ingredient("C3H8O,2propanol", _ROOM, 755e3),
    "rp-1": Ingredient("RP-1", _ROOM),
    "jet-a": Ingredient("Jet-A(L)"),
    "liquid-methane": Ingredient("CH4(L)", 111.643),
    "methane-gas": Ingredient("CH4"),
    "liquid-propane": Ingredient("C3H8(L)", 231.076),
    "liquid-hydrogen": Ingredient("H2(L)", 20.27),
    "hydrogen-gas": Ingredient("H2"),
    "hydrazine": Ingredient("N2H4(L)"),
    "mmh": Ingredient("CH6N2(L)", _ROOM),
    "udmh": Ingredient("C2H8N2(L),UDMH", _ROOM),
    "liquid-ammonia": Ingredient("NH3(L)", 239.72),
    "water": _WATER,
}


class Propellants(NamedTuple):
    oxidizer: Blend
    fuel: Blend
    temperature: float
    """Of the tanks, in K."""


def read_propellants(section: CaseSection) -> Propellants:
    temperature = section.within("temperature", "K", 273.15, 373.15, _ROOM)
    return Propellants(_blend(section, "oxidizer", OXIDIZERS), _blend(section, "fuel", FUELS), temperature)


def _blend(section: CaseSection, key: str, known: Mapping[str, Ingredient]) -> Blend:
    if not isinstance(given := section.get(key), Mapping):
        given = {section.text(key): 1}
    shares = CaseSection(f"{section.name}.{key}", given, section.folder)
    blend = {choose(key, name, known): shares.within(name, "", 0, 1) for name in given}
    if abs((total := sum(blend.values())) - 1) > 1e-3:
        raise InputError(f"The shares of {shares.name} must add up to 1, by mass, not to {total:g}.")
    return {ingredient: share / total for ingredient, share in blend.items() if share}
