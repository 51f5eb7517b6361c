"""Number points so that near points get near numbers."""

import numpy as np

from meshheat.mesh.half_edges import Indices, Vectors

_SMALLEST = 8


def compact_order(points: Vectors) -> Indices:
    """An order in which the points from k·2ⁿ up to (k + 1)·2ⁿ make a compact patch, for 2ⁿ of 8 or more.

    Each block is halved across its longest side. That keeps gathers in the cache, and lets an iterative
    solver use the blocks as its coarse levels.
    """
    count = len(points)
    order, place = np.arange(count), np.ascontiguousarray(points.T, np.float32)
    size = 1 << (count - 1).bit_length()
    while size > _SMALLEST:
        whole = count // size * size
        for start, stop, width in ((0, whole, size), (whole, count, count - whole)):
            if stop > start and width > size // 2:
                moved = _halves(place[:, start:stop].reshape(3, -1, width), size // 2) + start
                order[start:stop], place[:, start:stop] = order[moved], place.take(moved, axis=1)
        size //= 2
    return order


def _halves(blocks: np.ndarray, first: int) -> Indices:
    """The places of all the points, with the `first` lowest of each block ahead of the rest of it."""
    _, count, width = blocks.shape
    # NumPy reduces short rows slowly, unless they run across its memory.
    extent = np.ptp(blocks, axis=2) if width > 64 else np.ptp(blocks.transpose(2, 0, 1).copy(), axis=0)
    along = blocks[extent.argmax(axis=0), np.arange(count)]
    return (np.argpartition(along, first - 1, axis=1) + width * np.arange(count)[:, None]).ravel()
