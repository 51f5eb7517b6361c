"""Tell the sharp edges and tips of a shape from the facet edges of a coarsely meshed curve."""

import numpy as np

from meshheat.mesh import half_edges as he
from meshheat.mesh.half_edges import Indices, Mask, Values, Vectors
from meshheat.mesh.prepare.facets import Faceting
from meshheat.mesh.triangles import dots

ALWAYS_SHARP = np.radians(50)
"""The dihedral angle above which any edge is a crease: between an octagon's 45° and a hexagon's 60°."""


def find_creases(mesh: Faceting) -> Mask:
    """Mark the half-edges that are open, or whose dihedral angle far exceeds that of the edges nearby."""
    turn = np.abs(mesh.dihedral)
    crease = mesh.border & (turn > ALWAYS_SHARP)
    gentle = mesh.border & ~crease
    doubtful = np.flatnonzero(gentle & (turn > np.radians(3)))
    if len(doubtful) == 0:
        return crease
    # One verdict for each pair of facets, so that it does not depend on their triangles.
    _, first, pair = np.unique(mesh.pair(doubtful), return_index=True, return_inverse=True)
    sample = doubtful[first]
    beside = np.maximum(*np.split(_turn_beside(mesh, gentle, np.r_[sample, mesh.opposite[sample]]), 2))
    sharp = turn[sample] > np.where(turn[sample] > np.radians(10), 3, 8) * beside
    found = doubtful[sharp[pair]]
    crease[found] = crease[mesh.opposite[found]] = True
    return crease


def _turn_beside(mesh: Faceting, gentle: Mask, half_edge: Indices) -> Values:
    """The largest gentle turn at the far corners of each half-edge's facet."""
    at_vertex = he.largest(mesh.start[gentle], np.abs(mesh.dihedral[gentle]), len(mesh.points))
    asked = np.flatnonzero(~_is_panel(mesh, gentle, mesh.own(half_edge)))
    some = half_edge[asked]
    which, vertex = mesh.corners_of(mesh.own(some))
    distance = dots(mesh.points[vertex] - mesh.points[mesh.start[some]][which], mesh.inward(some)[which])
    far = distance > 0.2 * he.largest(which, distance, len(some))[which]
    return he.largest(asked[which[far]], at_vertex[vertex[far]], len(half_edge))


def _is_panel(mesh: Faceting, gentle: Mask, facets: Indices) -> Mask:
    """Mark the truly flat facets, such as a flat nose. Unlike a curve's, they have many like sides."""
    some = mesh.half_edges_of(facets)
    some = some[gentle[some]]
    _, first, pair = np.unique(mesh.pair(some), return_index=True, return_inverse=True)
    side, facet = he.total(pair, mesh.edge_length[some], len(first)), mesh.own(some[first])
    return (he.total(facet, side, mesh.count) ** 2 > 6 * he.total(facet, side**2, mesh.count))[facets]


def find_tips(mesh: Faceting, crease: Mask) -> tuple[Mask, Mask]:
    """The vertices that are the apex of a cone, and those that are a convex corner of creases."""
    count, angle = len(mesh.points), mesh.corner_angles()
    defect = 2 * np.pi - he.total(mesh.start, angle, count)
    on_crease, on_rim = np.zeros((2, count), bool)
    on_crease[mesh.start[crease]] = True
    on_rim[mesh.start[mesh.opposite < 0]] = True
    defect -= np.pi * on_rim
    pointed, crease_corner = (defect > 0.1) & ~on_crease, on_crease & (defect > 0.5)
    if not pointed.any():
        return pointed, crease_corner
    corner = np.flatnonzero(pointed[mesh.start])
    which, vertex = mesh.corners_of(mesh.own(corner))
    tip = mesh.start[corner][which]
    others = (vertex != tip) & ~on_crease[vertex]
    nearby = he.largest(tip[others], np.abs(defect[vertex[others]]), count)
    # The pole of a coarse dome has all of its ring's defect, but the dome goes on turning beyond that ring.
    around = mesh.half_edges_of(mesh.own(corner))
    around = around[mesh.border[around] & ~crease[around]]
    around = around[~pointed[mesh.start[around]] & ~pointed[mesh.end(around)]]
    beyond = he.largest(mesh.own(around), np.abs(mesh.dihedral[around]), mesh.count)
    turning = he.total(mesh.start[corner], beyond[mesh.own(corner)] * angle[corner], count)
    slope = np.arccos(np.clip(1 - defect / (2 * np.pi), -1, 1))
    stands_out = (defect > 8 * nearby) & (slope * (2 * np.pi - defect) > 1.5 * turning)
    return pointed & (stands_out | (defect > 2)), crease_corner


def find_mirrors(mesh: Faceting, axes: Vectors) -> Indices:
    """For each half-edge, the body axis (1 or 2) across the symmetry plane that it lies on, or 0.

    A half model's cut is an open edge in a plane of constant y or z, which the surface meets squarely.
    """
    mirror = np.zeros(len(mesh.opposite), np.int8)
    rim = np.flatnonzero(mesh.opposite < 0)
    for axis in (1, 2):
        lean = np.abs(mesh.normal(rim // 3) @ axes.T)
        level = np.abs(mesh.edge(rim) @ axes[axis]) < 2e-3 * mesh.edge_length[rim] + 1e-5
        some, lean = rim[level], lean[level]
        if len(some) == 0:
            continue
        offset = mesh.points[mesh.start[some]] @ axes[axis]
        order = np.argsort(offset)
        some, lean, plane = some[order], lean[order], np.cumsum(np.r_[0, np.diff(offset[order]) > 1e-4])
        reach = he.total(plane, mesh.edge_length[some], plane[-1] + 1)
        mean_lean = he.total(plane, lean * mesh.edge_length[some, None], len(reach)) / reach[:, None]
        is_mirror = (reach > 0.1) & (mean_lean[:, axis] < 0.25) & (mean_lean[:, 0] < 0.95)
        mirror[some[is_mirror[plane] & (lean[:, axis] < 0.5)]] = axis
    return mirror
