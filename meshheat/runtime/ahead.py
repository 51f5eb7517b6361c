"""In a notebook or at Python's prompt, compile while the user looks at the first result.

A script has no such pause, and may never call again, so nothing is started for it.
"""

import contextlib
import sys
import threading
from collections.abc import Callable
from typing import Any

import jax

_workers: dict[Any, threading.Thread] = {}


def start(key: Any, call: Callable[[], object]) -> None:
    """Make the call in the background, after those before it, so that JAX has its code next time."""
    if not hasattr(sys, "ps1"):
        return
    before = list(_workers.values())[-1:]
    # These settings belong to a thread.
    wide, device = (jax.config.values[name] for name in ("jax_enable_x64", "jax_default_device"))

    def work() -> None:
        for earlier in before:
            earlier.join()
        # Python waits for its threads before it exits. An error will come again in the foreground.
        if threading.main_thread().is_alive():
            with contextlib.suppress(Exception), jax.enable_x64(wide), jax.default_device(device):
                jax.block_until_ready(call())

    _workers[key] = threading.Thread(target=work, name="meshheat compiler")
    _workers[key].start()


def wait_for(key: Any) -> None:
    if key in _workers:
        _workers.pop(key).join()
