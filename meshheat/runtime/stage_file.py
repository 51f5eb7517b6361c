"""The file that keeps a stage's NumPy program, so that a later run does not trace it.

Its name is a hash of all that the program depends on. Whatever is wrong with a file, the stage is traced.
"""

import contextlib
import enum
import hashlib
import io
import os
import pickle
import sys
import tempfile
import time
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

import equinox as eqx
import jax
import jaxlib
import numpy as np

from meshheat.runtime.compiling import STARTED
from meshheat.runtime.digest import source_digest, source_files

_VERSIONED = {"meshheat", "jax", "jaxlib", "equinox", "builtins", "copyreg"}
"""The packages whose code the hash accounts for."""


def path_for(folder: Path, function: Callable[..., Any], static: Any, argument_types: list) -> Path | None:
    """None if the function or its static arguments cannot be hashed by value, as a user's class cannot."""
    settings = {name: value for name, value in jax.config.values.items() if "cache" not in name}
    settings.pop("jax_default_device")
    signature = [(each.shape, each.dtype.name, each.weak_type) for each in argument_types]
    facts = (source_digest(), _versions(), signature, sorted(settings.items()))
    stream = io.BytesIO()
    pickler = _KeyPickler(stream)
    # With no memo, equal values give equal bytes.
    pickler.fast = True
    name = (getattr(function, "__module__", ""), getattr(function, "__qualname__", "<"))
    if (
        name[0].partition(".")[0] != "meshheat"
        or "<" in name[1]
        or not isinstance(function, types.FunctionType)
    ):
        return None
    with contextlib.suppress(Exception):
        pickler.dump((repr(facts), name, static))
        return (
            folder
            / f"{function.__name__.strip('_')}-{hashlib.sha256(stream.getvalue()).hexdigest()[:40]}.stage"
        )
    return None


def read(path: Path) -> Any:
    """What was written, or None if the file is missing or damaged."""
    with contextlib.suppress(Exception):
        stored = path.read_bytes()
        if stored[:32] == _checksum(path, stored[32:]):
            # The cache is trimmed by the time of last use.
            with contextlib.suppress(OSError):
                os.utime(path)
            return pickle.loads(stored[32:])
    return None


def write(path: Path, entry: Any) -> None:
    """Write atomically, unless the source was edited during this run, which may have made the hash stale."""
    if any(STARTED <= source.stat().st_ctime <= time.time() for source in source_files()):
        return
    stream = io.BytesIO()
    with contextlib.suppress(pickle.PicklingError, AttributeError, TypeError):
        _Pickler(stream).dump(entry)
        handle, draft = tempfile.mkstemp(".stage", dir=path.parent)
        with open(handle, "wb") as file:
            file.write(_checksum(path, stream.getvalue()) + stream.getvalue())
        os.replace(draft, path)


def _checksum(path: Path, contents: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + contents).digest()


def _versions() -> list[str]:
    return [sys.version, *(module.__version__ for module in (jax, jaxlib, eqx, np))]


def _package(value: Any) -> str:
    is_code = isinstance(value, type | types.FunctionType | types.BuiltinFunctionType)
    return str((value if is_code else type(value)).__module__).partition(".")[0]


def _has_value(value: Any) -> bool:
    """False for an object that is compared by its identity."""
    return isinstance(value, type | types.FunctionType | enum.Enum) or type(value).__eq__ is not object.__eq__


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if not _has_value(value) and _package(value) == "equinox":
            # Equinox's mark for a missing field is an empty pytree, which unflattens to the very same object.
            return jax.tree.unflatten, (jax.tree.structure(value), [])
        return NotImplemented


class _KeyPickler(_Pickler):
    """Refuses a user's classes and functions, whose code may change, and objects compared by identity."""

    def reducer_override(self, value: Any) -> Any:
        package = _package(value)
        if package not in _VERSIONED or (package == "meshheat" and not _has_value(value)):
            raise pickle.PicklingError(f"{type(value).__name__} cannot be cached")
        return super().reducer_override(value)
