"""Deal a sweep's cases out in batches, to this machine's threads or to any other crew."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import NamedTuple

from meshheat.studies.sweep.kernel import Case
from meshheat.studies.sweep.machine import Job, Machine, Solved

_BATCH_SECONDS, _MOST_BATCHES_A_SECOND = 0.4, 50
_FIRST_BATCH_NODES = 100_000


class Crew(NamedTuple):
    submit: Callable[[Case], "Future[Solved]"]
    threads: Callable[[], int]
    """How many batches it can solve at once, just now."""


def solve_all(crew: Crew, job: Job, cases: Case) -> Iterator[Solved | None]:
    """Deal the cases out in their order. It yields each batch as it ends, and None after a quiet second.

    Batches grow until they take `_BATCH_SECONDS`, which suits any mesh and device. No result depends on them.
    """
    count, dealt, width = len(cases["case"]), 0, 1
    running: set[Future[Solved]] = set()
    most = 1 if job.problem.keeps_maps else count
    size = max(_FIRST_BATCH_NODES // job.nodes, 1)
    while dealt < count or running:
        threads = max(crew.threads(), 1)
        while dealt < count and len(running) < 2 * threads:
            share = min(size, most, -(-(count - dealt) // threads))
            end = min(dealt + -(-share // width) * width, count)
            running.add(crew.submit({name: values[dealt:end] for name, values in cases.items()}))
            dealt = end
        ended, running = wait(running, timeout=1, return_when=FIRST_COMPLETED)
        for solved in (future.result() for future in ended):
            seconds = max(_BATCH_SECONDS, threads / _MOST_BATCHES_A_SECOND)
            size = max(int(len(solved.cases) * min(seconds / solved.seconds, 8)), 1)
            width = solved.width
            yield solved
        if not ended:
            yield None


@contextlib.contextmanager
def local_crew(job: Job) -> Iterator[Crew]:
    machine = Machine(job)
    pool = ThreadPoolExecutor(machine.threads)
    try:
        yield Crew(lambda cases: pool.submit(machine.solve, cases), lambda: machine.threads)
    finally:
        pool.shutdown(cancel_futures=True)
