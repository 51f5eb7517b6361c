"""How this process compiles. The command line changes it; the library alone never does."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

STARTED = time.time()
"""When this module was imported. The command imports it before the solver, so a source file that is newer
may differ from the code in memory."""


@dataclass
class Policy:
    folder: Path | None = None
    """Where each stage's executable is cached for later runs. Only this user may be able to write there."""
    is_one_off: bool = False
    """Each stage runs about once, so that compiling costs more than running."""


policy = Policy()


@contextlib.contextmanager
def compiling(folder: Path | None, is_one_off: bool) -> Iterator[None]:
    """Follow this policy meanwhile, in every thread."""
    before = policy.folder, policy.is_one_off
    policy.folder, policy.is_one_off = folder, is_one_off
    try:
        yield
    finally:
        policy.folder, policy.is_one_off = before
