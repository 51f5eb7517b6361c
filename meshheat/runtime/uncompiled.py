"""A stage as a NumPy program: when one will do, and where it comes from."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np

from meshheat.runtime import stage_file
from meshheat.runtime.compiling import policy
from meshheat.runtime.devices import default_device
from meshheat.runtime.host.program import Program, Unsupported
from meshheat.runtime.host.translate import translate

_LARGEST, _LARGEST_ONE_OFF = 2**20, 2**22
"""Elements in the largest argument: those of about 120,000 and 500,000 faces. NumPy's time is lost if the
stage is compiled after all, so the limit is higher where it will not be."""
_DEBUGGING = ("jax_debug_nans", "jax_debug_infs", "jax_disable_jit")


class Uncompiled(NamedTuple):
    program: Program
    argument_types: list[np.dtype]
    result_types: list[tuple[tuple[int, ...], np.dtype]]
    structure: Any
    """That of the results, as a pytree."""

    def __call__(self, arrays: list[Any]) -> Any:
        # As under XLA, a branch that is not selected may overflow or be NaN.
        with np.errstate(all="ignore"), _or_unsupported():
            results = [*map(np.array, self.program(*map(np.asarray, arrays, self.argument_types)))]
        if [(each.shape, each.dtype) for each in results] != self.result_types:
            raise Unsupported("a result of another type than JAX's")
        return self.structure.unflatten(jax.device_put(results))


@contextlib.contextmanager
def _or_unsupported() -> Iterator[None]:
    """JAX has already checked the program, so an error here means only that NumPy cannot run it."""
    try:
        yield
    except Exception as error:
        raise Unsupported(repr(error)) from error


def suits_numpy(arrays: list[Any]) -> bool:
    """Whether the work is small, and JAX would do it on the one CPU device that it uses by default."""
    device = default_device()
    largest = _LARGEST_ONE_OFF if policy.is_one_off else _LARGEST
    return (
        device.platform == "cpu"
        and not any(jax.config.values[name] for name in _DEBUGGING)
        and all(
            x.size <= largest and (not isinstance(x, jax.Array) or x.devices() == {device}) for x in arrays
        )
    )


def prepare(function: Callable[..., Any], jitted: Any, static: Any, arrays: list[Any]) -> Uncompiled:
    """Trace and translate `jitted(static, arrays)`, unless an earlier run has left that in the cache."""
    types = [jax.typeof(array) for array in arrays]
    path: Path | None = None
    if policy.folder is not None:
        path = stage_file.path_for(policy.folder, function, static, types)
    if path is not None and (stored := stage_file.read(path)) is not None:
        return stored
    traced = jitted.trace(static, arrays)
    with _or_unsupported():
        jaxpr = traced.lojax.jaxpr
        program = translate(jaxpr)
    if len(jaxpr.in_avals) != len(arrays):
        raise Unsupported("arguments that JAX has added")
    made = Uncompiled(
        program,
        [each.dtype for each in types],
        [(each.shape, each.dtype) for each in jaxpr.out_avals],
        traced.out_tree,
    )
    if path is not None:
        with contextlib.suppress(OSError):
            stage_file.write(path, made)
    return made
