"""Keeps JAX's compiled code between runs."""

import os
import warnings
from pathlib import Path


def use_compilation_cache() -> None:
    """Point JAX, before it is imported, at the user's cache folder. Without one, runs only start slower."""
    warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")
    try:
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        folder = Path(os.environ.get("JAX_COMPILATION_CACHE_DIR") or Path(base) / "meshheat")
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return
    os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(folder))
    os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
