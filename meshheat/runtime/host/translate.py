"""Turn a jaxpr into a `Program`: inline its calls, share repeated work, and drop what is not used."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from jax.extend.core import Literal

from meshheat.runtime.host.kernels import kernel_for
from meshheat.runtime.host.own_versions import own_version
from meshheat.runtime.host.program import Program, Step, Unsupported, branch, loop, scan

_CALLS = {
    "closed_call": "call_jaxpr",
    "custom_jvp_call": "call_jaxpr",
    "custom_vjp_call": "call_jaxpr",
    "custom_vmap_call": "call",
    "eval_jaxpr": "call_jaxpr",
    "jit": "jaxpr",
    "remat2": "jaxpr",
}
"""The primitives whose value is that of a jaxpr, with the parameter that holds it."""
_IDENTITIES = {"copy", "meshheat_stored", "optimization_barrier", "stop_gradient"}


def translate(jaxpr: Any) -> Program:
    """Raises `Unsupported` for a primitive, or a parameter of one, that it does not know."""
    if jaxpr.effects:
        raise Unsupported("side effects")
    builder = _Builder(len(jaxpr.invars))
    results = builder.inline(jaxpr, range(len(jaxpr.invars)))
    steps, needed = [], set(results)
    for function, reads, writes in reversed(builder.steps):
        if writes in needed if isinstance(writes, int) else not needed.isdisjoint(writes):
            steps.append(Step(function, reads, writes, tuple(set(reads) - needed)))
            needed.update(reads)
    slots = [value if slot in needed else None for slot, value in enumerate(builder.slots)]
    return Program(slots, steps[::-1], tuple(results))


class _Builder:
    def __init__(self, arguments: int) -> None:
        self.slots: list[Any] = [None] * arguments
        self.steps: list[tuple[Any, tuple[int, ...], Any]] = []
        self._known: dict[Any, Any] = {}
        """The slots of the constants and the steps so far, so that equal ones are shared."""

    def inline(self, jaxpr: Any, arguments: Sequence[int]) -> list[int]:
        """Add the steps of a jaxpr, and return the slots of its results."""
        inner = getattr(jaxpr, "jaxpr", jaxpr)
        slot_of = dict(zip(inner.invars, arguments, strict=True))
        for variable, value in zip(inner.constvars, getattr(jaxpr, "consts", ()), strict=True):
            slot_of[variable] = self._constant(value, variable.aval)

        def read(atoms: Sequence[Any]) -> list[int]:
            return [self._constant(x.val, x.aval) if isinstance(x, Literal) else slot_of[x] for x in atoms]

        for equation in inner.eqns:
            slot_of.update(zip(equation.outvars, self._add(equation, read(equation.invars)), strict=True))
        return read(inner.outvars)

    def _constant(self, value: Any, like: Any) -> int:
        array = np.asarray(value, like.dtype)
        key = (array.dtype, array.shape, array.tobytes())
        if key not in self._known:
            self._known[key] = len(self.slots)
            self.slots.append(array)
        return self._known[key]

    def _add(self, equation: Any, reads: list[int]) -> Sequence[int]:
        name, params = equation.primitive.name, equation.params
        own = own_version(equation) if name == "jit" else None
        if name in _CALLS and own is None:
            return self.inline(params[_CALLS[name]], reads)
        if name in _IDENTITIES or _changes_nothing(equation):
            return reads
        if name == "custom_linear_solve":
            counts = params["const_lengths"]
            start = counts.matvec + counts.vecmat
            return self.inline(
                params["jaxprs"].solve, reads[start : start + counts.solve] + reads[sum(counts) :]
            )
        if name == "platform_index":
            is_taken = [names is None or "cpu" in names for names in params["platforms"]]
            return [self._constant(is_taken.index(True), equation.outvars[0].aval)]
        if name == "cond" and (known := self.slots[reads[0]]) is not None:
            return self.inline(params["branches"][int(known)], reads[1:])
        is_control = name in ("cond", "while", "scan")
        function = own or (_control_flow(equation) if is_control else kernel_for(equation))
        key = (function, *reads)
        if key not in self._known:
            first = len(self.slots)
            self.slots += [None] * len(equation.outvars)
            self._known[key] = writes = tuple(range(first, len(self.slots)))
            self.steps.append((function, (*reads,), writes if equation.primitive.multiple_results else first))
        return self._known[key]


def _changes_nothing(equation: Any) -> bool:
    name = equation.primitive.name
    return name == "convert_element_type" and equation.invars[0].aval.dtype == equation.outvars[0].aval.dtype


def _control_flow(equation: Any) -> Any:
    name, params = equation.primitive.name, equation.params
    if name == "cond":
        return partial(branch, [translate(each) for each in params["branches"]])
    if name == "while":
        counts = params["cond_nconsts"], params["body_nconsts"]
        return partial(loop, translate(params["cond_jaxpr"]), translate(params["body_jaxpr"]), counts)
    # What is scanned has one more axis outside the body than inside.
    body, order = params["jaxpr"], range(params["length"])
    fixed, carried = (
        sum(outer.aval.ndim == inner.aval.ndim for outer, inner in zip(*pair, strict=True))
        for pair in ((equation.invars, body.invars), (equation.outvars, body.outvars))
    )
    stacks = [(each.aval.shape, each.aval.dtype) for each in equation.outvars[carried:]]
    order = order[::-1] if params["reverse"] else order
    return partial(scan, translate(body), order, (fixed - carried, carried), stacks)
