"""`stage`: compile one step of the pipeline on its own, so that other choices of model reuse it."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp

from meshheat.runtime.compiling import policy
from meshheat.runtime.memory_maps import clear_if_nearly_full, note_new_program, register
from meshheat.runtime.stage_cache import is_dry_run, run_cached
from meshheat.runtime.xla_options import Options, options_for

P = ParamSpec("P")
T = TypeVar("T")


@jax.tree_util.register_static
@dataclass(frozen=True)
class _Static:
    """The static part of a pytree: its structure, and its leaves with None in index of each array."""

    structure: Any
    leaves: tuple[Any, ...]

    def combine(self, arrays: list[Any], inputs: Sequence[Any] = ()) -> Any:
        supply = iter(arrays)
        leaves = [next(supply) if leaf is None else leaf for leaf in self.leaves]
        return self.structure.unflatten([inputs[x.index] if isinstance(x, _Alias) else x for x in leaves])


@dataclass(frozen=True)
class _Alias:
    """A result that is one of the arguments' arrays. It is passed round the program, which would copy it."""

    index: int


def _partition(tree: Any, inputs: Sequence[Any] = ()) -> tuple[_Static, list[Any]]:
    leaves, structure = jax.tree.flatten(tree)
    aliases = {id(array): _Alias(index) for index, array in enumerate(inputs)}
    leaves = [aliases.get(id(leaf), leaf) for leaf in leaves]
    others = tuple(None if eqx.is_array(leaf) else leaf for leaf in leaves)
    arrays = [leaf for leaf, other in zip(leaves, others, strict=True) if other is None]
    return _Static(structure, others), arrays


def stage(function: Callable[P, T], *, is_pointwise: bool = False) -> Callable[P, T]:
    """Like `equinox.filter_jit`. The result must depend on the arguments and the package's files alone.

    Set `is_pointwise` for long formulas evaluated at every point. They keep XLA's newer code generator, which
    is slower to compile but vectorises them.
    """

    def flat(static: _Static, arrays: list[Any]) -> tuple[_Static, list[Any]]:
        note_new_program()
        arguments, keywords = static.combine(arrays)
        return _partition(function(*arguments, **keywords), arrays)

    flat.__name__ = getattr(function, "__name__", "stage")

    @functools.cache
    def jitted(options: Options) -> Any:
        return register(jax.jit(flat, compiler_options=dict(options) or None))

    @functools.wraps(function)
    def run(*arguments: P.args, **keywords: P.kwargs) -> T:
        static, arrays = _partition((arguments, keywords))
        # JAX takes compiler options only for an outermost call.
        is_outermost = is_dry_run() or not any(
            isinstance(x, jax.core.Tracer) for x in [*arrays, _trace_probe()]
        )
        if is_outermost:
            clear_if_nearly_full()
        largest = max((array.size for array in arrays), default=0)
        options = options_for(largest, is_pointwise) if is_outermost else ()
        program = jitted(options)
        if is_outermost and policy.folder is not None:
            program = functools.partial(run_cached, policy.folder, function, options, program)
        static, results = program(static, arrays)
        return static.combine(results, arrays)

    return run


@jax.jit
def _trace_probe() -> jax.Array:
    """A tracer within any `jit`, even one that passes a stage nothing but constants."""
    return jnp.zeros(())
