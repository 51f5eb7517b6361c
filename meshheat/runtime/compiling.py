"""Whether stages are compiled, and where their programs are kept. The command line sets both."""

import contextlib
import logging
import threading
import time
from collections.abc import Iterator
from pathlib import Path

STARTED = time.time()
"""When this module was imported. The command imports it before the solver, so a source file that is newer
may differ from the code in memory."""
_log = logging.getLogger(__name__)


class Policy(threading.local):
    """Each thread has its own."""

    folder: Path | None = None
    """Where each stage's NumPy program is kept for later runs. Only this user may be able to write there."""
    is_one_off: bool = False
    """Each stage runs only a few times, so none is compiled unless NumPy cannot run it."""
    is_repeated: bool = False
    """Each stage runs many times, so it is compiled at its first call. This overrides `is_one_off`."""
    shares_sizes: bool = False
    """Meshes are padded to very few sizes, so that one run's programs serve the next mesh too."""


policy = Policy()


@contextlib.contextmanager
def compiling(**changes: Path | bool | None) -> Iterator[None]:
    """Change these fields of the policy meanwhile."""
    before = {name: getattr(policy, name) for name in changes}
    vars(policy).update(changes)
    try:
        yield
    finally:
        vars(policy).update(before)


@contextlib.contextmanager
def announcing() -> Iterator[None]:
    """Let the progress line say that the wait is for the compiler."""
    _log.info("compiling")
    try:
        yield
    finally:
        _log.info("")
