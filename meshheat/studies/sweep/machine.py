"""One machine's part in a sweep: its devices, its memory, and the attitudes that it holds."""

import functools
import itertools
import operator
import os
import queue
import socket
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import equinox as eqx
import jax
import numpy as np

from meshheat.inputs.errors import InputError
from meshheat.pipeline import Attitude, Shape, take_attitude
from meshheat.runtime.compiling import compiling
from meshheat.runtime.devices import default_device, find_devices
from meshheat.studies.sweep.kernel import (
    Case,
    CaseOutput,
    Envelope,
    Problem,
    RowLayout,
    solve_sequentially,
    solve_vectorised,
    wind_of,
)

SHAPE_WORDS, ATTITUDE_WORDS, CASE_WORDS = 80, 250, 320
"""The floats that each node needs for the shape, to work out and hold an attitude, and to solve a case.

They are a little over XLA's own figures for the costliest models, on a mesh with sharp edges.
"""
_SEQUENTIAL_CASES = 32
"""The most cases in one call on a CPU."""
_FULL_LOAD = 2_000_000
"""The most nodes that an accelerator is given at once, over all its cases."""
_compiling = threading.Lock()


@dataclass(frozen=True)
class Job:
    """All that a machine needs, but the cases."""

    problem: Problem
    shape: Shape
    device: str
    memory: float | None
    """The budget of each device, in bytes."""
    is_float64: bool
    cases: int
    attitudes: int

    @property
    def nodes(self) -> int:
        return self.shape.geometry.layout.count

    @property
    def has_many_attitudes(self) -> bool:
        """Whether so few cases share an attitude that an accelerator should compute one for each case."""
        return self.cases < 4 * self.attitudes


class SolvedBatch(NamedTuple):
    """A batch of cases, in NumPy."""

    cases: np.ndarray
    rows: np.ndarray
    layout: RowLayout
    envelope: Envelope
    fields: dict[str, np.ndarray]
    device: str
    place: tuple[str, int, int]
    """The host, the process, and the device's number there."""
    width: int
    seconds: float


class DevicePlan(NamedTuple):
    """How one device is used."""

    threads: int
    width: int
    """The cases that each thread solves at once."""


def plan(job: Job, platform: str, memory: float, cores: int) -> DevicePlan:
    """As many cases at once as the device can use and the budget holds. The default budget allows one."""
    word = job.nodes * (8 if job.is_float64 else 4)
    budget = memory / 2 if job.memory is None else job.memory
    least = (SHAPE_WORDS + ATTITUDE_WORDS + CASE_WORDS) * word
    if job.memory is not None and job.memory < least:
        raise InputError(
            f"One case on this mesh needs about {least / 1e6:,.1f} MB, which is over the memory budget; give "
            f"--memory {least / 1e6 + 1:.0f}MB or more, or coarsen the mesh."
        )
    is_alone = platform == "cpu" or job.has_many_attitudes
    fitting = 1 + int(max(budget - least, 0) / ((CASE_WORDS + ATTITUDE_WORDS * is_alone) * word))
    if platform == "cpu":
        return DevicePlan(min(fitting, cores), 1)
    alike = job.cases if job.has_many_attitudes else -(-job.cases // job.attitudes)
    most = 1 if job.problem.keeps_maps else max(min(fitting, _FULL_LOAD // job.nodes), 1)
    return DevicePlan(1, -(-alike // -(-alike // most)))


class Machine:
    """Solves batches on whichever of its devices is free. `solve` may be called from many threads."""

    def __init__(self, job: Job) -> None:
        devices = find_devices(job.device)
        self._free: queue.SimpleQueue[_DeviceSolver] = queue.SimpleQueue()
        cores = max(_cores() // len(devices), 1)
        chosen = plan(job, devices[0].platform, _memory(devices), cores)
        self.job, self.threads = job, chosen.threads * len(devices)
        for solver in [_DeviceSolver(job, device, chosen) for device in devices] * chosen.threads:
            self._free.put(solver)

    def solve(self, cases: Case) -> SolvedBatch:
        solver = self._free.get()
        try:
            with jax.enable_x64(self.job.is_float64), compiling(is_repeated=True):
                return solver.solve(cases)
        except jax.errors.JaxRuntimeError as error:
            if "RESOURCE_EXHAUSTED" in str(error):
                raise MemoryError from error
            raise
        finally:
            self._free.put(solver)


class _DeviceSolver:
    """One device, with the job's arrays on it."""

    def __init__(self, job: Job, device: Any, chosen: DevicePlan) -> None:
        self._job, self._device, self._width = job, device, chosen.width
        self._is_ready = False
        self._slot: Any = functools.lru_cache(chosen.threads)(lambda angles: (threading.Lock(), []))

    def solve(self, cases: Case) -> SolvedBatch:
        if not self._is_ready:
            self._prepare(cases)
        start, envelope, parts = time.perf_counter(), self._blank, []
        for part in self._parts(cases):
            count = len(part["case"])
            record, envelope = self._call(part, count, envelope)
            # Waiting here keeps queued calls from holding more attitudes than the budget allows.
            parts.append(jax.tree.map(operator.itemgetter(slice(count)), jax.device_get(record)))
        record = jax.tree.map(lambda *values: np.concatenate(values), *parts)
        return SolvedBatch(
            cases["case"],
            record.row,
            record.layout,
            jax.device_get(envelope),
            record.fields,
            self._device.device_kind,
            (socket.gethostname(), os.getpid(), self._device.id),
            self._width,
            time.perf_counter() - start,
        )

    def _prepare(self, cases: Case) -> None:
        """Place the arrays and compile, while the other threads wait."""
        with _compiling:
            if self._is_ready:
                return
            job = self._job
            arrays, others = eqx.partition((job.problem, job.shape, Envelope.blank(job.nodes)), eqx.is_array)
            # Arrays that are tied to no device share the code that `solve` has compiled.
            device = None if self._device == default_device() else self._device
            self._problem, self._shape, self._blank = eqx.combine(jax.device_put(arrays, device), others)
            self._call(next(self._parts(cases)), 0, self._blank)
            self._is_ready = True

    @property
    def _call_size(self) -> int:
        return self._width if self._width > 1 or self._job.problem.keeps_maps else _SEQUENTIAL_CASES

    @property
    def _shares_attitudes(self) -> bool:
        return self._width == 1 or not self._job.has_many_attitudes

    def _parts(self, cases: Case) -> Iterator[Case]:
        """The cases of each call."""
        turns = (np.diff(cases["alpha"]) != 0) | (np.diff(cases["beta"]) != 0)
        edges = [0, *np.flatnonzero(turns & self._shares_attitudes) + 1, len(cases["case"])]
        for first, end in itertools.pairwise(edges):
            for start in range(first, end, self._call_size):
                yield {name: values[start:end][: self._call_size] for name, values in cases.items()}

    def _call(self, part: Case, count: int, envelope: Envelope) -> tuple[CaseOutput, Envelope]:
        # The last case is repeated, so that every call has one size and is compiled once.
        filled = np.minimum(np.arange(self._call_size), len(part["case"]) - 1)
        cases = {name: values[filled] for name, values in part.items()}
        start = self._attitude(part) if self._shares_attitudes else self._shape
        if self._width > 1:
            return solve_vectorised(self._problem, start, cases, envelope)
        return solve_sequentially(self._problem, start, cases, np.array(count, np.int32), envelope)

    def _attitude(self, part: Case) -> Attitude:
        case = {name: values[0, ...] for name, values in part.items()}
        lock, held = self._slot((float(case["alpha"]), float(case["beta"])))
        with lock:
            if not held:
                held.append(take_attitude(self._shape, wind_of(self._problem, case), self._problem.models))
        return held[0]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _memory(devices: list[Any]) -> float:
    """Of each device, in bytes. Where the system does not say, 8 GB is taken."""
    if limit := (devices[0].memory_stats() or {}).get("bytes_limit"):
        return limit
    whole = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else 8e9
    return whole / len(devices)
