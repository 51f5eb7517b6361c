"""`stage`: one step of the pipeline, traced on its own so that other choices of model reuse it.

XLA takes seconds to compile what NumPy runs in tenths. So a stage's first call with arguments of a new shape
runs in NumPy, and only a second call compiles it. The two agree to the linear solvers' tolerance.
"""

import contextlib
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp

from meshheat.runtime import ahead
from meshheat.runtime.compiling import announcing, policy
from meshheat.runtime.host.program import Unsupported
from meshheat.runtime.memory import clear_if_nearly_full, note_new_program, register, release_freed_memory
from meshheat.runtime.uncompiled import Uncompiled, prepare, suits_numpy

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


class _Stage:
    def __init__(self, function: Callable[..., Any], is_repeated: bool) -> None:
        def flat(static: _Static, arrays: list[Any]) -> tuple[_Static, list[Any]]:
            note_new_program()
            arguments, keywords = static.combine(arrays)
            static, results = _partition(function(*arguments, **keywords), arrays)
            # NumPy has no weak types, and the next stage must see the same ones from either way of running.
            return static, [jax.lax.convert_element_type(each, jnp.result_type(each)) for each in results]

        flat.__name__ = getattr(function, "__name__", "stage")
        self.function, self.is_repeated, self.jitted = function, is_repeated, register(jax.jit(flat))
        self.uncompiled: dict[Any, Uncompiled] = {}
        self.seen: set[Any] = set()
        self.compiled: set[Any] = set()

    def __call__(self, static: _Static, arrays: list[Any]) -> tuple[_Static, list[Any]]:
        if any(isinstance(x, jax.core.Tracer) for x in [*arrays, _trace_probe()]):
            return self.jitted(static, arrays)
        clear_if_nearly_full()
        signature = (static, *((x.shape, x.dtype) for x in arrays), jax.config.values["jax_enable_x64"])
        if signature in self.compiled:
            return self.jitted(static, arrays)
        is_rare = policy.is_one_off or signature not in self.seen
        if not policy.is_one_off:
            self.seen.add(signature)
        if is_rare and not (self.is_repeated or policy.is_repeated) and suits_numpy(arrays):
            with contextlib.suppress(Unsupported):
                return self._in_numpy(signature, static, arrays)
        with announcing():
            ahead.wait_for((self, signature))
            results = self.jitted(static, arrays)
        self.compiled.add(signature)
        # The compiler frees hundreds of megabytes, just as the stage asks for its own.
        release_freed_memory()
        return results

    def _in_numpy(self, signature: Any, static: _Static, arrays: list[Any]) -> tuple[_Static, list[Any]]:
        program = self.uncompiled.get(signature) or prepare(self.function, self.jitted, static, arrays)
        results = program(arrays)
        if policy.is_one_off:
            self.uncompiled[signature] = program
        else:
            ahead.start((self, signature), functools.partial(self.jitted, static, arrays))
        return results


def stage(function: Callable[P, T], *, is_repeated: bool = False) -> Callable[P, T]:
    """Like `equinox.filter_jit`. The result must depend on the arguments and the package's files alone.

    Set `is_repeated` for one that is called many times or holds a long loop, so that it is compiled at once.
    """
    call = _Stage(function, is_repeated)

    @functools.wraps(function)
    def run(*arguments: P.args, **keywords: P.kwargs) -> T:
        static, arrays = _partition((arguments, keywords))
        static, results = call(static, arrays)
        return static.combine(results, arrays)

    return run


@jax.jit
def _trace_probe() -> jax.Array:
    """A tracer within any `jit`, even one that passes a stage nothing but constants."""
    return jnp.zeros(())
