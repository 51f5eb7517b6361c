"""Clears a union of the specks and slivers that rounding leaves along its seams."""

from dataclasses import replace

import numpy as np

from meshheat.mesh import half_edges as he
from meshheat.mesh.grouping import Sides, components
from meshheat.mesh.half_edges import Mask, Points
from meshheat.mesh.repair.cracks import mend_junctions
from meshheat.mesh.repair.weld import ROUNDING, side_lengths
from meshheat.mesh.skin.solids import ADDED, Solids
from meshheat.mesh.triangles import Mesh, dots, lengths

STEP = "step"
"""The cell array that marks the faces which the solver passes over."""
_MOST_TILT = np.radians(2)


def tidied(union: Mesh, settled: Points, is_cut: Mask, solids: Solids) -> Mesh:
    """The union's real faces on the `settled` points. `is_cut` marks the points that the union made."""
    mesh = _welded(union, settled, is_cut, solids)
    is_collapsed = (mesh.faces == np.roll(mesh.faces, 1, axis=1)).any(axis=1)
    mesh = mesh.take_faces(~is_collapsed & (solids.parent[mesh.part] != ADDED))
    height = 2 * lengths(mesh.area_vectors()) / (side_lengths(mesh).max(axis=0) + 1e-30)
    is_spurious = mesh.cell_data[STEP] | _is_tilted(mesh, solids)
    mesh = mesh.take_faces(~(is_spurious & (height < ROUNDING)) & (height > 1e-4 * ROUNDING))
    mesh = mend_junctions(mesh, Sides.of(mesh.faces))[0]
    return replace(mesh, cell_data={STEP: mesh.cell_data[STEP] | _is_tilted(mesh, solids)})


def _welded(union: Mesh, settled: Points, is_cut: Mask, solids: Solids) -> Mesh:
    """Join the ends of each edge that has no length to speak of, unless the user drew it so."""
    start, end = he.ends(union.faces)
    length = np.minimum(*(lengths(points[end] - points[start]) for points in (union.vertices, settled)))
    is_added = (solids.parent[union.part] == ADDED).repeat(3)
    short = (length < 2 * ROUNDING) & (is_cut[start] | is_cut[end] | is_added)
    group = components(len(settled), start[short], end[short])
    order = np.lexsort((is_cut, group))
    kept = order[np.unique(group[order], return_index=True)[1]]
    return replace(union, vertices=settled, faces=kept[group][union.faces])


def _is_tilted(mesh: Mesh, solids: Solids) -> Mask:
    """Slivers that welding has turned from the plane of their parent."""
    vector = mesh.area_vectors()
    return dots(vector, solids.shape.normal(mesh.part)) < np.cos(_MOST_TILT) * lengths(vector)
