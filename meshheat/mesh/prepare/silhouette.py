"""The area of a body's silhouette along its axis, and how it changes as the points move.

The silhouette is where the projected faces cover the plane at least once. Parallel lines are drawn across
it. Along each, the count of covering faces changes only at a contour edge, where the surface turns from the
viewer or ends.
"""

import numpy as np
from jaxtyping import Float

from meshheat.mesh import half_edges as he
from meshheat.mesh.grouping import expand
from meshheat.mesh.half_edges import Indices, Values, Vectors
from meshheat.mesh.prepare.facets import Faceting

Planar = Float[np.ndarray, "count 2"]
_LINES = 4096
_MOST_CROSSINGS = 4_000_000
_TURN = 0.5
"""The lines' angle in radians from the body's axes, so that no usual fin lies along them."""
_EDGE_ON = 1e-6
_SAME = 1e-3
"""The share by which the forward-facing area may differ from the silhouette's, and still stand for it."""


def silhouette_weights(mesh: Faceting, axes: Vectors, *, has_gaps: bool) -> tuple[Indices, Planar]:
    """Points, and weights w such that det(Σ w ⊗ (y, z)) is the silhouette's area.

    That holds for any stretch or shear across the axis, and to first order for any other motion of the
    points. There are none if the area is nil, or if it is that of the forward-facing faces, unless the
    solver's mesh `has_gaps` that may leave some of those out.
    """
    nothing = np.zeros(0, int), np.zeros((0, 2))
    facing = mesh.area_vector @ axes[0]
    side = (np.sign(facing) * (np.abs(facing) > _EDGE_ON * mesh.area)).astype(np.int8)
    beyond = np.append(side.repeat(3), np.int8(0))[mesh.opposite].reshape(-1, 3)
    contour = np.flatnonzero((side[:, None] != beyond) & (side[:, None] != 0))
    if not len(contour):
        return nothing
    point, ends = np.unique(np.stack([mesh.start[contour], mesh.end(contour)]), return_inverse=True)
    # Every face is taken anticlockwise.
    start, end = np.where(side[contour // 3] > 0, ends.reshape(2, -1), ends.reshape(2, -1)[::-1])
    place = mesh.points[point] @ axes[1:].T
    area, slope = 0.0, np.zeros_like(place)
    for turn in (_TURN, _TURN + np.pi / 2):
        along = np.array([np.cos(turn), np.sin(turn)])
        found, rate = _scan(place @ along, place @ (-along[1], along[0]), start, end)
        area, slope = area + found / 2, slope + rate[:, None] * along
    is_frontal = abs(np.maximum(-facing, 0).sum() - area) < _SAME * area and not has_gaps
    if is_frontal or area < 1e-5 * mesh.area.sum():
        return nothing
    shows = slope.any(axis=1)
    slope, size = slope[shows], np.abs(slope[shows])
    slope -= size * slope.sum(axis=0) / size.sum(axis=0)
    return point[shows], slope @ np.linalg.inv(place[shows].T @ slope) * np.sqrt(area)


def _scan(u: Values, v: Values, start: Indices, end: Indices) -> tuple[float, Values]:
    """The covered area, from lines of constant v; and its derivative by each point's u."""
    rise = v[end] - v[start]
    spacing = max(np.ptp(v) / _LINES, np.abs(rise).sum() / _MOST_CROSSINGS, 1e-300)
    above = np.ceil((v - v.min()) / spacing - 0.5).astype(int)
    edge, line = expand(np.minimum(above[start], above[end]), np.abs(above[end] - above[start]))
    share = np.clip((v.min() + (line + 0.5) * spacing - v[start[edge]]) / rise[edge], 0, 1)
    at = u[start[edge]] + share * (u[end] - u[start])[edge]
    order = np.lexsort((at, line))
    is_covered = np.cumsum(-np.sign(rise[edge[order]])) > 0
    leaves = -np.diff(is_covered.astype(float), prepend=0) * spacing
    edge, share = edge[order], share[order]
    rate = he.total(np.r_[start[edge], end[edge]], np.r_[leaves * (1 - share), leaves * share], len(u))
    return float(leaves @ at[order]), rate
