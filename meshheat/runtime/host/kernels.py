"""The NumPy function for each of JAX's primitives that the solver uses.

A function takes the primitive's parameters as keywords, under JAX's names. So a parameter that a later JAX
adds is noticed, and that program is compiled instead.
"""

import functools
import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from meshheat.runtime.host import indexing
from meshheat.runtime.host.program import Unsupported

Kernel = Callable[..., Any]
_HINTS = {
    "accuracy",
    "indices_are_sorted",
    "memory_space",
    "out_sharding",
    "precision",
    "sharding",
    "unique_indices",
    "unroll",
    "update_consts",
    "weak_type",
}
"""Parameters that do not change the exact result."""


def _divide(x: Any, y: Any) -> Any:
    return (x - np.fmod(x, y)) // y if x.dtype.kind in "iu" else x / y


def _power(x: Any, y: Any) -> Any:
    return np.power(x, y.astype(x.dtype))


def _integer_power(x: Any, y: int) -> Any:
    if y <= 1:
        return x if y == 1 else np.ones_like(x) if y == 0 else 1 / _integer_power(x, -y)
    half = _integer_power(x * x, y // 2)
    return half * x if y % 2 else half


def _inverse_root(x: Any) -> Any:
    return 1 / np.sqrt(x)


def _special(name: str, x: Any) -> Any:
    from scipy import special

    return getattr(special, name)(x)


def _round(x: Any, rounding_method: Any) -> Any:
    nearest = np.rint(x)
    if rounding_method.name == "TO_NEAREST_EVEN":
        return nearest
    return np.where(np.abs(x - nearest) == 0.5, x + np.sign(x) / 2, nearest)


def _convert(x: Any, new_dtype: Any) -> Any:
    if x.dtype.kind == "f" and new_dtype.kind in "iu":
        # XLA saturates, and NumPy wraps round.
        limits = np.iinfo(new_dtype)
        x = np.clip(np.nan_to_num(x.astype(float)), limits.min, limits.max)
    return x.astype(new_dtype)


def _select(which: Any, *cases: Any) -> Any:
    return (
        np.where(which, cases[1], cases[0]) if which.dtype == bool else np.choose(which, cases, mode="clip")
    )


def _same_bits(x: Any, new_dtype: Any) -> Any:
    return np.asarray(x).view(new_dtype)


def _anything(dtype: Any) -> Any:
    return np.zeros((), dtype)


def _one_minus_square(x: Any) -> Any:
    return (1 + x) * (1 - x)


def _polynomial(x: Any, *coefficients: Any) -> Any:
    return functools.reduce(lambda so_far, each: so_far * x + each, coefficients[::-1], np.zeros_like(x))


def _clamp(low: Any, x: Any, high: Any) -> Any:
    return np.minimum(np.maximum(x, low), high)


def _broadcast(x: Any, shape: tuple, broadcast_dimensions: tuple) -> Any:
    spread = [1] * len(shape)
    for axis, size in zip(broadcast_dimensions, x.shape, strict=True):
        spread[axis] = size
    return x.reshape(spread) if tuple(spread) == shape else np.broadcast_to(x.reshape(spread), shape)


def _reshape(x: Any, new_sizes: tuple, dimensions: tuple | None = None) -> Any:
    return (x if dimensions is None else x.transpose(dimensions)).reshape(new_sizes)


def _squeeze(x: Any, dimensions: tuple) -> Any:
    return x.squeeze(dimensions)


def _transpose(x: Any, permutation: tuple) -> Any:
    return np.ascontiguousarray(x.transpose(permutation))


def _reverse(x: Any, dimensions: tuple) -> Any:
    return np.flip(x, dimensions)


def _slice(x: Any, start_indices: tuple, limit_indices: tuple, strides: tuple | None = None) -> Any:
    return x[tuple(map(slice, start_indices, limit_indices, strides or [1] * x.ndim))]


def _tile(x: Any, reps: tuple) -> Any:
    return np.tile(x, reps)


def _concatenate(*parts: Any, dimension: int) -> Any:
    return np.concatenate(parts, dimension)


def _stack(*parts: Any, axis: int) -> Any:
    return np.stack(parts, axis)


def _unstack(x: Any, axis: int) -> Sequence[Any]:
    return np.ascontiguousarray(np.moveaxis(x, axis, 0) if axis else x)  # type: ignore[return-value]


def _split(x: Any, sizes: tuple, axis: int) -> Sequence[Any]:
    parts, start = [], 0
    for size in sizes:
        parts.append(x[(slice(None),) * axis + (slice(start, start := start + size),)])
    return parts


def _pad(x: Any, fill: Any, padding_config: tuple) -> Any:
    shape, inner, kept = [], [], []
    for size, (low, high, gap) in zip(x.shape, padding_config, strict=True):
        # Padding that is negative cuts the array short.
        start, span = max(low, 0), size + max(size - 1, 0) * gap
        shape.append(start + span + max(high, 0))
        inner.append(slice(start, start + span, gap + 1))
        kept.append(slice(start - low, start + span + high))
    padded = np.full(shape, fill, x.dtype)
    padded[tuple(inner)] = x
    return padded[tuple(kept)]


def _iota(dtype: Any, shape: tuple, dimension: int) -> Any:
    return _broadcast(np.arange(shape[dimension], dtype=dtype), shape, (dimension,))


def _reduce(operation: np.ufunc, x: Any, axes: tuple) -> Any:
    return operation.reduce(x, axes, x.dtype)


def _accumulate(operation: np.ufunc, x: Any, axis: int, reverse: bool) -> Any:
    turned = (axis,) if reverse else ()
    return np.flip(operation.accumulate(np.flip(x, turned), axis, x.dtype), turned)


def _place_of(search: Kernel, x: Any, axes: tuple, index_dtype: Any) -> Any:
    return search(x, *axes).astype(index_dtype)


def _sort(*operands: Any, dimension: int, is_stable: bool, num_keys: int) -> Sequence[Any]:
    order = np.lexsort(operands[:num_keys][::-1], dimension)
    return [np.take_along_axis(each, order, dimension) for each in operands]


def _dot(x: Any, y: Any, dimension_numbers: tuple, preferred_element_type: Any = None) -> Any:
    summed, batched = dimension_numbers
    if batched[0]:
        raise Unsupported("a batched product")
    return np.tensordot(x, y, summed).astype(preferred_element_type or x.dtype, copy=False)


_SAME_NAME = ("abs", "add", "ceil", "cos", "exp", "exp2", "expm1", "floor", "log", "log1p", "sign", "sin")
_REDUCTIONS = {"sum": np.add, "prod": np.multiply, "max": np.maximum, "min": np.minimum}
KERNELS: dict[str, Kernel] = {
    **{
        name: getattr(np, name)
        for name in (*_SAME_NAME, "cbrt", "cosh", "sinh", "sqrt", "square", "tan", "tanh")
    },
    **{name: getattr(np, f"bitwise_{name}") for name in ("and", "or", "xor", "not")},
    **{
        f"a{name}": getattr(np, f"arc{name}")
        for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")
    },
    **{f"reduce_{name}": partial(_reduce, operation) for name, operation in _REDUCTIONS.items()},
    **{f"cum{name}": partial(_accumulate, operation) for name, operation in _REDUCTIONS.items()},
    "add_any": np.add,
    "argmax": partial(_place_of, np.argmax),
    "argmin": partial(_place_of, np.argmin),
    "bitcast_convert_type": _same_bits,
    "broadcast_in_dim": _broadcast,
    "clamp": _clamp,
    "concatenate": _concatenate,
    "convert_element_type": _convert,
    "div": _divide,
    "dot_general": _dot,
    "dynamic_slice": indexing.dynamic_slice,
    "dynamic_update_slice": indexing.dynamic_update_slice,
    "empty2": _anything,
    "eq": np.equal,
    "erf": partial(_special, "erf"),
    "erfc": partial(_special, "erfc"),
    "gather": indexing.gather,
    "ge": np.greater_equal,
    "gt": np.greater,
    "integer_pow": _integer_power,
    "iota": _iota,
    "is_finite": np.isfinite,
    "le": np.less_equal,
    "logistic": partial(_special, "expit"),
    "lt": np.less,
    "max": np.maximum,
    "min": np.minimum,
    "mul": np.multiply,
    "ne": np.not_equal,
    "neg": np.negative,
    "one_minus_square": _one_minus_square,
    "pad": _pad,
    "polynomial": _polynomial,
    "pow": _power,
    "reduce_and": partial(_reduce, np.bitwise_and),
    "reduce_or": partial(_reduce, np.bitwise_or),
    "rem": np.fmod,
    "reshape": _reshape,
    "rev": _reverse,
    "round": _round,
    "rsqrt": _inverse_root,
    "scatter": partial(indexing.scatter, None),
    "scatter-add": partial(indexing.scatter, np.add),
    "scatter-max": partial(indexing.scatter, np.maximum),
    "scatter-min": partial(indexing.scatter, np.minimum),
    "select_n": _select,
    "shift_right_arithmetic": np.right_shift,
    "slice": _slice,
    "sort": _sort,
    "split": _split,
    "squeeze": _squeeze,
    "stack": _stack,
    "sub": np.subtract,
    "tile": _tile,
    "transpose": _transpose,
    "unstack": _unstack,
}


def kernel_for(equation: Any) -> Kernel:
    """The function of the operands alone. Equal equations get the same object."""
    name, params = equation.primitive.name, equation.params
    if not params:
        return _bound(name, ())
    # The name of a scatter tells how it combines values, unless it is a plain one with a function of its own.
    idle = _HINTS if name == "scatter" else _HINTS | {"update_jaxpr"}
    return _bound(name, tuple(item for item in params.items() if item[1] is not None and item[0] not in idle))


@functools.lru_cache(4096)
def _bound(name: str, params: tuple[tuple[str, Any], ...]) -> Kernel:
    if name not in KERNELS or (params and not dict(params).keys() <= _keywords(name)):
        raise Unsupported(f"{name} with {[key for key, _ in params]}")
    return partial(KERNELS[name], **dict(params)) if params else KERNELS[name]


@functools.cache
def _keywords(name: str) -> set[str]:
    return set() if isinstance(KERNELS[name], np.ufunc) else set(inspect.signature(KERNELS[name]).parameters)
