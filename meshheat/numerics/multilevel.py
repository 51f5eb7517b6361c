"""Conjugate gradients for a diffusion on the surface, preconditioned on blocks of neighbouring nodes."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from meshheat.numerics import direct
from meshheat.numerics.arrays import Field, add, put, summed, take, total
from meshheat.numerics.storing import stored
from meshheat.runtime.host.own_versions import with_numpy_version

BLOCK = 512
"""The count of nodes is a multiple of this, the widest block of the preconditioner."""
_LARGE = 100_000
"""From this many nodes, a second and smaller solver repays its compiling."""
_MOST_STEPS = 3000
_FAN = 8
"""Each level of the preconditioner joins this many of the level below. Near nodes have near numbers."""
_GROUPS, _MOST_GROUPS = 5.6, 640
"""Times the cube root of the count of nodes, so that inverting their matrix costs the same for each node."""
_FEWEST_BLOCKS = 1000
"""Levels are added until the top one has at most `_FAN` times this many blocks. It is more than
`_MOST_GROUPS`, since only the blocks with a conductivity take part in the exact solve.
"""


class Graph(NamedTuple):
    """Conductances between nodes, in rows that each hold some of one node's links."""

    owner: Int[Array, " rows"]
    neighbour: Int[Array, "width rows"]
    conductance: Float[Array, "width rows"]

    def apply(self, mass: Field, x: Field) -> Field:
        """(M + L) x, where L is the graph's Laplacian."""
        # Differences come first, so that a nearly constant x loses nothing to rounding.
        return self.add_links(mass * x, take(x, self.owner) - take(x, self.neighbour))

    def add_links(self, so_far: Field, factor: Array) -> Field:
        """Add to each node its links' conductances, times `factor`."""
        return add(so_far, self.owner, summed(jnp.unstack(self.conductance * factor)))


def _solve(graph: Graph, mass: Field, right: Field) -> tuple[Field, Array]:
    """x in (M + L) x = `right`, and whether it converged."""
    return _conjugate_gradients(partial(graph.apply, mass), _preconditioner(graph, mass), right)


solve = with_numpy_version(_solve, direct.diffusion)


def solve_restricted(graph: Graph, mass: Field, right: Field) -> tuple[Field, Array]:
    """The same, on the conducting region alone if it fits in a quarter of the blocks of rows and of nodes.

    Elsewhere L is zero, so x = b/M. A larger region takes the full solve.
    """
    if len(mass) < _LARGE:
        return solve(graph, mass, right)
    strength = summed(jnp.unstack(jnp.abs(graph.conductance)))
    used = [_block_sums(each, BLOCK) > 0 for each in (strength, total(graph.owner, strength, len(mass)))]
    runs, blocks = (jnp.argsort(~each, stable=True)[: len(each) // 4].astype(jnp.int32) for each in used)
    fits = (used[0].sum() <= len(runs)) & (used[1].sum() <= len(blocks))

    def kept(values: Array, which: Array) -> Array:
        lead = values.shape[:-1]
        return values.reshape(*lead, -1, BLOCK)[..., which, :].reshape(*lead, -1)

    def restricted() -> tuple[Field, Array]:
        place = put(jnp.zeros(len(used[1]), jnp.int32), blocks, jnp.arange(len(blocks), dtype=jnp.int32))
        owner, neighbour, conductance = (kept(each, runs) for each in graph)
        ends = (take(place, nodes // BLOCK) * BLOCK + nodes % BLOCK for nodes in (owner, neighbour))
        # Under `vmap` both branches run, and this one must then have nothing to solve.
        x, converged = solve(Graph(*ends, conductance), kept(mass, blocks), kept(right * fits, blocks))  # type: ignore[call-arg]
        return put((right / mass).reshape(-1, BLOCK), blocks, x.reshape(-1, BLOCK)).ravel(), converged

    return lax.cond(fits, restricted, lambda: solve(graph, mass, right * ~fits))


def _preconditioner(graph: Graph, mass: Field) -> Callable[[Field], Field]:
    """Jacobi's on the nodes and on ever larger blocks of them, plus an exact solve on groups of blocks."""
    widths = [1]
    while len(mass) > _FAN * widths[-1] * _FEWEST_BLOCKS and widths[-1] < BLOCK:
        widths.append(_FAN * widths[-1])
    # Each width is a power of two, so the nodes of different blocks have numbers that differ in a high bit.
    apart = graph.owner ^ graph.neighbour
    stiffness = [graph.add_links(jnp.zeros_like(mass), apart >= width) for width in widths]
    linked = stiffness[0] > 0
    diagonals = [
        _block_sums(mass * linked + row, width) for row, width in zip(stiffness, widths, strict=True)
    ]
    inverses = [jnp.where(diagonal > 0, 1 / diagonal, 0) for diagonal in diagonals]
    on_groups = _group_solver(graph, _block_sums(mass * linked, widths[-1]), widths[-1], len(mass))
    inverses[0] = 1 / (mass + stiffness[0])

    def apply(residual: Field) -> Field:
        sums = [residual * linked]
        for _ in widths[1:]:
            sums.append(_block_sums(sums[-1], _FAN))
        coarse = on_groups(sums[-1])
        for level in range(len(widths) - 1, 0, -1):
            coarse = jnp.repeat(coarse + sums[level] * inverses[level], _FAN)
        return residual * inverses[0] + coarse * linked

    return apply


def _block_sums(values: Field, width: int) -> Float[Array, " blocks"]:
    return values.reshape(-1, width).sum(axis=1)


def _group_solver(graph: Graph, mass: Field, width: int, nodes: int) -> Callable[[Field], Field]:
    """The exact solve on a few groups of the blocks of `width` nodes. Blocks with no mass do not conduct."""
    size = min(16 * round(_GROUPS * nodes ** (1 / 3) / 16), _MOST_GROUPS)
    group = _groups(mass > 0, size)
    one, other = (take(group, node >> (width.bit_length() - 1)) for node in (graph.owner, graph.neighbour))
    links = total(one * size + other, graph.conductance * (one != other), size * size).reshape(size, size)
    diagonal = links.sum(axis=1) + total(group, mass, size)
    scale = lax.rsqrt(jnp.where(diagonal > 0, diagonal, 1))
    # The excess on the diagonal keeps the matrix positive in float32.
    matrix = 1.00002 * jnp.eye(size, dtype=mass.dtype) - scale[:, None] * links * scale
    inverse = scale[:, None] * _inverse(matrix) * scale
    inverse = jnp.where(jnp.isfinite(inverse).all(), (inverse + inverse.T) / 2, 0)
    return lambda sums: take(jnp.dot(inverse, total(group, sums, size), precision="highest"), group)


def _inverse(matrix: Float[Array, "size size"]) -> Float[Array, "size size"]:
    """Gauss-Jordan elimination of a positive definite matrix.

    LAPACK is as quick, but its threads then spin for a tenth of a second, and take cores from the solver.
    """
    place = jnp.arange(len(matrix), dtype=jnp.int32)

    def eliminate(matrix: Array, pivot: Array) -> tuple[Array, None]:
        # With this sign the matrix stays symmetric, and ends as minus the inverse.
        row = lax.dynamic_index_in_dim(matrix, pivot, 0, keepdims=False, allow_negative_indices=False)
        column, kept = jnp.where(place == pivot, -1, row), (place != pivot).astype(row.dtype)
        column, row, kept = stored((column, column / take(row, pivot), kept))
        return matrix * kept * kept[:, None] - column[:, None] * row, None

    return -lax.scan(eliminate, matrix, place)[0]


def _groups(is_used: Bool[Array, " blocks"], most: int) -> Int[Array, " blocks"]:
    """Number the runs of 2ⁿ blocks that have one in use, with the least n that leaves `most` or fewer."""
    block = jnp.arange(len(is_used), dtype=jnp.int32)
    before = jnp.roll(lax.cummax(jnp.where(is_used, block, -1)), 1).at[0].set(-1)
    powers = jnp.arange(len(is_used).bit_length() + 1, dtype=jnp.int32)[:, None]
    opens = is_used & (block >> powers != before >> powers)
    return jnp.maximum(jnp.cumsum(opens[(opens.sum(axis=1) <= most).argmax()], dtype=jnp.int32) - 1, 0)


def _inner(a: Field, b: Field) -> Array:
    return jnp.vdot(a, b, precision="highest")


def _conjugate_gradients(apply: Callable, precondition: Callable, right: Field) -> tuple[Field, Array]:
    """x in `apply(x) = right`, for a symmetric positive definite operator; and whether it converged."""
    # Derivatives of any size come through here; the scale keeps their squares within float32.
    scale = jnp.abs(right).max()
    scale = jnp.where(scale > 1e-30, scale, 1)
    right = right / scale
    first = _inner(right, precondition(right))
    # In float64 the answer must be smooth enough to check a gradient against its differences.
    goal = first * (1e-28 if right.dtype == jnp.float64 else 1e-8)

    def step(state: tuple) -> tuple:
        x, residual, direction, before, count = state
        smoothed = precondition(residual)
        energy = _inner(residual, smoothed)
        direction = smoothed + energy / before * direction
        applied = apply(direction)
        stiffness = _inner(direction, applied)
        length = jnp.where(stiffness > 0, energy / stiffness, 0)
        return x + length * direction, residual - length * applied, direction, energy, count + 1

    start = (0 * right, right, 0 * right, jnp.full((), jnp.inf, right.dtype), 0)
    x, _, _, energy, _ = lax.while_loop(
        lambda state: (state[3] > goal) & (state[4] < _MOST_STEPS), step, start
    )
    return x * scale, energy <= 1e-7 * first
