"""The union of closed solids, by the Manifold library."""

import numpy as np

from meshheat.mesh.grouping import Sides
from meshheat.mesh.half_edges import Points
from meshheat.mesh.repair.patches import OrientedPatches
from meshheat.mesh.repair.winding import find_outside
from meshheat.mesh.skin.solids import Solids
from meshheat.mesh.triangles import Mesh


class UnionFailed(Exception):
    """The library did not take the solids as closed, oriented surfaces."""


def unite(solids: Solids, points: Points) -> Mesh:
    """The outside of the solids, with their vertices at `points`. Each face's `part` is the solids' face."""
    from manifold3d import Error, Manifold, Mesh64, OpType

    bodies = []
    for own in np.split(np.arange(len(solids.body)), np.flatnonzero(np.diff(solids.body)) + 1):
        used, faces = np.unique(solids.faces[own], return_inverse=True)
        triangles = faces.reshape(-1, 3).astype(np.uint64)
        # Manifold keeps the edges between faces with different ids, so each piece lies in one parent.
        bodies.append(Manifold(Mesh64(points[used], triangles, face_id=own.astype(np.uint64))))
    whole = Manifold.batch_boolean(bodies, OpType.Add)
    if whole.status() != Error.NoError or whole.is_empty():
        raise UnionFailed
    made = whole.to_mesh64()
    mesh = Mesh(np.array(made.vert_properties), np.array(made.tri_verts, int), np.array(made.face_id, int))
    return _without_cavities(mesh)


def _without_cavities(mesh: Mesh) -> Mesh:
    """Drop the voids that the solids enclose between them, and whatever lies in those."""
    patches = OrientedPatches.of(mesh, Sides.of(mesh.faces))
    is_void = patches.closed & (patches.bulge <= 0)
    if is_void.any() and (~is_void).sum() > 1:
        is_void |= find_outside(mesh, patches).hidden
    return mesh.take_faces(~is_void[patches.label])
