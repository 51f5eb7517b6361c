"""Find steps too low for the boundary layer to notice, such as the mismatch between two panels.

Left in, each would stop the surface streamlines and start a new layer, as a leading edge does. So the
solver leaves the face of such a step out, and joins the panels on its two sides.
"""

import numpy as np

from meshheat.mesh import half_edges as he
from meshheat.mesh.grouping import components
from meshheat.mesh.half_edges import Indices, Mask, Values
from meshheat.mesh.prepare.facets import Faceting
from meshheat.mesh.triangles import dots

HIGHEST = 1 / 400
"""The highest step that is left out, over the body's span: about a laminar layer's thickness at Re = 10⁶."""
DEAD_END = -2


def find_ledges(mesh: Faceting, crease: Mask) -> tuple[Mask, Values]:
    """The faces of low steps; and for each vertex 1 on top of one, -1 at its foot, and otherwise 0."""
    level = np.zeros(len(mesh.points))
    hollow = crease & (mesh.dihedral < 0)
    if not hollow.any():
        return np.zeros(len(mesh.faces), bool), level
    smooth = np.flatnonzero(~crease & (mesh.opposite > np.arange(len(crease))))
    panel = components(len(mesh.faces), smooth // 3, mesh.opposite[smooth] // 3)
    sharp, count = np.flatnonzero(crease), panel.max() + 1
    owner, across, is_foot = panel[sharp // 3], mesh.opposite[sharp], hollow[sharp]

    def reach(chosen: Mask) -> Values:
        return he.total(owner[chosen], mesh.edge_length[sharp[chosen]], count)

    top, foot, outline = reach(~is_foot & (across >= 0)), reach(is_foot), reach(crease[sharp])
    area = he.total(panel, mesh.area, count)
    is_ledge = (2 * area < HIGHEST * outline) & (np.minimum(top, foot) > 0.3 * outline)
    # Two such panels side by side are a rib or a groove in the making, and are left as they are.
    is_ledge &= reach((across >= 0) & is_ledge[panel[across // 3]]) < 0.2 * outline
    for side, value in ((~is_foot, 1), (is_foot, -1)):
        chosen = sharp[side & is_ledge[owner]]
        level[mesh.start[chosen]] = level[mesh.end(chosen)] = value
    return _with_chamfers(mesh, is_ledge[panel], level)


def _with_chamfers(mesh: Faceting, ledge: Mask, level: Values) -> tuple[Mask, Values]:
    """Add the narrow chamfers along a step, since their normals would distort the panel beside them."""
    longest = mesh.longest
    height = 2 * mesh.area / longest
    hairline = height < np.minimum(HIGHEST / 2, longest / 20)
    # The needles that fan out from a small part on a long strip touch its steps only with their blunt ends.
    is_across = (mesh.edge_length < longest.repeat(3) / 20) & (longest.repeat(3) > 20 * HIGHEST)
    for _ in range(4 if ledge.any() else 0):
        beside = (ledge[mesh.opposite // 3] & (mesh.opposite >= 0) & ~is_across).reshape(-1, 3).any(axis=1)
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
    from scipy.spatial import KDTree

    across = np.full(len(mesh.opposite), -1)
    gap = np.flatnonzero(mesh.opposite < 0)
    gap = gap[(level[mesh.start[gap]] != 0) & (level[mesh.end(gap)] != 0)]
    across[gap] = DEAD_END
    side = level[mesh.start[gap]] + level[mesh.end(gap)] > 0
    for here, there in ((gap[side], gap[~side]), (gap[~side], gap[side])):
        if len(here) and len(there):
            near, far = (mesh.points[mesh.start[some]] + mesh.edge(some) / 2 for some in (here, there))
            distance, nearest = KDTree(far).query(near, k=[1, 2, 3, 4])
            found = there[np.minimum(nearest, len(there) - 1)]
            fits = dots(mesh.edge(found), mesh.edge(here)[:, None]) < 0
            fits &= distance < 2 * HIGHEST + (mesh.edge_length[found] + mesh.edge_length[here, None]) / 2
            best = found[np.arange(len(here)), fits.argmax(axis=1)]
            across[here] = np.where(fits.any(axis=1), best, DEAD_END)
    return across
