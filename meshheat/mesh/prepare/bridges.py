"""Joins the open edges that face each other across a joint of an assembly, whatever their spacing."""

import numpy as np

from meshheat.mesh.half_edges import Indices, Mask, Values
from meshheat.mesh.prepare.facets import Faceting
from meshheat.mesh.skin.contact import CLEARANCE
from meshheat.mesh.triangles import dots, lengths

_CANDIDATES = 24


def across_joints(mesh: Faceting, is_open: Mask, reach: Values) -> Indices:
    """For each open half-edge, the nearest one that runs the other way within `reach`, or else -1.

    `reach` has a value for each face.
    """
    from scipy.spatial import KDTree

    across, rim = np.full(len(is_open), -1), np.flatnonzero(is_open)
    if len(rim) < 2:
        return across
    start, edge, along = mesh.points[mesh.start[rim]], mesh.edge(rim), mesh.along(rim)
    middle, normal, reach = start + edge / 2, mesh.normal(rim // 3), reach[rim // 3]
    # Each edge is listed at three places, so that a long one is found from beside its ends.
    places = np.concatenate([start + share * edge for share in (1 / 6, 1 / 2, 5 / 6)])
    near = KDTree(places).query(middle, k=min(3 * _CANDIDATES, len(places)))[1] % len(rim)
    offset = middle[:, None] - start[near]
    foot = np.clip(dots(offset, along[near]), 0, mesh.edge_length[rim][near])
    distance = lengths(offset - foot[..., None] * along[near])
    fits = (dots(along[near], along[:, None]) < -0.5) & (distance < reach[:, None] + reach[near] + CLEARANCE)
    # The two sides of a narrow face, or of the open root of a thin fin, lie side by side and not end to end.
    inward = mesh.inward(rim)
    fits &= (dots(inward[near], inward[:, None]) < 0.7) & (dots(normal[near], normal[:, None]) > -0.7)
    fits &= mesh.facet[rim // 3][near] != mesh.facet[rim // 3, None]
    best = near[np.arange(len(rim)), np.where(fits, distance, np.inf).argmin(axis=1)]
    across[rim] = np.where(fits.any(axis=1), rim[best], -1)
    return across
