"""Quantities typed with a unit, such as `60km` or `170degF`.

Pint finds a meaning for almost any two letters: `pm` is a picometre, `mt` a kilogram and `ins` inches. So a
symbol counts only if engineers use it, and any other unit must be written out.
"""

import functools
import math
import re
from typing import Any, NamedTuple

from meshheat.inputs.errors import InputError

_NUMBER_THEN_UNIT = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL)
# Pint evaluates arithmetic, so it is only shown names with small powers, multiplied or divided.
_NAME = r"(?:[^\W\d]|°)+"
_FACTOR = rf"{_NAME}(?:(?:\^|\*\*)?-?[1-9])?"
_PRODUCT = rf"{_FACTOR}(?:[*/ ]{_FACTOR})*"
_UNIT = re.compile(rf"(?:1?/)?{_PRODUCT}(?:/\({_PRODUCT}\))?")


class _Unit(NamedTuple):
    """A value v in this unit is `v * scale + offset` in the base unit of its kind."""

    kind: str
    scale: float
    offset: float = 0.0


_FOOT = 0.3048
_SCALES: dict[str, dict[str, float]] = {
    "length": {"m": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "um": 1e-6}
    | {"in": _FOOT / 12, "ft": _FOOT, "kft": 1e3 * _FOOT, "nmi": 1852},
    "area": {"m^2": 1, "cm^2": 1e-4, "mm^2": 1e-6, "ft^2": _FOOT**2},
    "speed": {"m/s": 1, "km/s": 1e3, "ft/s": _FOOT, "km/h": 1 / 3.6},
    "pressure": {"Pa": 1, "kPa": 1e3, "MPa": 1e6, "bar": 1e5, "atm": 101325},
    "density": {"kg/m^3": 1},
    "time": {"s": 1, "ms": 1e-3, "min": 60},
    "angle": {"deg": 1, "°": 1, "degree": 1, "degrees": 1, "rad": 180 / math.pi, "mrad": 0.18 / math.pi}
    | {"arcmin": 1 / 60, "arcsec": 1 / 3600},
    "temperature": {"K": 1, "degR": 5 / 9, "°R": 5 / 9, "R": 5 / 9},
}
_COMMON = {name: _Unit(kind, scale) for kind, scales in _SCALES.items() for name, scale in scales.items()}
_COMMON |= dict.fromkeys(("degC", "°C", "C"), _Unit("temperature", 1, 273.15))
_COMMON |= dict.fromkeys(("degF", "°F", "F"), _Unit("temperature", 5 / 9, 459.67 * 5 / 9))

_SYMBOLS = (
    "m km hm dm cm mm um µm μm in ft kft yd mi nmi  s ms us µs μs ns min h hr d day  fps mph kph kt  "
    "g kg mg Mg t lb oz ton  N kN MN lbf kgf dyn  K degC degF degR °C °F °R  l L ml mL cc gal  "
    "Pa mPa uPa µPa μPa hPa kPa MPa GPa bar mbar ubar µbar μbar atm psi ksi torr mtorr mmHg inHg  "
    "J kJ MJ GJ cal kcal Btu BTU erg Wh kWh  W mW kW MW GW hp  P cP St cSt  B kB MB GB TB KiB MiB GiB TiB"
)
_USUAL = frozenset(_SYMBOLS.split())
_ALIASES = {
    "nmi": ("NM", "NMI", "nautical_miles"),
    "ft": ("feet", "foot"),
    "m": ("meter", "meters", "metre", "metres"),
    "s": ("sec", "secs", "second", "seconds"),
    "ms": ("msec", "msecs"),
    "us": ("usec", "µsec", "μsec"),
    "min": ("mins",),
    "hr": ("hrs",),
    "kt": ("kts", "kn", "ktas"),
    "thou": ("mil", "mils"),
    "lb": ("lbs", "lbm"),
    "psi": ("psia",),
    "torr": ("Torr",),
    "mtorr": ("mTorr",),
    "deg": ("degs",),
    "rad": ("radian", "radians"),
    "m/s": ("mps",),
    "km/h": ("kmh",),
    "ft/min": ("fpm",),
    "lbf/ft^2": ("psf",),
}
_MEANT = {alias: name for name, aliases in _ALIASES.items() for alias in aliases}
_IN_HEADERS = {
    "m": {"kms": "km"},
    "m/s": {"ms": "m/s", "kms": "km/s", "fts": "ft/s"},
    "kg/m^3": {"kgm3": "kg/m^3"},
    "Pa": {"mb": "mbar"},
    "K": {"c": "C", "f": "F", "r": "R", "°k": "K", "degk": "K", "oc": "°C", "of": "°F"},
}
"""What a header's letters mean over a column of each unit, where a name has no room for a slash."""
_BY_LOWER_CASE = {name.lower(): name for name in sorted(_USUAL | _MEANT.keys())} | {"mpa": "MPa"}
_WRITTEN_OUT = 4
"""The fewest letters of a unit's name, as against its symbol."""


class _UnusualUnit(InputError):
    """A symbol that converts, but only by a meaning which its writer is unlikely to have had."""


def parse_quantity(text: str | float, unit: str, what: str) -> float:
    """Read a finite number with an optional unit, and return it in `unit` ("" for a pure number).

    A bare number is taken to be in `unit`. `what` names the value in the error, e.g. "--altitude".
    """
    match = _NUMBER_THEN_UNIT.fullmatch(str(text).strip().replace("−", "-"))
    if match is None or (match[2] and not unit):
        wanted = f"a number in {unit}, or a number followed by its unit" if unit else "a plain number"
        raise InputError(f"{what} must be {wanted}, not '{text}'.")
    try:
        value = float(convert(float(match[1]), match[2] or unit, unit))
    except InputError as error:
        meant = None if isinstance(error, _UnusualUnit) else header_unit(match[2], unit)
        hint = f"; did you mean {meant}?" if meant else "."
        raise InputError(f"{what} cannot be '{text}', since {str(error).removesuffix('.')}{hint}") from None
    if not math.isfinite(value):
        raise InputError(f"{what} must be a finite number, not '{text}'.")
    return value


def convert(values: Any, from_unit: str, to_unit: str) -> Any:
    """Convert a number or an array. Temperatures are absolute, never differences."""
    given, to_unit = from_unit.strip(), to_unit.strip()
    if given == to_unit:
        return values
    from_unit, to_unit = _standard(given), _standard(to_unit)
    source, target = _COMMON.get(from_unit), _COMMON.get(to_unit)
    if source and target and source.kind == target.kind:
        return (values * source.scale + source.offset - target.offset) / target.scale
    refusal = InputError(f"'{given}' is not a unit that converts to {to_unit}.")
    # Pint holds angles to be pure numbers, so it would turn per cent into degrees.
    is_angle = any(unit and unit.kind == "angle" for unit in (source, target))
    if (source and target) or is_angle or len(from_unit) > 60 or not _UNIT.fullmatch(from_unit):
        raise refusal
    import pint

    try:
        converted = _registry().Quantity(values, _for_pint(from_unit)).to(_for_pint(to_unit)).magnitude
    except (pint.PintError, ValueError, TypeError, ArithmeticError):
        raise refusal from None
    for name in re.findall(_NAME, _for_pint(from_unit)):
        _check_usual(name)
    return converted


@functools.lru_cache(1024)
def header_unit(text: str, unit: str) -> str | None:
    """The unit that a table means by `text`, in any letter case, if it converts to `unit`."""
    text = text.strip("()[] ")
    if text in ("", "-", "1"):
        return unit
    text = re.sub(r"^(deg|°)[\s_]", r"\1", text, flags=re.I)
    text = re.sub(r"(?<=nautical)[\s-](?=mile)", "_", text, flags=re.I)
    text = re.sub(r"[\s_]per[\s_]|(?<!nautical)_", "/", text, flags=re.I).replace("·", "*")
    folded = re.sub(_NAME, lambda name: _fold(name[0]), text)
    for spelling in (_IN_HEADERS.get(unit, {}).get(text.lower(), folded), text) if unit else ():
        try:
            convert(1.0, spelling, unit)
        except InputError:
            continue
        return _standard(spelling)
    return None


def _fold(name: str) -> str:
    """A unit's name in its usual letter case. Only NM is certain to be nautical miles, and not nm."""
    if name in _USUAL or name in _MEANT or name == "nm":
        return name
    return _BY_LOWER_CASE.get(name.lower(), name.lower())


def _standard(unit: str) -> str:
    return _MEANT.get(unit) or re.sub(_NAME, lambda name: _MEANT.get(name[0], name[0]), unit)


def _check_usual(name: str) -> None:
    """Refuse a symbol that Pint knows, unless engineers use it too."""
    if name in _USUAL or not (meanings := _registry().parse_unit_name(name)):
        return
    prefix, base, _ = meanings[0]
    if len(name) >= _WRITTEN_OUT and (name.startswith(prefix) or prefix == "kilo"):
        return
    if name == "nm":
        raise _UnusualUnit("'nm' may be nautical miles or nanometres; write nmi or nanometer.")
    raise _UnusualUnit(f"'{name}' would mean {prefix}{base}; if it does, write that out in full.")


def metres_per(units: str) -> float:
    """The size in metres of a mesh file's length unit."""
    try:
        return float(convert(1.0, str(units).lower(), "m"))
    except InputError:
        raise InputError(f"'{units}' is not a unit of length; use one such as m, cm, mm, in or ft.") from None


def _for_pint(unit: str) -> str:
    """Spell out what Pint would misread: `m3` as a power, and C, F and R as temperatures."""
    if unit in ("C", "F", "R"):
        return f"deg{unit}"
    return re.sub(r"(?<=[^\W\d])(-?\d)", r"^\1", re.sub("^/", "1/", unit))


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
