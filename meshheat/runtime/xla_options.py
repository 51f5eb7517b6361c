"""The options that shorten XLA's compile time on a CPU.

They are not a stable interface, so each is tried on an empty program, and left out if this XLA rejects it.
"""

import functools
import os
from typing import Any

import jax

from meshheat.runtime.compiling import policy

Options = tuple[tuple[str, Any], ...]

_LEGACY_EMITTER = ("xla_cpu_use_fusion_emitters", False)
"""XLA's older code generator, which JAX 0.10 has and 0.12 lacks. It skips the MLIR passes that the newer one
runs for every kernel, so it compiles in half the time, and gathers run nearly as fast."""
_NO_OPTIMISER = ("xla_backend_optimization_level", 0)
"""Without LLVM's optimiser a stage compiles two to three times as fast, and runs about that much slower."""
_TWO_MODULES = ("xla_cpu_parallel_codegen_split_count", 2)
"""Each LLVM module has a fixed cost, and by default a program is split into many."""

_LARGE_ARRAY = 2**20
"""Beyond this many elements, even a single run repays full optimisation."""


def options_for(largest_array: int, is_pointwise: bool) -> Options:
    """The options for a stage, given the number of elements in its largest argument."""
    if largest_array > _LARGE_ARRAY:
        return ()
    is_level_free = _NO_OPTIMISER[0] not in os.environ.get("XLA_FLAGS", "")
    if policy.is_one_off and is_level_free and jax.default_backend() == "cpu":
        return supported(_LEGACY_EMITTER, _NO_OPTIMISER, _TWO_MODULES)
    return () if is_pointwise else supported(_LEGACY_EMITTER)


def fast_compile_flags() -> str:
    """A value for XLA_FLAGS that makes a whole process compile fast. XLA aborts on a flag that it lacks."""
    return " ".join(f"--{name}={value}".lower() for name, value in supported(_LEGACY_EMITTER, _NO_OPTIMISER))


def supported(*options: tuple[str, Any]) -> Options:
    """Those of the options that this XLA accepts."""
    return tuple(filter(_is_accepted, options))


@functools.cache
def _is_accepted(option: tuple[str, Any]) -> bool:
    try:
        jax.jit(lambda: None).lower().compile(dict([option]))
    except jax.errors.JaxRuntimeError:
        return False
    return True
