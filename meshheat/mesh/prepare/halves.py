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
    for k, height in enumerate(place.T[1:]):
        cuts = {
            sign: ends[:, (np.abs(height[ends] - level) < _ON_PLANE).all(axis=0)]
            for sign, level in ((1, height.min()), (-1, height.max()))
        }
        long = [
            sign
            for sign, cut in cuts.items()
            if cut.size and np.ptp(place[cut, 0]) > _LEAST_LENGTH * np.ptp(place[:, 0])
        ]
        if len(long) == 1 and _is_outlined(mesh, place, cuts[long[0]], long[0], k + 1, axes):
            side[k], point[k] = long[0], cuts[long[0]][0, 0]
    return side, point


def _is_outlined(mesh: Faceting, place: Vectors, cut: Indices, sign: int, axis: int, axes: Vectors) -> bool:
    """Whether the cut is the outline of a section, which the surface arches over.

    The straight edge of a ramp or of a sheet at incidence also lies in one plane, but encloses nothing.
    """
    facing = sign * mesh.area_vector @ axes[axis]
    start, end = place[cut]
    both_ways = min(np.maximum(way * (end - start)[:, 0], 0).sum() for way in (1, -1))
    return bool(facing.sum() > 1e-3 * mesh.area.sum() and both_ways > 0.5 * np.ptp(place[cut, 0]))
