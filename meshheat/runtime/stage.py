"""`stage`: compile one step of the pipeline on its own, so that other choices of model reuse it."""

import functools
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp

from meshheat.runtime.code_space import make_room, note_new_program
from meshheat.runtime.compiling import policy
from meshheat.runtime.stage_file import Options
from meshheat.runtime.stage_store import is_rehearsing, run_kept

P = ParamSpec("P")
T = TypeVar("T")

_QUICK = (("xla_cpu_use_fusion_emitters", False),)
"""XLA's older CPU code generator compiles this program in half the time, and gathers run nearly as fast."""
_HASTY = (*_QUICK, ("xla_backend_optimization_level", 0), ("xla_cpu_parallel_codegen_split_count", 2))
"""Without LLVM's optimiser it compiles in a third of that time, and runs half as fast."""
_MOST_FOR_HASTE = 2**20
"""The length of the largest array for which one run does not repay the optimiser."""


@jax.tree_util.register_static
@dataclass(frozen=True)
class _Skeleton:
    """All of a pytree but its arrays, whose places hold None."""

    structure: Any
    leaves: tuple[Any, ...]

    def filled(self, arrays: list[Any], given: Sequence[Any] = ()) -> Any:
        supply = iter(arrays)
        leaves = [next(supply) if leaf is None else leaf for leaf in self.leaves]
        return self.structure.unflatten([given[x.place] if isinstance(x, _Given) else x for x in leaves])


@dataclass(frozen=True)
class _Given:
    """A result that is one of the arguments' arrays. XLA would copy it."""

    place: int


def _split(tree: Any, given: Sequence[Any] = ()) -> tuple[_Skeleton, list[Any]]:
    leaves, structure = jax.tree.flatten(tree)
    places = {id(array): _Given(place) for place, array in enumerate(given)}
    leaves = [places.get(id(leaf), leaf) for leaf in leaves]
    others = tuple(None if eqx.is_array(leaf) else leaf for leaf in leaves)
    arrays = [leaf for leaf, other in zip(leaves, others, strict=True) if other is None]
    return _Skeleton(structure, others), arrays


def stage(function: Callable[P, T], *, is_pointwise: bool = False) -> Callable[P, T]:
    """Like `equinox.filter_jit`. The result must depend on the arguments and the package's files alone.

    Long formulas at every point (`is_pointwise`) need XLA's newer code generator, which vectorises them.
    """

    def flat(skeleton: _Skeleton, arrays: list[Any]) -> tuple[_Skeleton, list[Any]]:
        note_new_program()
        arguments, keywords = skeleton.filled(arrays)
        return _split(function(*arguments, **keywords), arrays)

    flat.__name__ = getattr(function, "__name__", "stage")

    @functools.cache
    def jitted(options: Options) -> Any:
        return jax.jit(flat, compiler_options=dict(options) or None)

    @functools.wraps(function)
    def run(*arguments: P.args, **keywords: P.kwargs) -> T:
        skeleton, arrays = _split((arguments, keywords))
        # JAX takes compiler options only for an outermost call.
        is_outermost = is_rehearsing() or not any(
            isinstance(x, jax.core.Tracer) for x in [*arrays, _nothing()]
        )
        if is_outermost:
            make_room()
        options = _options_for(arrays, is_pointwise) if is_outermost else ()
        program = jitted(options)
        if is_outermost and policy.folder is not None:
            program = functools.partial(run_kept, policy.folder, function, options, program)
        skeleton, results = program(skeleton, arrays)
        return skeleton.filled(results, arrays)

    return run


def _options_for(arrays: list[Any], is_pointwise: bool) -> Options:
    is_large = any(array.size > _MOST_FOR_HASTE for array in arrays)
    is_hasty = policy.is_one_off and not is_large and jax.default_backend() == "cpu"
    is_hasty &= "xla_backend_optimization_level" not in os.environ.get("XLA_FLAGS", "")
    options = _HASTY if is_hasty else () if is_pointwise or is_large else _QUICK
    return options if _are_known(options) else ()


@jax.jit
def _nothing() -> jax.Array:
    return jnp.zeros(())


@functools.cache
def _are_known(options: Options) -> bool:
    try:
        _nothing.lower().compile(dict(options))
    except jax.errors.JaxRuntimeError:
        return False
    return True
