"""Whole-array ways to find equal rows, connected groups and the faces at each edge."""

import functools
from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Float, Int, Shaped

from meshheat.mesh.blocks import in_blocks


def first_equal_row(rows: Shaped[np.ndarray, "rows columns"]) -> Int[np.ndarray, " rows"]:
    """Return, for each row, the index of the first row that equals it."""
    # Adding zero turns -0.0 into 0.0, so that equal numbers have equal bits.
    words = (rows + 0.0 if rows.dtype.kind == "f" else rows).view(f"u{rows.itemsize}")
    key = in_blocks(_hashes, words)
    key >>= np.uint64(len(rows).bit_length() + 1)
    key, order = _sorted(key.view(np.int64))
    starts, counts = runs(key)
    if len(starts) == len(rows):
        return np.arange(len(rows))
    first = key
    first[order] = np.repeat(order[starts], counts)
    clashes = np.flatnonzero(in_blocks(lambda own, at: _differ(own, words.take(at, axis=0)), words, first))
    if len(clashes):
        _, index, inverse = np.unique(words[clashes], axis=0, return_index=True, return_inverse=True)
        first[clashes] = clashes[index[inverse.ravel()]]
    return first


def _hashes(words: np.ndarray) -> np.ndarray:
    key = np.zeros(len(words), np.uint64)
    for column in words.T:
        key ^= column
        for _ in range(2):
            key ^= key >> np.uint64(32)
            key *= np.uint64(0x9E3779B97F4A7C15)
    return key


def _differ(one: np.ndarray, other: np.ndarray) -> Bool[np.ndarray, " rows"]:
    return functools.reduce(np.logical_or, (one != other).T)


def stable_order(keys: Int[np.ndarray, " keys"]) -> Int[np.ndarray, " keys"]:
    """Return the stable argsort of whole numbers from zero up."""
    return _sorted(keys.astype(np.int64))[1]


def _sorted(keys: Int[np.ndarray, " keys"]) -> tuple[np.ndarray, np.ndarray]:
    """Return the keys in order, and that order. The array that is given is used up."""
    # With the index in the key's low bits, a plain sort does the work of a much slower stable argsort.
    bits = len(keys).bit_length()
    excess = int(keys.max(initial=0)).bit_length() + bits - 63
    if excess > 0:
        order = _sorted(keys & (2**excess - 1))[1]
        order = order[_sorted(keys[order] >> excess)[1]]
        return keys[order], order
    order = np.arange(len(keys))
    keys <<= bits
    keys |= order
    keys.sort()
    np.bitwise_and(keys, 2**bits - 1, out=order)
    keys >>= bits
    return keys, order


def distinct(values: Int[np.ndarray, " values"]) -> Int[np.ndarray, " distinct"]:
    """Return what `np.unique` does, whose hash table is several times slower than this sort."""
    values = np.sort(values)
    return values[runs(values)[0]]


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

    ends = (first.astype(np.int32), second.astype(np.int32))
    links = coo_array((np.ones(len(first), bool), ends), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)


def boxes(points: Float[np.ndarray, "points 3"], label: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the low and the high corner of the bounding box of each label's points."""
    low, high = (np.full((3, label.max() + 1), bound) for bound in (np.inf, -np.inf))
    for axis in range(3):
        np.minimum.at(low[axis], label, points[:, axis])
        np.maximum.at(high[axis], label, points[:, axis])
    return low.T, high.T


def following(side: Int[np.ndarray, " sides"]) -> Int[np.ndarray, " sides"]:
    """The next side round the same face."""
    return side + 1 - 3 * (side - side // 3 * 3 == 2)


@dataclass(frozen=True)
class Sides:
    """How faces meet. Side 3 f + k runs from corner k of face f to its next corner."""

    tail: Int[np.ndarray, " sides"]
    pairs: Int[np.ndarray, "2 edges"]
    """The two sides on each edge that has exactly two."""
    open: Int[np.ndarray, " open"]
    """The sides that are alone on their edge."""
    crowded: Int[np.ndarray, " crowded"]
    """The sides on non-manifold edges, which have three or more, edge by edge."""

    @classmethod
    def of(cls, faces: Int[np.ndarray, "faces 3"]) -> "Sides":
        span = int(faces.max(initial=0)) + 1

        def edges(tail: np.ndarray) -> np.ndarray:
            head = np.roll(tail, -1, axis=1)
            return np.minimum(tail, head).astype(np.int64) * span + np.maximum(tail, head)

        key, order = _sorted(in_blocks(edges, faces).ravel())
        fresh = np.ones(len(key) + 2, bool)
        fresh[1:-2] = key[1:] != key[:-1]
        del key
        alone, paired = fresh[:-2] & fresh[1:-1], fresh[:-2] & ~fresh[1:-1] & fresh[2:]
        crowded = ~(alone | paired | np.roll(paired, 1))
        at = np.flatnonzero(paired)
        return cls(faces.ravel(), np.stack([order[at], order[at + 1]]), order[alone], order[crowded])

    def head(self, sides: np.ndarray) -> Int[np.ndarray, " sides"]:
        return self.tail[following(sides)]

    def ends(self, sides: np.ndarray) -> Int[np.ndarray, "sides 2"]:
        """Return the two vertices of each side, the lower first."""
        return np.sort(np.stack([self.tail[sides], self.head(sides)], axis=1), axis=1)

    def opposed(self) -> Bool[np.ndarray, " edges"]:
        """Tell for each pair whether its faces are wound opposite ways."""
        return self.tail[self.pairs[0]] == self.tail[self.pairs[1]]

    def bodies(self) -> Int[np.ndarray, " faces"]:
        """Label the faces by the body that they are joined to through vertices."""
        corners = self.tail.reshape(-1, 3)
        label = components(corners.max() + 1, corners[:, 0].repeat(2), corners[:, 1:].ravel())[corners[:, 0]]
        return (np.cumsum(np.bincount(label) > 0) - 1)[label]
