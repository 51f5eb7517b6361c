"""The edges round each node, in rows of equal width, so that a sum over them is one vectorised gather."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Int

from meshheat.mesh.grouping import Sides, stable_order

WIDTH = 8


class EdgeRows(NamedTuple):
    """A node with more than `WIDTH` edges has several rows. An empty place leads to its own node."""

    owner: Int[np.ndarray, " rows"]
    neighbour: Int[np.ndarray, "width rows"]
    sides: Int[np.ndarray, "2 width rows"]
    """The sides of the faces on either hand, as 3 × face + the corner at which they start, or else -1."""


def edge_rows(faces: Int[np.ndarray, "faces 3"]) -> EdgeRows:
    found = Sides.of(faces)
    lone = np.r_[found.open, found.crowded]
    sides = np.c_[found.pairs, np.stack([lone, np.full(len(lone), -1)])].astype(np.int32)
    ends = np.stack([found.tail[sides[0]], found.head(sides[0])])
    order = stable_order(ends.ravel())
    node, valence = ends.ravel()[order], np.bincount(ends.ravel())
    rows = -(-valence // WIDTH)
    place = np.arange(len(node)) + (WIDTH * (np.cumsum(rows) - rows) - (np.cumsum(valence) - valence))[node]
    owner = np.repeat(np.arange(len(rows), dtype=np.int32), rows)
    table = np.full((3, WIDTH * len(owner)), -1, np.int32)
    table[0] = owner.repeat(WIDTH)
    for row, values in zip(table, (ends[::-1].ravel(), *np.tile(sides, 2)), strict=True):
        row[place] = values[order]
    columns = table.reshape(3, -1, WIDTH).transpose(0, 2, 1)
    return EdgeRows(owner, columns[0], columns[1:])
