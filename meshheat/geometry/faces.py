"""Gather nodal values to the faces, apply a kernel, and sum its terms at the nodes, a chunk at a time.

On a CPU, fresh memory costs ten times more than the arithmetic done in it. A chunk's temporaries stay in the
cache and are used again by the next chunk, and a gradient works them out afresh rather than store them.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from meshheat.numerics.arrays import Index, Triple, add, dot, norm, stack, summed, unstack
from meshheat.numerics.multilevel import BLOCK
from meshheat.numerics.storing import derivative_stored

_LARGEST_CHUNK = 48_000


class Triangle:
    """The shape of some faces, from their corners."""

    def __init__(self, corners: Sequence[Triple]) -> None:
        a, b, c = corners
        self.sides = [_kept(side) for side in (c - b, a - c, b - a)]
        """The side opposite each corner, running anticlockwise."""
        self.vector = _kept(self.sides[1].cross(self.sides[2]) * 0.5)
        """The outward normal times the area."""
        self.area = norm(self.vector, 1e-15)

    @cached_property
    def hats(self) -> list[Triple]:
        """For each corner, the gradient of its linear hat function times the area."""
        half_normal = self.vector * (0.5 / self.area)
        return [half_normal.cross(side) for side in self.sides]

    @property
    def squared_sides(self) -> Array:
        return summed(dot(side, side) for side in self.sides)


def _kept(vector: Triple) -> Triple:
    return Triple(*derivative_stored([*vector]))


class FaceTerms(NamedTuple):
    """What a kernel returns: terms to sum at the nodes, and values to keep on the faces."""

    corners: Sequence[Sequence[Array]] = ()
    """For each of the three corners, or once for all, the values to add to the corner's node."""
    faces: Sequence[Array] = ()


def over_faces(
    kernel: Callable[..., FaceTerms], faces: Index, at_nodes: Sequence[Array], at_faces: Sequence[Any] = ()
) -> tuple[list[Array], list[Array]]:
    """The sums at the nodes, and the values on the faces, that a kernel returns.

    The kernel gets each field of `at_nodes` as its values at the three corners, and then its share of each
    of `at_faces`. A vector at a corner is a `Triple`.
    """
    count, chunks = at_nodes[0].shape[-1], chunk_count(faces.shape[1])
    # With a node's values side by side, one gather fetches them all.
    table = jnp.stack([row for field in at_nodes for row in derivative_stored(_rows(field))], axis=1)

    def work(nodes: Index, shares: Sequence[Any]) -> tuple[Array | None, Array | None]:
        fetched = table.at[nodes].get(mode="promise_in_bounds", wrap_negative_indices=False)
        rows = _unpack(fetched)
        corners = [iter(rows[k * len(rows) // 3 :]) for k in range(3)]
        fields = [[_next_value(corner, field) for corner in corners] for field in at_nodes]
        to_corners, on_faces = kernel(*fields, *shares)
        return _pack(to_corners) if to_corners else None, stack(on_faces) if on_faces else None

    if chunks == 1:
        added, on_faces = work(faces, at_faces)
        sums = (
            None
            if added is None
            else _add_to_corners(jnp.zeros((count, added.shape[-1]), added.dtype), faces, added)
        )
        return _columns(sums), [] if on_faces is None else unstack(on_faces)

    size = faces.shape[1] // chunks

    # The chunk is cut and added within the checkpoint, or a gradient would store copies of the indices.
    @partial(jax.checkpoint, prevent_cse=False)
    def step(sums: Array | None, chunk: tuple[Array, Any]) -> tuple[Array | None, Array | None]:
        nodes = lax.dynamic_slice_in_dim(faces, chunk[0] * size, size, 1)
        added, on_faces = work(nodes, chunk[1])
        return None if sums is None or added is None else _add_to_corners(sums, nodes, added), on_faces

    pieces = jax.tree.map(lambda a: jnp.moveaxis(a.reshape(*a.shape[:-1], chunks, size), -2, 0), at_faces)
    added, _ = jax.eval_shape(work, faces[:, :size], jax.tree.map(lambda a: a[0], pieces))
    start = None if added is None else jnp.zeros((count, added.shape[-1]), added.dtype)
    sums, on_faces = lax.scan(step, start, (jnp.arange(chunks), pieces))
    return _columns(sums), [] if on_faces is None else [row.ravel() for row in jnp.unstack(on_faces, axis=1)]


def chunk_count(faces: int) -> int:
    """A divisor of a padded number of faces. A GPU takes them all at once."""
    chunks = 1
    while jax.default_backend() == "cpu" and faces > chunks * _LARGEST_CHUNK and chunks < BLOCK:
        chunks *= 2
    return chunks


def mean(corners: Sequence[Array]) -> Array:
    return summed(corners) / 3


def _rows(field: Array) -> Sequence[Array]:
    return [field] if field.ndim == 1 else unstack(field)


def _next_value(columns: Any, field: Array) -> Array | Triple:
    return next(columns) if field.ndim == 1 else Triple(*(next(columns) for _ in range(3)))


@jax.custom_jvp
def _unpack(fetched: Array) -> list[Array]:
    """The inverse of `_pack`, with no copy. Its JVP is written so that reverse mode gives `_pack` itself."""
    return [row for corner in jnp.unstack(fetched) for row in jnp.unstack(corner, axis=1)]


@_unpack.defjvp
def _unpack_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[list[Array], list[Array]]:
    (change,) = tangents
    return _unpack(*primals), list(jnp.unstack(change.transpose(0, 2, 1).reshape(-1, change.shape[1])))


def _pack(corners: Sequence[Sequence[Array]]) -> Array:
    """Shape (corners, faces, values)."""
    rows = stack(row for corner in corners for row in corner)
    return rows.reshape(len(corners), len(corners[0]), -1).transpose(0, 2, 1)


def _add_to_corners(sums: Array, nodes: Index, added: Array) -> Array:
    if len(added) == len(nodes):
        return add(sums, nodes, added)
    for corner in nodes:
        sums = add(sums, corner, added[0])
    return sums


def _columns(table: Array | None) -> list[Array]:
    return [] if table is None else derivative_stored(list(jnp.unstack(table, axis=1)))
