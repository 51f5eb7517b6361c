"""`stored`: make XLA work a value out once, and its derivative too.

On a CPU, XLA copies cheap arithmetic into every kernel that uses its result. In a gradient that can put
thousands of operations in each of dozens of kernels. It never copies a division, so this divides by one.
`lax.optimization_barrier` would do, but JAX 0.10 removes it too early.
"""

from typing import TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir
from jaxtyping import Array

T = TypeVar("T")
_stored = Primitive("meshheat_stored")
_stored.def_impl(lambda x: x)
_stored.def_abstract_eval(lambda x: x)
ad.deflinear2(
    _stored, lambda cotangent, _: [cotangent if type(cotangent) is ad.Zero else _stored.bind(cotangent)]
)
batching.defvectorized(_stored)


def _divided_by_one(x: Array) -> Array:
    return x / jnp.where(jnp.isnan(x), x, 1)


mlir.register_lowering(_stored, lambda _, x: [x])
mlir.register_lowering(_stored, mlir.lower_fun(_divided_by_one, multiple_results=False), platform="cpu")


_derivative_stored = jax.custom_jvp(lambda x: x)
_derivative_stored.defjvp(lambda x, change: (_derivative_stored(*x), _stored.bind(*change)))


def derivative_stored(values: T) -> T:
    """The same, with only the derivatives of its fields stored: for values that many formulas use."""
    return jax.tree.map(lambda x: _derivative_stored(x) if eqx.is_inexact_array(x) and x.ndim else x, values)


def stored(values: T) -> T:
    """The same floating-point arrays."""
    return jax.tree.map(_stored.bind, values)
