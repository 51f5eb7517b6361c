"""Quantities typed with a unit, such as `60km` or `170degF`."""

import functools
import math
import re
from typing import Any, NamedTuple

from meshheat.inputs.errors import InputError

_NUMBER_THEN_UNIT = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL)
# Pint evaluates arithmetic, so it is only shown names with small powers, multiplied or divided.
_FACTOR = r"(?:[^\W\d]|°)+(?:(?:\^|\*\*)?-?\d)?"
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
    | {"in": _FOOT / 12, "ft": _FOOT, "kft": 1e3 * _FOOT},
    "area": {"m^2": 1, "cm^2": 1e-4, "mm^2": 1e-6, "ft^2": _FOOT**2},
    "speed": {"m/s": 1, "km/s": 1e3, "ft/s": _FOOT, "km/h": 1 / 3.6},
    "pressure": {"Pa": 1, "kPa": 1e3, "MPa": 1e6, "bar": 1e5, "atm": 101325},
    "density": {"kg/m^3": 1},
    "time": {"s": 1, "ms": 1e-3, "min": 60},
    "angle": {"deg": 1, "°": 1, "degree": 1, "degrees": 1, "rad": 180 / math.pi, "mrad": 0.18 / math.pi},
    "temperature": {"K": 1, "degR": 5 / 9, "°R": 5 / 9, "R": 5 / 9},
}
_COMMON = {name: _Unit(kind, scale) for kind, scales in _SCALES.items() for name, scale in scales.items()}
_COMMON |= dict.fromkeys(("degC", "°C", "C"), _Unit("temperature", 1, 273.15))
_COMMON |= dict.fromkeys(("degF", "°F", "F"), _Unit("temperature", 5 / 9, 459.67 * 5 / 9))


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
    except InputError:
        raise InputError(
            f"{what} cannot be '{text}', since '{match[2]}' is not a unit that converts to {unit}."
        ) from None
    if not math.isfinite(value):
        raise InputError(f"{what} must be a finite number, not '{text}'.")
    return value


def convert(values: Any, from_unit: str, to_unit: str) -> Any:
    """Convert a number or an array. Temperatures are absolute, never differences."""
    from_unit, to_unit = from_unit.strip(), to_unit.strip()
    if from_unit == to_unit:
        return values
    source, target = _COMMON.get(from_unit), _COMMON.get(to_unit)
    if source and target and source.kind == target.kind:
        return (values * source.scale + source.offset - target.offset) / target.scale
    refusal = InputError(f"'{from_unit}' is not a unit that converts to {to_unit}.")
    # Pint holds angles to be pure numbers, so it would turn per cent into degrees.
    is_angle = any(unit and unit.kind == "angle" for unit in (source, target))
    if (source and target) or is_angle or len(from_unit) > 60 or not _UNIT.fullmatch(from_unit):
        raise refusal
    import pint

    try:
        return _registry().Quantity(values, _for_pint(from_unit)).to(_for_pint(to_unit)).magnitude
    except (pint.PintError, ValueError, TypeError, ArithmeticError):
        raise refusal from None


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
