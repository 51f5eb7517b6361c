"""How to recover the smooth surface's normals from flat facets, as fixed weights.

A good mesh needs none of this: Max's weights on its own triangles are the best there is. Three things
in a CAD mesh do. A wide panel keeps its own normal where it meets a narrow fillet. A vertex along the
edge between two strips takes the normal of the circle through them. Any other vertex that only divides
a facet of a curved surface says nothing about the curve, and interpolates its facet's corners.
"""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float, Int
from scipy.spatial import KDTree

from meshheat.mesh import half_edges as he
from meshheat.mesh.facets import Faceting
from meshheat.mesh.half_edges import Indices, Mask, Values
from meshheat.mesh.triangles import dots, lengths, unit

LARGE = 1 / 12
"""A facet this wide, over the body's span, was not sized by the curvature along that width."""
PINS = 7


@dataclass(frozen=True)
class NormalRecipe:
    corner_factor: Values
    """Multiplies Max's weight at each corner."""
    free: Indices
    """The nodes whose normals are interpolated from `pins` with `weights`."""
    pins: Int[np.ndarray, "free 7"]
    weights: Float[np.ndarray, "free 7"]


def normal_recipe(original: Faceting, fine: Faceting, crease: Mask, node: Indices) -> NormalRecipe:
    """`fine` refines `original`; `crease` marks its sharp half-edges, and `node` numbers its corners."""
    count = int(node.max()) + 1
    gentle = fine.border & ~crease
    overruling, width = _overruling_edges(original, fine, gentle)
    curved = _curved_facets(fine, gentle, overruling)
    long_side = _long_sides(fine, curved, gentle)
    along_strip = np.zeros(count, bool)
    along_strip[node[long_side]] = along_strip[node[he.following(long_side)]] = True
    pinned = np.bincount(node, fine.is_corner[fine.start] | ~curved[fine.own], count) > 0
    along_strip &= ~pinned
    factor = _original_factors(original, fine)
    corner = np.flatnonzero(along_strip[node])
    factor[corner] = _share(fine, corner, node[corner], 1 / _local_width(fine, corner))
    factor[_overruled_corners(fine, node, overruling, width)] = 0
    return NormalRecipe(factor, *_interpolation(fine, node, ~(pinned | along_strip)))


def _overruling_edges(original: Faceting, fine: Faceting, gentle: Mask) -> tuple[Indices, Values]:
    """Half-edges whose facet is far wider than the one across them, with that width."""
    longest = he.largest(original.own, original.edge_length, original.count)
    divided = np.bincount(original.facet) >= 6
    some = np.flatnonzero(gentle & (divided | (longest > LARGE / 3))[fine.own])
    width = fine.extent(fine.own[some], fine.inward(some))
    beyond = fine.extent(fine.neighbour[some], fine.inward(fine.opposite[some]))
    wide = (width > 4 * beyond) & ((width > LARGE) | divided[fine.own[some]])
    return some[wide], width[wide]


def _overruled_corners(fine: Faceting, node: Indices, overruling: Indices, width: Values) -> Indices:
    """The corners of narrow facets at the nodes of overruling edges."""
    order = np.argsort(width)
    rule = np.full(node.max() + 1, -1)
    rule[np.c_[node[overruling], node[he.following(overruling)]][order]] = order[:, None]
    corner = np.flatnonzero(rule[node] >= 0)
    ruled_by = rule[node[corner]]
    across = unit(np.cross(fine.normal[corner // 3], fine.edge[overruling[ruled_by]]))
    return corner[fine.extent(fine.own[corner], across) < width[ruled_by] / 3]


def _curved_facets(fine: Faceting, gentle: Mask, overruling: Indices) -> Mask:
    """Divided facets that are truly flat in the mesh, but stand for a piece of a curved surface."""
    divided = np.bincount(fine.facet) > 1
    bending = gentle & divided[fine.own]
    bending[overruling] = False
    perimeter = he.total(fine.own, fine.edge_length * fine.border, fine.count)
    reach = he.total(fine.own[bending], fine.edge_length[bending], fine.count)
    turning = he.total(
        fine.own[bending], fine.edge_length[bending] * np.abs(fine.dihedral[bending]), fine.count
    )
    # On a very fine mesh, a chain of nearly coplanar faces can bend as much inside as at its outline.
    flatness = lengths(he.total(fine.facet, fine.area_vector, fine.count)) / fine.facet_area
    wobble = np.sqrt(2 * np.maximum(1 - flatness, 0))
    return (reach > 0.2 * perimeter) & (wobble * reach < 0.1 * turning) & (turning > 1e-3 * reach)


def _long_sides(fine: Faceting, curved: Mask, gentle: Mask) -> Indices:
    """Half-edges along the length of a straight strip. A short one that others continue is curved."""
    some = np.flatnonzero(fine.border & curved[fine.own])
    along = fine.extent(fine.own[some], unit(fine.edge[some]))
    across = fine.extent(fine.own[some], fine.inward(some))
    is_end = gentle[some] & (across > 3 * along) & (across < LARGE)
    end = some[is_end]
    continued = fine.extent(fine.neighbour[end], fine.inward(fine.opposite[end])) > across[is_end] / 4
    is_straight = ~np.isin(fine.own[some], fine.own[end[continued]])
    return some[is_straight & (along > np.where(along > LARGE, 3, 8) * across)]


def _share(fine: Faceting, corner: Indices, vertex: Indices, wanted: Values) -> Values:
    """The factors that give each facet the `wanted` weight at a vertex, whatever its triangles."""
    _, group = np.unique(vertex * fine.count + fine.own[corner], return_inverse=True)
    return wanted / np.bincount(group, fine.corner_weight[corner])[group]


def _original_factors(original: Faceting, fine: Faceting) -> Values:
    """The factors that leave each original vertex with the normal that it had before refinement."""
    factor = np.ones(len(fine.start))
    if len(fine.faces) > len(original.faces):
        keys, group = np.unique(original.start * fine.count + original.own, return_inverse=True)
        corner = np.flatnonzero(fine.start < len(original.points))
        place = np.searchsorted(keys, fine.start[corner] * fine.count + fine.own[corner])
        factor[corner] = _share(
            fine, corner, fine.start[corner], np.bincount(group, original.corner_weight)[place]
        )
    return factor


def _facet_coordinates(fine: Faceting, corner: Indices) -> tuple[Values, Values, Indices]:
    """Each corner's place along and across its facet, from the centroid, and a number for that facet."""
    facets, group = np.unique(fine.own[corner], return_inverse=True)
    centroid, covariance = fine.moments(facets)
    axes = np.linalg.eigh(covariance)[1][group]
    offset = fine.points[fine.start[corner]] - centroid[group]
    return dots(offset, axes[:, :, 2]), dots(offset, axes[:, :, 1]), group


def _local_width(fine: Faceting, corner: Indices) -> Values:
    """The width of the facet at each corner, exact for a triangle or a trapezium."""
    outline = np.flatnonzero(np.isin(fine.own, fine.own[corner]))
    along, _, group = _facet_coordinates(fine, outline)
    count = int(group.max(initial=-1)) + 1
    ahead, behind = he.largest(group, along, count)[group], he.largest(group, -along, count)[group]
    span, middle = ahead + behind, (ahead - behind) / 2
    width = (
        fine.facet_area[fine.own[outline]]
        / span
        * np.maximum(1 - 12 * middle * (along - middle) / span**2, 0.02)
    )
    return width[np.searchsorted(outline, corner)]


def _interpolation(fine: Faceting, node: Indices, is_free: Mask) -> tuple[Indices, np.ndarray, np.ndarray]:
    """Weights that fit a plane through the nearest pinned nodes on both sides, within a facet."""
    corner = np.flatnonzero(np.isin(fine.own, fine.own[is_free[node]]))
    corner = corner[np.unique(node[corner] * fine.count + fine.own[corner], return_index=True)[1]]
    along, across, group = _facet_coordinates(fine, corner)
    place = np.c_[along, across, 10.0 * group]
    pin = np.flatnonzero(~is_free[node[corner]])
    asked = np.flatnonzero(
        is_free[node[corner]] & (np.bincount(group[pin], minlength=len(corner))[group] > 0)
    )
    free, first = np.unique(node[corner[asked]], return_index=True)
    asked = asked[first]
    if len(asked) == 0:
        return free, np.zeros((0, PINS), int), np.zeros((0, PINS))
    distance, nearest = KDTree(place[pin]).query(place[asked], k=32, distance_upper_bound=5)
    nearest = pin[np.where(np.isfinite(distance), nearest, nearest[:, :1])]
    side = across[nearest] > across[asked, None]
    wanted = (np.arange(32) < 3) | (side & (side.cumsum(1) <= 2)) | (~side & ((~side).cumsum(1) <= 2))
    wanted &= np.isfinite(distance)
    kept = np.argsort(~wanted, axis=1, kind="stable")[:, :PINS]
    nearest, wanted, distance = (np.take_along_axis(a, kept, axis=1) for a in (nearest, wanted, distance))
    offset = place[nearest, :2] - place[asked, None, :2]
    return (
        free,
        node[corner[nearest]],
        _plane_fit(offset, np.where(wanted, (distance[:, :1] + 1e-12) / (distance + 1e-12), 0) ** 2),
    )


def _plane_fit(offset: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Least-squares weights for the value at zero offset, kept from extrapolating far."""
    weight = weight / weight.sum(axis=1, keepdims=True)
    mean = np.einsum("nk,nki->ni", weight, offset)
    centred = offset - mean[:, None]
    spread = np.einsum("nk,nki,nkj->nij", weight, centred, centred)
    slope = np.einsum("nij,nj->ni", np.linalg.pinv(spread, rcond=1e-8, hermitian=True), mean)
    fitted = weight * (1 - np.einsum("nki,ni->nk", centred, slope))
    return np.where(np.abs(fitted).sum(axis=1, keepdims=True) < 2, fitted, weight)
