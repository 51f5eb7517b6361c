"""Cut long CAD slivers and large panels into smaller triangles, without moving the surface."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from meshheat.mesh import half_edges as he
from meshheat.mesh.grouping import distinct, expand
from meshheat.mesh.half_edges import Faces, Indices, Mask, Points, Values
from meshheat.mesh.prepare.creases import ALWAYS_SHARP
from meshheat.mesh.prepare.facets import Faceting
from meshheat.mesh.triangles import cross, dots, fold, lengths, unit

TARGET = 1 / 48
"""The longest edge left in a refined facet, over the body's span."""
FINEST = TARGET / 16
GROWTH = 0.2
"""How fast edges may lengthen with distance from short ones."""
CROWD = 150
"""Where the facets' outlines total over this many spans, edges grow faster, to bound the mesh's size."""
_AFT = 0.3
_ROWS = ((9 * FINEST, -_AFT), (3 * FINEST, -_AFT), (FINEST, _AFT))
"""Rows of vertices are laid along a sharp edge: their distance, and the least cosine of their way aft.

Heating falls fastest just behind a leading edge, or beside one that incidence can make so. A row at an even
distance keeps the map from being saw-toothed there.
"""
_FAR_ROW = 1 / 200
"""A facet that is otherwise fine enough gets those rows if its own first vertex is farther back than this."""


@dataclass
class Refinement:
    """A mesh whose vertices are fixed linear combinations of the original's, which come first."""

    points: Points
    faces: Faces
    parent: Indices
    """For each face, an original face of the same facet and part."""
    blend: sparse.csr_array
    size: Values
    """The edge length wanted at each vertex."""
    growth: float


def refine(mesh: Faceting, crease: Mask, apex: Mask, part: Indices, aft: np.ndarray) -> Refinement:
    """Refine the facets that are too coarse to carry a boundary layer, and leave the others alone."""
    coarse, sharp = _coarse_facets(mesh, crease, apex), np.flatnonzero(crease)
    crowding = np.clip(mesh.edge_length[mesh.within(coarse) & mesh.border].sum() / CROWD, 1, 4)
    size = np.full(len(mesh.points), TARGET)
    identity = sparse.eye_array(len(mesh.points), format="csr")
    fine = Refinement(mesh.points, mesh.faces, np.arange(len(mesh.faces)), identity, size, GROWTH * crowding)
    now = mesh
    if coarse.any():
        fine.size = np.where(apex, FINEST, np.clip(2 * _shortest_outlines(mesh), FINEST * crowding, TARGET))
        now = _cut_facets(fine, mesh, coarse, part)
    if len(sharp):
        # A panel needs vertices of its own between its creases.
        on_crease, leaving, ends = _at_creases(now, mesh.pair(sharp))
        _split(fine, now.opposite, leaving[ends & ~on_crease[leaving]])
    for distance, least_aft in _ROWS if len(sharp) else ():
        now = _now(fine, mesh, he.opposites(fine.points, fine.faces))
        on_crease, leaving, ends = _at_creases(now, mesh.pair(sharp[mesh.dihedral[sharp] > ALWAYS_SHARP]))
        leaving = leaving[~ends]
        edge, away = now.edge(leaving), _distance_from_crease(now, on_crease, leaving)
        if distance == _ROWS[0][0]:
            is_coarse = np.bincount(now.start[now.within(coarse)], minlength=len(now.points)) > 0
            is_coarse[now.start[leaving[(away > _FAR_ROW) & (edge @ aft > _AFT * lengths(edge))]]] = True
        wanted = distance * crowding**2
        cut = is_coarse[now.start[leaving]] & (away > 1.5 * wanted) & (edge @ aft > least_aft * lengths(edge))
        _split(fine, now.opposite, leaving[cut], wanted / away[cut])
        if not is_coarse.any():
            break
    return fine


def _distance_from_crease(mesh: Faceting, on_crease: Mask, leaving: Indices) -> Values:
    """How far each half-edge's end is from the nearest line of a crease through its start."""
    creases = np.flatnonzero(on_crease)
    at = np.r_[mesh.start[creases], mesh.end(creases)]
    order, along = np.argsort(at, kind="stable"), unit(mesh.edge(np.r_[creases, creases]))
    first, last = (np.searchsorted(at[order], mesh.start[leaving], side) for side in ("left", "right"))
    which, place = expand(first, last - first)
    away = np.full(len(leaving), np.inf)
    np.minimum.at(away, which, lengths(cross(mesh.edge(leaving)[which], along[order[place]])))
    return away


def _now(fine: Refinement, mesh: Faceting, opposite: Indices) -> Faceting:
    return Faceting(fine.points, fine.faces, opposite, mesh.facet[fine.parent])


def _shortest_outlines(mesh: Faceting) -> Values:
    """The shortest edge of a facet at each vertex."""
    shortest, length = np.full(len(mesh.points), np.inf), np.where(mesh.border, mesh.edge_length, np.inf)
    for vertex in he.ends(mesh.faces):
        np.minimum.at(shortest, vertex, length)
    return shortest


def _cut_facets(fine: Refinement, mesh: Faceting, coarse: Mask, part: Indices) -> Faceting:
    """Halve the long edges of the coarse facets until none is left."""
    now = mesh
    # Outlines go first: the flips then remove long diagonals before any vertex is put on them.
    for outlines_only in (True, False):
        for _ in range(24):
            some = he.of_faces(np.flatnonzero(coarse[now.facet]))
            length = lengths(now.edge(some))
            wanted = (
                np.minimum(fine.size[now.start[some]], fine.size[now.end(some)]) + fine.growth * length / 2
            )
            long = length > np.minimum(wanted, TARGET) * 1.001
            if outlines_only:
                one, other = part[fine.parent[np.stack([some, now.opposite[some]]) // 3]]
                long &= (now.own(some) != now.neighbour(some)) | (one != other)
            else:
                long &= length >= 0.999 * fold(np.maximum, length.reshape(-1, 3)).repeat(3)
            if not long.any():
                break
            changed = _split(fine, now.opposite, some[long])
            now = _now(fine, mesh, _flip(fine, changed, mesh.facet[fine.parent], part[fine.parent]))
    return now


def _at_creases(mesh: Faceting, pairs: Indices) -> tuple[Mask, Indices, Mask]:
    """Mark the creases between these pairs of facets. Also return the half-edges that start on a crease,
    and which of those end on one.
    """
    sharp = mesh.between(pairs)
    touched = np.bincount(mesh.start[sharp], minlength=len(mesh.points)) > 0
    leaving = np.flatnonzero(touched[mesh.start])
    return sharp, leaving, touched[mesh.end(leaving)]


def _coarse_facets(mesh: Faceting, crease: Mask, apex: Mask) -> Mask:
    large = np.flatnonzero(mesh.longest > 1 / 20)
    longest = mesh.longest[large]
    aspect = longest**2 / (2 * mesh.area[large])
    sharp = apex.copy()
    sharp[mesh.start[crease]] = True
    coarse: Mask = sharp[mesh.faces[large]].any(axis=1) | (aspect > 8)
    coarse |= ((longest > 1 / 8) & (aspect > 5)) | (longest > 1 / 5)
    return np.bincount(mesh.facet[large[coarse]], minlength=mesh.count) > 0


def _split(fine: Refinement, opposite: Indices, marked: Indices, share: Values | float = 0.5) -> Mask:
    """Cut the marked half-edges at a `share` of their length. Returns the faces that this made."""
    if not len(marked):
        return np.zeros(len(fine.faces), bool)
    chosen = distinct(np.maximum(marked, opposite[marked]))
    start, end = fine.faces.ravel()[np.stack([chosen, he.following(chosen)])]
    shares = np.full(len(opposite) + 1, 0.5)
    shares[opposite[marked]], shares[marked] = 1 - share, share
    ahead = shares[chosen]
    middle: np.ndarray = np.full(len(opposite) + 1, -1)
    middle[chosen] = middle[opposite[chosen]] = len(fine.points) + np.arange(len(chosen))
    middle = middle[:-1].reshape(-1, 3)
    reach = fine.growth * lengths(fine.points[end] - fine.points[start]) / 2
    fine.size = np.r_[fine.size, np.minimum(np.minimum(fine.size[start], fine.size[end]) + reach, TARGET)]
    fine.points = np.r_[
        fine.points, fine.points[start] * (1 - ahead[:, None]) + fine.points[end] * ahead[:, None]
    ]
    added = sparse.diags_array(1 - ahead) @ fine.blend[start] + sparse.diags_array(ahead) @ fine.blend[end]
    fine.blend = sparse.vstack([fine.blend, added], format="csr")
    faces, changed = fine.faces.copy(), fold(np.logical_or, middle >= 0)
    while len(cut := np.flatnonzero(fold(np.logical_or, middle >= 0))):
        corners = fine.points[faces[cut]]
        longest = np.where(middle[cut] >= 0, lengths(corners[:, [1, 2, 0]] - corners), -1).argmax(axis=1)
        turned = (longest[:, None] + np.arange(3)) % 3
        (a, b, c), (ab, bc, ca) = faces[cut[:, None], turned].T, middle[cut[:, None], turned].T
        none = np.full(len(cut), -1)
        faces[cut], middle[cut] = np.c_[a, ab, c], np.c_[none, none, ca]
        faces, middle = np.r_[faces, np.c_[ab, b, c]], np.r_[middle, np.c_[none, bc, none]]
        fine.parent, changed = np.r_[fine.parent, fine.parent[cut]], np.r_[changed, changed[cut]]
    fine.faces = faces
    return changed


def _flip(fine: Refinement, changed: Mask, facet: Indices, part: Indices) -> Indices:
    """Flip edges inside facets towards a Delaunay mesh. Returns the opposite half-edges."""
    opposite = he.opposites(fine.points, fine.faces)
    active = np.flatnonzero(changed)
    for _ in range(100):
        one = he.of_faces(active)
        one = distinct(np.maximum(one, opposite[one])[opposite[one] >= 0])
        one = one[
            (facet[one // 3] == facet[opposite[one] // 3]) & (part[one // 3] == part[opposite[one] // 3])
        ]
        one = one[_excess_angle(fine, one, opposite[one]) > 1e-4]
        if len(one) == 0:
            break
        other = opposite[one]
        active = distinct(np.r_[one // 3, other // 3])
        # Each face takes part in one flip at a time; a hash of the slot breaks up long chains.
        rank = (one * 0.6180339887) % 1 + 1
        best = he.largest(np.r_[one // 3, other // 3], np.r_[rank, rank], len(fine.faces))
        free = (best[one // 3] == rank) & (best[other // 3] == rank)
        _turn_edges(fine.faces, opposite, one[free], other[free])
    return opposite


def _excess_angle(fine: Refinement, one: Indices, other: Indices) -> Values:
    """By how much the two angles facing an edge exceed π, where its faces are coplanar."""
    corner = fine.faces.ravel()
    a, b, c, d = fine.points.take(
        corner[np.stack([one, other, he.preceding(one), he.preceding(other)])], axis=0
    )
    left, right = cross(a - c, b - c), cross(b - d, a - d)
    excess = np.arctan2(lengths(left), dots(a - c, b - c)) - np.pi
    excess += np.arctan2(lengths(right), dots(a - d, b - d))
    return np.where(dots(unit(left), unit(right)) > 0.9999, excess, 0)


def _turn_edges(faces: Faces, opposite: Indices, one: Indices, other: Indices) -> None:
    """Make (a, b, c) and (b, a, d) into (c, a, d) and (d, b, c), in place."""
    old = np.r_[he.preceding(one), he.following(other), one, he.preceding(other), he.following(one), other]
    new = np.concatenate([3 * (side // 3) + k for side in (one, other) for k in range(3)])
    corner = faces.ravel()
    a, b, c, d = (corner[h] for h in (one, other, he.preceding(one), he.preceding(other)))
    faces[one // 3], faces[other // 3] = np.c_[c, a, d], np.c_[d, b, c]
    across, order = opposite[old], np.argsort(old)
    place = order[np.minimum(np.searchsorted(old[order], across), len(old) - 1)]
    across = np.where(old[place] == across, new[place], across)
    opposite[new], opposite[across[across >= 0]] = across, new[across >= 0]
