"""Keep the work on a large mesh in the processor's cache."""

from collections.abc import Callable

import numpy as np

BLOCK = 8192


def in_blocks(function: Callable[..., np.ndarray], *arrays: np.ndarray) -> np.ndarray:
    """Return `function(*arrays)`, which must treat each row on its own, a few rows at a time."""
    first = function(*(array[:BLOCK] for array in arrays))
    if len(arrays[0]) <= BLOCK:
        return first
    result = np.empty((len(arrays[0]), *first.shape[1:]), first.dtype)
    result[:BLOCK] = first
    for start in range(BLOCK, len(result), BLOCK):
        result[start : start + BLOCK] = function(*(array[start : start + BLOCK] for array in arrays))
    return result
