"""Numbers, units and field names as people read them."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from meshheat.quantities import UNITS, unit_symbol
from meshheat.report.surface_map import SurfaceMap

_PREFIXED = ("W/m^2", "J/m^2", "W", "J", "Pa")
_TITLES = {"psi_deg": "Angle ψ from the wind", "heat_flux_ratio": "Heat flux ratio q/q₀"}
_NOT_IN_XML = re.compile("[^\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_CAPTION = {
    "mach": lambda value: f"Mach {value:.3g}",
    "velocity": lambda value: f"{figures(value)} m/s",
    "altitude": lambda value: f"altitude {value / 1e3:.4g} km",
    "pressure": lambda value: f"p∞ {quantity(value, 'Pa')}",
    "temperature": lambda value: f"T∞ {value:.4g} K",
    "alpha_deg": lambda value: f"α {value:.4g}°",
    "beta_deg": lambda value: f"β {value:.4g}°" if value else "",
    "gas": str,
    "method": str,
    "transition": lambda value: {"laminar": "", "auto": "with transition"}.get(value, value),
}


def plain(text: str) -> str:
    """The text with a space for each character that XML or UTF-8 cannot hold, and for each line break."""
    return _NOT_IN_XML.sub(" ", text)


def title(name: str) -> str:
    """A field's or a key's name in words."""
    return _TITLES.get(name, name.replace("_", " ").capitalize())


def display_unit(size: float, unit: str) -> tuple[float, str]:
    """A unit that suits values of this size, as its multiple of the SI unit and its symbol."""
    power = 0
    if unit in _PREFIXED and math.isfinite(size) and abs(size) >= 1:
        power = min(int(math.log10(abs(size)) // 3), 3)
    return 1e3**power, ("", "k", "M", "G")[power] + unit_symbol(unit)


def part_label(number: int, name: str) -> str:
    return f"{number}: {plain(name)}" if name else str(number)


def label(name: str, symbol: str) -> str:
    """The label of an axis or a colour bar."""
    return f"{title(name)} ({symbol})" if symbol else title(name)


def figures(value: float) -> str:
    """Four significant figures, or the whole number where that is no longer than an exponent."""
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e7 else f"{value + 0.0:.4g}"


def quantity(value: float, unit: str) -> str:
    multiple, symbol = display_unit(value, unit)
    return f"{figures(value / multiple)} {symbol}".rstrip()


def output(summary: Mapping[str, Any], key: str) -> str:
    """An entry of a summary, in a multiple of its declared unit."""
    return quantity(summary[key], UNITS[key])


def position(point: Sequence[float] | np.ndarray, unit: str) -> str:
    """A point, without the round-off in coordinates that are next to nothing beside the largest."""
    floor = 1e-5 * max(abs(value) for value in point)
    return f"({', '.join(figures(value if abs(value) > floor else 0) for value in point)}) {unit}"


def axis(direction: Sequence[float] | np.ndarray) -> str:
    """A unit vector as `--nose` takes it: `-x`, or three numbers."""
    along = int(np.argmax(np.abs(direction)))
    if abs(direction[along]) > 1 - 1e-9:
        return "-+"[int(direction[along] > 0)] + "xyz"[along]
    return ",".join(f"{round(value, 3) + 0.0:g}" for value in direction)


def caption(surface_map: SurfaceMap) -> str:
    """The flight condition on one line."""
    condition = surface_map.condition
    words = [write(condition[key]) for key, write in _CAPTION.items() if key in condition]
    return surface_map.caption or "  ·  ".join(filter(None, words))
