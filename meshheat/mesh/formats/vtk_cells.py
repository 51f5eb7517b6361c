"""What VTK's legacy and XML formats share: cell types, and arrays on points and cells."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from meshheat.mesh.formats.cells import SECOND_ORDER_NODES, Cells, ragged, strip_triangles, surface_of
from meshheat.mesh.formats.faults import Unreadable
from meshheat.mesh.triangles import Mesh

EMPTY, STRIP, POLYGON, QUAD, HEXAHEDRON = 0, 6, 7, 9, 12
POINTS_AND_LINES = (EMPTY, 1, 2, 3, 4, 21, 35, 68, 75)
FACES = {5: (3, 3), 8: (4, 4), 9: (4, 4), 22: (3, 6), 34: (3, 6), 23: (4, 8), 28: (4, 9), 30: (4, 4)}
"""Type -> corners, and the nodes that are used."""
LAGRANGE_FACES = {69: 3, 70: 4}
SOLID_TYPES = {4: (10, 24, 71), 5: (14, 27, 74), 6: (13, 26, 31, 32, 73), 8: (11, 12, 25, 29, 33, 72)}
SOLIDS = {kind: corners for corners, kinds in SOLID_TYPES.items() for kind in kinds}
RASTER_ORDER = {8: [0, 1, 3, 2], 11: [0, 1, 3, 2, 4, 5, 7, 6]}
"""A pixel and a voxel list their corners row by row."""
PART_ARRAY = re.compile(
    r"(part|region|component|patch|marker|cellentity)s?[ _]?(ids?)?|gmsh:physical", re.IGNORECASE
)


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


def mesh_of(
    points: np.ndarray,
    cells: Iterable[Cells],
    count: int,
    point_data: dict[str, np.ndarray],
    cell_data: dict[str, np.ndarray],
    part: np.ndarray | None = None,
    names: Mapping[int, str] | None = None,
) -> Mesh:
    """Return the surface of `count` cells with their arrays. Without `part`, a cell array gives the ids."""
    for data, size, where in ((point_data, points.size // 3, "points"), (cell_data, count, "cells")):
        for name, values in data.items():
            if len(values) != size:
                raise Unreadable(f"its array {name!r} has {len(values):,} rows for {size:,} {where}")
    part = part_ids(cell_data) if part is None else part
    mesh = surface_of(points, cells, part=part, names=names, cell_data=cell_data)
    return replace(mesh, point_data=point_data)


def part_ids(cell_data: Mapping[str, np.ndarray]) -> np.ndarray | None:
    """Return the first array of whole numbers that has a name such as `part` or `RegionId`."""
    for name, ids in cell_data.items():
        if (
            PART_ARRAY.fullmatch(name)
            and ids.ndim == 1
            and ((ids == np.round(ids)) & (np.abs(ids) < 2**53)).all()
        ):
            return ids.astype(np.int64)
    return None


def rows_of(values: np.ndarray, columns: int) -> np.ndarray:
    """Return an array in native byte order, with a row for each tuple unless it is a scalar."""
    values = values.astype(values.dtype.newbyteorder("="))
    if columns < 1 or len(values) % columns:
        raise Unreadable(f"an array of {len(values):,} numbers cannot have {columns} components")
    return values if columns == 1 else values.reshape(-1, columns)


def joined(
    lists: list[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray | int]],
) -> tuple[tuple[np.ndarray, np.ndarray, np.ndarray], np.ndarray]:
    """Lay lists of (nodes, starts, sizes, types) end to end."""
    columns, offset = [[np.empty(0, np.int64)] * 4], 0
    for nodes, starts, sizes, types in lists:
        columns.append(
            [nodes, starts + offset, sizes, np.full(len(starts), types) if isinstance(types, int) else types]
        )
        offset += len(nodes)
    nodes, starts, sizes, types = map(np.concatenate, zip(*columns, strict=True))
    return (nodes, starts, sizes), types
