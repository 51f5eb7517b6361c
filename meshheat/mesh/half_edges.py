"""Connectivity. Half-edge 3f + k runs from corner k of face f to corner k + 1."""

import numpy as np
from jaxtyping import Bool, Float, Int
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from meshheat.mesh.triangles import dots, unit

Points = Float[np.ndarray, "vertices 3"]
Faces = Int[np.ndarray, "faces 3"]
Indices = Int[np.ndarray, " count"]
Mask = Bool[np.ndarray, " count"]
Values = Float[np.ndarray, " count"]
Vectors = Float[np.ndarray, "count 3"]


def following(half_edge: Indices) -> Indices:
    """The next half-edge round the same face."""
    return half_edge + np.where(half_edge % 3 == 2, -2, 1)


def preceding(half_edge: Indices) -> Indices:
    return half_edge + np.where(half_edge % 3 == 0, 2, -1)


def ends(faces: Faces) -> tuple[Indices, Indices]:
    """The vertex at which each half-edge starts, and the one at which it ends."""
    return faces.ravel(), faces[:, [1, 2, 0]].ravel()


def total(group: Indices, values: np.ndarray, count: int) -> np.ndarray:
    """Sum the rows of `values` by group."""
    if values.ndim == 1:
        return np.bincount(group, values, count).astype(float)
    return np.stack([np.bincount(group, column, count) for column in values.T], axis=1).astype(float)


def largest(group: Indices, values: Values, count: int) -> Values:
    """The largest value in each group, and at least zero."""
    result = np.zeros(count)
    np.maximum.at(result, group, values)
    return result


def components(first: Indices, second: Indices, count: int) -> Indices:
    """Number the groups that the given pairs join."""
    links = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)


def opposites(points: Points, faces: Faces) -> Indices:
    """The half-edge across each one, or -1 on an open edge.

    Where more than two faces meet, each is paired with the next on its wetted side.
    """
    start, end = ends(faces)
    edge = np.minimum(start, end).astype(np.int64) * len(points) + np.maximum(start, end)
    order = np.argsort(edge, kind="stable")
    first = np.flatnonzero(np.r_[True, np.diff(edge[order]) != 0])
    count = np.diff(np.r_[first, len(order)])
    crowded = np.repeat(count > 2, count)
    if crowded.any():
        some = order[crowded]
        group = np.repeat(np.arange((count > 2).sum()), count[count > 2])
        order[crowded] = some[np.lexsort((_angle_about_edge(points, faces, some, group), group))]
    successor = np.arange(1, len(order) + 1)
    successor[first + count - 1] = first
    rising = start[order] < end[order]
    paired = rising & ~rising[successor]
    one, other = order[paired], order[successor[paired]]
    opposite = np.full(len(order), -1)
    opposite[one], opposite[other] = other, one
    return opposite


def _angle_about_edge(points: Points, faces: Faces, half_edge: Indices, group: Indices) -> Values:
    start, end, apex = (faces.ravel()[h] for h in (half_edge, following(half_edge), preceding(half_edge)))
    axis = unit(points[np.maximum(start, end)] - points[np.minimum(start, end)])
    across = unit(np.cross(axis, points[apex] - points[start]))
    reference = across[np.searchsorted(group, group)]
    angle = np.arctan2(dots(np.cross(reference, across), axis), dots(reference, across))
    # The two sides of a sheet coincide; the nudge leaves each facing away from the other.
    return (angle + np.where(start < end, 2e-6, 1e-6) + 0.1) % (2 * np.pi)


def fans(opposite: Indices, joined: Mask) -> Indices:
    """Number the fans of corners round each vertex that the `joined` half-edges hold together."""
    half_edge = np.flatnonzero(joined & (opposite >= 0))
    return components(half_edge, following(opposite[half_edge]), len(opposite))
