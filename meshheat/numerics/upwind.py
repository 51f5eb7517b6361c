"""Solve x = b + Σ gain · x[parent], where each unknown has two parents and the graph is nearly acyclic.

A CPU visits the unknowns one by one, parents first. A GPU repeats the update on the whole array, with
the links joined end to end so that each step moves the answer several of them. Both go on until nothing
changes, which settles the few short cycles beside stagnation lines. If they cannot, the answer is NaN,
never a half-finished one.
"""

from collections.abc import Callable
from functools import partial
from typing import Literal

import jax
import jax.numpy as jnp
from jax import lax
from jax.custom_batching import sequential_vmap
from jaxtyping import Array, Float, Int

from meshheat.numerics import direct
from meshheat.numerics.arrays import Field, add, put, summed, take
from meshheat.numerics.topological import parents_first
from meshheat.runtime.host.own_versions import with_numpy_version

Parents = Int[Array, "links nodes"]
Gains = Float[Array, "links nodes"]
"""A node has two links, or more where several steps upstream are taken as one."""
Schedule = Literal["auto", "sweep", "whole-array"]

_MOST_SWEEPS = 5000
"""A cycle across needle-shaped faces can lose less than 1% of its error in each."""
_STEPS_BETWEEN_CHECKS = 8
_REACH, _WIDTH = 6, 8
"""On a GPU, this many steps upstream are taken as one, by at most this many links from each node."""


def visiting_order(parents: Parents, schedule: Schedule) -> Int[Array, " nodes"]:
    """An order of the nodes with parents first. The whole-array schedule needs none, and gets a dummy."""
    return _by_device(schedule, parents_first, lambda parents: parents[0], parents)


@partial(jax.jit, static_argnums=4)
def solve(parents: Parents, gains: Gains, order: Array, source: Field, schedule: Schedule) -> Field:
    """The solution. Its derivative is one more solve, with the transposed graph in reverse mode."""

    def run(sweep: Callable, leap: Callable, _: Callable, right: Field) -> Field:
        return _by_device(schedule, sweep, lambda *system: leap(*system)[0], parents, gains, order, right)

    return lax.custom_linear_solve(
        lambda x: x - _pull(parents, gains, x),
        source,
        partial(run, _forwards, _leap),
        partial(run, _backwards, _leap_transposed),
    )


def whole_array_steps(parents: Parents, gains: Gains, source: Field) -> Array:
    """How many steps, one after another, a GPU takes to solve this."""
    return _leap(parents, gains, parents[0], source)[1]


def _by_device(schedule: Schedule, on_cpu: Callable, elsewhere: Callable, *arguments: Array) -> Array:
    if schedule == "auto":
        return lax.platform_dependent(*arguments, cpu=on_cpu, default=elsewhere)
    return (on_cpu if schedule == "sweep" else elsewhere)(*arguments)


def _pull(parents: Parents, gains: Gains, x: Field) -> Field:
    """P x, where P is the matrix of gains: each node gathers from its parents."""
    return summed(gain * take(x, parent) for gain, parent in zip(gains, parents, strict=True))


def _push(parents: Parents, gains: Gains, x: Field) -> Field:
    """Pᵀ x: each node scatters to its parents."""
    return add(jnp.zeros_like(x), parents, gains * x)


def _settled(change: Field, size: Field) -> Array:
    """Whether no value moved by more than the rounding of its terms, whose magnitudes add up to `size`."""
    return ~(jnp.abs(change) > 32 * jnp.finfo(size.dtype).eps * (size + 1e-3 * size.mean())).any()


def _repeat(
    step: Callable, start: tuple[Field, Field], most: int, size: Callable = jnp.abs
) -> tuple[Field, Array]:
    """Apply `step` to (x, change) until the change is negligible. Returns x and the number of steps."""

    def again(state: tuple) -> tuple:
        x, change = step(*state[0])
        return (x, change), _settled(change, size(x)), state[2] + 1

    (x, _), settled, count = lax.while_loop(
        lambda state: ~state[1] & (state[2] < most), again, (start, False, jnp.int32(0))
    )
    return jnp.where(settled, x, jnp.nan), count


def _terms(spread: Callable, parents: Parents, gains: Gains, source: Field) -> Callable[[Field], Field]:
    return lambda x: jnp.abs(source) + spread(parents, jnp.abs(gains), jnp.abs(x))


def _iterate(spread: Callable, parents: Parents, gains: Gains, source: Field) -> tuple[Field, Array]:
    def step(x: Field, _: Field) -> tuple[Field, Field]:
        def update(_: Array, pair: tuple[Field, Field]) -> tuple[Field, Field]:
            return source + spread(parents, gains, pair[0]), pair[0]

        x, before = lax.fori_loop(0, _STEPS_BETWEEN_CHECKS, update, (x, x))
        return x, x - before

    most = _MOST_SWEEPS // _REACH + int(len(source) ** 0.5)
    x, checks = _repeat(step, (source, source), most, _terms(spread, parents, gains, source))
    return x, checks * _STEPS_BETWEEN_CHECKS


def _leap(parents: Parents, gains: Gains, _: Array, source: Field) -> tuple[Field, Array]:
    far, far_gains, carry = _joined(parents, gains)
    x, steps = _iterate(_pull, far, far_gains, carry(source))
    return x, steps + 2 * (_REACH - 1)


def _leap_transposed(parents: Parents, gains: Gains, _: Array, source: Field) -> tuple[Field, Array]:
    far, far_gains, carry = _joined(parents, gains)
    x, steps = _iterate(_push, far, far_gains, source)
    return jax.linear_transpose(carry, source)(x)[0], steps


def _joined(parents: Parents, gains: Gains) -> tuple[Array, Array, Callable[[Field], Field]]:
    """Links Q that reach further upstream, and the map S for which x = b + Px becomes x = Sb + Qx.

    From x = Sb + Qx follows x = (b + PSb) + PQx. Paths that meet again share a link, so their number grows
    slowly. A node that would need too many keeps the links that it has.
    """
    count, slots = parents.shape[1], jnp.arange(2 * _WIDTH)[:, None, None]

    def extend(links: tuple[Parents, Gains], _: None) -> tuple[tuple[Parents, Gains], Array]:
        ends, weights = (each[:, parents] for each in links)
        ends, weights = ends.reshape(-1, count), (weights * gains).reshape(-1, count)
        same = (ends[:, None] == ends) & (weights[:, None] != 0)
        is_first = (weights != 0) & ~(same & (slots < slots[:, 0])).any(axis=0)
        is_at = is_first & ((is_first & (slots[:, 0] < slots)).sum(axis=1) == slots[:_WIDTH])
        fits = is_first.sum(axis=0) <= _WIDTH
        merged = ends, (same * weights[:, None]).sum(axis=0)
        far, far_gains = (
            jnp.where(fits, (is_at * new).sum(axis=1, dtype=old.dtype), old)
            for new, old in zip(merged, links, strict=True)
        )
        return (far, far_gains), fits

    start = tuple(jnp.pad(each, ((0, _WIDTH - 2), (0, 0))) for each in (parents, gains))
    (far, far_gains), extended = lax.scan(extend, start, length=_REACH - 1)  # type: ignore[arg-type]

    def carry(source: Field) -> Field:
        def step(carried: Field, fits: Array) -> tuple[Field, None]:
            return jnp.where(fits, source + _pull(parents, gains, carried), carried), None

        return lax.scan(step, source, extended)[0]

    # An empty link leads to its own node, so that the transposed solve's sums do not all meet at node 0.
    return jnp.where(far_gains == 0, jnp.arange(count, dtype=far.dtype), far), far_gains, carry


def _sweep(parents: Parents, gains: Gains, order: Array, source: Field) -> Field:
    (first, second), (first_gain, second_gain) = parents, gains

    def visit(place: Array, x: Field) -> Field:
        node = take(order, place)
        inflow = take(first_gain, node) * take(x, take(first, node))
        inflow += take(second_gain, node) * take(x, take(second, node))
        return put(x, node, take(source, node) + inflow)

    def step(x: Field, _: Field) -> tuple[Field, Field]:
        x = lax.fori_loop(0, len(x), visit, x)
        return x, source + _pull(parents, gains, x) - x

    return _repeat(step, (source, source), _MOST_SWEEPS, _terms(_pull, parents, gains, source))[0]


def _sweep_transposed(parents: Parents, gains: Gains, order: Array, source: Field) -> Field:
    count = len(source)
    rank = put(jnp.zeros_like(order), order, jnp.arange(count, dtype=order.dtype))
    in_order = take(rank, parents.ravel()).reshape(2, count) < rank
    (first, second), (first_gain, second_gain) = parents, jnp.where(in_order, gains, 0)

    def visit(place: Array, state: tuple[Field, Array]) -> tuple[Field, Array]:
        # The value was read at the end of the step before: a read ahead of a write makes XLA copy x.
        x, value = state
        node = take(order, count - 1 - place)
        x = add(x, take(first, node), take(first_gain, node) * value)
        x = add(x, take(second, node), take(second_gain, node) * value)
        return x, take(x, take(order, jnp.maximum(count - 2 - place, 0)))

    def step(x: Field, residual: Field) -> tuple[Field, Field]:
        change = lax.fori_loop(0, count, visit, (residual, take(residual, order[-1])))[0]
        return x + change, _push(parents, jnp.where(in_order, 0, gains), change)

    return _repeat(step, (jnp.zeros_like(source), source), _MOST_SWEEPS)[0]


_forwards = sequential_vmap(with_numpy_version(_sweep, direct.upwind))
_backwards = sequential_vmap(with_numpy_version(_sweep_transposed, direct.upwind_transposed))
