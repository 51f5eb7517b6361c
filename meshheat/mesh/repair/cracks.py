"""Mending T-junctions, where a vertex lies along a neighbour's edge. A dropped cap triangle leaves one."""

from dataclasses import replace

import numpy as np
from jaxtyping import Float

from meshheat.mesh.grouping import Sides, runs
from meshheat.mesh.repair.weld import rounding_gap
from meshheat.mesh.triangles import Mesh, dots, lengths

MOST_CANDIDATES = 10_000_000
"""Open edges are searched, shortest first, until this many vertices near them have been tried."""


def mend_junctions(
    mesh: Mesh, sides: Sides, margin: float = 1e-9
) -> tuple[Mesh, Sides, Float[np.ndarray, "junctions 3"]]:
    """Split each face at the vertices that lie along its open edges, and return where they were.

    `margin` is the share of an edge, at each of its ends, where a vertex does not count.
    """
    places = [np.empty((0, 3))]
    # A pass splits one side of a face.
    for _ in range(3):
        if not len(sides.open):
            break
        side, vertex = _junctions(mesh, sides, margin)
        if not len(side):
            break
        starts, counts = runs(side // 3)
        chosen = side == np.repeat(side[starts], counts)
        places.append(mesh.vertices[vertex[chosen]])
        mesh = _split(mesh, sides, side[chosen], vertex[chosen])
        sides = Sides.of(mesh.faces)
    return mesh, sides, np.concatenate(places)


def _junctions(mesh: Mesh, sides: Sides, margin: float) -> tuple[np.ndarray, np.ndarray]:
    """Return open sides and the vertices on them, in order along each side."""
    side, vertex = _nearby(mesh, sides)
    tail = mesh.vertices[sides.tail[side]]
    edge, offset = mesh.vertices[sides.head(side)] - tail, mesh.vertices[vertex] - tail
    along = dots(offset, edge) / dots(edge, edge)
    apex = mesh.vertices[mesh.faces[side // 3, (side + 2) % 3]]
    height = lengths(np.cross(apex - tail, edge)) / lengths(edge)
    # The limit by height keeps the pieces of a sliver from folding over.
    reach = np.minimum(rounding_gap(mesh), np.minimum(0.1 * height, 1e-3 * lengths(edge)))
    on_edge = (lengths(offset - along[:, None] * edge) <= reach) & (np.abs(along - 0.5) < 0.5 - margin)
    side, vertex, along = side[on_edge], vertex[on_edge], along[on_edge]
    order = np.lexsort((along, side))
    return side[order], vertex[order]


def _nearby(mesh: Mesh, sides: Sides) -> tuple[np.ndarray, np.ndarray]:
    """Pair each open side with the rim vertices inside the sphere that it spans."""
    from scipy.spatial import KDTree

    ends = sides.ends(sides.open)
    rim = np.unique(ends)
    tree = KDTree(mesh.vertices[rim], balanced_tree=False)
    tail, head = mesh.vertices[ends.T]
    middle, radius = (tail + head) / 2, lengths(head - tail) * (0.5 - 1e-9)
    counts = tree.query_ball_point(middle, radius, return_length=True)
    order = np.argsort(counts)
    order = order[(counts[order] > 0) & (np.cumsum(counts[order]) <= MOST_CANDIDATES)]
    if not len(order):
        return order, order
    near = np.concatenate(tree.query_ball_point(middle[order], radius[order]))
    return np.repeat(sides.open[order], counts[order]), rim[near]


def _split(mesh: Mesh, sides: Sides, side: np.ndarray, vertex: np.ndarray) -> Mesh:
    """Replace each face by a fan from the corner opposite its split side."""
    starts, counts = runs(side)
    face = side // 3
    following = np.roll(vertex, -1)
    following[starts + counts - 1] = sides.head(side[starts])
    fans = np.stack([vertex, following, mesh.faces[face, (side + 2) % 3]], axis=1)
    faces = mesh.faces.copy()
    faces[face[starts], (side[starts] + 1) % 3] = vertex[starts]
    grown = mesh.take_faces(np.concatenate([np.arange(len(faces)), face]))
    return replace(grown, faces=np.concatenate([faces, fans]))
