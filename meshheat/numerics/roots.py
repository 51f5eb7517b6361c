"""Roots and fixed points. Both are differentiated implicitly, and not through their iterations."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jaxtyping import Array

Map = Callable[[Array], Array]

_MOST_STEPS = 60
TOLERANCE = 1e-3
"""An iteration has failed if its last step is still larger than this share of the answer."""


def falling_root(function: Map, guess: Array, low: float, high: float) -> tuple[Array, Array]:
    """The root of an elementwise, decreasing function between positive bounds, and whether each converged.

    It is Newton's method, safeguarded by bisection. A function with no root there gives the nearer bound.
    """
    tolerance = 30 * jnp.finfo(guess.dtype).eps

    def search(function: Map, guess: Array) -> tuple[Array, Array]:
        def step(state: tuple) -> tuple:
            x, below, above, _, count = state
            value, slope = jax.jvp(function, (x,), (jnp.ones_like(x),))
            below, above = jnp.where(value > 0, x, below), jnp.where(value > 0, above, x)
            new = jnp.clip(x - value / slope, x / 2, 2 * x)
            is_inside = (below < new) & (new < above) & (jnp.abs(new - x) < 0.7 * (above - below))
            new = jnp.where(is_inside | (jnp.abs(new - x) <= tolerance * x), new, (below + above) / 2)
            change = jnp.where(jnp.isnan(value), jnp.inf, jnp.abs(new / x - 1))
            return new, below, above, change, count + 1

        start = (guess, jnp.full_like(guess, low), jnp.full_like(guess, high), jnp.ones_like(guess), 0)
        root, _, _, change, _ = jax.lax.while_loop(
            lambda state: (state[3] > tolerance).any() & (state[4] < _MOST_STEPS), step, start
        )
        return root, change

    root, change = jax.lax.custom_root(
        function, guess, search, lambda linear, y: y / linear(jnp.ones_like(y)), has_aux=True
    )
    return root, change < TOLERANCE


def fixed_point(update: Map, guess: Array) -> tuple[Array, Array]:
    """Solve x = update(x) by iteration, for x of order one. Returns x and the size of the last step.

    `update` must be a contraction. A derivative can carry no warning, so one whose own iteration does not
    converge is NaN.
    """

    def search(residual: Map, guess: Array) -> tuple[Array, Array]:
        return _iterate(residual, guess, 1.0)

    def invert(linear: Map, target: Array) -> Array:
        scale = jnp.abs(target).max()
        solution, last_step = _iterate(lambda x: linear(x) - target, target, scale)
        return jnp.where(last_step <= TOLERANCE * scale, solution, jnp.nan)

    def tangent(linear: Map, target: Array) -> Array:
        return jax.lax.custom_linear_solve(linear, target, invert, invert)

    return jax.lax.custom_root(lambda x: x - update(x), guess, search, tangent, has_aux=True)


def _iterate(residual: Map, guess: Array, scale: Array | float) -> tuple[Array, Array]:
    tolerance = scale * jnp.finfo(guess.dtype).eps ** 0.6

    def step(state: tuple) -> tuple:
        change = residual(state[0])
        return state[0] - change, jnp.abs(change).max(), state[2] + 1

    start = (guess, jnp.array(jnp.inf, guess.dtype), 0)
    return jax.lax.while_loop(lambda state: (state[1] > tolerance) & (state[2] < _MOST_STEPS), step, start)[
        :2
    ]
