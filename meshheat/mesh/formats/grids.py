"""Cells on points with their arrays, as the libraries give them; and placing and joining such pieces."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from jaxtyping import Float

from meshheat.mesh.formats.cells import Cells, surface_of, uncollapsed
from meshheat.mesh.formats.faults import Unreadable
from meshheat.mesh.grouping import first_equal_row
from meshheat.mesh.triangles import Mesh

PART_ARRAYS = (
    r"(part|region|component|patch|marker|cellentity)s?[ _]?(ids?)?|gmsh:physical",
    r"intersect[ _]?components?",
    r"gmp[ _]?tags?",
)
"""The names of cell arrays that hold part ids, best first. The last two are Cart3D's."""
GHOSTS = "vtkGhostType"
HIDDEN_POINT = 2
UNSEEN_CELL = 1 | 8 | 32
"""The bits in `GHOSTS` of a cell that repeats another piece's, is replaced by finer ones, or is hidden."""


@dataclass(frozen=True)
class Grid:
    """Cells on points, as in a file. `part` and `labels` have an id for each of the `count` cells."""

    points: np.ndarray
    blocks: list[Cells]
    count: int
    point_data: dict[str, np.ndarray] = field(default_factory=dict)
    cell_data: dict[str, np.ndarray] = field(default_factory=dict)
    part: np.ndarray | None = None
    names: Mapping[int, str] = field(default_factory=dict)
    labels: np.ndarray | None = None

    def surface(self) -> Mesh:
        """Return the visible cells' surface with their arrays. Without `part`, an array gives the ids."""
        grid = self.visible()
        part = part_ids(grid.cell_data) if grid.part is None else grid.part
        mesh = surface_of(
            grid.points,
            grid.blocks,
            part=part,
            names=grid.names,
            cell_data=grid.cell_data,
            labels=grid.labels,
        )
        return replace(mesh, point_data=grid.point_data)

    def visible(self) -> "Grid":
        """Return the grid without the cells that VTK marks as blanked or as ghosts."""
        sizes = ((self.point_data, len(self.points), "points"), (self.cell_data, self.count, "cells"))
        for data, size, where in sizes:
            for name, values in data.items():
                if len(values) != size:
                    raise Unreadable(f"its array {name!r} has {len(values):,} rows for {size:,} {where}")
        hidden = _marked(self.point_data, GHOSTS, HIDDEN_POINT, len(self.points))
        unseen = _marked(self.cell_data, GHOSTS, UNSEEN_CELL, self.count)
        unseen |= _marked(self.cell_data, "vtkGhostLevels", -1, self.count)
        if not hidden.any() and not unseen.any():
            return self
        blocks, used = [], np.zeros(len(self.points), bool)
        for block in self.blocks:
            # An index that is out of range is refused later, by name.
            kept = ~unseen[block.number] & ~hidden.take(block.nodes, mode="clip").any(axis=1)
            blocks.append(replace(block, nodes=block.nodes[kept], number=block.number[kept]))
            used.put(block.nodes[kept], True, mode="clip")
        # A blanked point may be anywhere, or NaN.
        points = np.where(used[:, None], self.points, self.points[used.argmax()])
        return replace(self, points=points, blocks=blocks)

    def placed(self, transform: Float[np.ndarray, "4 4"]) -> "Grid":
        """Return the grid where a scene's matrix puts it."""
        linear = transform[:3, :3]
        grid = replace(self, points=self.points @ linear.T + transform[:3, 3])
        if not np.allclose(linear, np.eye(3)):
            # Nothing says which arrays are vectors, and so would have to turn with the mesh.
            grid = replace(grid, point_data={}, cell_data={})
        if np.linalg.det(linear) < 0:
            grid = replace(grid, blocks=[replace(b, nodes=b.nodes[:, ::-1]) for b in grid.blocks])
        return grid

    def welded(self) -> "Grid":
        """Join the cells at identical points, as at the seams and poles of structured blocks."""
        first = first_equal_row(self.points + 0.0)
        blocks = [replace(block, nodes=first[block.nodes]) for block in self.blocks]
        return replace(self, blocks=[piece for block in blocks for piece in uncollapsed(block)])


def _marked(arrays: Mapping[str, np.ndarray], name: str, bits: int, size: int) -> np.ndarray:
    if name not in arrays or arrays[name].ndim > 1:
        return np.zeros(size, bool)
    return arrays[name].astype(np.int64) & bits != 0


def part_ids(cell_data: Mapping[str, np.ndarray]) -> np.ndarray | None:
    """Return the first array of whole numbers that has a name such as `part` or `RegionId`."""
    for pattern in PART_ARRAYS:
        for name, ids in cell_data.items():
            if (
                re.fullmatch(pattern, name, re.IGNORECASE)
                and ids.ndim == 1
                and ((ids == np.round(ids)) & (np.abs(ids) < 2**53)).all()
            ):
                return ids.astype(np.int64)
    return None


def joined(pieces: Sequence[tuple[str, Grid]]) -> Grid:
    """Return one grid with a part for each name, and the arrays that all the pieces have."""
    pieces = [(name, grid.visible()) for name, grid in pieces]
    pieces = [(name, grid) for name, grid in pieces if any(len(block.nodes) for block in grid.blocks)]
    grids, ids = [grid for _, grid in pieces], {name: k for k, name in enumerate(dict(pieces))}
    blocks, first_point, count = [], 0, 0
    for name, grid in pieces:
        # Once joined, a bad index would name a vertex of the next piece.
        if any(((b.nodes < 0) | (b.nodes >= len(grid.points))).any() for b in grid.blocks):
            raise Unreadable(f"a cell of {name!r} refers to a vertex beyond its {len(grid.points):,}")
        blocks += [replace(b, nodes=b.nodes + first_point, number=b.number + count) for b in grid.blocks]
        first_point, count = first_point + len(grid.points), count + grid.count
    labels = [grid.labels for grid in grids if grid.labels is not None]
    return Grid(
        np.concatenate([np.empty((0, 3)), *(grid.points for grid in grids)]),
        blocks,
        count,
        _in_common([grid.point_data for grid in grids]),
        _in_common([grid.cell_data for grid in grids]),
        np.array([ids[name] for name, _ in pieces], np.int64).repeat([grid.count for grid in grids]),
        dict(enumerate(ids)),
        # Ids that repeat from piece to piece would name no one cell.
        every if labels and len(np.unique(every := np.concatenate(labels))) == count else None,
    )


def _in_common(arrays: Sequence[Mapping[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {
        name: np.concatenate([each[name] for each in arrays])
        for name, values in (arrays[0] if arrays else {}).items()
        if all(name in each and each[name].shape[1:] == values.shape[1:] for each in arrays)
    }
