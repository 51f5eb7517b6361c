"""The rotated symmetry line (Oliveira 2002, §6): a curve to compare with, which that paper warns against.

Each half of the line is turned about the wind's axis through the stagnation point, and heated as that body
of revolution would be in the textbook model. The real body's curvature across the line is ignored.
"""

import numpy as np
from jaxtyping import Float

from meshheat.inputs.errors import InputError

_GAMMA = 1.4
_SUBSTEPS = 8
_NEEDS = "The rotated symmetry line needs {}; leave it out of the comparison."


def rotated_symmetry_line(
    points: Float[np.ndarray, "points 3"],
    stagnation_point: Float[np.ndarray, "3"],
    wind: Float[np.ndarray, "3"],
    mach: float,
) -> Float[np.ndarray, " points"]:
    """q/q_o at each point of a plane curve, where q_o is that of the body of revolution."""
    offset = np.asarray(points, float) - stagnation_point
    depth = offset @ wind
    across = offset - depth[:, None] * wind
    side = across @ across[np.argmax((across**2).sum(axis=1))] / np.linalg.norm(across, axis=1).max()
    steps = np.hypot(np.diff(depth), np.diff(side))
    arc = np.cumsum(np.r_[0, steps])
    nearest = np.argmin(np.hypot(depth, side))
    if (
        not 0 < nearest < len(steps)
        or np.hypot(depth, side)[nearest] > steps[nearest - 1 : nearest + 1].max()
    ):
        raise InputError(_NEEDS.format("a cut that is one curve through the stagnation point"))

    # ψ with a sign, at the middles of the segments. It is linear in arc length on a circle.
    onward = np.sign(side[nearest + 1] - side[nearest - 1])
    middles, angle = (arc[1:] + arc[:-1]) / 2, np.unwrap(np.arctan2(np.diff(depth), onward * np.diff(side)))
    angle -= 2 * np.pi * np.round(angle[nearest] / (2 * np.pi))
    near = slice(max(nearest - 2, 0), nearest + 2)
    curvature, level = np.polyfit(middles[near] - arc[nearest], angle[near], 1)
    if curvature * np.ptp(side) < 0.05 or np.ptp(angle[nearest - 1 : nearest + 1]) > np.radians(45):
        raise InputError(_NEEDS.format("a round nose, and this one is flat, hollow or sharp"))

    arc_from_nose = arc - arc[nearest] + level / curvature
    fine = np.interp(np.arange(len(steps) * _SUBSTEPS + 1) / _SUBSTEPS, np.arange(len(arc)), arc_from_nose)
    radius = np.abs(np.interp(fine, arc_from_nose, side) - np.interp(0, arc_from_nose, side))
    psi = np.abs(np.interp(fine, (arc_from_nose[1:] + arc_from_nose[:-1]) / 2, angle))
    # Within a segment or two of the nose the integral is all rounding, and the ratio is 1 to second order.
    clear = np.abs(fine) > 1.5 * steps[nearest - 1 : nearest + 1].max()
    ratio = np.ones_like(fine)
    for half in (np.flatnonzero(fine > 0), np.flatnonzero(fine < 0)[::-1]):
        ratio[half] = _lees(np.abs(fine[half]), radius[half], psi[half], mach) / np.sqrt(curvature)
    return np.interp(
        arc_from_nose,
        np.r_[fine[clear & (fine < 0)], 0, fine[clear & (fine > 0)]],
        np.r_[ratio[clear & (fine < 0)], 1, ratio[clear & (fine > 0)]],
    )


def _lees(arc: np.ndarray, radius: np.ndarray, psi: np.ndarray, mach: float) -> np.ndarray:
    """q over that at the stagnation point of a unit sphere: p u r/√(4 ∫p u r² ds) (eq. 1)."""
    squared = mach**2
    pitot = ((_GAMMA + 1) * squared / 2) ** (_GAMMA / (_GAMMA - 1)) * (
        (_GAMMA + 1) / (2 * _GAMMA * squared - _GAMMA + 1)
    ) ** (1 / (_GAMMA - 1))
    impact, exponent = 1 - 1 / pitot, (_GAMMA - 1) / _GAMMA
    pressure = 1 - impact * np.sin(np.minimum(psi, np.pi / 2)) ** 2
    flow = pressure * np.sqrt((1 - pressure**exponent) / (exponent * impact))
    integrand = np.r_[0, flow * radius**2]
    integral = np.cumsum(np.diff(np.r_[0, arc]) * (integrand[1:] + integrand[:-1]) / 2)
    return flow * radius / np.sqrt(4 * np.maximum(integral, 1e-300))
