"""The triangle mesh that passes between the readers, the repairs and the built-in shapes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from jaxtyping import Float, Int

from meshheat.mesh.blocks import in_blocks


@dataclass(frozen=True)
class Mesh:
    """Triangles in the file's own axes and length unit."""

    vertices: Float[np.ndarray, "vertices 3"]
    faces: Int[np.ndarray, "faces 3"]
    part: Int[np.ndarray, " faces"]
    """The part id of each face: the file's own where it has ids, else counted from 0."""
    part_names: tuple[tuple[int, str], ...] = ()
    """Pairs of an id and its name, for the parts that the file names."""
    notes: tuple[str, ...] = ()
    """Sentences for the user on what was repaired or looks wrong."""
    point_data: Mapping[str, np.ndarray] = field(default_factory=dict)
    """A VTK file's own arrays, with a row for each vertex."""
    cell_data: Mapping[str, np.ndarray] = field(default_factory=dict)
    """A VTK file's own arrays, with a row for each face."""
    declared_unit: str | None = None
    """The length unit that the file states, such as "mm". The vertices are never converted."""
    welded_to: Int[np.ndarray, " vertices"] | None = None
    """After a repair that keeps every vertex: the vertex that stands for each one in `faces`."""
    cell: Int[np.ndarray, "faces 2"] | None = None
    """As read: the file's number for the cell of each face, and a key that parts a solid cell's sides."""
    saved: "Mesh | None" = None
    """After a repair: the mesh as it was before."""
    saved_face: Int[np.ndarray, " faces"] | None = None
    """The face of `saved` that each face is, or is a piece of."""

    def take_faces(self, which: np.ndarray) -> "Mesh":
        """Return the faces picked by a mask or by indices, with their parts and data."""
        data = {name: values[which] for name, values in self.cell_data.items()}
        cell, source = (None if rows is None else rows[which] for rows in (self.cell, self.saved_face))
        faces, part = self.faces[which], self.part[which]
        return replace(self, faces=faces, part=part, cell_data=data, cell=cell, saved_face=source)

    def take_vertices(self, which: np.ndarray, faces: Int[np.ndarray, "faces 3"]) -> "Mesh":
        """Return the picked vertices with their data, under `faces` in the new numbering."""
        data = {name: values[which] for name, values in self.point_data.items()}
        return replace(self, vertices=self.vertices[which], faces=faces, point_data=data)

    def without_unused_vertices(self) -> "Mesh":
        """Return the mesh with only the vertices of its faces, in their old order."""
        used = np.zeros(len(self.vertices), bool)
        used[self.faces] = True
        return self if used.all() else self.take_vertices(used, (np.cumsum(used) - 1)[self.faces])

    def centroids(self, which: np.ndarray | slice = slice(None)) -> Float[np.ndarray, "picked 3"]:
        """Return the centre of each picked face."""
        return in_blocks(lambda faces: corners_of(self.vertices, faces).mean(axis=0), self.faces[which])

    def area_vectors(self) -> Float[np.ndarray, "faces 3"]:
        """Return each face's normal times its area."""
        return in_blocks(lambda faces: area_vectors(corners_of(self.vertices, faces)), self.faces)


def corners_of(points: np.ndarray, faces: Int[np.ndarray, "faces 3"]) -> Float[np.ndarray, "3 faces 3"]:
    """Return the first, the second and the third corner of each face."""
    return points.take(faces.T, axis=0)


def area_vectors(corners: Float[np.ndarray, "3 faces 3"]) -> Float[np.ndarray, "faces 3"]:
    first, second, third = corners
    return cross(second - first, third - first) / 2


def cross(first: Float[np.ndarray, "count 3"], second: np.ndarray) -> Float[np.ndarray, "count 3"]:
    """Return the vector product of each pair, without the copies that `np.cross` makes."""
    product = np.empty(first.shape, np.result_type(first, second))
    for k in range(3):
        product[:, k] = first[:, k - 2] * second[:, k - 1] - first[:, k - 1] * second[:, k - 2]
    return product


def fold(pick: np.ufunc, rows: np.ndarray) -> np.ndarray:
    """Reduce each row of three, as with `np.maximum`. NumPy's own reductions are slow on short rows."""
    return pick(pick(rows[:, 0], rows[:, 1]), rows[:, 2])


def lengths(vectors: Float[np.ndarray, "... 3"]) -> Float[np.ndarray, "..."]:
    """Return the length of each vector, several times faster than `np.linalg.norm`."""
    return np.sqrt(dots(vectors, vectors))


def dots(first: Float[np.ndarray, "... 3"], second: Float[np.ndarray, "... 3"]) -> Float[np.ndarray, "..."]:
    """Return the scalar product of each pair of vectors."""
    return np.einsum("...i,...i->...", first, second)


def unit(vectors: Float[np.ndarray, "... 3"]) -> Float[np.ndarray, "... 3"]:
    """Return the direction of each vector, or zero for a zero vector."""
    return vectors / np.maximum(lengths(vectors), np.finfo(float).tiny)[..., None]


def corner_slopes(corners: Float[np.ndarray, "faces 3 3"]) -> Float[np.ndarray, "faces 3 3"]:
    """Return the gradient of each corner's barycentric weight."""
    sides = corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]]
    normal = np.cross(sides[:, 0], sides[:, 1])
    return np.cross(normal[:, None], sides) / (dots(normal, normal) + 1e-300)[:, None, None]


def diagonal(points: Float[np.ndarray, "points 3"]) -> float:
    """Return the diagonal of the points' bounding box."""
    return float(np.linalg.norm([np.ptp(column) for column in points.T]))
