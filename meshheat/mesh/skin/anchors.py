"""Ties the points of a union to the user's vertices.

A point on a seam is where the planes of a few of the user's faces meet. If those planes move by
δ_k along their normals n_k, it slides by δx = (Σ n_k n_kᵀ)⁺ Σ n_k δ_k.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from meshheat.mesh import half_edges as he
from meshheat.mesh.clipping import barycentric
from meshheat.mesh.grouping import distinct
from meshheat.mesh.half_edges import Faces, Indices, Mask, Points, Values, Vectors
from meshheat.mesh.repair.weld import ROUNDING, side_lengths
from meshheat.mesh.triangles import Mesh, area_vectors, dots, lengths, unit

_LEAST_STIFFNESS = 0.05
"""Planes that meet at under 18°, where 1 − cos θ is this, count as one: their crossing is ill-defined."""
_LEAD = 1e3
"""The weight of the body with the longest face at a point. A needle tilts most if it leaves its plane."""


@dataclass(frozen=True)
class Planes:
    """The user's faces that each point lies in, as pairs."""

    mesh: Mesh
    count: int
    point: Indices
    face: Indices
    weight: Values

    @classmethod
    def of(
        cls, mesh: Mesh, body: Indices, count: int, faces: Faces, parent: Indices, is_step: Mask
    ) -> "Planes":
        """A step's plane only counts at points that have no other."""
        has_panel = np.bincount(faces[~is_step].ravel(), minlength=count) > 0
        keys = (faces * len(mesh.faces) + parent[:, None])[~is_step[:, None] | ~has_panel[faces]]
        point, face = np.divmod(distinct(keys), len(mesh.faces))
        by_length = np.argsort(side_lengths(mesh).max(axis=0)[face], kind="stable")
        leader = np.zeros(count, int)
        leader[point[by_length]] = body[face[by_length]]
        return cls(mesh, count, point, face, np.where(body[face] == leader[point], _LEAD, 1.0))

    @property
    def corners(self) -> np.ndarray:
        return self.mesh.vertices[self.mesh.faces[self.face]]

    @property
    def normal(self) -> Vectors:
        return unit(area_vectors(self.corners.transpose(1, 0, 2)))

    def _responses(self) -> Vectors:
        """For each pair, the move of the point when that plane alone moves out by one."""
        normal = self.normal
        pull = normal * self.weight[:, None]
        stiffness = he.total(self.point, (pull[:, :, None] * normal[:, None]).reshape(-1, 9), self.count)
        values, vectors = np.linalg.eigh(stiffness.reshape(-1, 3, 3))
        inverse = (values > _LEAST_STIFFNESS) / np.maximum(values, _LEAST_STIFFNESS)
        compliance = vectors * inverse[:, None] @ vectors.transpose(0, 2, 1)
        return np.einsum("pij,pj->pi", compliance[self.point], pull)

    def settle(self, points: Points) -> Points:
        """Move each point on to its planes."""
        below = dots(self.corners[:, 0] - points[self.point], self.normal)
        return points + he.total(self.point, below[:, None] * self._responses(), self.count)

    def blend(self, points: Points) -> sparse.csr_array:
        """Each point as a sum of the corners of the face that holds it best."""
        weights, corners = self._weights(points), self.corners
        error = lengths(np.einsum("pc,pci->pi", weights, corners) - points[self.point])
        order = np.lexsort((error - 1e-6 * np.minimum(weights.min(axis=1), 0), self.point))
        best = order[np.unique(self.point[order], return_index=True)[1]]
        return self._rows(weights)[best]

    def slides(self, points: Points, blend: sparse.csr_array) -> sparse.csr_array:
        """What `blend` misses of the points' motion, with rows and columns by coordinate.

        It is zero for any affine motion of the whole, which `blend` follows exactly.
        """
        pairs = np.arange(len(self.point))
        lag = sparse.kron(self._rows(self._weights(points)) - blend[self.point], sparse.eye_array(3))
        along = sparse.csr_array((self.normal.ravel(), (pairs.repeat(3), he.of_faces(pairs))))
        response = sparse.csr_array(
            (self._responses().ravel(), (he.of_faces(self.point), pairs.repeat(3))),
            (3 * self.count, len(pairs)),
        )
        return response @ (along @ lag)

    def _weights(self, points: Points) -> Vectors:
        weights = barycentric(points[self.point, None], self.corners)[:, 0]
        return weights / weights.sum(axis=1, keepdims=True)

    def _rows(self, weights: Vectors) -> sparse.csr_array:
        rows, shape = np.arange(len(weights)).repeat(3), (len(weights), len(self.mesh.vertices))
        return sparse.csr_array((weights.ravel(), (rows, self.mesh.faces[self.face].ravel())), shape)

    def only(self, chosen: Mask) -> "Planes":
        """The planes of the chosen points, which are numbered afresh."""
        kept = chosen[self.point]
        point = (np.cumsum(chosen) - 1)[self.point[kept]]
        return Planes(self.mesh, int(chosen.sum()), point, self.face[kept], self.weight[kept])


def users_vertices(mesh: Mesh, body: Indices, points: Points, faces: Faces, parent: Indices) -> Indices:
    """The user's vertex that each point is, or -1. It must be a vertex of each body that has a face there."""
    from scipy.spatial import KDTree

    def pairs(faces: Faces, body: Indices, points: Points) -> tuple[Indices, np.ndarray]:
        owner, point = np.divmod(distinct((body[:, None] * len(points) + faces).ravel()), len(points))
        return point, np.c_[points[point], owner]

    (known, known_place), (point, place) = (
        pairs(mesh.faces, body, mesh.vertices),
        pairs(faces, body[parent], points),
    )
    nearest = KDTree(known_place, balanced_tree=False).query(place, distance_upper_bound=2 * ROUNDING)[1]
    found, vertex = np.append(known, -1)[nearest], np.full(len(points), -1)
    vertex[point] = found
    vertex[point[found != vertex[point]]] = -1
    return vertex
