"""Checks on the numbers that users give. A traced number has no value yet, and passes."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from meshheat.inputs.errors import InputError


def as_float(value: Any) -> Float[Array, "..."]:
    """An array of JAX's default float type, so that loops and compiled functions see one type."""
    return jnp.asarray(value, dtype=jnp.result_type(float))


def checked(
    value: Any, what: str, rule: str = "finite", allowed: Callable[[np.ndarray], np.ndarray] = np.isfinite
) -> Float[Array, "..."]:
    """`value` as a float array, or an InputError that says "The `what` must be `rule`"."""
    if any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(value)):
        return as_float(value)
    numbers = np.asarray(value)
    if numbers.dtype.kind not in "iuf" or numbers.size == 0:
        raise InputError(f"The {what} must be a number in SI units, not {value!r}.")
    bad = ~(np.isfinite(numbers) & allowed(numbers))
    if bad.any():
        raise InputError(f"The {what} must be {rule}, not {numbers[bad].flat[0]:g}.")
    return as_float(numbers)


def positive(value: Any, what: str) -> Float[Array, "..."]:
    """`value` as a float array, or an InputError unless it is finite and above zero."""
    return checked(value, what, "a finite number above zero", lambda numbers: numbers > 0)


def not_negative(value: Any, what: str) -> Float[Array, "..."]:
    """`value` as a float array, or an InputError unless it is finite and zero or more."""
    return checked(value, what, "zero or more", lambda numbers: numbers >= 0)
