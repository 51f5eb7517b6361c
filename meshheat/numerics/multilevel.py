"""Conjugate gradients for a diffusion on the surface, preconditioned on blocks of neighbouring nodes."""

from collections.abc import Callable, Sequence

import jax.numpy as jnp
from jax import lax
from jax.scipy import linalg
from jaxtyping import Array, Bool, Float, Int

from meshheat.numerics.arrays import Field, add, take, total

BLOCK = 512
"""The count of nodes is a multiple of this, the widest block of the preconditioner."""
_MOST_STEPS = 3000
_FAN = 8
"""Each level of the preconditioner joins this many of the level below. Near nodes have near numbers."""
_MOST_GROUPS = 640
_FEWEST_BLOCKS = 2500
"""Levels are added until the top one has at most `_FAN` times this many blocks. It is more than
`_MOST_GROUPS`, since only the blocks with a conductivity take part in the exact solve.
"""


def preconditioner(over_conducting: Callable, mass: Field) -> Callable[[Field], Field]:
    """Jacobi's on the nodes and on ever larger blocks of them, plus an exact solve on groups of blocks.

    `over_conducting(accumulate, start)` folds `accumulate(so_far, nodes, sides)` over chunks of faces.
    """
    widths = [1]
    while len(mass) > _FAN * widths[-1] * _FEWEST_BLOCKS and widths[-1] < BLOCK:
        widths.append(_FAN * widths[-1])

    def add_stiffness(so_far: Array, nodes: Sequence[Array], sides: Sequence[Array]) -> Array:
        """For each width, the conductance from each node to those outside its block."""
        cut = [
            [side * (nodes[k - 1] // w != nodes[k - 2] // w) for k, side in enumerate(sides)] for w in widths
        ]
        rows = [jnp.concatenate([level[k - 1] + level[k - 2] for k in range(3)]) for level in cut]
        return add(so_far, jnp.concatenate(nodes), jnp.stack(rows, axis=1))

    stiffness = over_conducting(add_stiffness, jnp.zeros((len(mass), len(widths)), mass.dtype)).T
    linked = stiffness[0] > 0
    diagonals = [
        _block_sums(mass * linked + row, width) for row, width in zip(stiffness, widths, strict=True)
    ]
    inverses = [jnp.where(diagonal > 0, 1 / diagonal, 0) for diagonal in diagonals]
    on_groups = _group_solver(over_conducting, _block_sums(mass * linked, widths[-1]), widths[-1], len(mass))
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


def _group_solver(over_conducting: Callable, mass: Field, width: int, nodes: int) -> Callable[[Field], Field]:
    """The exact solve on a few groups of the blocks of `width` nodes. Blocks with no mass do not conduct."""
    size = min(max(nodes // 32, 64), _MOST_GROUPS)
    group = _groups(mass > 0, size)

    def add_links(links: Array, nodes: Sequence[Array], sides: Sequence[Array]) -> Array:
        groups = [take(group, node // width) for node in nodes]
        one, other = (jnp.concatenate([groups[k - turn] for k in range(3)]) for turn in (1, 2))
        return add(links, one * size + other, jnp.concatenate(sides) * (one != other))

    links = over_conducting(add_links, jnp.zeros(size * size, mass.dtype)).reshape(size, size)
    links += links.T
    diagonal = links.sum(axis=1) + total(group, mass, size)
    scale = lax.rsqrt(jnp.where(diagonal > 0, diagonal, 1))
    # The excess on the diagonal keeps the matrix positive in float32.
    matrix = 1.00002 * jnp.eye(size, dtype=mass.dtype) - scale[:, None] * links * scale
    inverse = linalg.cho_solve(linalg.cho_factor(matrix), jnp.diag(scale)) * scale[:, None]
    inverse = jnp.where(jnp.isfinite(inverse).all(), (inverse + inverse.T) / 2, 0)
    return lambda sums: take(jnp.dot(inverse, total(group, sums, size), precision="highest"), group)


def _groups(is_used: Bool[Array, " blocks"], most: int) -> Int[Array, " blocks"]:
    """Number the runs of 2ⁿ blocks that have one in use, with the least n that leaves `most` or fewer."""
    block = jnp.arange(len(is_used), dtype=jnp.int32)
    before = jnp.roll(lax.cummax(jnp.where(is_used, block, -1)), 1).at[0].set(-1)
    powers = jnp.arange(len(is_used).bit_length() + 1, dtype=jnp.int32)[:, None]
    opens = is_used & (block >> powers != before >> powers)
    return jnp.maximum(jnp.cumsum(opens[(opens.sum(axis=1) <= most).argmax()], dtype=jnp.int32) - 1, 0)


def conjugate_gradients(apply: Callable, precondition: Callable, right: Field) -> tuple[Field, Array]:
    """x in `apply(x) = right`, for a symmetric positive definite operator; and whether it converged."""
    # Derivatives of any size come through here; the scale keeps their squares within float32.
    scale = jnp.abs(right).max()
    scale = jnp.where(scale > 1e-30, scale, 1)
    right = right / scale
    first = (right * precondition(right)).sum()
    # In float64 the answer must be smooth enough to check a gradient against its differences.
    goal = first * (1e-28 if right.dtype == jnp.float64 else 1e-8)

    def step(state: tuple) -> tuple:
        x, residual, direction, before, count = state
        smoothed = precondition(residual)
        energy = (residual * smoothed).sum()
        direction = smoothed + energy / before * direction
        applied = apply(direction)
        stiffness = (direction * applied).sum()
        length = jnp.where(stiffness > 0, energy / stiffness, 0)
        return x + length * direction, residual - length * applied, direction, energy, count + 1

    start = (0 * right, right, 0 * right, jnp.full((), jnp.inf, right.dtype), 0)
    x, _, _, energy, _ = lax.while_loop(
        lambda state: (state[3] > goal) & (state[4] < _MOST_STEPS), step, start
    )
    return x * scale, energy <= 1e-7 * first
