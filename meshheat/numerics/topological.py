"""Order the nodes of a graph in which each has two parents, so that parents come first."""

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_batching import sequential_vmap
from jaxtyping import Array, Int

from meshheat.numerics.arrays import put, take
from meshheat.runtime.host.own_versions import with_numpy_version

_UNSEEN, _WAITING, _DONE = 0, 1, 2


def _parents_first(parents: Int[Array, "2 nodes"]) -> Int[Array, " nodes"]:
    """A topological order, by depth-first search. Cycles are cut where the search meets them.

    Each step first writes what the step before decided, and only then reads, so XLA copies no array.
    """
    first, second = parents
    count = len(first)

    def step(state: tuple) -> tuple:
        marks, stack, order, node, depth, root, placed, last, last_mark, last_place = state
        marks, stack, order = (
            put(marks, last, last_mark),
            put(stack, depth, node),
            put(order, last_place, last),
        )
        one, other = take(first, node), take(second, node)
        wants_one = (take(marks, one) == _UNSEEN) & (one != node)
        wants_other = (take(marks, other) == _UNSEEN) & (other != node)
        descends = wants_one | wants_other
        finishes = ~descends & (take(marks, node) != _DONE)
        root += ~descends & (depth == 0)
        back = jnp.where(depth == 0, jnp.minimum(root, count - 1), take(stack, jnp.maximum(depth - 1, 0)))
        ahead = jnp.where(wants_one, one, jnp.where(wants_other, other, back))
        depth = jnp.where(descends, depth + 1, jnp.maximum(depth - 1, 0))
        mark = jnp.where(descends, _WAITING, _DONE).astype(marks.dtype)
        return marks, stack, order, ahead, depth, root, placed + finishes, node, mark, placed

    blank, zero = jnp.zeros(count + 1, first.dtype), jnp.zeros((), first.dtype)
    start = (blank, blank, blank, zero, zero, zero, zero, zero, zero, zero)
    _, _, order, *_, last, _, last_place = jax.lax.while_loop(lambda state: state[6] < count, step, start)
    return put(order, last_place, last)[:count]


def _parents_first_in_python(parents: np.ndarray) -> list[np.ndarray]:
    first, second = parents.tolist()
    is_seen, order = [False] * len(first), []
    for root in range(len(first)):
        stack = [] if is_seen[root] else [root]
        while stack:
            node = stack[-1]
            is_seen[node] = True
            if not is_seen[first[node]]:
                stack.append(first[node])
            elif not is_seen[second[node]]:
                stack.append(second[node])
            else:
                order.append(stack.pop())
    return [np.array(order, parents.dtype)]


parents_first = sequential_vmap(with_numpy_version(_parents_first, _parents_first_in_python))
