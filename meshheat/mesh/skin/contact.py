"""Faces of two bodies that stand for one surface, and the small growth that lets a union see it.

Rounding and unlike facets part such faces, or make them cross each other many times. So the smaller body
grows until it is just through the other. Where the two face each other, that seals the gap. Where they face
the same way, one body shows over the whole overlap, and not a patchwork of both. The growth only settles
which faces survive: `anchors.py` takes it back.
"""

import numpy as np

from meshheat.mesh import half_edges as he
from meshheat.mesh.blocks import in_blocks
from meshheat.mesh.clipping import barycentric, part_within
from meshheat.mesh.half_edges import Indices, Points, Values, Vectors
from meshheat.mesh.repair.weld import ROUNDING
from meshheat.mesh.skin.neighbours import near_pairs
from meshheat.mesh.skin.solids import ADDED, HAIR, Solids
from meshheat.mesh.triangles import dots, lengths

CLEARANCE = 5e-4
"""The widest gap between two flat faces that is sealed."""
_CLEARANCE_IN_PART = 0.01
"""The same over the square root of the smaller body's area, so that small parts keep their gaps."""
_FLUSH = 1e-5
"""The largest offset between two flat faces that face the same way and count as flush."""
_LEAST_ANGLE, _MOST_ANGLE = np.radians([3, 35])
_SAG_MARGIN = 1.25
_LAYERS = 3
"""How many flush bodies may lie over one another."""


def grown_points(solids: Solids) -> Points | None:
    """The solids' points after that growth, or None if no two solids come near each other."""
    corners = solids.points[solids.faces]
    normal = solids.shape.normal(np.arange(len(corners)))
    found = [
        _contacts(solids, corners, normal, *pair)
        for pair in near_pairs(corners, solids.body, _SAG_MARGIN * solids.sag + CLEARANCE / 2)
    ]
    if not found:
        return None
    own, other, gap = map(np.concatenate, zip(*found, strict=True))
    shift = np.zeros_like(solids.points)
    for _ in range(_LAYERS if len(own) else 0):
        risen = np.maximum(dots(shift[solids.faces[other]], normal[own, None]).max(axis=1), 0)
        shift = _shifts(solids, normal, he.largest(own, gap + risen + HAIR, len(corners)))
    return solids.points + shift


def _contacts(
    solids: Solids, corners: np.ndarray, normal: Vectors, one: Indices, other: Indices
) -> tuple[Indices, Indices, Values]:
    """The face that is to grow, the face that it must pass, and how far out that one lies."""
    cosine = dots(normal[one], normal[other])
    angle = np.minimum(_LEAST_ANGLE + 0.75 * (solids.turn[one] + solids.turn[other]), _MOST_ANGLE)
    is_parallel = np.abs(cosine) > np.cos(angle)
    one, other, is_flush = one[is_parallel], other[is_parallel], cosine[is_parallel] > 0
    area, is_added = solids.shape.facet_area, solids.parent == ADDED
    swap = area[solids.body[other]] < area[solids.body[one]]
    # A lid must not hide a real face.
    swap = np.where(is_flush & (is_added[one] != is_added[other]), is_added[one], swap)
    one, other = np.where(swap, other, one), np.where(swap, one, other)
    clearance = np.minimum(CLEARANCE, _CLEARANCE_IN_PART * np.sqrt(area[solids.body[one]]))
    sag = _SAG_MARGIN * (solids.sag[one] + solids.sag[other])

    def gaps(one: Indices, other: Indices) -> Values:
        return _widest_gaps(corners[one], normal[one], corners[other])

    gap = in_blocks(gaps, one, other)
    touches = (gap <= sag + np.where(is_flush, _FLUSH, clearance)) & (gap > -sag - _FLUSH)
    return one[touches], other[touches], gap[touches]


def _widest_gaps(own: np.ndarray, normal: Vectors, other: np.ndarray) -> Values:
    """The greatest height of each other triangle over its own, or infinity if it does not lie over it."""
    gap, inside = np.full(len(own), np.inf), barycentric(other, own)
    some = np.flatnonzero((inside.max(axis=1) > 0).all(axis=1))
    outline = part_within(inside[some]) @ (other[some] - own[some, :1])
    following = np.roll(outline, -1, axis=1)
    twice_area = lengths(np.cross(outline, following).sum(axis=1))
    is_wide = twice_area > ROUNDING * lengths(following - outline).sum(axis=1) + ROUNDING**2
    gap[some[is_wide]] = dots(outline, normal[some, None]).max(axis=1)[is_wide]
    return gap


def _shifts(solids: Solids, normal: Vectors, growth: Values) -> Vectors:
    """A small move for each point that takes each of its faces out by at least its `growth`."""
    face = np.flatnonzero(growth > 0).repeat(3)
    point, shift = solids.faces[growth > 0].ravel(), np.zeros_like(solids.points)
    for _ in range(12):
        short = growth[face] - dots(shift[point], normal[face])
        worst = np.flatnonzero((short > 0) & (short == he.largest(point, short, len(shift))[point]))
        shift[point[worst]] += short[worst, None] * normal[face[worst]]
    return shift
