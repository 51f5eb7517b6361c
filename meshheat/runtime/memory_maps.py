"""Keep a long-lived process from running out of memory mappings.

The code for a mesh of a new size takes nearly two thousand. Linux allows a process 65,530 by default, and
XLA crashes when they run out.
"""

import threading
from pathlib import Path

import jax

_MAX_SHARE = 0.6
"""The share of the limit at which code is dropped. The rest is room for the largest program, a gradient."""
_has_grown = threading.Event()


def note_new_program() -> None:
    _has_grown.set()


def clear_if_nearly_full() -> None:
    """Drop what JAX has compiled if the limit is near. Whatever is used again is compiled again."""
    if _has_grown.is_set():
        _has_grown.clear()
        if share_in_use() > _MAX_SHARE:
            jax.clear_caches()


def share_in_use() -> float:
    """The mappings in use over the limit, or 0 on a system that does not say."""
    try:
        limit = int(Path("/proc/sys/vm/max_map_count").read_text())
        return Path("/proc/self/maps").read_bytes().count(b"\n") / limit
    except OSError:
        return 0.0
