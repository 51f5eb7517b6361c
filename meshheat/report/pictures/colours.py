"""The colours of a field: which map, which range, and whether the scale is logarithmic."""

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize

from meshheat.inputs.errors import InputError

_WASHED_OUT = 6.0
"""The scale is logarithmic when the peak is this many times the value that a fifth of the picture exceeds."""
_DECADES = 3
_MISSING = "#9aa0a6"


def colour_scale(values: np.ndarray, seen: np.ndarray, field: str, scale: str = "auto") -> ScalarMappable:
    """Choose the colour map and its range. `seen` samples the field evenly over what is in view."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    positive = seen[seen > 0] if (seen > 0).any() else values[values > 0]
    if scale == "log" and high <= 0:
        raise InputError(f"The field {field} has no value above zero for a log scale; choose linear.")
    if scale == "log" or (scale == "auto" and low >= 0 and is_washed_out(high, positive)):
        floor = max(np.percentile(positive, 1), min(high / 10**_DECADES, np.median(positive) / 3))
        return ScalarMappable(LogNorm(min(floor, high / 2), high, clip=True), _sequential(field))
    if low < 0 < high and field != "pressure_coefficient":
        return _signed(low, high, np.abs(seen[np.isfinite(seen)]), field, clips=scale == "auto")
    if "heat" in field and low >= 0 and high > 0:
        low = 0.0
    # A field that only varies by round-off is drawn in one colour.
    pad = 0.0 if high - low > 1e-5 * abs(high) else 0.05 * abs(high) or 1.0
    return ScalarMappable(Normalize(low - pad, high + pad), _sequential(field))


def is_washed_out(peak: float, seen: np.ndarray) -> bool:
    """Whether a linear scale up to `peak` would leave nearly all of the `seen` values alike."""
    return len(seen) > 0 and bool(peak > _WASHED_OUT * np.percentile(seen, 80) > 0)


def _signed(low: float, high: float, sizes: np.ndarray, field: str, clips: bool) -> ScalarMappable:
    """A field of both signs. No log scale can hold it, so a spike is cut off."""
    if clips and is_washed_out(max(high, -low), sizes):
        limit = float(np.percentile(sizes, 98))
        low, high = max(low, -limit), min(high, limit)
    if min(high, -low) < 0.05 * max(high, -low):
        return ScalarMappable(Normalize(low, high), _sequential(field))
    limit = max(high, -low)
    return ScalarMappable(Normalize(-limit, limit), colormaps["coolwarm"].with_extremes(bad=_MISSING))


def _sequential(field: str) -> Colormap:
    """The darkest tenth of the map is left out, since no shape can be seen in black."""
    colours = colormaps["inferno" if "heat" in field or "temperature" in field else "viridis"]
    return ListedColormap(colours(np.linspace(0.1, 0.98, 256))).with_extremes(bad=_MISSING)
