"""Functions whose long loops would be slow in NumPy, and which have another version for it."""

from collections.abc import Callable, Sequence
from typing import Any

import jax

Version = Callable[..., Sequence[Any]]
_versions: dict[tuple, Version] = {}


def with_numpy_version(function: Callable[..., Any], version: Version) -> Any:
    """`jit(function)`. A `Program` calls `version` instead, on the leaves of the arguments, for a list."""
    name = f"{version.__module__}.{version.__name__}"

    def named(*arguments: Any) -> Any:
        results = function(*arguments)
        _versions[name, _ranks(jax.tree.leaves(arguments)), _ranks(jax.tree.leaves(results))] = version
        return results

    named.__name__ = name
    return jax.jit(named)


def own_version(call: Any) -> Version | None:
    """That of a `jit` equation. One that was batched or differentiated has its name, but not its ranks."""
    ranks = (_ranks([each.aval for each in atoms]) for atoms in (call.invars, call.outvars))
    return _versions.get((call.params["name"], *ranks))


def _ranks(arrays: Sequence[Any]) -> tuple[int, ...]:
    return tuple(each.ndim for each in arrays)
