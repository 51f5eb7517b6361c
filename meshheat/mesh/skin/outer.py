"""Finds the surface that the air wets, in a mesh of several bodies."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from meshheat.mesh.grouping import first_equal_row
from meshheat.mesh.half_edges import Faces, Indices, Mask, Points, Values
from meshheat.mesh.repair.steps import OnePiece
from meshheat.mesh.skin.anchors import Planes, users_vertices
from meshheat.mesh.skin.contact import grown_points
from meshheat.mesh.skin.joints import LEAST_WIDTH, SAGS, find_steps
from meshheat.mesh.skin.solids import ADDED, Solids, close_bodies, label_bodies
from meshheat.mesh.skin.tidy import STEP, tidied, without_slivers
from meshheat.mesh.skin.union import unite
from meshheat.mesh.triangles import Mesh, diagonal


@dataclass(frozen=True)
class Skin:
    """The wetted surface of an assembly. Its points are the user's vertices, then those on seams."""

    blend: sparse.csr_array
    """Each point as a combination of the user's vertices."""
    slides: sparse.csr_array
    """The further motion of each seam point's x, y and z, per motion of each vertex's. See `anchors.py`."""
    faces: Faces
    parent: Indices
    """The user's face that each face is a piece of."""
    is_step: Mask
    """The faces that only make up for unlike facets at a joint."""
    reach: Values
    """How far a joint's other side may lie from each face, in the mesh's unit."""
    open_points: Indices
    """The points on edges that are open to the air. Any other edge with one face is at a joint."""
    body: Indices
    """The body of each of the user's faces."""

    def pieces(self, mesh: Mesh) -> Indices:
        """A label for each of the user's faces that tells both its part and its body."""
        return _pieces(mesh, self.body)

    def on(self, mesh: Mesh) -> Mesh:
        """The skin as a mesh, given the one that it was found in."""
        return Mesh(self.blend @ mesh.vertices, self.faces, mesh.part[self.parent], mesh.part_names)


def find_skin(mesh: Mesh) -> Skin | None:
    """Unite the bodies of a repaired mesh. It is None if none of them touch, or there is only one."""
    if isinstance(mesh, OnePiece):
        return None
    body, faces = label_bodies(mesh)
    if not body.any():
        return None
    used = mesh.without_unused_vertices().vertices
    size = diagonal(used)
    scaled = Mesh((mesh.vertices - used.mean(axis=0)) / size, faces, mesh.part)
    if (united := _united(scaled, body)) is None:
        return None
    solids, grown, union = united
    own_point = first_equal_row(np.r_[grown, union.vertices])[len(grown) :]
    is_cut, is_real = own_point >= len(grown), solids.parent[union.part] != ADDED
    if not is_cut.any() and is_real.sum() == (solids.parent != ADDED).sum():
        return None
    on_lid = union.faces[~is_real & ~union.cell_data[STEP]].ravel()
    union = union.take_faces(is_real)
    planes = Planes.of(
        scaled, body, len(union.vertices), union.faces, solids.parent[union.part], union.cell_data[STEP]
    )
    settled = planes.settle(union.vertices)
    settled[~is_cut] = solids.points[own_point[~is_cut]]
    outside = tidied(replace(union, vertices=settled), solids, scaled, body, _pieces(mesh, body))
    blend, slides, point = _anchored(planes, outside, body, solids)
    outside = replace(outside, vertices=blend @ scaled.vertices, faces=point[outside.faces])
    outside = without_slivers(outside, solids)
    # Scraps that could not be closed stay as they are.
    apart = np.flatnonzero(~np.isin(body, solids.body))
    return Skin(
        blend,
        slides,
        np.r_[outside.faces, mesh.faces[apart]],
        np.r_[solids.parent[outside.part], apart],
        np.r_[outside.cell_data[STEP], np.zeros(len(apart), bool)],
        np.r_[SAGS * solids.sag[outside.part] + LEAST_WIDTH, np.zeros(len(apart))] * size,
        np.setdiff1d(np.r_[point[on_lid], mesh.faces[apart].ravel()], -1),
        body,
    )


def _united(mesh: Mesh, body: Indices) -> tuple[Solids, Points, Mesh] | None:
    """The solids, their grown points and their union. It is made again if a shell proves to be a duct."""
    ducts = np.zeros(0, int)
    for _ in range(2):
        solids = close_bodies(mesh, body, ducts)
        if solids is None or (grown := grown_points(solids)) is None:
            return None
        union = unite(solids, grown)
        is_step, ducts = find_steps(union, solids)
        united = solids, grown, replace(union, cell_data={STEP: is_step})
        if not len(ducts):
            break
    return united


def _pieces(mesh: Mesh, body: Indices) -> Indices:
    return first_equal_row(np.c_[np.unique(mesh.part, return_inverse=True)[1], body])


def _anchored(
    planes: Planes, skin: Mesh, body: Indices, solids: Solids
) -> tuple[sparse.csr_array, sparse.csr_array, Indices]:
    """A `Skin`'s blend and slides, and the number that each of the mesh's points has in it."""
    count, points, solved = len(planes.mesh.vertices), skin.vertices, skin.take_faces(~skin.cell_data[STEP])
    point = users_vertices(planes.mesh, body, points, solved.faces, solids.parent[solved.part])
    # The two sides of a sheet each need a point of their own.
    is_new = (point < 0) | (first_equal_row(point[:, None]) != np.arange(len(point)))
    is_new &= np.bincount(skin.faces.ravel(), minlength=len(points)) > 0
    point[is_new] = count + np.arange(is_new.sum())
    identity = sparse.eye_array(count, format="csr")
    if not is_new.any():
        return identity, sparse.csr_array((0, 3 * count)), point
    seams = planes.only(is_new)
    blend = seams.blend(points[is_new])
    return sparse.vstack([identity, blend], format="csr"), seams.slides(points[is_new], blend), point
