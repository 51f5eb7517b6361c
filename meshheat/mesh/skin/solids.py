"""The bodies of an assembly, each made into the closed solid that a union needs.

An open shell gets lids, and a sheet gets a thickness too small to matter.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshheat.mesh import half_edges as he
from meshheat.mesh.grouping import Sides, components, first_equal_row
from meshheat.mesh.half_edges import Faces, Indices, Mask, Points, Values
from meshheat.mesh.prepare.creases import find_creases
from meshheat.mesh.prepare.facets import Faceting
from meshheat.mesh.repair.patches import OrientedPatches, unfolded
from meshheat.mesh.repair.weld import ROUNDING
from meshheat.mesh.repair.winding import FLAT, find_outside
from meshheat.mesh.skin.lids import lids, open_loops
from meshheat.mesh.triangles import Mesh, area_vectors, corners_of, dots, fold, lengths, unit

ADDED = -1
"""The parent of a face that only serves to close a solid."""
HAIR = 1e-7
"""The thickness given to a sheet, and the depth to which touching solids are made to overlap."""
_SCRAP = 1e-4
"""The share of the whole area below which a sheet or a shell is a flaw of the mesh, and not a part."""
_SHALLOW = 0.8
"""The area of its lids over its own, above which an open shell may be a curved sheet."""
_STRAIGHT = 0.15
"""A face is truly straight across a width of more than this share of the root of its body's area."""
_MOST_SAG = 0.01


@dataclass(frozen=True)
class Solids:
    """Closed surfaces that share no vertices."""

    points: Points
    faces: Faces
    parent: Indices
    """The user's face that each face is, or `ADDED`."""
    body: Indices
    """The body of each face, as `label_bodies` numbers them."""

    @cached_property
    def shape(self) -> Faceting:
        return Faceting(self.points, self.faces, he.opposites(self.points, self.faces), self.body)

    @cached_property
    def _is_smooth(self) -> Mask:
        """The half-edges that are neither on a crease nor on the rim of a lid."""
        opposite, is_real = self.shape.opposite, self.parent != ADDED
        crease = find_creases(Faceting.find(self.points, self.faces, opposite, ROUNDING / 2))
        return ~crease & (is_real.repeat(3) == is_real[opposite // 3])

    @cached_property
    def panel(self) -> Indices:
        """A label for each face, which those on one smooth panel share."""
        smooth = np.flatnonzero(self._is_smooth)
        return components(len(self.faces), smooth // 3, self.shape.opposite[smooth] // 3)

    @cached_property
    def _gentle_turn(self) -> Values:
        return np.abs(self.shape.dihedral) * self._is_smooth * (self.parent != ADDED).repeat(3)

    @cached_property
    def turn(self) -> Values:
        """The largest angle, short of a crease, between each face and the faces near it."""
        return self._spread(fold(np.maximum, self._gentle_turn.reshape(-1, 3)))

    @cached_property
    def sag(self) -> Values:
        """How far each face may lie from the curved surface that it stands for.

        A chord of width w whose neighbour turns through θ has the sagitta w θ/8. The sum over a face's
        sides is right for both a cylinder and a sphere.
        """
        shape = self.shape
        width = 2 * shape.area.repeat(3) / (shape.edge_length + 1e-30)
        width *= width < _STRAIGHT * np.sqrt(shape.facet_area[self.body]).repeat(3)
        width = np.minimum(width, width[shape.opposite])
        return np.minimum(self._spread((width * self._gentle_turn / 8).reshape(-1, 3).sum(axis=1)), _MOST_SAG)

    def _spread(self, values: Values) -> Values:
        """The largest value within two faces, since a sliver's own says little of the surface."""
        for _ in range(2):
            beside = (values[self.shape.opposite // 3] * self._is_smooth).reshape(-1, 3)
            values = np.maximum(values, fold(np.maximum, beside))
        return values


def label_bodies(mesh: Mesh) -> tuple[Indices, Faces]:
    """The body of each face, and the faces wound alike within each body.

    Where parts share a rim, more than two faces meet and cut each part into patches. Once the closed
    patches are set aside, those that are left join up again.
    """
    body, faces = np.zeros(len(mesh.faces), int), mesh.faces.copy()
    left, count = np.arange(len(faces)), 0
    while len(left):
        rest = mesh.take_faces(left)
        patches = OrientedPatches.of(rest, unfolded(rest, Sides.of(rest.faces)))
        turned = left[patches.backward ^ (patches.closed & (patches.bulge < -1e-9))[patches.label]]
        faces[left] = rest.faces
        faces[turned] = mesh.faces[turned, ::-1]
        body[left] = count + patches.label
        count += len(patches.closed)
        left = left[~patches.closed[patches.label]] if patches.closed.any() else left[:0]
    return np.unique(body, return_inverse=True)[1], faces


def close_bodies(mesh: Mesh, body: Indices, ducts: Indices) -> Solids | None:
    """Close each body that can be closed. `ducts` lists the shells that air flows through."""
    area, made = lengths(mesh.area_vectors()), []
    is_scrap = np.bincount(body, area) < _SCRAP * area.sum()
    closer = _Closer(mesh)
    for number, own in enumerate(
        np.split(np.argsort(body, kind="stable"), np.cumsum(np.bincount(body))[:-1])
    ):
        if solid := closer.close(own, is_scrap=is_scrap[number], is_duct=number in ducts):
            made.append((*solid, np.full(len(solid[1]), number)))
    if len(made) < 2:
        return None
    points, faces, parents, bodies = zip(*made, strict=True)
    first = np.cumsum([0, *map(len, points)])
    renumbered = [each + offset for each, offset in zip(faces, first, strict=False)]
    return Solids(*map(np.concatenate, (points, renumbered, parents, bodies)))


class _Closer:
    """Makes one body at a time into its points, its faces and their parents."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        used = mesh.without_unused_vertices().vertices
        self.bounds = np.stack([used.min(axis=0), used.max(axis=0)])

    @cached_property
    def has_air_behind(self) -> Mask:
        patches = OrientedPatches.of(self.mesh, Sides.of(self.mesh.faces))
        return find_outside(self.mesh, patches).sheet[patches.label]

    def close(self, own: Indices, *, is_scrap: bool, is_duct: bool) -> tuple[Points, Faces, Indices] | None:
        points, faces, opposite = _unpinched(self.mesh.vertices, self.mesh.faces[own])
        area = _area(points, faces)
        lid = lids(points, open_loops(faces, opposite))
        closed = np.r_[faces, lid]
        corners = corners_of(points - points[0], closed)
        bulge = dots(corners[0], area_vectors(corners)).sum() / 3 / area**1.5
        if not len(lid) and bulge > 1e-9:
            return points, faces, own
        if is_scrap:
            return None
        if not len(lid):
            return self._two_sided(own, points, faces)
        is_sheet = is_duct or (
            _area(points, lid) > _SHALLOW * area
            and not self._is_cut(points[lid.ravel()], points)
            and self.has_air_behind[own].mean() > 0.5
        )
        if is_sheet or abs(bulge) <= FLAT:
            return _slab(points, faces, opposite, own, own if is_sheet else np.full(len(own), ADDED))
        return (points, closed, np.r_[own, np.full(len(lid), ADDED)]) if bulge > 0 else None

    def _is_cut(self, rim: Points, points: Points) -> bool:
        """Whether a shell stands on a side of the assembly's bounding box, as half of a fin does."""
        on_side = (np.abs(rim[:, None] - self.bounds) < 1e-5).mean(axis=0) > 0.7
        return bool((on_side & (np.ptp(points, axis=0) > 1e-5)).any())

    def _two_sided(self, own: Indices, points: Points, faces: Faces) -> tuple[Points, Faces, Indices] | None:
        """A sheet that was saved with both sides. The repair lists all of its fronts first."""
        front = first_equal_row(np.sort(first_equal_row(points)[faces], axis=1))
        back = np.flatnonzero(front != np.arange(len(faces)))
        if 2 * len(back) != len(faces):
            return None
        fronts = own[front[back]]
        return _slab(*_unpinched(self.mesh.vertices, self.mesh.faces[fronts]), fronts, own[back])


def _area(points: Points, faces: Faces) -> float:
    return float(lengths(area_vectors(corners_of(points, faces))).sum())


def _unpinched(vertices: Points, faces: Faces) -> tuple[Points, Faces, Indices]:
    """Points and faces with one fan of faces at each point, and the opposite of each half-edge."""
    used, compact = np.unique(faces, return_inverse=True)
    opposite = he.opposites(vertices[used], compact.reshape(-1, 3))
    fan = he.fans(compact.ravel(), opposite, opposite >= 0)
    source = np.empty(fan.max() + 1, int)
    source[fan] = faces.ravel()
    return vertices[source], fan.reshape(-1, 3), opposite


def _slab(
    points: Points, faces: Faces, opposite: Indices, front: Indices, back: Indices
) -> tuple[Points, Faces, Indices]:
    count = len(points)
    normal = unit(he.total(faces.ravel(), area_vectors(corners_of(points, faces)).repeat(3, axis=0), count))
    start, end = (vertex[opposite < 0] for vertex in he.ends(faces))
    wall = np.r_[np.c_[end, start, start + count], np.c_[end, start + count, end + count]]
    return (
        np.r_[points, points - HAIR * normal],
        np.r_[faces, faces[:, ::-1] + count, wall],
        np.r_[front, back, np.full(len(wall), ADDED)],
    )
