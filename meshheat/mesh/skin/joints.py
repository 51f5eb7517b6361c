"""The faces of a union that only make up for the mismatch between two bodies' facets."""

import numpy as np

from meshheat.mesh import half_edges as he
from meshheat.mesh.grouping import components
from meshheat.mesh.half_edges import Indices, Mask
from meshheat.mesh.skin.solids import ADDED, Solids
from meshheat.mesh.triangles import Mesh, lengths

SAGS = 2.5
"""The width of the widest such step, over the mean sag of the faces on its two sides."""
LEAST_WIDTH = 2e-5
"""The same between flat faces."""
_SEAM_SHARE = 0.25
"""The least share of a step's outline that another body borders. A thin fin's leading edge has far less."""


def find_steps(union: Mesh, solids: Solids) -> tuple[Mask, Indices]:
    """Mark the narrow panels along a seam. Also list the bodies whose lids were wrong, being ducts."""
    source, across = union.part, he.opposites(union.vertices, union.faces) // 3
    face = np.arange(len(source)).repeat(3)
    body, is_added = solids.body[source], solids.parent[source] == ADDED
    is_seam = body[face] != body[across]
    is_smooth = (solids.panel[source[face]] == solids.panel[source[across]]) & (across >= 0)
    panel = components(len(source), face[is_smooth], across[is_smooth])
    start, end = he.ends(union.faces)
    length = lengths(union.vertices[end] - union.vertices[start]) * (panel[face] != panel[across])
    outline, seam, pierced, sag = (
        np.bincount(panel[face], length * weight)
        for weight in (1, is_seam, is_seam & ~is_added[across], solids.sag[source[across]])
    )
    area = np.bincount(panel, lengths(union.area_vectors()))
    is_step = (2 * area < SAGS * sag + LEAST_WIDTH * outline) & (seam > _SEAM_SHARE * outline)
    first = np.unique(panel, return_index=True)[1]
    # Another body that passes through two of a shell's lids is in the stream between them.
    is_passage = is_added[first] & ~is_step & (pierced > 0)
    return is_step[panel], np.flatnonzero(np.bincount(body[first], is_passage) > 1)
