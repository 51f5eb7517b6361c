"""Run a sweep on Dask's workers. The scheduler imports this module too, so it imports JAX late."""

import contextlib
import json
import logging
import pickle
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from meshheat.inputs.errors import InputError
from meshheat.runtime.devices import share_gpus

if TYPE_CHECKING:
    from meshheat.studies.sweep.kernel import Case
    from meshheat.studies.sweep.machine import Job, Machine, SolvedBatch
    from meshheat.studies.sweep.workers import Executor

_CONNECT_SECONDS = 10
_log = logging.getLogger("meshheat")


class _RemoteJob:
    """A job as Dask holds it. It is the result of a task, so Dask can make it again if every copy is lost."""

    def __init__(self, job: bytes, code: str) -> None:
        self._job, self._code, self._lock = job, code, threading.Lock()
        self._machine: Machine | None = None

    def __reduce__(self) -> tuple[type, tuple[bytes, str]]:
        return _RemoteJob, (self._job, self._code)

    def solve(self, cases: "Case") -> "SolvedBatch":
        share_gpus()
        from meshheat.runtime.digest import source_digest
        from meshheat.studies.sweep.machine import Machine

        with self._lock:
            if source_digest() != self._code:
                raise InputError(
                    "A Dask worker has another version of meshheat; install this one, and restart it."
                )
            try:
                self._machine = self._machine or Machine(pickle.loads(self._job))
            except ModuleNotFoundError as error:
                raise InputError(
                    f"A Dask worker cannot import '{error.name}', which a model needs; install it on every "
                    "worker, or define the model in the script that calls sweep."
                ) from None
        return self._machine.solve(cases)


class Cluster:
    """A connection to a scheduler, by its address or by the file that `--scheduler-file` wrote."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--scheduler needs Dask; run pip install ".[dask]" in meshheat\'s folder, on every machine.'
            ) from None
        self._address, self._threads, self._counted = address, 0, -1.0
        is_file = address.endswith(".json")
        try:
            if is_file:
                address = json.loads(Path(address).read_text())["address"]
            if not address.strip():
                raise ValueError(address)
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, KeyError):
            raise InputError(
                f"No Dask scheduler answers at '{self._address}'; start one with 'dask scheduler', and give "
                "the address that it prints, such as tcp://127.0.0.1:8786."
            ) from None

    def close(self) -> None:
        self._client.close()

    @contextlib.contextmanager
    def executor(self, job: "Job") -> Iterator["Executor"]:
        import jax

        from meshheat.runtime.digest import source_digest
        from meshheat.studies.sweep.pickling import dumps
        from meshheat.studies.sweep.workers import Executor

        # NumPy's arrays keep their precision, whatever a worker's JAX is set to.
        problem, shape = jax.device_get((job.problem, job.shape))
        packed = dumps(replace(job, problem=problem, shape=shape))
        held: list[Any] = []

        def remote() -> Any:
            """The job's future. Dask gives up on any task under which a few workers die, this one too."""
            if not held or held[0].status == "error":
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    held[:] = [self._client.submit(_RemoteJob, packed, source_digest(), pure=False)]
            return held[0]

        try:
            yield Executor(partial(self._submit, remote), self._count_threads)
        except CancelledError:
            raise self._lost() from None

    def _submit(self, remote: Callable[[], Any], cases: "Case") -> "Future[SolvedBatch]":
        from distributed import KilledWorker

        ours: Future[SolvedBatch] = Future()

        def send() -> None:
            if self._client.status != "running":
                raise self._lost()
            self._client.submit(_RemoteJob.solve, remote(), cases, pure=False).add_done_callback(hand_over)

        def hand_over(theirs: Any) -> None:
            try:
                try:
                    ours.set_result(theirs.result())
                except KilledWorker:
                    _log.warning(
                        "Several Dask workers have died on one batch, which is sent again; if they are "
                        "running out of memory, give them more, or lower --memory."
                    )
                    send()
            except BaseException as error:
                ours.set_exception(error)

        send()
        return ours

    def _count_threads(self) -> int:
        if time.monotonic() > self._counted + 1:
            if self._client.status != "running":
                raise self._lost()
            try:
                workers = self._client.nthreads()
            except OSError:
                raise self._lost() from None
            self._threads, self._counted = sum(workers.values()), time.monotonic()
            _log.info(
                f"Dask has {len(workers):,} worker{'s' * (len(workers) != 1)}"
                + ", so waiting" * (not workers)
            )
        return self._threads

    def _lost(self) -> ConnectionError:
        return ConnectionError(f"The Dask scheduler at '{self._address}' has gone; start it again")
