"""Welding: which vertices are the same point. Every tolerance is a fraction of the mesh's own sizes."""

import numpy as np
from jaxtyping import Bool, Float, Int

from meshheat.mesh.blocks import in_blocks
from meshheat.mesh.grouping import Sides, components, first_equal_row
from meshheat.mesh.triangles import Mesh, area_vectors, corners_of, diagonal, dots, lengths, unit

ROUNDING = 2e-6
"""The gap, over the body's diagonal, that single precision or six printed digits can open."""
SEAM = 1e-4
"""The widest gap, over the diagonal, that is closed between patches that were meshed apart."""
NEIGHBOURS = 12


def storage_error(vertices: Float[np.ndarray, "vertices 3"]) -> float:
    """Return the relative error of the coordinates: single precision's if they all fit in it."""
    single = np.array_equal(vertices, vertices.astype(np.float32))
    return float(np.finfo(np.float32 if single else np.float64).eps)


def side_lengths(mesh: Mesh) -> Float[np.ndarray, "3 faces"]:
    """Return the length of the side that leaves each corner."""
    return in_blocks(lambda faces: _sides(corners_of(mesh.vertices, faces)).T, mesh.faces).T.copy()


def _sides(corners: Float[np.ndarray, "3 faces 3"]) -> Float[np.ndarray, "3 faces"]:
    return np.stack([lengths(corners[k - 2] - corners[k]) for k in range(3)])


def _heights(corners: Float[np.ndarray, "3 faces 3"]) -> tuple[np.ndarray, np.ndarray]:
    """Return each face's least height, and its longest side."""
    longest = _sides(corners).max(axis=0)
    return 2 * lengths(area_vectors(corners)) / np.maximum(longest, np.finfo(float).tiny), longest


def flat_faces(mesh: Mesh) -> tuple[Bool[np.ndarray, " faces"], Int[np.ndarray, "needles 2"]]:
    """Find the faces with no height to speak of, and the short sides of those that are needles."""

    def is_thin(faces: np.ndarray) -> np.ndarray:
        height, longest = _heights(corners_of(mesh.vertices, faces))
        return height <= 1e-4 * longest

    thin = np.flatnonzero(in_blocks(is_thin, mesh.faces))
    corners = corners_of(mesh.vertices, mesh.faces[thin])
    sides, (height, longest) = _sides(corners), _heights(corners)
    noise = np.maximum(1e-9 * longest, storage_error(mesh.vertices) * np.abs(corners).max(axis=(0, 2)))
    flat = np.zeros(len(mesh.faces), bool)
    flat[thin] = height <= noise
    is_needle = flat[thin] & (sides.min(axis=0) <= 4 * noise)
    needles, corner = thin[is_needle], sides[:, is_needle].argmin(axis=0)
    return flat, np.stack([mesh.faces[needles, corner], mesh.faces[needles, (corner + 1) % 3]], axis=1)


def rounding_gap(mesh: Mesh) -> float:
    """Return how far apart rounding can have put two copies of one point."""
    corners = mesh.without_unused_vertices().vertices
    return ROUNDING * diagonal(corners) + 2 * storage_error(corners) * float(np.abs(corners).max())


def rounding_pairs(mesh: Mesh, sides: Sides) -> Int[np.ndarray, "pairs 2"]:
    """Pair the vertices on open edges that differ only by rounding."""
    # The longest side sets a face's scale here, since the collapsed side of a pole triangle must close.
    longest, gap = side_lengths(mesh).max(axis=0), rounding_gap(mesh)
    longest[longest < 1e-7 * gap] = np.inf
    return _close_pairs(mesh, sides, np.minimum(gap, 0.01 * _least_at_vertices(mesh, longest)))


def seam_pairs(mesh: Mesh, sides: Sides) -> Int[np.ndarray, "pairs 2"]:
    """Pair the vertices across narrow gaps, but not across the open root of a thin fin."""
    shortest = _least_at_vertices(mesh, side_lengths(mesh).min(axis=0))
    pairs = _close_pairs(mesh, sides, np.minimum(SEAM / ROUNDING * rounding_gap(mesh), 0.05 * shortest))
    if not len(pairs):
        return pairs
    normal, inward = np.zeros((2, *mesh.vertices.shape))
    face_normal, centroid = unit(mesh.area_vectors()), mesh.centroids()
    for corner in mesh.faces.T:
        np.add.at(normal, corner, face_normal)
        np.add.at(inward, corner, unit(centroid - mesh.vertices[corner]))
    parallel = np.abs(dots(*unit(normal)[pairs.T])) > 0.995
    return pairs[~(parallel & (dots(*inward[pairs.T]) > 0))]


def representatives(count: int, pairs: Int[np.ndarray, "pairs 2"]) -> Int[np.ndarray, " count"]:
    """Return the lowest vertex that each of `count` vertices is joined to through `pairs`."""
    return first_equal_row(components(count, pairs[:, 0], pairs[:, 1])[:, None])


def _least_at_vertices(mesh: Mesh, face_values: np.ndarray) -> Float[np.ndarray, " vertices"]:
    least = np.full(len(mesh.vertices), np.inf)
    for corner in mesh.faces.T:
        np.minimum.at(least, corner, face_values)
    return least


def _close_pairs(mesh: Mesh, sides: Sides, reach: np.ndarray) -> Int[np.ndarray, "pairs 2"]:
    """Pair the vertices on open edges that are each within the other's reach."""
    from scipy.spatial import KDTree

    rim = np.unique(sides.ends(sides.open))
    points, reach = mesh.vertices[rim], reach[rim]
    tree = KDTree(points, balanced_tree=False)
    distance, other = tree.query(points, NEIGHBOURS, distance_upper_bound=reach.max())
    one, column = np.nonzero(distance <= reach[:, None])
    distance, other = distance[one, column], other[one, column]
    close = (one != other) & (distance <= reach[other])
    return rim[np.stack([one[close], other[close]], axis=1)]
