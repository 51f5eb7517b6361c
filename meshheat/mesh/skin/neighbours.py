"""Which faces of different bodies lie near each other, from a tree of bounding boxes."""

from collections.abc import Iterator

import numpy as np
from jaxtyping import Float

from meshheat.mesh.half_edges import Indices, Values
from meshheat.mesh.prepare.ordering import compact_order

_AT_ONCE = 100_000


def near_pairs(
    corners: Float[np.ndarray, "faces 3 3"], body: Indices, reach: Values
) -> Iterator[tuple[Indices, Indices]]:
    """Batches of the pairs of faces whose boxes meet when each grows by its `reach`. Each pair comes once."""
    centres = corners.mean(axis=1)
    # Along the principal axes, the long strips of a tube have thin boxes however it is turned.
    corners = corners @ np.linalg.eigh(np.cov(centres.T))[1]
    order = compact_order(centres)
    order = order[np.argsort(body[order], kind="stable")]
    # The body is a fourth coordinate, which tells when a box holds only one.
    low = np.c_[corners.min(axis=1) - reach[:, None], body][order]
    high = np.c_[corners.max(axis=1) + reach[:, None], body][order]
    levels = []
    while len(low) > 1:
        if len(low) % 2:
            low, high = np.r_[low, np.full((1, 4), np.inf)], np.r_[high, np.full((1, 4), -np.inf)]
        levels.append((low, high))
        low, high = np.minimum(low[::2], low[1::2]), np.maximum(high[::2], high[1::2])
    waiting = [(len(levels), np.zeros(1, int), np.zeros(1, int))]
    while waiting:
        level, one, other = waiting.pop()
        if level == 0:
            yield order[one], order[other]
            continue
        low, high = levels[level - 1]
        one, other = (2 * one[:, None] + (0, 0, 1, 1)).ravel(), (2 * other[:, None] + (0, 1, 0, 1)).ravel()
        meet = (one <= other) & (low[one, 3] < high[other, 3])
        one, other = one[meet], other[meet]
        meet = ((low[one, :3] <= high[other, :3]) & (low[other, :3] <= high[one, :3])).all(axis=1)
        one, other = one[meet], other[meet]
        waiting += [
            (level - 1, one[at : at + _AT_ONCE], other[at : at + _AT_ONCE])
            for at in range(0, len(one), _AT_ONCE)
        ]
