"""Connectivity. Half-edge 3f + k runs from corner k of face f to corner k + 1."""

import numpy as np
from jaxtyping import Bool, Float, Int

from meshheat.mesh.grouping import Sides, components, first_equal_row, runs
from meshheat.mesh.grouping import following as following
from meshheat.mesh.triangles import dots, unit

Points = Float[np.ndarray, "vertices 3"]
Faces = Int[np.ndarray, "faces 3"]
Indices = Int[np.ndarray, " count"]
Mask = Bool[np.ndarray, " count"]
Values = Float[np.ndarray, " count"]
Vectors = Float[np.ndarray, "count 3"]
_LONGEST_WALK = 12


def preceding(half_edge: Indices) -> Indices:
    return half_edge + np.where(half_edge % 3 == 0, 2, -1)


def of_faces(faces: Indices) -> Indices:
    """The three half-edges of each face."""
    return (3 * faces[:, None] + np.arange(3)).ravel()


def ends(faces: Faces) -> tuple[Indices, Indices]:
    """The vertex at which each half-edge starts, and the one at which it ends."""
    return faces.ravel(), np.roll(faces, -1, axis=1).ravel()


def total(group: Indices, values: np.ndarray, count: int) -> np.ndarray:
    """Sum the rows of `values` by group."""
    if values.ndim == 1:
        return np.bincount(group, values, count).astype(float, copy=False)
    return np.stack([np.bincount(group, column, count) for column in values.T], axis=1, dtype=float)


def largest(group: Indices, values: Values, count: int) -> Values:
    """The largest value in each group, and at least zero."""
    result = np.zeros(count)
    np.maximum.at(result, group, values)
    return result


def opposites(points: Points, faces: Faces) -> Indices:
    """The half-edge across each one, or -1 on an open edge.

    Where more than two faces meet, each is paired with the next on its wetted side.
    """
    sides = Sides.of(faces)
    opposite, opposed = np.full(faces.size, -1), sides.opposed()
    for one, other in (
        sides.pairs[:, ~opposed] if opposed.any() else sides.pairs,
        _crowded_pairs(points, faces, sides),
    ):
        opposite[one], opposite[other] = other, one
    return opposite


def _crowded_pairs(points: Points, faces: Faces, sides: Sides) -> tuple[Indices, Indices]:
    group = first_equal_row(sides.ends(sides.crowded))
    order = sides.crowded[np.lexsort((_angle_about_edge(points, faces, sides.crowded, group), group))]
    first, count = runs(group)
    successor = np.arange(1, len(order) + 1)
    successor[first + count - 1] = first
    rising = sides.tail[order] < sides.head(order)
    paired = rising & ~rising[successor]
    return order[paired], order[successor[paired]]


def _angle_about_edge(points: Points, faces: Faces, half_edge: Indices, group: Indices) -> Values:
    start, end, apex = (faces.ravel()[h] for h in (half_edge, following(half_edge), preceding(half_edge)))
    axis = unit(points[np.maximum(start, end)] - points[np.minimum(start, end)])
    across = unit(np.cross(axis, points[apex] - points[start]))
    reference = across[np.searchsorted(group, group)]
    angle = np.arctan2(dots(np.cross(reference, across), axis), dots(reference, across))
    # The two sides of a sheet coincide; the nudge leaves each facing away from the other.
    return (angle + np.where(start < end, 2e-6, 1e-6) + 0.1) % (2 * np.pi)


def fans(start: Indices, opposite: Indices, joined: Mask) -> Indices:
    """Number the fans of corners round each vertex that the `joined` half-edges hold together.

    The numbers rise with each fan's first corner. `start` is the vertex of each corner.
    """
    joined = joined & (opposite >= 0)
    valence = np.bincount(start)
    first = np.full(len(valence), len(start))
    np.minimum.at(first, start, np.arange(len(start)))
    # Most vertices have one closed fan, which a short walk round each shows.
    is_whole = np.zeros(len(valence), bool)
    vertex = np.flatnonzero(valence)
    corner = first[vertex]
    for steps in range(1, _LONGEST_WALK + 1):
        goes_on, corner = joined[corner], following(opposite[corner])
        is_back = goes_on & (corner == first[vertex])
        is_whole[vertex[is_back]] = valence[vertex[is_back]] == steps
        vertex, corner = vertex[goes_on & ~is_back], corner[goes_on & ~is_back]
    rest = np.flatnonzero(~is_whole[start])
    linked = np.flatnonzero(joined[rest])
    group = components(len(rest), linked, np.searchsorted(rest, following(opposite[rest[linked]])))
    rest_first, first = rest[first_equal_row(group[:, None])], first[is_whole]
    is_first = np.zeros(len(start), bool)
    is_first[first] = is_first[rest_first] = True
    number, of_vertex = np.cumsum(is_first, dtype=np.int32) - 1, np.zeros(len(valence), int)
    of_vertex[is_whole] = number[first]
    fan = of_vertex[start]
    fan[rest] = number[rest_first]
    return fan
