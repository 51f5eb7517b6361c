"""VTK's cell types, as `Cells`."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from meshheat.mesh.formats.cells import SECOND_ORDER_NODES, Cells, ragged, strip_triangles
from meshheat.mesh.formats.faults import Unreadable

EMPTY, STRIP, POLYGON, QUAD, HEXAHEDRON = 0, 6, 7, 9, 12
POINTS_AND_LINES = (EMPTY, 1, 2, 3, 4, 21, 35, 68, 75)
FACES = {5: (3, 3), 8: (4, 4), 9: (4, 4), 22: (3, 6), 34: (3, 6), 23: (4, 8), 28: (4, 9), 30: (4, 4)}
"""Type -> corners, and the nodes that are used."""
LAGRANGE_FACES = {69: 3, 70: 4}
SOLID_TYPES = {4: (10, 24, 71), 5: (14, 27, 74), 6: (13, 26, 31, 32, 73), 8: (11, 12, 25, 29, 33, 72)}
SOLIDS = {kind: corners for corners, kinds in SOLID_TYPES.items() for kind in kinds}
RASTER_ORDER = {8: [0, 1, 3, 2], 11: [0, 1, 3, 2, 4, 5, 7, 6]}
"""A pixel and a voxel list their corners row by row."""
CellList = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Nodes, and where each cell starts in them and how many it has."""


def typed_cells(
    nodes: np.ndarray, starts: np.ndarray, sizes: np.ndarray, types: np.ndarray
) -> Iterator[Cells]:
    """Sort cells by their VTK type, given where each starts in `nodes` and how many it has."""
    if not len(starts) == len(sizes) == len(types):
        raise Unreadable(f"it has {len(starts):,} cells but {len(types):,} cell types")
    if (outside := (starts < 0) | (sizes < 0) | (sizes > len(nodes) - starts)).any():
        raise Unreadable(f"cell number {outside.argmax() + 1:,} runs past the end of its connectivity")
    for kind in np.setdiff1d(types, POINTS_AND_LINES).tolist():
        number = np.flatnonzero(types == kind)
        blocks = ragged(nodes, starts[number], sizes[number], number)
        if kind in (POLYGON, STRIP):
            yield from blocks if kind == POLYGON else strip_triangles(blocks)
            continue
        corners, used = _layout(kind, int(sizes[number].min()))
        if sizes[number].min() < used:
            raise Unreadable(
                f"cell number {number[sizes[number].argmin()] + 1:,} has too few points for its type"
            )
        columns = RASTER_ORDER.get(kind, np.arange(used))
        yield Cells(nodes[starts[number, None] + columns], corners, number, kind in SOLIDS)


def _layout(kind: int, size: int) -> tuple[int, int]:
    """Return a type's number of corners, and how many of its `size` nodes are used."""
    if kind in FACES:
        return FACES[kind]
    if kind in LAGRANGE_FACES:
        corners = LAGRANGE_FACES[kind]
        return corners, size if (corners, size) in ((3, 6), (4, 9)) else corners
    if kind in SOLIDS:
        return SOLIDS[kind], size if size in SECOND_ORDER_NODES[SOLIDS[kind]] else SOLIDS[kind]
    raise Unreadable(f"it has cells of VTK type {kind}", "save the result of ParaView's Extract Surface")


def joined(lists: Iterable[tuple[np.ndarray, np.ndarray, np.ndarray | int]]) -> tuple[CellList, np.ndarray]:
    """Lay lists of (nodes, offsets, types) end to end."""
    columns, first = [[np.empty(0, np.int64)] * 4], 0
    for nodes, offsets, types in lists:
        if offsets[0] != 0 or offsets[-1] != len(nodes):
            raise Unreadable("its cells do not match their counts")
        offsets = offsets.astype(np.int64)
        kinds = np.full(len(offsets) - 1, types) if isinstance(types, int) else types
        columns.append([nodes.astype(np.int64), offsets[:-1] + first, np.diff(offsets), kinds])
        first += len(nodes)
    nodes, starts, sizes, types = map(np.concatenate, zip(*columns, strict=True))
    return (nodes, starts, sizes), types


def structured(shape: Sequence[int], points: int) -> tuple[CellList, np.ndarray]:
    """Return the quadrilaterals or hexahedra of a structured grid."""
    if math.prod(shape) != points or sum(size > 1 for size in shape) < 2:
        raise Unreadable("its dimensions do not make a surface or a volume of its points")
    grid = np.arange(points).reshape(shape[::-1]).squeeze()
    corners = [grid[..., :-1, :-1], grid[..., :-1, 1:], grid[..., 1:, 1:], grid[..., 1:, :-1]]
    if grid.ndim == 3:
        corners = [corner[:-1] for corner in corners] + [corner[1:] for corner in corners]
    offsets = len(corners) * np.arange(corners[0].size + 1)
    return joined([(np.stack(corners, axis=-1).ravel(), offsets, HEXAHEDRON if grid.ndim == 3 else QUAD)])
