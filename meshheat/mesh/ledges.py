"""Find steps too low for the boundary layer to notice, such as the mismatch between two panels.

Left in, each would stop the surface streamlines and start a new layer, as a leading edge does. So the
solver leaves the face of such a step out, and joins the panels on its two sides.
"""

import numpy as np
from scipy.spatial import KDTree

from meshheat.mesh import half_edges as he
from meshheat.mesh.facets import Faceting
from meshheat.mesh.half_edges import Indices, Mask, Values
from meshheat.mesh.triangles import dots

HIGHEST = 1 / 400
"""Over the body's span: about the thickness of a laminar layer at a Reynolds number of a million."""
DEAD_END = -2


def find_ledges(mesh: Faceting, crease: Mask) -> tuple[Mask, Values]:
    """The faces of low steps; and for each vertex 1 on top of one, -1 at its foot, and otherwise 0."""
    level = np.zeros(len(mesh.points))
    hollow = crease & (mesh.dihedral < 0)
    if not hollow.any():
        return np.zeros(len(mesh.faces), bool), level
    smooth = np.flatnonzero(~crease)
    panel = he.components(smooth // 3, mesh.opposite[smooth] // 3, len(mesh.faces))
    owner, count = panel.repeat(3), panel.max() + 1
    top, foot = (
        he.total(owner, mesh.edge_length * side, count)
        for side in (crease & ~hollow & (mesh.opposite >= 0), hollow)
    )
    area, outline = he.total(panel, mesh.area, count), he.total(owner, mesh.edge_length * crease, count)
    is_ledge = (2 * area < HIGHEST * outline) & (np.minimum(top, foot) > 0.3 * outline)
    # Two such panels side by side are a rib or a groove in the making, and are left as they are.
    beside = np.where(crease & (mesh.opposite >= 0), is_ledge[owner[mesh.opposite]], False)
    is_ledge &= he.total(owner, mesh.edge_length * beside, count) < 0.2 * outline
    for side, value in ((crease & ~hollow, 1), (hollow, -1)):
        chosen = side & is_ledge[owner]
        level[mesh.start[chosen]] = level[mesh.end[chosen]] = value
    return _with_chamfers(mesh, is_ledge[panel], level)


def _with_chamfers(mesh: Faceting, ledge: Mask, level: Values) -> tuple[Mask, Values]:
    """Add the hairline strips that run along a step, whose normals say nothing of the panel beside them."""
    longest = mesh.edge_length.reshape(-1, 3).max(axis=1)
    height = 2 * mesh.area / longest
    hairline = height < np.minimum(HIGHEST / 2, longest / 20)
    for _ in range(4):
        beside = (ledge[mesh.opposite // 3] & (mesh.opposite >= 0)).reshape(-1, 3).any(axis=1)
        more = beside & ~ledge & (hairline | ((height < HIGHEST) & (level[mesh.faces] != 0).all(axis=1)))
        corners = mesh.faces[more]
        side = np.sign(level[corners].sum(axis=1, keepdims=True))
        level[corners] = np.where(level[corners] == 0, side, level[corners])
        ledge = ledge | more
    return ledge, level


def bridge(mesh: Faceting, level: Values) -> Indices:
    """For each open half-edge beside a step that was left out, the nearest one across it.

    It is -1 for other half-edges, and `DEAD_END` where nothing lies across.
    """
    across = np.full(len(mesh.opposite), -1)
    gap = np.flatnonzero((mesh.opposite < 0) & (level[mesh.start] != 0) & (level[mesh.end] != 0))
    across[gap] = DEAD_END
    side = level[mesh.start[gap]] + level[mesh.end[gap]] > 0
    middle = mesh.points[mesh.start] + mesh.edge / 2
    for here, there in ((gap[side], gap[~side]), (gap[~side], gap[side])):
        if len(here) and len(there):
            distance, nearest = KDTree(middle[there]).query(middle[here], k=[1, 2, 3, 4])
            found = there[np.minimum(nearest, len(there) - 1)]
            fits = dots(mesh.edge[found], mesh.edge[here, None]) < 0
            fits &= distance < 2 * HIGHEST + (mesh.edge_length[found] + mesh.edge_length[here, None]) / 2
            best = found[np.arange(len(here)), fits.argmax(axis=1)]
            across[here] = np.where(fits.any(axis=1), best, DEAD_END)
    return across
