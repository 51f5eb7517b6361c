"""Which points of a mesh can be seen from outside, by casting rays along a fixed set of directions."""

import numpy as np
from jaxtyping import Bool, Float, Int

from meshheat.mesh.grouping import expand
from meshheat.mesh.triangles import Mesh, diagonal, unit

LINES = 16
"""The directions through each point. Each is followed both ways."""
BATCH = 500_000


def directions() -> Float[np.ndarray, "lines 3"]:
    """Return a Fibonacci spiral over a hemisphere, along no axis or plane that a model would favour."""
    index = np.arange(LINES) + 0.5
    height, turn = index / LINES, index * np.pi * (3 - np.sqrt(5))
    ring = np.sqrt(1 - height**2)
    return np.stack([ring * np.cos(turn), ring * np.sin(turn), height], axis=1)


def escapes(mesh: Mesh, points: Float[np.ndarray, "points 3"]) -> Bool[np.ndarray, "2 lines points"]:
    """Tell which rays from points on the mesh leave it, along and then against each direction."""
    mesh = mesh.without_unused_vertices()
    vertices, points = mesh.vertices - points[0], points - points[0]
    corners, skin = np.ascontiguousarray(mesh.faces.T), 1e-8 * diagonal(vertices)
    free = np.ones((2, LINES, len(points)), bool)
    for line, direction in enumerate(directions()):
        across = unit(np.cross(direction, [0.36, 0.48, 0.8]))
        frame = np.stack([across, np.cross(direction, across), direction])
        seen_vertices, seen_points = frame @ vertices.T, frame @ points.T
        face, start, count, order = _candidates(seen_vertices, corners, seen_points)
        cuts = np.searchsorted(np.cumsum(count), np.arange(BATCH, count.sum(), BATCH))
        for batch in np.split(np.arange(len(face)), cuts):
            owner, entry = expand(start[batch], count[batch])
            point = order[entry]
            hit, depth = _hits(seen_vertices, corners[:, face[batch][owner]], seen_points[:, point])
            free[0, line, point[hit][depth > skin]] = False
            free[1, line, point[hit][depth < -skin]] = False
    return free


def _candidates(vertices: np.ndarray, corners: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, ...]:
    """Sort the points into a grid. Return faces, the runs of sorted points in their boxes, and the sort."""
    size = int(np.clip(4 * np.sqrt(points.shape[1]), 2, 512))
    cells, spans = [], []
    for axis in range(2):
        # Quantiles put the grid's lines where the points are, however graded the mesh is.
        lines = np.sort(points[axis])[np.linspace(0, points.shape[1] - 1, size - 1).astype(int)]
        cells.append(np.searchsorted(lines, points[axis]))
        at_corners = np.searchsorted(lines, vertices[axis]).astype(np.int16)[corners]
        spans.append((at_corners.min(axis=0), at_corners.max(axis=0)))
    (top, bottom), (left, right) = spans
    cell = cells[0] * size + cells[1]
    before = np.concatenate([[0], np.cumsum(np.bincount(cell, minlength=size * size))])
    face, row = expand(top, bottom - top + 1)
    start, stop = before[row * size + left[face]], before[row * size + right[face] + 1]
    filled = stop > start
    return face[filled], start[filled], (stop - start)[filled], np.argsort(cell)


def _hits(
    vertices: np.ndarray, corners: Int[np.ndarray, "3 pairs"], points: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Return the pairs whose face covers its point, and how far beyond the point it lies."""
    x, y = (vertices[axis][corners] - points[axis] for axis in range(2))
    weights = np.stack([x[k - 2] * y[k - 1] - x[k - 1] * y[k - 2] for k in range(3)])
    hit = np.flatnonzero((weights.min(axis=0) >= 0) != (weights.max(axis=0) <= 0))
    weights = weights[:, hit]
    return hit, (weights * (vertices[2][corners[:, hit]] - points[2, hit])).sum(axis=0) / weights.sum(axis=0)
