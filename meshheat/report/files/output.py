"""Output files that appear whole or not at all."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path

from meshheat.inputs.errors import InputError

FilePath = str | os.PathLike[str]
Writer = Callable[[Path], object]


def check_output(path: FilePath, suffixes: Collection[str]) -> str:
    """Refuse a path that could not be written, and return its suffix in lower case."""
    suffix = Path(path).suffix.lower()
    try:
        fault = _fault(Path(os.path.realpath(path)))
    except (OSError, ValueError) as error:
        fault = f"{_reason(error)}; choose another path"
    if fault is None and suffix not in suffixes:
        fault = f"its name must end in {' or '.join(suffixes)}"
    if fault:
        raise InputError(f"Cannot write '{path}': {fault}.")
    return suffix


def check_distinct(outputs: Iterable[FilePath], inputs: Iterable[FilePath]) -> None:
    """Refuse outputs that would overwrite an input, or each other."""
    taken = [(path, "is an input") for path in inputs if os.path.exists(path)]
    for output in outputs:
        for other, role in taken:
            if _same_file(output, other):
                raise InputError(f"Cannot write '{output}': it {role}; choose another name.")
        taken.append((output, "is already named as another output"))


def write_all(writers: Mapping[FilePath, Writer]) -> None:
    """Have each writer fill a temporary file, and move them into place once all have succeeded."""
    moves = []
    try:
        for path, write in writers.items():
            target = Path(os.path.realpath(path))
            temporary = target.with_name(f".meshheat-{secrets.token_hex(6)}{Path(path).suffix}")
            moves.append((temporary, target))
            try:
                write(temporary)
                if target.exists():
                    shutil.copymode(target, temporary)
            except OSError as error:
                raise OSError(error.errno, _reason(error), os.fspath(path)) from error
        for temporary, target in moves:
            os.replace(temporary, target)
    finally:
        for temporary, _ in moves:
            with contextlib.suppress(OSError):
                temporary.unlink()


def _fault(target: Path) -> str | None:
    # From Python 3.14, `exists` hides such errors as a name that is too long.
    with contextlib.suppress(FileNotFoundError, NotADirectoryError):
        target.stat()
    if not target.parent.is_dir():
        return f"there is no folder '{target.parent}'; create it first"
    if target.exists() and not target.is_file():
        return "it is a folder or a device; name a file"
    if not os.access(target.parent, os.W_OK | os.X_OK):
        return "its folder is read-only; choose another folder"
    if target.exists() and not os.access(target, os.W_OK):
        return "it is read-only; choose another name"
    return None


def _same_file(first: FilePath, second: FilePath) -> bool:
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
