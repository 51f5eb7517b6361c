"""A smooth stand-in for the largest value of a field."""

import math

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool

from meshheat.numerics.arrays import Field, Scalar

MARGIN = 0.05


def smooth_peak(values: Field, counted: Bool[Array, " nodes"]) -> Scalar:
    """The p-norm of N values, with p = ln N / ln 1.05. It lies from 0 to 5% above their peak, on any mesh.

    If every value is negative, the exponent is −p, which keeps that bound.
    """
    peak = jax.lax.stop_gradient(jnp.where(counted, values, -jnp.inf).max())
    power = jnp.log(counted.sum() + 1.0) / math.log1p(MARGIN) * jnp.where(peak < 0, -1, 1)
    ratio = values / jnp.where(peak == 0, 1, peak)
    near = counted & (ratio > 0)
    terms = jnp.where(near, jnp.where(near, ratio, 1) ** power, 0)
    return peak * jnp.maximum(terms.sum(), 1e-30) ** (1 / power)
