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

Options = tuple[tuple[str, Any], ...]
Kind = tuple[tuple[int, ...], str, bool]
"""An array's shape, its type, and whether that type is weak."""

_VERSIONED = {"meshheat", "jax", "jaxlib", "equinox", "builtins", "copyreg"}
"""The packages whose code the hash accounts for."""


class Entry(NamedTuple):
    executable: bytes
    arguments: Any
    results: Any
    """Like `arguments`, the structure of a pytree."""
    result_kinds: tuple[Kind, ...]
    needs_lapack: bool

    @classmethod
    def of(
        cls, lowered: jax.stages.Lowered, program: jax.stages.Compiled, result_kinds: tuple[Kind, ...]
    ) -> "Entry":
        """Raises an error for a program that a file cannot hold."""
        calls = re.findall(r"custom_call @(\w+)", lowered.as_text())
        executable, arguments, results = serialize_executable.serialize(program)
        entry = cls(executable, arguments, results, result_kinds, bool(calls))
        # A call back to Python would not outlive this process.
        if not all(call.startswith("lapack_") for call in calls) or pickle.loads(_pickled(entry)) != entry:
            raise pickle.PicklingError("The program cannot be kept.")
        return entry

    def load(self, device: Any) -> jax.stages.Compiled:
        if self.needs_lapack:
            # JAX links LAPACK only when it first lowers a call to it.
            jax.jit(jax.numpy.linalg.inv).lower(np.eye(2))
        parts = self.executable, self.arguments, self.results
        return serialize_executable.deserialize_and_load(*parts, device.client, [device])


def kinds_of(avals: Iterable[Any]) -> tuple[Kind, ...]:
    return tuple((aval.shape, aval.dtype.name, aval.weak_type) for aval in avals)


def read(path: Path) -> Entry | None:
    """Return the entry, unless it is missing or damaged."""
    with contextlib.suppress(Exception):
        stored = path.read_bytes()
        if stored[:32] == _seal(path, stored[32:]):
            # The time says which files were used last.
            with contextlib.suppress(OSError):
                os.utime(path)
            return pickle.loads(zlib.decompress(stored[32:]))
    return None


def write(path: Path, entry: Entry) -> None:
    """Other runs see the whole file or none. Code that was edited during this run gets no file."""
    if not any(STARTED <= source.stat().st_ctime <= time.time() for source in source_files()):
        packed = zlib.compress(_pickled(entry), 1)
        handle, draft = tempfile.mkstemp(".stage", dir=path.parent)
        with open(handle, "wb") as file:
            file.write(_seal(path, packed) + packed)
        os.replace(draft, path)


def _seal(path: Path, packed: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + packed).digest()


def file_name(
    function: Callable[..., Any], options: Options, skeleton: Any, kinds: tuple[Kind, ...], device: Any
) -> str:
    """Raises an error for arguments that no name can stand for."""
    settings = {
        name: value
        for name, value in jax.config.values.items()
        if "cache" not in name and name != "jax_default_device"
    }
    facts = (
        (source_digest(), _machine(), device.id, function.__module__, function.__qualname__, options),
        kinds,
        sorted(settings.items()),
    )
    digest = hashlib.sha256(repr(facts).encode() + _pickled(skeleton))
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
    """Refuses a user's classes and functions, whose code may change, and objects that have an identity."""

    def reducer_override(self, value: Any) -> Any:
        is_code = isinstance(value, type | types.FunctionType | types.BuiltinFunctionType)
        package = str((value if is_code else type(value)).__module__).partition(".")[0]
        is_plain = is_code or isinstance(value, enum.Enum) or type(value).__eq__ is not object.__eq__
        if package not in _VERSIONED or (package == "meshheat" and not is_plain):
            raise pickle.PicklingError(f"{type(value).__name__} cannot be kept")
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
