"""Submit a sweep's cases in batches, to this machine's threads or to Dask's workers."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import NamedTuple

from meshheat.studies.sweep.kernel import Case
from meshheat.studies.sweep.machine import Job, Machine, SolvedBatch

_BATCH_SECONDS, _MOST_BATCHES_A_SECOND = 0.4, 50
_FIRST_BATCH_NODES = 100_000


class Executor(NamedTuple):
    submit: Callable[[Case], "Future[SolvedBatch]"]
    threads: Callable[[], int]
    """How many batches it can solve at once, just now."""


def solve_all(executor: Executor, job: Job, cases: Case) -> Iterator[SolvedBatch | None]:
    """Submit the cases in their order. It yields each batch as it ends, and None after a quiet second.

    Batches grow until they take `_BATCH_SECONDS`, which suits any mesh and device. No result depends on them.
    """
    count, submitted, width = len(cases["case"]), 0, 1
    running: set[Future[SolvedBatch]] = set()
    most = 1 if job.problem.keeps_maps else count
    size = max(_FIRST_BATCH_NODES // job.nodes, 1)
    while submitted < count or running:
        threads = max(executor.threads(), 1)
        while submitted < count and len(running) < 2 * threads:
            share = min(size, most, -(-(count - submitted) // threads))
            end = min(submitted + -(-share // width) * width, count)
            running.add(executor.submit({name: values[submitted:end] for name, values in cases.items()}))
            submitted = end
        ended, running = wait(running, timeout=1, return_when=FIRST_COMPLETED)
        for solved in (future.result() for future in ended):
            seconds = max(_BATCH_SECONDS, threads / _MOST_BATCHES_A_SECOND)
            size = max(int(len(solved.cases) * min(seconds / solved.seconds, 8)), 1)
            width = solved.width
            yield solved
        if not ended:
            yield None


@contextlib.contextmanager
def local_executor(job: Job) -> Iterator[Executor]:
    machine = Machine(job)
    pool = ThreadPoolExecutor(machine.threads)
    try:
        yield Executor(lambda cases: pool.submit(machine.solve, cases), lambda: machine.threads)
    finally:
        pool.shutdown(cancel_futures=True)
