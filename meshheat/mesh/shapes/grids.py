"""Triangulations that the built-in shapes are made from. All are closed and face outward."""

import functools
import itertools

import numpy as np
from jaxtyping import Float, Int
from numpy.typing import ArrayLike

from meshheat.mesh.triangles import Mesh

Faces = Int[np.ndarray, "faces 3"]


def single_part(vertices: Float[np.ndarray, "vertices 3"], faces: Faces) -> Mesh:
    return Mesh(vertices, faces, np.zeros(len(faces), dtype=int))


def subdivide(mesh: Mesh) -> Mesh:
    """Cut every triangle in four, on its own plane."""
    vertices, faces = mesh.vertices, mesh.faces.astype(np.int64)
    ends = np.sort(np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1).reshape(-1, 2), axis=1)
    edges, edge_of = np.unique(ends[:, 0] * len(vertices) + ends[:, 1], return_inverse=True)
    (a, b, c), (ab, bc, ca) = faces.T, len(vertices) + edge_of.reshape(-1, 3).T
    faces = np.stack([a, ab, ca, b, bc, ab, c, ca, bc, ab, bc, ca], axis=1).reshape(-1, 3)
    middles = (vertices[edges // len(vertices)] + vertices[edges % len(vertices)]) / 2
    return Mesh(np.vstack([vertices, middles]), faces, mesh.part.repeat(4), mesh.part_names)


def icosphere(subdivisions: int) -> Mesh:
    """The unit sphere in 20 × 4^subdivisions faces, mirror-symmetric in x, y and z."""
    vertices, faces = _icosphere(subdivisions)
    return single_part(vertices.copy(), faces.copy())


@functools.lru_cache(maxsize=1)
def _icosphere(subdivisions: int) -> tuple[np.ndarray, Faces]:
    vertices, faces = _icosahedron()
    for _ in range(subdivisions):
        finer = subdivide(single_part(vertices, faces))
        vertices, faces = finer.vertices / np.linalg.norm(finer.vertices, axis=1, keepdims=True), finer.faces
    return vertices, faces


def _icosahedron() -> tuple[np.ndarray, Faces]:
    golden = (1 + 5**0.5) / 2
    corners = np.array([np.roll([0, a, b * golden], k) for k in range(3) for a in (-1, 1) for b in (-1, 1)])
    triples = np.array(list(itertools.combinations(range(12), 3)))
    sides = np.linalg.norm(corners[triples] - corners[np.roll(triples, 1, axis=1)], axis=2)
    faces = triples[np.isclose(sides, 2).all(axis=1)]
    inward = np.linalg.det(corners[faces]) < 0
    return corners / np.hypot(1, golden), np.where(inward[:, None], faces[:, ::-1], faces)


def revolve(x: ArrayLike, r: ArrayLike, segments: ArrayLike) -> Mesh:
    """Turn a profile, listed from nose to tail, about the x axis.

    A point with r = 0 becomes one vertex, so the mesh is closed if both ends have r = 0. `segments` is the
    number of vertices on every ring, or on each. Where those are multiples of 4, the mesh is
    mirror-symmetric in y and z.
    """
    x, r = np.asarray(x, dtype=float), np.asarray(r, dtype=float)
    ring, around, faces = ring_grid(np.where(r == 0, 1, segments))
    return single_part(np.column_stack([x[ring], r[ring, None] * around]), faces)


def ring_grid(
    counts: Int[np.ndarray, " rings"],
) -> tuple[Int[np.ndarray, " vertices"], Float[np.ndarray, "vertices 2"], Faces]:
    """Join rings of `counts` vertices. Returns each vertex's ring, its unit (y, z), and the faces."""
    starts = np.cumsum(counts) - counts
    ring = np.repeat(np.arange(len(counts)), counts)
    angle = 2 * np.pi * (np.arange(len(ring)) - starts[ring]) / counts[ring]
    around = np.column_stack([-np.sin(angle), np.cos(angle)])
    around[np.abs(around) < 1e-15] = 0
    loops = [
        start + np.arange(count + (count > 1)) % count for start, count in zip(starts, counts, strict=True)
    ]
    faces = np.vstack([_stitch(front, back, quarters=4) for front, back in itertools.pairwise(loops)])
    return ring, around, faces


def _stitch(front: np.ndarray, back: np.ndarray, quarters: int = 1) -> Faces:
    """The triangles between two evenly spaced rows of vertices, taking edges in the order of their middles.

    Ties go the other way in every other quarter, which makes the band its own mirror image.
    """
    front_edges, back_edges = len(front) - 1, len(back) - 1
    middle = np.concatenate([(2 * np.arange(n) + 1) / (2 * n) for n in (front_edges, back_edges)])
    on_front = np.arange(len(middle)) < front_edges
    on_front = on_front[np.lexsort((on_front ^ (middle * quarters % 2 >= 1), middle))]
    i, j = np.cumsum(on_front), np.cumsum(~on_front)
    return np.column_stack([front[i - on_front], np.where(on_front, front[i], back[j]), back[j - ~on_front]])


def unit_wedge(along: int, across: int, up: int) -> Mesh:
    """A wedge from an edge at x = 0 to a base at x = 1, |y| ≤ 1, |z| ≤ 1, with these cells in a quarter."""
    steps = np.linspace(0, 1, along + 1)
    patches = [
        [np.linspace((x, 1, x), (x, 0, x), across + 1) for x in steps],
        [np.linspace((x, 1, 0), (x, 1, x), int(np.ceil(up * x - 1e-9)) + 1) for x in steps],
        [np.linspace((1, 1, z), (1, 0, z), across + 1) for z in np.linspace(1, 0, up + 1)],
    ]
    quarter = np.vstack([_patch(rows) for rows in patches])
    mirrored = [(quarter * (1, y, z))[:, :: y * z] for y in (1, -1) for z in (1, -1)]
    corners = np.vstack(mirrored).reshape(-1, 3)
    _, first, index = np.unique(np.rint(corners * 1e9), axis=0, return_index=True, return_inverse=True)
    return single_part(corners[first], index.reshape(-1, 3))


def _patch(rows: list[np.ndarray]) -> Float[np.ndarray, "faces 3 3"]:
    points = np.vstack(rows)
    numbers = np.split(np.arange(len(points)), np.cumsum([len(row) for row in rows])[:-1])
    return points[np.vstack([_stitch(front, back) for front, back in itertools.pairwise(numbers)])]
