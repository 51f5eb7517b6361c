"""Whole-array ways to find equal rows, connected groups and the faces at each edge."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Float, Int, Shaped


def first_equal_row(rows: Shaped[np.ndarray, "rows columns"]) -> Int[np.ndarray, " rows"]:
    """Return, for each row, the index of the first row that equals it."""
    # Adding zero turns -0.0 into 0.0, so that equal numbers have equal bits.
    words = (rows + 0.0 if rows.dtype.kind == "f" else rows).view(f"u{rows.itemsize}")
    key = np.zeros(len(rows), np.uint64)
    for column in words.T:
        key ^= column
        for _ in range(2):
            key ^= key >> np.uint64(32)
            key *= np.uint64(0x9E3779B97F4A7C15)
    # With the index in the hash's low bits, a plain sort does the work of a much slower stable argsort.
    bits = np.uint64(len(rows).bit_length())
    key = np.sort(key >> bits << bits | np.arange(len(rows), dtype=np.uint64))
    order = (key & np.uint64(2 ** int(bits) - 1)).view(np.int64)
    starts, counts = runs(key >> bits)
    first = np.empty(len(rows), np.int64)
    first[order] = np.repeat(order[starts], counts)
    clashes = np.unique(np.flatnonzero(words.take(first, axis=0) != words) // words.shape[1])
    if len(clashes):
        _, index, inverse = np.unique(words[clashes], axis=0, return_index=True, return_inverse=True)
        first[clashes] = clashes[index[inverse.ravel()]]
    return first


def runs(values: Shaped[np.ndarray, " values"]) -> tuple[Int[np.ndarray, " runs"], Int[np.ndarray, " runs"]]:
    """Return where each run of equal values starts, and its length."""
    fresh = np.ones(len(values), bool)
    fresh[1:] = values[1:] != values[:-1]
    starts = np.flatnonzero(fresh)
    return starts, np.diff(starts, append=len(values))


def expand(starts: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lay integer ranges end to end. Return which range each entry is from, and the entries."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(counts) + counts)[owner]


def components(count: int, first: np.ndarray, second: np.ndarray) -> Int[np.ndarray, " count"]:
    """Label `count` things from 0, so that each `first` shares the label of its `second`."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)


def boxes(points: Float[np.ndarray, "points 3"], label: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the low and the high corner of the bounding box of each label's points."""
    low, high = (np.full((3, label.max() + 1), bound) for bound in (np.inf, -np.inf))
    for axis in range(3):
        np.minimum.at(low[axis], label, points[:, axis])
        np.maximum.at(high[axis], label, points[:, axis])
    return low.T, high.T


@dataclass(frozen=True)
class Sides:
    """How faces meet. Side 3 f + k runs from corner k of face f to its next corner."""

    tail: Int[np.ndarray, " sides"]
    head: Int[np.ndarray, " sides"]
    pairs: Int[np.ndarray, "2 edges"]
    """The two sides on each edge that has exactly two."""
    open: Int[np.ndarray, " open"]
    """The sides that are alone on their edge."""
    crowded: Int[np.ndarray, " crowded"]
    """The sides on non-manifold edges, which have three or more."""

    @classmethod
    def of(cls, faces: Int[np.ndarray, "faces 3"]) -> "Sides":
        tail, head = faces.ravel(), faces[:, [1, 2, 0]].ravel()
        key = np.minimum(tail, head) << 32 | np.maximum(tail, head)
        order = np.argsort(key)
        starts, counts = runs(key[order])
        paired = starts[counts == 2]
        crowded = order[expand(starts[counts > 2], counts[counts > 2])[1]]
        return cls(tail, head, order[np.stack([paired, paired + 1])], order[starts[counts == 1]], crowded)

    def ends(self, sides: np.ndarray) -> Int[np.ndarray, "sides 2"]:
        """Return the two vertices of each side, the lower first."""
        return np.sort(np.stack([self.tail[sides], self.head[sides]], axis=1), axis=1)

    def opposed(self) -> Bool[np.ndarray, " edges"]:
        """Tell for each pair whether its faces are wound opposite ways."""
        return self.tail[self.pairs[0]] == self.tail[self.pairs[1]]

    def bodies(self) -> Int[np.ndarray, " faces"]:
        """Label the faces by the body that they are joined to through vertices."""
        corners = self.tail.reshape(-1, 3)
        label = components(corners.max() + 1, corners[:, 0].repeat(2), corners[:, 1:].ravel())[corners[:, 0]]
        return (np.cumsum(np.bincount(label) > 0) - 1)[label]
