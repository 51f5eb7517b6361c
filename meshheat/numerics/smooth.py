"""Switches with a continuous slope, since an optimiser walks through every one of them."""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from meshheat.inputs.checks import as_float


def smoothstep(value: ArrayLike, start: Array | float, end: Array | float) -> Float[Array, "..."]:
    """0 before `start` and 1 after `end`, with no slope at either."""
    share = jnp.clip((as_float(value) - start) / (end - start), 0, 1)
    return share**2 * (3 - 2 * share)


def positive_part(value: Array, width: ArrayLike) -> Array:
    """max(value, 0) with a continuous slope: exactly zero below 0, and rounded off over `width`."""
    above = jnp.maximum(value, 0)
    return above * above**2 / (above**2 + width**2)


def mix(first: ArrayLike, second: ArrayLike, share: Array) -> Array:
    """`first` where `share` is 0, and `second` where it is 1."""
    return (1 - share) * first + share * second
