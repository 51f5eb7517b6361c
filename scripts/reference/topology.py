"""How the wall's cells join: a strip along a meridian, or a half body with a square cap and no pole."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse

MIRROR, OUTFLOW, NO_EDGE = -1, -2, -1


@dataclass(frozen=True, eq=False)
class Topology:
    """Cells are numbered from the nose aft, and their corners run anticlockwise seen from the flow."""

    along: np.ndarray
    """Each point's place from the nose (0) to the end (1)."""
    around: np.ndarray
    """Each point's place from the underside (0) to the top (1)."""
    cells: np.ndarray
    edge_points: np.ndarray
    stencils: np.ndarray
    """The four cells in line across each edge, or the boundaries that stand for them."""
    cell_edges: np.ndarray
    point_blocks: tuple[np.ndarray, ...]
    cell_blocks: tuple[np.ndarray, ...]

    @property
    def is_strip(self) -> bool:
        return self.cells.shape[1] == 2

    @functools.cached_property
    def _cells_at_points(self) -> sparse.csr_array:
        owners = np.repeat(np.arange(len(self.cells)), self.cells.shape[1])
        weights = 1 / np.bincount(self.cells.ravel())[self.cells.ravel()]
        return sparse.csr_array((weights, (self.cells.ravel(), owners)))

    def to_points(self, cell_values: np.ndarray) -> np.ndarray:
        return self._cells_at_points @ cell_values

    def to_cells(self, point_values: np.ndarray) -> np.ndarray:
        return point_values[self.cells].mean(1)

    def refine_points(self, coarse: "Topology", values: np.ndarray) -> np.ndarray:
        """Interpolate from the points of a topology with half as many cells each way."""
        refined = np.empty(len(self.along))
        for ours, theirs in zip(self.point_blocks, coarse.point_blocks, strict=True):
            refined[ours] = ndimage.map_coordinates(values[theirs], np.indices(ours.shape) / 2, order=1)
        return refined

    def parents(self, coarse: "Topology") -> np.ndarray:
        """The cell of `coarse` that holds each cell."""
        parents = np.empty(len(self.cells), int)
        for ours, theirs in zip(self.cell_blocks, coarse.cell_blocks, strict=True):
            parents[ours] = theirs[tuple(np.indices(ours.shape) // 2)]
        return parents


@functools.cache
def strip(count: int) -> Topology:
    points, cells = np.arange(count + 1), np.arange(count)
    line = np.r_[MIRROR, cells, OUTFLOW, OUTFLOW]
    stencils = np.vstack([[1, 0, MIRROR, MIRROR], np.lib.stride_tricks.sliding_window_view(line, 4)])
    unused = np.full(count, NO_EDGE)
    return Topology(
        along=points / count,
        around=np.zeros(count + 1),
        cells=np.c_[cells, cells + 1],
        edge_points=points[:, None],
        stencils=stencils.astype(np.int32),
        cell_edges=np.c_[cells, cells + 1, unused, unused].astype(np.int32),
        point_blocks=(points,),
        cell_blocks=(cells,),
    )


def _edges(cells: np.ndarray, on_mirror: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    sides = [[(quad[i], quad[(i + 1) % 4]) for i in range(4)] for quad in cells.tolist()]
    holder = {pair: (cell, slot) for cell, pairs in enumerate(sides) for slot, pair in enumerate(pairs)}

    def across(cell: int, slot: int) -> tuple[int, int]:
        start, end = sides[cell][slot % 4]
        return holder.get((end, start), (MIRROR if on_mirror[start] and on_mirror[end] else OUTFLOW, 0))

    edge_points, stencils, cell_edges = [], [], np.empty(cells.shape, np.int32)
    for pair, (cell, slot) in holder.items():
        neighbour, its_slot = across(cell, slot)
        if 0 <= neighbour < cell:
            cell_edges[cell, slot] = cell_edges[neighbour, its_slot]
            continue
        beyond = neighbour if neighbour < 0 else across(neighbour, its_slot + 2)[0]
        cell_edges[cell, slot] = len(stencils)
        edge_points.append(pair)
        stencils.append((across(cell, slot + 2)[0], cell, neighbour, beyond))
    return np.array(edge_points), np.array(stencils, np.int32), cell_edges


@functools.cache
def half_body(cap: int, rings: int) -> Topology:
    """A cap of `cap` by 2 `cap` cells, and then `rings` rings of 4 `cap`."""
    side, up = np.meshgrid(np.linspace(0, 1, cap + 1), np.linspace(-1, 1, 2 * cap + 1), indexing="ij")
    square, circle = np.maximum(side, np.abs(up)), np.hypot(side, up)
    reach = 1.15 * cap / (1.15 * cap + rings)
    # The cap's rim is part way from a square to a circle, which keeps its corner cells open.
    cap_along = reach * circle * (square / np.maximum(circle, 1e-12)) ** (0.6 * square)
    cap_around = np.arctan2(side, -up) / np.pi
    cap_points = np.arange(side.size).reshape(side.shape)
    rim = np.concatenate([cap_points[:, 0], cap_points[-1, 1:-1], cap_points[::-1, -1]])

    aft = np.arange(1, rings + 1)[:, None]
    memory, even = np.clip(1 - aft / (1.5 * cap), 0, 1) ** 2, np.linspace(0, 1, len(rim))
    ring_along = reach + (1 - reach) * aft / rings + memory * (cap_along.flat[rim] - reach)
    ring_around = even + memory * (cap_around.flat[rim] - even)
    ring_points = np.vstack([rim, side.size + np.arange(ring_along.size).reshape(ring_along.shape)])
    along, around = np.append(cap_along, ring_along), np.append(cap_around, ring_around)

    blocks = (cap_points, ring_points)
    quads = [np.stack([b[:-1, :-1], b[:-1, 1:], b[1:, 1:], b[1:, :-1]], -1) for b in blocks]
    cells = np.vstack([block.reshape(-1, 4) for block in quads])
    order = np.argsort(along[cells].mean(1).round(6), kind="stable")
    numbers = np.split(np.argsort(order), [2 * cap**2])
    cell_blocks = tuple(n.reshape(block.shape[:2]) for n, block in zip(numbers, quads, strict=True))
    on_mirror = along * np.sin(np.pi * around) < 1e-9
    return Topology(along, around, cells[order], *_edges(cells[order], on_mirror), blocks, cell_blocks)
