"""Give memory back, and keep a long-lived process from running out of memory mappings.

The code for a mesh of a new size takes nearly two thousand. Linux allows a process 65,530 by default, and
XLA crashes when they run out.
"""

import ctypes
import sys
import threading
import weakref
from pathlib import Path
from typing import Any

_MAX_SHARE = 0.6
"""The share of the limit at which code is dropped. The rest is room for the largest program, a gradient."""
_has_grown = threading.Event()
_ours: weakref.WeakSet[Any] = weakref.WeakSet()


def register(jitted: Any) -> Any:
    """Mark a jitted function as one whose code may be dropped. The caller's own code never is."""
    _ours.add(jitted)
    return jitted


def note_new_program() -> None:
    _has_grown.set()


def clear_if_nearly_full() -> None:
    """Drop the stages' compiled code if the limit is near. Whatever is used again is compiled again."""
    if _has_grown.is_set():
        _has_grown.clear()
        if share_in_use() > _MAX_SHARE:
            for jitted in list(_ours):
                jitted.clear_cache()


def share_in_use() -> float:
    """The mappings in use over the limit, or 0 on a system that does not say."""
    try:
        limit = int(Path("/proc/sys/vm/max_map_count").read_text())
        return Path("/proc/self/maps").read_bytes().count(b"\n") / limit
    except OSError:
        return 0.0


def release_freed_memory() -> None:
    """Return freed memory to the system: glibc keeps it for the same thread, so XLA cannot reuse it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
