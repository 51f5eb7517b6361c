"""Tells a half or a quarter of a vehicle from a whole one, by the open edges on its planes of symmetry."""

import numpy as np

from meshheat.mesh.half_edges import Indices, Vectors
from meshheat.mesh.prepare.facets import Faceting

_ON_PLANE = 2e-4
"""How far from its plane a cut may lie, over the body's span."""
_LEAST_LENGTH = 0.5
"""The least share of the body's length that a cut runs along."""


def find_halves(mesh: Faceting, rim: Indices, axes: Vectors) -> tuple[Indices, Indices]:
    """For y and for z: +1 or -1 for the side of a plane that the model is on, or 0; and a point on it.

    `rim` lists the open half-edges. A sheet with a rim at both of its sides is a slice, and not a half.
    """
    side, point = np.zeros((2, 2), int)
    if not len(rim):
        return side, point
    place, ends = mesh.points @ axes.T, np.stack([mesh.start[rim], mesh.end(rim)])
    found = {axis: each for axis in (1, 2) if (each := _only_cut(place, ends, axis))}
    # The two cuts of a quarter model meet at its nose, and outline a section between them.
    is_quarter = len(found) == 2 and np.isin(found[1][1], found[2][1]).any()
    for axis, (sign, cut) in found.items():
        outline = np.c_[found[1][1], found[2][1]] if is_quarter else cut
        is_arched = sign * mesh.area_vector.sum(axis=0) @ axes[axis] > 1e-3 * mesh.area.sum()
        if is_arched and _runs_both_ways(place[outline, 0]):
            side[axis - 1], point[axis - 1] = sign, cut[0, 0]
    return side, point


def _only_cut(place: Vectors, ends: np.ndarray, axis: int) -> tuple[int, np.ndarray] | None:
    """The model's side and the edges' ends, for the bounding plane that holds clearly the longer rim.

    On a quarter of a tube, the straight part of one cut lies in the far bounding plane of the other.
    """
    height, cuts, extent = place[:, axis], {}, {}
    for sign, level in ((1, height.min()), (-1, height.max())):
        cuts[sign] = cut = ends[:, (np.abs(height[ends] - level) < _ON_PLANE).all(axis=0)]
        extent[sign] = np.ptp(place[cut, 0]) if cut.size else 0.0
    sign = 1 if extent[1] > extent[-1] else -1
    is_cut = extent[sign] > max(_LEAST_LENGTH * np.ptp(place[:, 0]), extent[-sign] + _ON_PLANE)
    return (sign, cuts[sign]) if is_cut else None


def _runs_both_ways(station: np.ndarray) -> bool:
    """Whether edges run both aft and forward, as round a section. The straight edge of a ramp does not."""
    run = station[1] - station[0]
    return bool(min(run[run > 0].sum(), -run[run < 0].sum()) > 0.5 * np.ptp(station))
