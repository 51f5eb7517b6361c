"""Cut long CAD slivers and large panels into smaller triangles, without moving the surface."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from meshheat.mesh import half_edges as he
from meshheat.mesh.creases import ALWAYS_SHARP
from meshheat.mesh.facets import Faceting
from meshheat.mesh.half_edges import Faces, Indices, Mask, Points, Values
from meshheat.mesh.triangles import dots, lengths, unit

TARGET = 1 / 48
"""The longest edge left in a refined facet, over the body's span."""
FINEST = TARGET / 16
GROWTH = 0.2
"""How fast edges may lengthen with distance from short ones."""
CROWD = 150
"""Past this length of outlines to cut, in spans, the grading steepens to keep the mesh's size in bounds."""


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
    shortest = np.full(len(mesh.points), np.inf)
    for vertex in (mesh.start, mesh.end):
        np.minimum.at(shortest, vertex[mesh.border], mesh.edge_length[mesh.border])
    coarse = _coarse_facets(mesh, crease, apex)
    crowding = np.clip((mesh.edge_length * (coarse[mesh.own] & mesh.border)).sum() / CROWD, 1, 4)
    size = np.where(apex, FINEST, np.clip(2 * shortest, FINEST * crowding, TARGET))
    identity = sparse.eye_array(len(mesh.points), format="csr")
    fine = Refinement(mesh.points, mesh.faces, np.arange(len(mesh.faces)), identity, size, GROWTH * crowding)
    if not (coarse.any() or crease.any()):
        return fine
    opposite = mesh.opposite
    # Outlines go first: the flips then remove long diagonals before any vertex is put on them.
    for outlines_only in (True, False):
        for _ in range(24):
            now = Faceting(fine.points, fine.faces, opposite, mesh.facet[fine.parent])
            wanted = np.minimum(fine.size[now.start], fine.size[now.end]) + fine.growth * now.edge_length / 2
            long = coarse[now.own] & (now.edge_length > np.minimum(wanted, TARGET) * 1.001)
            outline = now.border | (part[fine.parent].repeat(3) != part[fine.parent][opposite // 3])
            longest = now.edge_length >= 0.999 * now.edge_length.reshape(-1, 3).max(axis=1).repeat(3)
            long &= outline if outlines_only else longest
            if not long.any():
                break
            changed = _split(fine, opposite, long)
            opposite = _flip(fine, changed, mesh.facet[fine.parent], part[fine.parent])
    # A panel needs vertices of its own between its creases.
    now = Faceting(fine.points, fine.faces, opposite, mesh.facet[fine.parent])
    sharp, starts, ends = _on_creases(now, mesh.pair[crease])
    _split(fine, opposite, starts & ends & ~sharp)
    # Heating falls fastest just behind a leading edge, or beside one that incidence can make so.
    for least_aft in (-0.3, -0.3, 0.3, 0.3) if coarse.any() else ():
        now = Faceting(
            fine.points, fine.faces, he.opposites(fine.points, fine.faces), mesh.facet[fine.parent]
        )
        _, starts, ends = _on_creases(now, mesh.pair[crease & (mesh.dihedral > ALWAYS_SHARP)])
        refined = np.bincount(now.start, coarse[now.own]) > 0
        leaves = starts & ~ends & refined[now.start] & (now.edge_length > FINEST * crowding**2)
        _split(fine, now.opposite, leaves & (now.edge @ aft > least_aft * now.edge_length))
    return fine


def _on_creases(mesh: Faceting, pairs: Indices) -> tuple[Mask, Mask, Mask]:
    """The half-edges that lie between the given pairs of facets, and those that start or end on one."""
    sharp = np.isin(mesh.pair, pairs)
    touched = np.bincount(mesh.start[sharp], minlength=len(mesh.points)) > 0
    return sharp, touched[mesh.start], touched[mesh.end]


def _coarse_facets(mesh: Faceting, crease: Mask, apex: Mask) -> Mask:
    longest = mesh.edge_length.reshape(-1, 3).max(axis=1)
    aspect = longest**2 / (2 * mesh.area)
    sharp = apex.copy()
    sharp[mesh.start[crease]] = True
    coarse: Mask = (longest > 1 / 20) & (sharp[mesh.faces].any(axis=1) | (aspect > 8))
    coarse |= ((longest > 1 / 8) & (aspect > 5)) | (longest > 1 / 5)
    return np.bincount(mesh.facet[coarse], minlength=mesh.count) > 0


def _split(fine: Refinement, opposite: Indices, marked: Mask) -> Mask:
    """Halve the marked edges. Returns the faces that this made."""
    half_edge = np.arange(len(opposite))
    chosen = np.unique(np.maximum(half_edge, opposite)[marked])
    start, end = (vertex[chosen] for vertex in he.ends(fine.faces))
    middle: np.ndarray = np.full(len(opposite) + 1, -1)
    middle[chosen] = middle[opposite[chosen]] = len(fine.points) + np.arange(len(chosen))
    middle = middle[:-1].reshape(-1, 3)
    reach = fine.growth * lengths(fine.points[end] - fine.points[start]) / 2
    fine.size = np.r_[fine.size, np.minimum(np.minimum(fine.size[start], fine.size[end]) + reach, TARGET)]
    fine.points = np.r_[fine.points, (fine.points[start] + fine.points[end]) / 2]
    fine.blend = sparse.vstack([fine.blend, (fine.blend[start] + fine.blend[end]) / 2], format="csr")
    faces, changed = fine.faces.copy(), np.asarray((middle >= 0).any(axis=1))
    while len(cut := np.flatnonzero((middle >= 0).any(axis=1))):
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
        one = (3 * active[:, None] + np.arange(3)).ravel()
        one = np.unique(np.maximum(one, opposite[one])[opposite[one] >= 0])
        one = one[
            (facet[one // 3] == facet[opposite[one] // 3]) & (part[one // 3] == part[opposite[one] // 3])
        ]
        one = one[_excess_angle(fine, one, opposite[one]) > 1e-4]
        if len(one) == 0:
            break
        other = opposite[one]
        active = np.unique(np.r_[one // 3, other // 3])
        # Each face takes part in one flip at a time; a hash of the slot breaks up long chains.
        rank = (one * 0.6180339887) % 1 + 1
        best = he.largest(np.r_[one // 3, other // 3], np.r_[rank, rank], len(fine.faces))
        free = (best[one // 3] == rank) & (best[other // 3] == rank)
        opposite = _turn_edges(fine.faces, opposite, one[free], other[free])
    return opposite


def _excess_angle(fine: Refinement, one: Indices, other: Indices) -> Values:
    """By how much the two angles facing an edge exceed π, where its faces are coplanar."""
    corner = fine.faces.ravel()
    a, b, c, d = (fine.points[corner[h]] for h in (one, other, he.preceding(one), he.preceding(other)))
    left, right = np.cross(a - c, b - c), np.cross(b - d, a - d)
    excess = np.arctan2(lengths(left), dots(a - c, b - c)) - np.pi
    excess += np.arctan2(lengths(right), dots(a - d, b - d))
    return np.where(dots(unit(left), unit(right)) > 0.9999, excess, 0)


def _turn_edges(faces: Faces, opposite: Indices, one: Indices, other: Indices) -> Indices:
    """Make (a, b, c) and (b, a, d) into (c, a, d) and (d, b, c), in place."""
    old = np.r_[he.preceding(one), he.following(other), one, he.preceding(other), he.following(one), other]
    new = np.concatenate([3 * (side // 3) + k for side in (one, other) for k in range(3)])
    corner = faces.ravel()
    a, b, c, d = (corner[h] for h in (one, other, he.preceding(one), he.preceding(other)))
    faces[one // 3], faces[other // 3] = np.c_[c, a, d], np.c_[d, b, c]
    moved = np.r_[np.arange(len(opposite)), -1]
    moved[old] = new
    result = np.empty_like(opposite)
    result[moved[:-1]] = moved[opposite]
    return result
