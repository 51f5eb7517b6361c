"""A straight list of steps on numbered slots, and the loops and branches that call such lists."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np


class Unsupported(Exception):
    """The jaxpr holds something that has no NumPy version, so it must be compiled."""


class Step(NamedTuple):
    function: Callable[..., Any]
    reads: tuple[int, ...]
    writes: int | tuple[int, ...]
    """One slot, or one for each item of the function's result."""
    frees: tuple[int, ...] = ()


class Program(NamedTuple):
    """Its arguments go in the first slots. No step changes an array, so one may be a view of another."""

    slots: list[Any]
    """The constants, with None in every other slot."""
    steps: list[Step]
    results: tuple[int, ...]

    def __call__(self, *arguments: Any) -> list[Any]:
        slots = self.slots.copy()
        slots[: len(arguments)] = arguments
        read = slots.__getitem__
        for function, reads, writes, frees in self.steps:
            if isinstance(writes, int):
                slots[writes] = function(*map(read, reads))
            else:
                for slot, value in zip(writes, function(*map(read, reads)), strict=True):
                    slots[slot] = value
            for slot in frees:
                slots[slot] = None
        return [*map(read, self.results)]


def branch(branches: Sequence[Program], index: Any, *arguments: Any) -> list[Any]:
    return branches[int(index)](*arguments)


def loop(test: Program, body: Program, counts: tuple[int, int], *arguments: Any) -> Sequence[Any]:
    """The arguments are the test's constants, the body's, and the first state."""
    first, second = counts[0], sum(counts)
    state: Sequence[Any] = arguments[second:]
    while (goes_on := test(*arguments[:first], *state)[0]).any():
        before, state = state, body(*arguments[first:second], *state)
        if not goes_on.all():
            # Under `vmap` the test has the state's leading axes, and the cases that have finished stay put.
            state = [np.where(goes_on.T, new.T, old.T).T for new, old in zip(state, before, strict=True)]
    return state


def scan(body: Program, order: range, counts: tuple[int, int], stacks: list, *arguments: Any) -> list[Any]:
    """The arguments are constants, the first state, and the inputs. `stacks` has each output's type."""
    first, second = counts[0], sum(counts)
    state: Sequence[Any] = arguments[first:second]
    outputs = [np.empty(shape, dtype) for shape, dtype in stacks]
    for index in order:
        results = body(*arguments[:first], *state, *(each[index] for each in arguments[second:]))
        state = results[: counts[1]]
        for output, row in zip(outputs, results[counts[1] :], strict=True):
            output[index] = row
    return [*state, *outputs]
