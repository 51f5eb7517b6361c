"""A cache of executables on disk, so that a later run neither traces nor compiles a stage.

Whatever goes wrong with a file, the stage is compiled afresh.
"""

import contextlib
import logging
import types
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import get_opaque_trace_state

from meshheat.runtime import stage_file
from meshheat.runtime.compiling import policy
from meshheat.runtime.stage_file import ArrayType, Entry, types_of
from meshheat.runtime.xla_options import Options

Program = Callable[..., Any]
_COMPILING = "compiling, for this and later runs"
_log = logging.getLogger(__name__)


class _CachedStage:
    """One stage for one signature of arguments.

    Creating it reads the cache file, or else traces the stage. `prepare` then loads or compiles the
    executable, and may run in another thread.
    """

    def __init__(
        self, path: Path, device: Any, jitted: Any, static: Any, signature: tuple[ArrayType, ...]
    ) -> None:
        self._path, self._device, self._jitted = path, device, jitted
        self._program: Program | None = None
        entry = stage_file.read(path)
        self._is_new = entry is None
        if entry:
            self._results = entry.results, entry.result_types
            self.prepare: Callable[[], tuple[Program, Entry | None]] = lambda: (entry.load(device), None)
        else:
            _log.info(_COMPILING)
            shapes = [jax.ShapeDtypeStruct(shape, dtype, weak_type=weak) for shape, dtype, weak in signature]
            traced = jitted.trace(static, shapes)
            lowered = traced.lower()
            self._results = lowered.out_tree, types_of(traced.jaxpr.out_avals)
            self.prepare = partial(self._compile, lowered)

    def _compile(self, lowered: jax.stages.Lowered) -> tuple[Program, Entry | None]:
        pattern = f"jit_{self._jitted.__name__}-*-cache"
        others = set(self._path.parent.glob(pattern))
        program = lowered.compile()
        with contextlib.suppress(Exception):
            entry = Entry.of(lowered, program, self._results[1])
            # JAX's own copy is not needed, and would keep a lost file from being made again. Those that were
            # there before may be a GPU's.
            for copy in set(self._path.parent.glob(pattern)) - others:
                copy.unlink(missing_ok=True)
            return entry.load(self._device), entry
        return program, None

    def placeholders(self) -> Any:
        """Zeros with the shapes and types of the results, for a dry run."""
        structure, signature = self._results
        return structure.unflatten(
            jnp.full(shape, np.zeros((), dtype).item(), None if weak else dtype)
            for shape, dtype, weak in signature
        )

    def __call__(self, *arguments: Any) -> Any:
        if self._program is not None:
            return self._program(*arguments)
        self._program = self._jitted
        with contextlib.suppress(Exception):
            if self._is_new:
                _log.info(_COMPILING)
            program, unwritten = self.prepare()
            if self._is_new:
                _log.info("")
            result = program(*arguments)
            if unwritten:
                # What came from JAX's own cache is saved without its machine code, and fails only when run.
                jax.block_until_ready(result)
                with contextlib.suppress(OSError):
                    stage_file.write(self._path, unwritten)
            self._program = program
            return result
        return self._jitted(*arguments)


@dataclass
class _DryRun:
    trace: Any = None
    pool: ThreadPoolExecutor | None = None


_stages: dict[Any, _CachedStage | None] = {}
_dry_run = _DryRun()


def run_cached(
    folder: Path, function: Program, options: Options, jitted: Any, static: Any, arrays: list[Any]
) -> Any:
    """Return `jitted(static, arrays)`, from a cached executable if the stage can have one."""
    device, cached = _only_device(arrays), None
    if device is not None and _is_cacheable(function):
        signature = types_of(map(jax.typeof, arrays))
        call = (folder, jitted, static, signature, device, jax.config.values["jax_enable_x64"])
        if call not in _stages:
            _stages[call] = None
            # An error in the stage itself comes again from `jitted`.
            with contextlib.suppress(Exception):
                path = folder / stage_file.file_name(function, options, static, signature, device)
                _stages[call] = cached = _CachedStage(path, device, jitted, static, signature)
                if _dry_run.pool is not None and is_dry_run():
                    cached.prepare = _dry_run.pool.submit(cached.prepare).result
        cached = _stages[call]
    if not is_dry_run():
        return (cached or jitted)(static, arrays)
    if cached is None:
        raise _DryRunEnded
    return cached.placeholders()


class _DryRunEnded(Exception):
    """The dry run met a stage that cannot be cached, so its results are unknown."""


def is_dry_run() -> bool:
    """Whether this is the dry run's own trace. An inner one gets no placeholders, since JAX may cache it."""
    return _dry_run.trace is not None and _dry_run.trace == get_opaque_trace_state()


@contextlib.contextmanager
def precompiling(work: Callable[[], object]) -> Iterator[None]:
    """Load or compile the stages of `work` in background threads, ahead of their use within this block.

    A dry run of `work` under `jax.eval_shape` finds the stages, so it must be traceable. An error only ends
    the dry run, since the real run will meet it too.
    """

    def dry_run() -> None:
        _dry_run.trace = get_opaque_trace_state()
        with contextlib.suppress(Exception):
            work()

    _dry_run.pool = pool = ThreadPoolExecutor(2)
    try:
        if policy.folder is not None:
            jax.eval_shape(dry_run)
        yield
    finally:
        _dry_run.trace = _dry_run.pool = None
        pool.shutdown(wait=False, cancel_futures=True)


def _only_device(arrays: list[Any]) -> Any:
    """The default device, if it is a CPU and holds all of the arrays."""
    device = _default_device()
    here = jax.sharding.make_single_device_sharding(device)
    shardings = (getattr(array, "sharding", here) for array in arrays)
    is_here = all(type(sharding) is type(here) and sharding == here for sharding in shardings)
    return device if is_here and device.platform == "cpu" else None


def _default_device() -> Any:
    chosen = jax.config.values["jax_default_device"]
    return jax.local_devices(backend=chosen)[0] if chosen is None or isinstance(chosen, str) else chosen


def _is_cacheable(function: Program) -> bool:
    """Whether its name identifies the function: it is the package's own, at top level, with no closure."""
    return (
        isinstance(function, types.FunctionType)
        and function.__module__.partition(".")[0] == "meshheat"
        and "<" not in function.__qualname__
        and not function.__closure__
    )
