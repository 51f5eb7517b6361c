"""How to recover the smooth surface's normals from flat facets, as fixed weights.

A vertex's normal is a weighted mean of its faces' normals, with the weights of Max (1999). That suits an
even mesh. A mesh exported from CAD needs three exceptions:

- Where a wide panel meets a narrow fillet, the vertex takes the panel's normal.
- On the edge between two long strips, it takes the normal of the circle through the strips.
- Any other vertex that only subdivides a facet of a curved surface interpolates the facet's corners.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from jaxtyping import Float, Int

from meshheat.mesh import half_edges as he
from meshheat.mesh.blocks import in_blocks
from meshheat.mesh.half_edges import Indices, Mask, Values
from meshheat.mesh.prepare.facets import Faceting
from meshheat.mesh.triangles import dots, fold, lengths, unit

LARGE = 1 / 12
"""A facet wider than this share of the body's span is taken to be straight along that width."""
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
    pinned = np.ones(count, bool)
    if curved.any():
        pinned[:] = False
        pinned[node[fine.is_corner[fine.start] | fine.within(~curved)]] = True
    along_strip &= ~pinned
    factor = _original_factors(original, fine)
    if len(corner := np.flatnonzero(along_strip[node])):
        factor[corner] = _share(fine, corner, node[corner], 1 / _local_width(fine, corner))
    factor[_overruled_corners(fine, node, overruling, width)] = 0
    return NormalRecipe(factor, *_interpolation(fine, node, ~(pinned | along_strip)))


def _across(fine: Faceting, half_edge: Indices) -> Values:
    """The width of each half-edge's facet, measured across that edge."""
    return fine.extent(fine.own(half_edge), fine.inward, half_edge)


def _overruling_edges(original: Faceting, fine: Faceting, gentle: Mask) -> tuple[Indices, Values]:
    """The half-edges where a wide facet meets a narrow one and sets the normal; and the wide one's width."""
    longest = he.largest(original.facet, original.longest, original.count)
    divided = np.bincount(original.facet) >= 6
    some = np.flatnonzero(gentle & fine.within(divided | (longest > LARGE / 3)))
    width, beyond = _across(fine, some), _across(fine, fine.opposite[some])
    wide = (width > 4 * beyond) & ((width > LARGE) | divided[fine.own(some)])
    return some[wide], width[wide]


def _overruled_corners(fine: Faceting, node: Indices, overruling: Indices, width: Values) -> Indices:
    """The corners of narrow facets that get no weight, since a wide facet sets the normal there."""
    order = np.argsort(width)
    rule = np.full(node.max() + 1, -1)
    rule[np.c_[node[overruling], node[he.following(overruling)]][order]] = order[:, None]
    corner = np.flatnonzero((rule >= 0)[node])
    ruled_by = rule[node[corner]]
    across = unit(np.cross(fine.normal(corner // 3), fine.edge(overruling[ruled_by])))
    return corner[fine.extent(fine.own(corner), np.asarray, across) < width[ruled_by] / 3]


def _curved_facets(fine: Faceting, gentle: Mask, overruling: Indices) -> Mask:
    """Divided facets that are truly flat in the mesh, but stand for a piece of a curved surface."""
    outline = np.flatnonzero(fine.border & fine.within(np.bincount(fine.facet) > 1))
    is_bending = gentle.copy()
    is_bending[overruling] = False
    bending = outline[is_bending[outline]]
    perimeter = he.total(fine.own(outline), fine.edge_length[outline], fine.count)
    facet, length = fine.own(bending), fine.edge_length[bending]
    reach = he.total(facet, length, fine.count)
    turning = he.total(facet, length * np.abs(fine.dihedral[bending]), fine.count)
    # On a very fine mesh, a chain of nearly coplanar faces can bend as much inside as at its outline.
    flatness = lengths(he.total(fine.facet, fine.area_vector, fine.count)) / fine.facet_area
    wobble = np.sqrt(2 * np.maximum(1 - flatness, 0))
    return (reach > 0.2 * perimeter) & (wobble * reach < 0.1 * turning) & (turning > 1e-3 * reach)


def _long_sides(fine: Faceting, curved: Mask, gentle: Mask) -> Indices:
    """Half-edges along the length of a straight strip. A short one that others continue is curved."""
    some = np.flatnonzero(fine.border & fine.within(curved))
    along = fine.extent(fine.own(some), fine.along, some)
    across = _across(fine, some)
    is_end = gentle[some] & (across > 3 * along) & (across < LARGE)
    end = some[is_end]
    continued = _across(fine, fine.opposite[end]) > across[is_end] / 4
    is_straight = ~np.isin(fine.own(some), fine.own(end[continued]))
    return some[is_straight & (along > np.where(along > LARGE, 3, 8) * across)]


def _share(fine: Faceting, corner: Indices, vertex: Indices, wanted: Values) -> Values:
    """The factors that give each facet the `wanted` weight at a vertex, whatever its triangles."""
    _, group = np.unique(vertex * fine.count + fine.own(corner), return_inverse=True)
    return wanted / np.bincount(group, fine.corner_weight(corner))[group]


def _original_factors(original: Faceting, fine: Faceting) -> Values:
    """The factors that leave each original vertex with the normal that it had before refinement."""
    factor = np.ones(len(fine.start))
    if len(fine.faces) > len(original.faces):
        count, is_touched = len(original.faces), np.zeros(len(fine.points), bool)
        changed = fold(np.logical_or, fine.faces[:count] != original.faces)
        is_touched[np.r_[original.faces[changed], fine.faces[:count][changed], fine.faces[count:]]] = True
        is_touched[len(original.points) :] = False
        old, corner = (np.flatnonzero(is_touched[mesh.start]) for mesh in (original, fine))
        keys, group = np.unique(original.start[old] * fine.count + original.own(old), return_inverse=True)
        place = np.searchsorted(keys, fine.start[corner] * fine.count + fine.own(corner))
        wanted = np.bincount(group, original.corner_weight(old))[place]
        factor[corner] = _share(fine, corner, fine.start[corner], wanted)
    return factor


def _facet_coordinates(fine: Faceting, corner: Indices) -> tuple[Values, Values, Indices]:
    """Each corner's place along and across its facet, from the centroid, and a number for that facet."""
    facets, group = np.unique(fine.own(corner), return_inverse=True)
    centroid, axes = fine.moments.centroid(facets), np.linalg.eigh(fine.moments.covariance(facets))[1]

    def places(corner: Indices, group: Indices) -> np.ndarray:
        offset, own_axes = fine.points[fine.start[corner]] - centroid[group], axes[group]
        return np.stack([dots(offset, own_axes[:, :, k]) for k in (2, 1)], axis=1)

    along, across = in_blocks(places, corner, group).T
    return along, across, group


def _local_width(fine: Faceting, corner: Indices) -> Values:
    """The width of the facet at each corner, exact for a triangle or a trapezium."""
    outline = fine.half_edges_of(fine.own(corner))
    along, _, group = _facet_coordinates(fine, outline)
    count = int(group.max(initial=-1)) + 1
    ahead, behind = he.largest(group, along, count)[group], he.largest(group, -along, count)[group]
    span, middle = ahead + behind, (ahead - behind) / 2
    width = (
        fine.facet_area[fine.own(outline)]
        / span
        * np.maximum(1 - 12 * middle * (along - middle) / span**2, 0.02)
    )
    return width[np.searchsorted(outline, corner)]


def _interpolation(fine: Faceting, node: Indices, is_free: Mask) -> tuple[Indices, np.ndarray, np.ndarray]:
    """Weights that fit a plane through the nearest pinned nodes on both sides, within a facet."""
    nothing = np.zeros(0, int), np.zeros((0, PINS), int), np.zeros((0, PINS))
    if not is_free.any():
        return nothing
    corner = fine.half_edges_of(fine.own(np.flatnonzero(is_free[node])))
    corner = corner[np.unique(node[corner] * fine.count + fine.own(corner), return_index=True)[1]]
    along, across, group = _facet_coordinates(fine, corner)
    place = np.c_[along, across, 10.0 * group]
    pin = np.flatnonzero(~is_free[node[corner]])
    asked = np.flatnonzero(
        is_free[node[corner]] & (np.bincount(group[pin], minlength=len(corner))[group] > 0)
    )
    free, first = np.unique(node[corner[asked]], return_index=True)
    asked = asked[first]
    if len(asked) == 0:
        return nothing
    from scipy.spatial import KDTree

    tree = KDTree(place[pin])
    pins, weights = np.split(in_blocks(partial(_nearest_pins, tree, place, pin), asked), 2, axis=1)
    return free, node[corner[pins.astype(int)]], weights.copy()


def _nearest_pins(
    tree: Any, place: np.ndarray, pin: Indices, asked: Indices
) -> Float[np.ndarray, "asked 14"]:
    """Each row holds positions in `place`, and then their weights."""
    distance, nearest = tree.query(place[asked], k=32, distance_upper_bound=5)
    nearest = pin[np.where(np.isfinite(distance), nearest, nearest[:, :1])]
    side = place[nearest, 1] > place[asked, 1, None]
    wanted = (np.arange(32) < 3) | (side & (side.cumsum(1) <= 2)) | (~side & ((~side).cumsum(1) <= 2))
    wanted &= np.isfinite(distance)
    kept = np.argsort(~wanted, axis=1, kind="stable")[:, :PINS]
    nearest, wanted, distance = (np.take_along_axis(a, kept, axis=1) for a in (nearest, wanted, distance))
    offset = place[nearest, :2] - place[asked, None, :2]
    closeness = np.where(wanted, (distance[:, :1] + 1e-12) / (distance + 1e-12), 0)
    return np.c_[nearest, _plane_fit(offset, closeness**2)]


def _plane_fit(offset: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Least-squares weights for the value at zero offset, kept from extrapolating far."""
    weight = weight / weight.sum(axis=1, keepdims=True)
    mean = np.einsum("nk,nki->ni", weight, offset)
    centred = offset - mean[:, None]
    spread = np.einsum("nk,nki,nkj->nij", weight, centred, centred)
    slope = np.einsum("nij,nj->ni", np.linalg.pinv(spread, rcond=1e-8, hermitian=True), mean)
    fitted = weight * (1 - np.einsum("nki,ni->nk", centred, slope))
    return np.where(np.abs(fitted).sum(axis=1, keepdims=True) < 2, fitted, weight)
