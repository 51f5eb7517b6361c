"""The file that holds one stage's executable. Its name is a hash of all that the program depends on."""

import contextlib
import enum
import functools
import hashlib
import io
import os
import pickle
import platform
import re
import sys
import tempfile
import time
import types
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jaxlib
import numpy as np
from jax.experimental import serialize_executable

from meshheat.runtime.compiling import STARTED
from meshheat.runtime.digest import source_digest, source_files
from meshheat.runtime.xla_options import Options

ArrayType = tuple[tuple[int, ...], str, bool]
"""An array's shape, its type, and whether that type is weak."""

_VERSIONED = {"meshheat", "jax", "jaxlib", "equinox", "builtins", "copyreg"}
"""The packages whose code the hash accounts for."""


class Entry(NamedTuple):
    """The contents of a file: a serialised executable, and what is needed to call it."""

    executable: bytes
    arguments: Any
    results: Any
    """Like `arguments`, the structure of a pytree."""
    result_types: tuple[ArrayType, ...]
    needs_lapack: bool

    @classmethod
    def of(
        cls, lowered: jax.stages.Lowered, program: jax.stages.Compiled, result_types: tuple[ArrayType, ...]
    ) -> "Entry":
        """Raises an error for a program that a file cannot hold."""
        calls = re.findall(r"custom_call @(\w+)", lowered.as_text())
        executable, arguments, results = serialize_executable.serialize(program)
        entry = cls(executable, arguments, results, result_types, bool(calls))
        # A call back to Python would not outlive this process.
        if not all(call.startswith("lapack_") for call in calls) or pickle.loads(_pickled(entry)) != entry:
            raise pickle.PicklingError("The program cannot be cached.")
        return entry

    def load(self, device: Any) -> jax.stages.Compiled:
        if self.needs_lapack:
            # JAX links LAPACK only when it first lowers a call to it.
            jax.jit(jax.numpy.linalg.inv).lower(np.eye(2))
        parts = self.executable, self.arguments, self.results
        return serialize_executable.deserialize_and_load(*parts, device.client, [device])


def types_of(avals: Iterable[Any]) -> tuple[ArrayType, ...]:
    return tuple((aval.shape, aval.dtype.name, aval.weak_type) for aval in avals)


def read(path: Path) -> Entry | None:
    """Return the entry, unless it is missing or damaged."""
    with contextlib.suppress(Exception):
        stored = path.read_bytes()
        if stored[:32] == _checksum(path, stored[32:]):
            # The cache is trimmed by the time of last use.
            with contextlib.suppress(OSError):
                os.utime(path)
            return pickle.loads(zlib.decompress(stored[32:]))
    return None


def write(path: Path, entry: Entry) -> None:
    """Write atomically, unless the source was edited during this run, which may have made the hash stale."""
    if not any(STARTED <= source.stat().st_ctime <= time.time() for source in source_files()):
        packed = zlib.compress(_pickled(entry), 1)
        handle, draft = tempfile.mkstemp(".stage", dir=path.parent)
        with open(handle, "wb") as file:
            file.write(_checksum(path, packed) + packed)
        os.replace(draft, path)


def _checksum(path: Path, packed: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + packed).digest()


def file_name(
    function: Callable[..., Any],
    options: Options,
    static: Any,
    signature: tuple[ArrayType, ...],
    device: Any,
) -> str:
    """The cache key. Raises an error if the static arguments cannot be hashed by value, as a user's class."""
    settings = {
        name: value
        for name, value in jax.config.values.items()
        if "cache" not in name and name != "jax_default_device"
    }
    facts = (
        (source_digest(), _machine(), device.id, function.__module__, function.__qualname__, options),
        signature,
        sorted(settings.items()),
    )
    digest = hashlib.sha256(repr(facts).encode() + _pickled(static))
    return f"{function.__name__.strip('_')}-{digest.hexdigest()[:40]}.stage"


@functools.cache
def _machine() -> str:
    """The libraries, XLA's flags and the processor, since machines may share a home folder."""
    try:
        first = Path("/proc/cpuinfo").read_text().partition("\n\n")[0]
    except OSError:
        first = ""
    processor = re.findall(r"(?m)^(?:model|cpu family|flags|Features|CPU part).*", first) or platform.node()
    versions = [module.__version__ for module in (jax, jaxlib, eqx, np)]
    return repr((sys.version, versions, os.environ.get("XLA_FLAGS"), processor, os.cpu_count()))


class _Pickler(pickle.Pickler):
    """Refuses a user's classes and functions, whose code may change, and objects compared by identity."""

    def reducer_override(self, value: Any) -> Any:
        is_code = isinstance(value, type | types.FunctionType | types.BuiltinFunctionType)
        package = str((value if is_code else type(value)).__module__).partition(".")[0]
        is_plain = is_code or isinstance(value, enum.Enum) or type(value).__eq__ is not object.__eq__
        if package not in _VERSIONED or (package == "meshheat" and not is_plain):
            raise pickle.PicklingError(f"{type(value).__name__} cannot be cached")
        if package == "equinox" and not is_plain:
            # Equinox's mark for a missing field is an empty pytree, which unflattens to the very same object.
            return jax.tree.unflatten, (jax.tree.structure(value), [])
        return NotImplemented


def _pickled(value: Any) -> bytes:
    stream = io.BytesIO()
    pickler = _Pickler(stream)
    # With no memo, equal values give equal bytes.
    pickler.fast = True
    pickler.dump(value)
    return stream.getvalue()
