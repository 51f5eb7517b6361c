"""The sections of the wall, and the steps in time."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from jaxtyping import Float

from meshheat.calculators.chamber.case import Case
from meshheat.calculators.chamber.contour import Points
from meshheat.inputs.errors import InputError

_CORNER = np.radians(3.0)
_MOST_VALUES = 5e6
"""The limit on the number of sections times the number of time steps."""
_MOST_STEPS = 25_000
_GROWTH, _PRESSURE_STEP = 1.2, 0.02


@dataclass(frozen=True)
class WallSections:
    """Conical rings, each about one position and reaching half-way to its neighbours."""

    x: Points
    radius: Points
    thickness: Points
    area: Points
    """Of the inner face."""
    gap: Float[np.ndarray, " gaps"]
    """Along the wall, from each position to the next."""
    flare: Points
    """How fast the ring's area grows with depth, as a share of the inner face's, per metre."""
    throat: int


def cut_sections(case: Case, refine: int) -> WallSections:
    """Cut the wall into rings: finest at the throat, with one at each corner of the contour or thickness."""
    x, radius = case.contour.x, case.contour.radius
    along = np.append(0, np.hypot(np.diff(x), np.diff(radius)).cumsum())
    throat = along[case.contour.throat]
    corners = np.interp(np.append(_corners(x, radius), _corners(*case.thickness)), x, along)
    fixed = _distinct(np.r_[0, throat, along[-1], corners])
    # Lengths are in twentieths of a diameter, as the default is, so that halving it halves them all.
    fine = np.union1d(np.linspace(0, along[-1], 20_000), fixed)
    twentieths = np.minimum(
        case.contour.throat_diameter / 2 + np.abs(fine - throat), case.contour.chamber_diameter
    )
    length = case.section_length / refine * twentieths / case.contour.chamber_diameter
    count = np.append(0, (np.diff(fine) / length[1:]).cumsum())
    _check_size(count[-1] + len(fixed), _MOST_VALUES / 1000, "sections", "numerics.section_length")
    marks = np.interp(fixed, fine, count)
    stations = np.interp(_divided(marks, np.ceil(np.diff(marks))), count, fine)

    edges = np.r_[0, (stations[1:] + stations[:-1]) / 2, along[-1]]
    knots = np.union1d(edges, along)
    knot_radius = np.interp(knots, along, radius)
    swept = np.append(0, (np.pi * (knot_radius[1:] + knot_radius[:-1]) * np.diff(knots)).cumsum())
    area, position = np.diff(np.interp(edges, knots, swept)), np.interp(stations, along, x)
    return WallSections(
        x=position,
        radius=np.interp(stations, along, radius),
        thickness=np.interp(position, *case.thickness),
        area=area,
        gap=np.diff(stations),
        flare=2 * np.pi * np.diff(np.interp(edges, along, x)) / area,
        throat=int(np.abs(stations - throat).argmin()),
    )


def _corners(x: Points, height: Points) -> Points:
    """Where a line that is level beyond its ends turns sharply."""
    slope = np.pad(np.arctan2(np.diff(height), np.diff(x)), 1)
    return x[np.abs(np.diff(slope)) > _CORNER]


def cut_steps(case: Case, refine: int, sections: int) -> tuple[np.ndarray, np.ndarray]:
    """The times, and which of them are written out.

    Steps end on every row of the history. They start short, and are short again after a sudden change.
    """
    start, end = case.time[[0, -1]]
    most = min(_MOST_STEPS, _MOST_VALUES / sections)
    _check_size((end - start) / case.output_step, most, "frames", "numerics.output_step")
    _check_size(refine * (end - start) / case.time_step, most, "steps", "numerics.time_step")
    frames = np.append(
        np.arange(start, end - 1e-6 * min(case.output_step, end - start), case.output_step), end
    )
    fixed = _distinct(np.append(case.time, frames))
    change = np.abs(np.diff(np.interp(fixed, case.time, case.pressure))) / case.pressure.max()
    times, step = [start], min(case.time_step, 1.0) / 100
    for stop, span, rise in zip(fixed[1:], np.diff(fixed), change, strict=True):
        longest = min(case.time_step, span * _PRESSURE_STEP / max(rise, 1e-30))
        while times[-1] < stop:
            step = min(_GROWTH * step, longest)
            left = math.ceil((stop - times[-1]) / step - 1e-6)
            times.append(times[-1] + (stop - times[-1]) / left if left > 1 else stop)
    _check_size(refine * len(times), most, "steps", "the spacing of the history's rows")
    time = _divided(np.array(times), np.full(len(times) - 1, refine))
    return time, np.unique(np.interp(frames, time, np.arange(len(time))).round().astype(int))


def _distinct(values: np.ndarray) -> np.ndarray:
    """In order, without those that differ only by round-off."""
    values = np.sort(values)
    return values[np.append(True, np.diff(values) > 1e-11 * np.ptp(values))]


def _divided(marks: np.ndarray, parts: np.ndarray) -> np.ndarray:
    pieces = [
        np.linspace(low, high, int(count), endpoint=False)
        for (low, high), count in zip(itertools.pairwise(marks), parts, strict=True)
    ]
    return np.concatenate([*pieces, marks[-1:]])


def _check_size(count: float, most: float, what: str, cure: str) -> None:
    if count > most:
        raise InputError(
            f"The case needs {count:,.0f} {what}, and {most:,.0f} is the most; raise {cure}, or refine less."
        )
