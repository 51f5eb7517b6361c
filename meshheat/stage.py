"""`stage`: compile one step of the pipeline on its own, so that other choices of model reuse it."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp

P = ParamSpec("P")
T = TypeVar("T")

_QUICKER: dict[str, str | bool] = {"xla_cpu_use_fusion_emitters": False}
"""XLA's older CPU code generator compiles this program in half the time, and it runs about as fast."""


def stage(function: Callable[P, T]) -> Callable[P, T]:
    nested = eqx.filter_jit(function)
    alone = eqx.filter_jit(function, compiler_options=_QUICKER)  # type: ignore[call-overload]

    @functools.wraps(function)
    def run(*arguments: P.args, **keywords: P.kwargs) -> T:
        # JAX takes compiler options only for an outermost call.
        is_outermost = not any(map(_is_traced, [_nothing(), *jax.tree.leaves((arguments, keywords))]))
        return (alone if is_outermost and _options_are_known() else nested)(*arguments, **keywords)

    return run


def _is_traced(value: Any) -> bool:
    return isinstance(value, jax.core.Tracer)


@jax.jit
def _nothing() -> jax.Array:
    return jnp.zeros(())


@functools.cache
def _options_are_known() -> bool:
    try:
        _nothing.lower().compile(_QUICKER)
    except jax.errors.JaxRuntimeError:
        return False
    return True
