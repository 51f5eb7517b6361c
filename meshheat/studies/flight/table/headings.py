"""The columns that could give each part of a path, judged by their headers alone."""

import functools
import re
from dataclasses import dataclass
from typing import Literal

from meshheat.inputs.headers import stated_unit
from meshheat.studies.columns import FLIGHT_COLUMNS

Datum = Literal["sea", "pad", ""]

ROLES = {"time": "s"} | {name: column.unit for name, column in FLIGHT_COLUMNS.items()}
"""What a path is made of, with the unit of each."""
COMPONENTS = ("vertical", "horizontal", "east", "north")
"""Parts of the velocity. The last two stand for any level pair at right angles."""
UNITS = ROLES | dict.fromkeys(COMPONENTS, "m/s")

NAMED, EXPORTED, AIRSPEED, USUAL, MACH, OTHER, LETTER, SENSOR, INERTIAL, COMPONENT, LAST = range(11)
"""Ranks. Of the columns for one role, or for the speed, that of the lowest rank is used."""


@dataclass(frozen=True)
class Candidate:
    """A column that could play a role."""

    role: str
    index: int
    unit: str
    """As stated by the header, the user, or the program that wrote the file. It is empty if none does."""
    rank: float
    datum: Datum = ""
    """What an altitude is measured from, if that is known."""


def _usual(role: str) -> tuple[str, ...]:
    return (role, *FLIGHT_COLUMNS[role].aliases)


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


def _axis(letter: str) -> str:
    return f"v {letter}, vel {letter}, velocity {letter}, {letter} velocity, speed {letter}"


# The names that are not English are OpenRocket's in German, French, Spanish, Italian, Dutch and Portuguese.
_NAMES = (
    ("time", USUAL, _names("time, elapsed time, flight time, mission time")),
    ("time", OTHER, _names("simulation time, sim time, elapsed, zeit, temps, tiempo, tempo, tijd")),
    ("time", LETTER, ("t",)),
    ("time", SENSOR, _names("ts, time stamp, unix time, date time, utc")),
    ("altitude", USUAL, _usual("altitude")),
    ("altitude", OTHER, _names("höhe, altitud, altezza, hoogte")),
    ("altitude", LETTER, ("h", "z")),
    ("velocity", AIRSPEED, _names("airspeed, true airspeed, relative velocity, freestream speed")),
    ("velocity", USUAL, _usual("velocity")),
    ("mach", MACH, (*_usual("mach"), *_names("machzahl, número mach, numero di mach, número de mach"))),
    ("mach", MACH, ("mach getal",)),
    # A simulator's total velocity is over the ground, whereas its Mach number allows for the wind.
    ("velocity", OTHER, _names("total velocity, total speed, velocity magnitude, speed velocity magnitude")),
    ("velocity", OTHER, _names("freestream velocity, tas, v rel, v mag, v inf, v total, velocity total")),
    ("velocity", OTHER, _names("gesamtgeschwindigkeit, vitesse totale, velocidad total, velocita' totale")),
    ("velocity", OTHER, _names("totale snelheid, velocidade total")),
    ("velocity", LETTER, ("v",)),
    # It may be a mass.
    ("mach", LAST, ("m", "ma")),
    ("vertical", COMPONENT, _names(f"vertical velocity, vertical speed, velocity up, vel v, {_axis('z')}")),
    ("horizontal", COMPONENT, _names("horizontal velocity, horizontal speed, lateral velocity, vel h")),
    ("east", COMPONENT, _names(_axis("x"))),
    ("north", COMPONENT, _names(_axis("y"))),
    ("alpha", USUAL, _usual("alpha")),
    ("alpha", OTHER, _names("angriffswinkel, angle d'attaque, ángulo de ataque, angolo d'attacco")),
    ("alpha", OTHER, _names("invalshoek, ângulo de ataque")),
    ("beta", USUAL, _usual("beta")),
)


def _words(pattern: str) -> re.Pattern[str]:
    spaced = pattern.replace(" ", r"[\s_-]*")
    return re.compile(rf"(?<![^\W_])(?:{spaced})(?![^\W_])", re.I)


_DATUMS: dict[Datum, re.Pattern[str]] = {
    "sea": _words("above (?:mean )?sea(?: level)?|a?msl|asl"),
    "pad": _words("above (?:the )?(?:ground(?: level)?|(?:launch )?pad|launch(?: site)?|takeoff)|agl"),
}
_SOURCES = {
    SENSOR: _words("baro|barometric|pressure|gps|gnss|filtered|smoothed|kalman"),
    INERTIAL: _words("inertial|accel"),
}


def datum_of(header: str) -> Datum:
    spaced = _spaced(header)
    return next((datum for datum, words in _DATUMS.items() if words.search(spaced)), "")


def without_qualifiers(header: str) -> str:
    """`Altitude_(feet)` for `Baro_Altitude_ASL_(feet)`."""
    header = _spaced(header)
    for words in (*_DATUMS.values(), *_SOURCES.values()):
        header = words.sub("", header)
    header = re.sub(r"(?<=[(\[])[\s_,-]+|[\s_,-]+(?=[)\]])", "", header)
    return re.sub(r"\(\)|\[\]", "", header).strip(" _,-")


def candidates(header: list[str]) -> list[Candidate]:
    found = ((index, _read(cell)) for index, cell in enumerate(header))
    return [Candidate(read[0], index, *read[1:]) for index, read in found if read]


@functools.lru_cache(4096)
def _read(header: str) -> tuple[str, str, int, Datum] | None:
    """A header's role, unit, rank and datum."""
    least = max((rank for rank, words in _SOURCES.items() if words.search(_spaced(header))), default=NAMED)
    for text in (without_qualifiers(header), header):
        for role, rank, names in _NAMES:
            # A letter is too little to go on once words are dropped: "accel z" is no altitude.
            if least and (rank == LETTER or role not in ("altitude", "velocity")):
                continue
            known = (*names, role) if role == "altitude" else names
            if (unit := stated_unit(text, known, UNITS[role])) is not None:
                return role, unit, max(rank, least), datum_of(header) if role == "altitude" else ""
    return None


def _spaced(header: str) -> str:
    """With a space between the words of `filteredAltitudeAGL`."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header)
