"""Small array helpers. A vector field has shape (3, count), so that each component is contiguous."""

import functools
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike, Float, Int

Scalar = Float[Array, ""]
Field = Float[Array, " nodes"]
Vectors = Float[Array, "3 ..."]
Index = Int[Array, "..."]

_SHORT = 12_000
"""Rows shorter than this use the plain JAX operation, since compiling them costs more than running them."""


@dataclass(frozen=True)
class Triple:
    """A vector field as three arrays. XLA fuses arithmetic on these, where it would store each stack."""

    x: Array
    y: Array
    z: Array

    def __iter__(self) -> Iterator[Array]:
        return iter((self.x, self.y, self.z))

    def __getitem__(self, axis: int) -> Array:
        return (self.x, self.y, self.z)[axis]

    def __add__(self, other: "Triple") -> "Triple":
        return Triple(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: "Triple") -> "Triple":
        return Triple(self.x - other.x, self.y - other.y, self.z - other.z)

    def __mul__(self, factor: ArrayLike) -> "Triple":
        return Triple(self.x * factor, self.y * factor, self.z * factor)

    def cross(self, other: "Triple") -> "Triple":
        (a, b, c), (x, y, z) = self, other
        return Triple(b * z - c * y, c * x - a * z, a * y - b * x)


def stack(rows: Iterable[Array]) -> Array:
    """`jnp.stack`, in a form that XLA does not fuse. Fused, the rows would be worked out in one slow loop."""
    rows = jnp.broadcast_arrays(*rows)
    if rows[0].size < _SHORT:
        return jnp.stack(rows)
    return lax.concatenate([row.reshape(1, -1) for row in rows], 1).reshape(len(rows), *rows[0].shape)


def unstack(rows: Array) -> list[Array]:
    """The inverse of `stack`. Its derivative is a `stack`, whereas that of indexing would pad each row."""
    if rows.size < _SHORT * len(rows):
        return list(jnp.unstack(rows))
    parts = lax.split(rows.reshape(1, -1), len(rows) * [rows.size // len(rows)], 1)
    return [part.reshape(rows.shape[1:]) for part in parts]


def each_row(function: Callable[..., Array], *columns: Sequence[Array]) -> list[Array]:
    """`map`, with `function` compiled once. A CPU takes the cases in turn, and a GPU all at once."""
    stacks = [stack(rows) for rows in columns]
    if jax.default_backend() == "cpu":
        return unstack(lax.map(lambda case: function(*case), stacks))
    return unstack(jax.vmap(function)(*stacks))


def components(a: Vectors | Triple) -> Triple:
    return a if isinstance(a, Triple) else Triple(*unstack(a))


def scaled(a: Vectors | Triple, factor: ArrayLike) -> Vectors:
    """`a * factor`, with a derivative that needs no reduction."""
    return stack(components(a) * factor)


def take(values: Array, index: ArrayLike) -> Array:
    """`values[..., index]`, without the bounds checks that double the cost of a gather."""
    if values.ndim > 1:
        return stack(take(row, index) for row in unstack(values))
    return values.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def put(values: Array, index: ArrayLike, new: ArrayLike) -> Array:
    return values.at[index].set(new, mode="promise_in_bounds", wrap_negative_indices=False)


def add(values: Array, index: ArrayLike, more: ArrayLike) -> Array:
    return values.at[index].add(more, mode="promise_in_bounds", wrap_negative_indices=False)


def total(index: Index, values: Array, count: int) -> Field:
    """Sum `values` into the places that `index` gives."""
    return add(jnp.zeros(count, values.dtype), index, values)


def totals(index: Index, rows: Array | Sequence[Array], count: int) -> Array:
    """`total` for each of several rows."""
    return jnp.stack([total(index, row, count) for row in rows])


def summed(terms: Iterable[Array]) -> Array:
    return functools.reduce(operator.add, terms)


def dot(a: Vectors | Triple, b: Vectors | Triple) -> Array:
    a, b = components(a), components(b)
    return a.x * b.x + a.y * b.y + a.z * b.z


def cross(a: Vectors, b: Vectors) -> Vectors:
    return stack(components(a).cross(components(b)))


def norm(a: Vectors | Triple, floor: float = 1e-12) -> Array:
    """The length, rounded off at `floor` so that it has a gradient at zero."""
    a = components(a)
    return jnp.sqrt(dot(a, a) + floor**2)


def normalised(a: Vectors | Triple, floor: float = 1e-12) -> Vectors:
    parts = components(a)
    return scaled(parts, 1 / norm(parts, floor))


def tangential(a: Vectors | Triple, normal: Vectors) -> Vectors:
    """The part of `a` that is perpendicular to a unit normal: a − (a·n) n."""
    parts, along = components(a), components(normal)
    return stack(parts - along * dot(parts, along))


def perpendiculars(a: Vectors) -> tuple[Triple, Triple]:
    """Two unit vectors perpendicular to the unit vector `a` and to each other. For x they are y and z."""
    x, y, z = components(a)
    sign = jnp.where(x < 0, -1.0, 1.0)
    u, v = y / (sign + x), z / (sign + x)
    return Triple(-y, sign - y * u, -y * v), Triple(-z, -z * u, sign - z * v)
