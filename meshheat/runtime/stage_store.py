"""Executables on disk, so that a later run neither traces nor compiles a stage.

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
from meshheat.runtime.stage_file import Entry, Kind, Options, kinds_of

Program = Callable[..., Any]
_log = logging.getLogger(__name__)


class _Kept:
    """One stage for one kind of arguments. Making it reads its file, or else traces it."""

    def __init__(self, path: Path, device: Any, jitted: Any, skeleton: Any, kinds: tuple[Kind, ...]) -> None:
        self._path, self._device, self._jitted = path, device, jitted
        self._program: Program | None = None
        if entry := stage_file.read(path):
            self._results = entry.results, entry.result_kinds
            self.prepare: Callable[[], tuple[Program, Entry | None]] = lambda: (entry.load(device), None)
        else:
            _log.info("compiling, for this and later runs")
            shapes = [jax.ShapeDtypeStruct(shape, dtype, weak_type=weak) for shape, dtype, weak in kinds]
            traced = jitted.trace(skeleton, shapes)
            lowered = traced.lower()
            self._results = lowered.out_tree, kinds_of(traced.jaxpr.out_avals)
            self.prepare = partial(self._compile, lowered)

    def _compile(self, lowered: jax.stages.Lowered) -> tuple[Program, Entry | None]:
        program = lowered.compile()
        with contextlib.suppress(Exception):
            entry = Entry.of(lowered, program, self._results[1])
            # JAX's own copy is not needed, and would keep a lost file from being made again.
            for copy in self._path.parent.glob(f"jit_{self._jitted.__name__}-*-cache"):
                copy.unlink(missing_ok=True)
            return entry.load(self._device), entry
        return program, None

    def stand_in(self) -> Any:
        """Results of the right shapes and types, for a rehearsal."""
        structure, kinds = self._results
        return structure.unflatten(
            jnp.full(shape, np.zeros((), dtype).item(), None if weak else dtype)
            for shape, dtype, weak in kinds
        )

    def __call__(self, *arguments: Any) -> Any:
        if self._program is not None:
            return self._program(*arguments)
        self._program = self._jitted
        with contextlib.suppress(Exception):
            program, unwritten = self.prepare()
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
class _Rehearsal:
    trace: Any = None
    pool: ThreadPoolExecutor | None = None


_kept: dict[Any, _Kept | None] = {}
_rehearsal = _Rehearsal()


def run_kept(
    folder: Path, function: Program, options: Options, jitted: Any, skeleton: Any, arrays: list[Any]
) -> Any:
    """Return `jitted(skeleton, arrays)`, by way of the folder where that is safe."""
    device, kept = _only_device(arrays), None
    if device is not None and _is_named(function):
        kinds = kinds_of(map(jax.typeof, arrays))
        call = (folder, jitted, skeleton, kinds, device, jax.config.values["jax_enable_x64"])
        if call not in _kept:
            _kept[call] = None
            # An error in the stage itself comes again from `jitted`.
            with contextlib.suppress(Exception):
                path = folder / stage_file.file_name(function, options, skeleton, kinds, device)
                _kept[call] = kept = _Kept(path, device, jitted, skeleton, kinds)
                if _rehearsal.pool is not None and is_rehearsing():
                    kept.prepare = _rehearsal.pool.submit(kept.prepare).result
        kept = _kept[call]
    if not is_rehearsing():
        return (kept or jitted)(skeleton, arrays)
    if kept is None:
        raise _RehearsalOver
    return kept.stand_in()


class _RehearsalOver(Exception):
    """A stage cannot be prepared ahead."""


def is_rehearsing() -> bool:
    """Not within any inner trace, which JAX might remember with its stand-ins."""
    return _rehearsal.trace is not None and _rehearsal.trace == get_opaque_trace_state()


@contextlib.contextmanager
def rehearsed(work: Callable[[], object]) -> Iterator[None]:
    """Go through `work` on shapes alone, so that threads load or compile its stages ahead of their use.

    It must be fit for `jax.jit`. An error only ends the rehearsal, since the real run will meet it too.
    """

    def rehearse() -> None:
        _rehearsal.trace = get_opaque_trace_state()
        with contextlib.suppress(Exception):
            work()

    _rehearsal.pool = pool = ThreadPoolExecutor(2)
    try:
        if policy.folder is not None:
            jax.eval_shape(rehearse)
        yield
    finally:
        _rehearsal.trace = _rehearsal.pool = None
        pool.shutdown(wait=False, cancel_futures=True)


def _only_device(arrays: list[Any]) -> Any:
    """The default device, if it is a CPU and holds all of the arrays."""
    device = _default_device()
    here = jax.sharding.SingleDeviceSharding(device)
    shardings = (getattr(array, "sharding", here) for array in arrays)
    is_here = all(type(sharding) is type(here) and sharding == here for sharding in shardings)
    return device if is_here and device.platform == "cpu" else None


def _default_device() -> Any:
    chosen = jax.config.values["jax_default_device"]
    return jax.local_devices(backend=chosen)[0] if chosen is None or isinstance(chosen, str) else chosen


def _is_named(function: Program) -> bool:
    """Whether the function is the package's, and its name says all about it."""
    return (
        isinstance(function, types.FunctionType)
        and function.__module__.partition(".")[0] == "meshheat"
        and "<" not in function.__qualname__
        and not function.__closure__
    )
