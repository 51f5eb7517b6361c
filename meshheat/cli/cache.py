"""The folder that keeps compiled code between runs. Without one, runs only start slower."""

import contextlib
import os
import warnings
from collections.abc import Iterator
from pathlib import Path

from meshheat.runtime.compiling import compiling

MOST_BYTES = 500_000_000


@contextlib.contextmanager
def keeping_compiled_code(is_one_off: bool) -> Iterator[None]:
    """Store compiled stages in the cache folder, and point JAX's own cache there before it is imported."""
    warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")
    folder = _private_folder()
    wanted = {"JAX_COMPILATION_CACHE_DIR": str(folder), "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0"}
    added = {name: value for name, value in wanted.items() if folder and name not in os.environ}
    os.environ.update(added)
    try:
        with compiling(folder=folder, is_one_off=is_one_off, shares_sizes=is_one_off):
            yield
    finally:
        for name in added:
            del os.environ[name]
        if folder:
            _trim(folder)


def _private_folder() -> Path | None:
    """The cache folder, or None unless it is private: its contents are run as code."""
    names = ("JAX_COMPILATION_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA")
    # JAX's own may be the address of a bucket.
    bases = [base for name in names if (base := os.environ.get(name)) and "://" not in base]
    try:
        folder = Path(bases[0] if bases else Path.home() / ".cache").absolute() / "meshheat"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):
        return None
    is_shared = hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022)
    return None if is_shared else folder


def _trim(folder: Path) -> None:
    """Delete the entries that were used longest ago, until the rest fit."""
    with contextlib.suppress(OSError):
        entries = [
            (path.stat(), path) for path in folder.iterdir() if path.name.endswith((".stage", "-cache"))
        ]
        room = MOST_BYTES
        for status, path in sorted(entries, key=lambda entry: -max(entry[0].st_mtime, entry[0].st_atime)):
            room -= status.st_size
            if room < 0:
                path.unlink(missing_ok=True)
