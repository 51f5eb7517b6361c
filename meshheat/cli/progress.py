"""Progress on standard error, for whatever takes longer than two seconds.

with progress("Solving"):
    ...
with progress("Sweeping", total=len(cases)) as step:
    for case in cases:
        ...
        step.advance()
"""

import contextlib
import logging
import os
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from meshheat.cli.output import draw_line, tell

QUIET_SECONDS = 2.0
"""Work that ends sooner than this shows nothing."""
_TICK_SECONDS = 0.2
_LONGEST_SILENCE = 600.0


@dataclass
class Step:
    """A named piece of work. With a `total` it is a count of cases."""

    name: str
    total: int | None = None
    done: int = 0
    detail: str = ""
    """Shown after the name and the count, until the step advances."""
    started: float = field(default_factory=time.monotonic)
    _done_before: int = 0
    _first_done: tuple[float, int] | None = None
    """When it first advanced, and its count then. The pace is taken from there, to leave out compiling."""
    may_end_early: bool = False

    def advance(self, count: int = 1) -> None:
        self.done, self.detail = self.done + count, ""
        self._first_done = self._first_done or (time.monotonic(), self.done)

    def line(self, now: float) -> str:
        since, done = self.started, self._done_before
        if self._first_done and self.done > self._first_done[1]:
            since, done = self._first_done
        parts = [self.detail] if self.detail else []
        times = _duration(now - self.started)
        if self.total:
            most = "at most " * self.may_end_early
            parts.insert(0, f"{self.done:,} of {most}{self.total:,}")
            if done < self.done < self.total:
                left = (now - since) / (self.done - done) * (self.total - self.done)
                times += f", {most or 'about '}{_duration(left)} left"
        return f"{self.name}{': ' if parts else ''}{', '.join(parts)} ({times})"


_open_steps: list[Step] = []


@contextlib.contextmanager
def progress(name: str, total: int | None = None, done: int = 0) -> Iterator[Step]:
    """Show a step while the block runs: a live line on a terminal, and ever sparser lines elsewhere.

    `done` counts the cases that were finished earlier. Where blocks nest, the innermost shows, once the
    outermost has lasted two seconds. What the library logs becomes the step's `detail`. Print with `tell`
    meanwhile, which keeps clear of the live line.
    """
    step = Step(name, total, done, _done_before=done)
    _open_steps.append(step)
    try:
        with _showing() if len(_open_steps) == 1 else contextlib.nullcontext():
            yield step
    finally:
        _open_steps.pop()


@contextlib.contextmanager
def _showing() -> Iterator[None]:
    ended = threading.Event()
    is_live = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    watcher = threading.Thread(target=_watch, args=(ended, is_live), daemon=True)
    logger, handler = logging.getLogger("meshheat"), _LogToStep()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    watcher.start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()
        logger.removeHandler(handler)
        logger.setLevel(level)
        draw_line("")


def _watch(ended: threading.Event, is_live: bool) -> None:
    started, named, due = time.monotonic(), set(), 0.0
    pause = min(QUIET_SECONDS, threading.TIMEOUT_MAX)
    with contextlib.suppress(OSError):
        while not ended.wait(pause):
            step, now, pause = _open_steps[-1], time.monotonic(), _TICK_SECONDS
            if is_live:
                draw_line(step.line(now))
            elif step.name not in named or now >= due:
                tell(step.line(now))
                named.add(step.name)
                due = now + min(max(10.0, (now - started) / 2), _LONGEST_SILENCE)


class _LogToStep(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            tell(f"Warning: {record.getMessage()}")
        else:
            _open_steps[-1].detail = record.getMessage().rstrip(".")


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
