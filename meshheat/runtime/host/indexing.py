"""Gathers, scatters and slices at traced places, as the StableHLO specification defines them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from meshheat.runtime.host.program import Unsupported


def dynamic_slice(x: Any, *starts: Any, slice_sizes: tuple) -> Any:
    return x[_window(x.shape, starts, slice_sizes)]


def dynamic_update_slice(x: Any, update: Any, *starts: Any) -> Any:
    result = np.array(x)
    result[_window(x.shape, starts, update.shape)] = update
    return result


def _window(shape: tuple, starts: Sequence[Any], sizes: tuple) -> tuple[slice, ...]:
    """A window that would stick out is moved back inside."""
    moved = (min(max(int(at), 0), whole - size) for at, whole, size in zip(starts, shape, sizes, strict=True))
    return tuple(slice(start, start + size) for start, size in zip(moved, sizes, strict=True))


def gather(
    x: Any, indices: Any, dimension_numbers: Any, slice_sizes: tuple, mode: Any, fill_value: Any = None
) -> Any:
    spanning, dropped, indexed, batching, _ = dimension_numbers
    if mode.name != "FILL_OR_DROP" and len(indexed) == 1 and dropped == indexed and not batching:
        (axis,), lead = indexed, indices.ndim - 1
        rest = (*range(axis), *range(axis + lead, x.ndim - 1 + lead))
        if spanning == rest and slice_sizes == (*x.shape[:axis], 1, *x.shape[axis + 1 :]):
            return x.take(indices[..., 0], axis, mode="clip")
    places, is_inside = _places(x.shape, indices, dimension_numbers, slice_sizes)
    found = x.ravel().take(places)
    if mode.name == "FILL_OR_DROP" and not np.all(is_inside):
        return np.where(is_inside, found, np.asarray(fill_value, x.dtype))
    return found


def scatter(
    combine: np.ufunc | None, x: Any, indices: Any, updates: Any, dimension_numbers: Any, mode: Any
) -> Any:
    spanning, dropped, _, batching, _ = dimension_numbers
    spans = (updates.shape[axis] for axis in spanning)
    sizes = tuple(1 if axis in dropped or axis in batching else next(spans) for axis in range(x.ndim))
    places, is_inside = _places(x.shape, indices, dimension_numbers, sizes)
    if mode.name != "CLIP" and not np.all(is_inside):
        is_inside = np.broadcast_to(is_inside, updates.shape)
        places, updates = places[is_inside], updates[is_inside]
    result = x.flatten()
    if combine is None:
        result[places.ravel()] = updates.ravel()
    else:
        # This is twenty times slower on a dtype that came from a pickle, and so is not NumPy's own object.
        combine.at(result.view(x.dtype.type), places.ravel(), updates.ravel().view(x.dtype.type))
    return result.reshape(x.shape)


def _places(shape: tuple, indices: Any, numbers: Any, sizes: tuple) -> tuple[Any, Any]:
    """Where in the flattened operand each element lies, and whether its window lay inside unmoved."""
    spanning, dropped, indexed, batching, batches = numbers
    if 0 in shape:
        raise Unsupported("an empty operand")
    strides = np.cumprod((1, *shape[:0:-1]))[::-1]
    rank = len(spanning) + indices.ndim - 1
    leading = [axis for axis in range(rank) if axis not in spanning]

    def counting(count: int, axis: int) -> Any:
        return np.arange(count).reshape([count if each == axis else 1 for each in range(rank)])

    starts = np.expand_dims(indices, spanning)
    places, is_inside = np.zeros(starts.shape[:-1], np.intp), True
    for column, axis in enumerate(indexed):
        start, last = starts[..., column], shape[axis] - sizes[axis]
        if start.size and not 0 <= start.min() <= start.max() <= last:
            start, is_inside = np.clip(start, 0, last), is_inside & (start >= 0) & (start <= last)
        places += start if strides[axis] == 1 else start * strides[axis]
    for axis, batch in zip(batching, batches, strict=True):
        places += counting(shape[axis], leading[batch]) * strides[axis]
    kept = [axis for axis in range(len(shape)) if axis not in dropped and axis not in batching]
    for axis, along in zip(kept, spanning, strict=True):
        places = places + counting(sizes[axis], along) * strides[axis]
    return places, is_inside
