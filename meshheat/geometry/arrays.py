"""Small array helpers. A vector field has shape (3, count), so that each component is contiguous."""

import functools
import operator
from collections.abc import Iterable, Sequence

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Int

Scalar = Float[Array, ""]
Field = Float[Array, " nodes"]
Vectors = Float[Array, "3 ..."]
Index = Int[Array, "..."]


def take(values: Array, index: ArrayLike) -> Array:
    """`values[..., index]`, without the bounds checks that double the cost of a gather."""
    if values.ndim > 1:
        return jnp.stack([take(row, index) for row in values])
    return values.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def face_mean(values: Array, faces: Index) -> Array:
    """The mean of each face's corners. Written as a sum of three, it fuses where a reduction would not."""
    return (take(values, faces[0]) + take(values, faces[1]) + take(values, faces[2])) / 3


def put(values: Array, index: ArrayLike, new: ArrayLike) -> Array:
    return values.at[index].set(new, mode="promise_in_bounds", wrap_negative_indices=False)


def add(values: Array, index: ArrayLike, more: ArrayLike) -> Array:
    return values.at[index].add(more, mode="promise_in_bounds", wrap_negative_indices=False)


def total(index: Index, values: Array, count: int) -> Field:
    """Sum `values` into the places that `index` gives."""
    return add(jnp.zeros(count, values.dtype), index, values)


def totals(index: Index, rows: Array | Sequence[Array], count: int) -> Array:
    return jnp.stack([total(index, row, count) for row in rows])


def summed(terms: Iterable[Array]) -> Array:
    return functools.reduce(operator.add, terms)


def dot(a: Vectors, b: Vectors) -> Array:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vectors, b: Vectors) -> Vectors:
    return jnp.stack([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def norm(a: Vectors, floor: float = 1e-12) -> Array:
    """The length, rounded off at `floor` so that it has a gradient at zero."""
    return jnp.sqrt(dot(a, a) + floor**2)


def normalised(a: Vectors, floor: float = 1e-12) -> Vectors:
    return a / norm(a, floor)


def tangential(a: Vectors, normal: Vectors) -> Vectors:
    return a - dot(a, normal) * normal


def perpendiculars(a: Vectors) -> tuple[Vectors, Vectors]:
    """Two unit vectors square to a unit vector and to each other: y and z, for x."""
    sign = jnp.where(a[0] < 0, -1.0, 1.0)
    y, z = a[1] / (sign + a[0]), a[2] / (sign + a[0])
    return jnp.stack([-a[1], sign - a[1] * y, -a[1] * z]), jnp.stack([-a[2], -a[2] * y, sign - a[2] * z])


def positive_part(value: Array, width: ArrayLike) -> Array:
    """max(value, 0) with a continuous slope: exactly zero below 0, and rounded off over `width`."""
    above = jnp.maximum(value, 0)
    return above * above**2 / (above**2 + width**2)


def mix(first: ArrayLike, second: ArrayLike, share: Array) -> Array:
    """`first` where `share` is 0, and `second` where it is 1."""
    return (1 - share) * first + share * second
