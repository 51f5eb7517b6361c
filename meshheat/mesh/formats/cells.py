"""From a file's cells, of any shape and order, to the triangles of their surface."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from jaxtyping import Int

from meshheat.mesh.formats.faults import Unreadable, checked_count, checked_points
from meshheat.mesh.formats.polygons import triangulate
from meshheat.mesh.grouping import first_equal_row
from meshheat.mesh.triangles import Mesh, lengths

SOLID_FACES = {
    4: ("021", "013", "123", "032"),
    5: ("0321", "014", "124", "234", "304"),
    6: ("021", "345", "0143", "1254", "2035"),
    8: ("0321", "4567", "0154", "1265", "2376", "3047"),
}
"""The faces of a tetrahedron, pyramid, wedge and hexahedron, by their number of corners."""
SECOND_ORDER_NODES = {4: (10,), 5: (13, 14), 6: (15, 18), 8: (20, 24, 27)}
CURVED_PIECES = {
    (3, 6): [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]],
    (4, 8): [[0, 4, 7], [4, 1, 5], [5, 2, 6], [6, 3, 7], [4, 5, 6], [4, 6, 7]],
    (4, 9): [[0, 4, 7], [4, 1, 5], [5, 2, 6], [6, 3, 7], [4, 5, 8], [5, 6, 8], [6, 7, 8], [7, 4, 8]],
}
"""The triangles of a second-order face, by its numbers of corners and of nodes."""


@dataclass(frozen=True)
class Cells:
    """Cells of one kind. Each row of `nodes` has the corners first."""

    nodes: Int[np.ndarray, "cells nodes"]
    corners: int
    number: Int[np.ndarray, " cells"]
    """Where each cell comes among all of the file's, counted from 0."""
    solid: bool = False


def ragged(nodes: np.ndarray, starts: np.ndarray, sizes: np.ndarray, number: np.ndarray) -> Iterator[Cells]:
    """Sort polygons by size, given where each starts in `nodes`. Points and lines are left out."""
    for size in np.unique(sizes[sizes >= 3]):
        chosen = sizes == size
        yield Cells(nodes[starts[chosen, None] + np.arange(size)], int(size), number[chosen])


def polygons(nodes: np.ndarray, sizes: np.ndarray) -> Iterator[Cells]:
    """Sort polygons that are laid end to end in `nodes`."""
    return ragged(nodes, np.cumsum(sizes) - sizes, sizes, np.arange(len(sizes)))


def strip_triangles(strips: Iterable[Cells]) -> Iterator[Cells]:
    """Read each row as a triangle strip, leaving out the collapsed triangles that stitch strips together."""
    for strip in strips:
        step = np.arange(strip.corners - 2)
        nodes = strip.nodes[:, np.stack([step + step % 2, step + 1 - step % 2, step + 2], axis=1)].reshape(
            -1, 3
        )
        real = (nodes != nodes[:, [1, 2, 0]]).all(axis=1)
        yield Cells(nodes[real], 3, strip.number.repeat(len(step))[real])


def surface_of(
    points: np.ndarray,
    blocks: Iterable[Cells],
    *,
    ids: np.ndarray | int = 0,
    part: np.ndarray | None = None,
    names: Mapping[int, str] | None = None,
    cell_data: Mapping[str, np.ndarray] | None = None,
    labels: np.ndarray | None = None,
) -> Mesh:
    """Return the surface cells, and the skin of the solid cells where no surface cell covers it.

    `ids` is the label of each point, or the first label if they count up. `part` is by cell number,
    and so are `labels`, the cells' own ids in a file that has them.
    """
    points = checked_points(points)
    blocks = _indexed([block for block in blocks if len(block.nodes)], ids, points)
    surface = [block for block in blocks if not block.solid]
    surface += _skin(points, [block for block in blocks if block.solid], surface)
    if not surface:
        raise Unreadable("it holds no faces or volume cells", "mesh the surface and export it again")
    pieces = [_triangles(points, block) for block in surface]
    number = np.concatenate([b.number.repeat(p.shape[1]) for b, p in zip(surface, pieces, strict=True)])
    checked_count(len(number), "faces")
    order = np.argsort(number, kind="stable")
    faces, number = np.concatenate([piece.reshape(-1, 3) for piece in pieces])[order], number[order]
    part = np.zeros(len(faces), np.int64) if part is None else part[number]
    used = set(np.unique(part).tolist())
    named = tuple((key, name) for key, name in sorted((names or {}).items()) if name and key in used)
    side = np.repeat(np.arange(len(pieces)), [piece.size // 3 for piece in pieces])[order]
    cell = np.column_stack([number if labels is None else labels[number], side])
    data = {name: values[number] for name, values in (cell_data or {}).items()}
    return Mesh(points, faces, part, named, cell_data=data, cell=cell)


def _indexed(blocks: list[Cells], ids: np.ndarray | int, points: np.ndarray) -> list[Cells]:
    """Replace the file's node labels by indices."""
    if isinstance(ids, np.ndarray):
        order = np.argsort(ids, kind="stable")
        labels = np.append(ids[order], np.iinfo(np.int64).max)
        moved = (labels[1:-1] == labels[:-2]) & np.diff(points[order], axis=0).any(axis=1)
        if moved.any():
            raise Unreadable(f"it puts vertex {labels[moved.argmax()]} in two places", "renumber the mesh")
    indexed = []
    for block in blocks:
        if isinstance(ids, np.ndarray):
            rank = np.searchsorted(labels, block.nodes)
            nodes = np.where(labels[rank] == block.nodes, np.append(order, -1)[rank], -1)
        else:
            nodes = block.nodes.astype(np.int64) - ids
        missing = (nodes < 0) | (nodes >= len(points))
        if missing.any():
            cell, corner = np.unravel_index(missing.argmax(), missing.shape)
            raise Unreadable(
                f"cell number {block.number[cell] + 1} refers to vertex {block.nodes[cell, corner]}, "
                f"which is not among its {len(points):,} vertices"
            )
        indexed.append(replace(block, nodes=nodes))
    return indexed


def _skin(points: np.ndarray, solids: list[Cells], surface: list[Cells]) -> list[Cells]:
    """Return the faces that belong to one solid cell and to no surface cell."""
    faces, kept = [face for block in _once(solids) for face in _faces_of(points, block)], []
    faces = [piece for face in faces for piece in uncollapsed(face)]
    for corners in sorted({face.corners for face in faces}):
        mine = [face for face in faces if face.corners == corners]
        rows = [block.nodes[:, :corners] for block in mine + surface if block.corners == corners]
        first = first_equal_row(np.sort(np.concatenate(rows), axis=1))
        alone = np.split(np.bincount(first)[first] == 1, np.cumsum([len(face.nodes) for face in mine]))
        kept += [
            Cells(f.nodes[a], corners, f.number[a]) for f, a in zip(mine, alone, strict=False) if a.any()
        ]
    return kept


def uncollapsed(block: Cells) -> Iterator[Cells]:
    """Read a quadrilateral that repeats a corner as a triangle, and leave out faces that are only lines."""
    if block.solid or block.nodes.shape[1] > 4:
        yield block
        return
    fresh = block.nodes != np.roll(block.nodes, 1, axis=1)
    sizes = fresh.sum(axis=1)
    for size in range(block.corners, 2, -1):
        if (chosen := sizes == size).any():
            yield Cells(block.nodes[chosen][fresh[chosen]].reshape(-1, size), size, block.number[chosen])


def _once(solids: list[Cells]) -> Iterator[Cells]:
    """Leave out repeats, which would hide each other's skin. Gmsh saves a cell once for each group."""
    for block in solids:
        first = first_equal_row(np.sort(block.nodes, axis=1)) == np.arange(len(block.nodes))
        yield replace(block, nodes=block.nodes[first], number=block.number[first])


def _faces_of(points: np.ndarray, solid: Cells) -> Iterator[Cells]:
    curved = solid.nodes.shape[1] in SECOND_ORDER_NODES[solid.corners]
    middle = _midside_columns(points, solid) if curved else {}
    for face in SOLID_FACES[solid.corners]:
        columns = [int(corner) for corner in face] + [middle[edge] for edge in _edges(face) if curved]
        yield Cells(solid.nodes[:, columns], len(face), solid.number)


def _edges(face: str) -> list[tuple[int, ...]]:
    return [tuple(sorted(map(int, ends))) for ends in zip(face, face[1:] + face[0], strict=True)]


def _midside_columns(points: np.ndarray, solid: Cells) -> dict[tuple[int, ...], int]:
    """Match the nodes after the corners to edges by where they lie, since writers differ on their order."""
    from scipy.optimize import linear_sum_assignment

    edges = sorted({edge for face in SOLID_FACES[solid.corners] for edge in _edges(face)})
    sample = points[solid.nodes[:: 1 + len(solid.nodes) // 500]]
    middles = sample[:, np.array(edges)].mean(axis=2)
    nodes = sample[:, solid.corners : solid.corners + len(edges)]
    distance = lengths(middles[:, :, None] - nodes[:, None]).sum(axis=0)
    return dict(zip(edges, (solid.corners + linear_sum_assignment(distance)[1]).tolist(), strict=True))


def _triangles(points: np.ndarray, block: Cells) -> Int[np.ndarray, "cells pieces 3"]:
    pieces = CURVED_PIECES.get((block.corners, block.nodes.shape[1]))
    return block.nodes[:, pieces] if pieces else triangulate(points, block.nodes[:, : block.corners])
