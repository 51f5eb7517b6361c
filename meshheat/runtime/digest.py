"""A hash of the package's source, which identifies the code more exactly than its version number."""

import functools
import hashlib
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def source_files() -> list[Path]:
    """All that the package ships, without what Python, editors and file browsers leave beside it."""
    files = (path for path in _PACKAGE.rglob("*") if path.parent.name != "__pycache__" and path.is_file())
    return sorted(path for path in files if not path.name.startswith(".") and not path.name.endswith("~"))


@functools.cache
def source_digest() -> str:
    """A hash of the package's files, tables included, as they were when it was first asked for."""
    digest = hashlib.sha256()
    for path in source_files():
        digest.update(f"\0{path.relative_to(_PACKAGE).as_posix()}\0".encode() + path.read_bytes())
    return digest.hexdigest()
