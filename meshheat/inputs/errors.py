"""The errors that users meet, and the look-up of things that users choose by name."""

import difflib
from collections.abc import Mapping
from typing import TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """Bad input. The message is one sentence that names the cause and the cure."""


class NotFinite(FloatingPointError):
    """A result holds NaN or infinity, so it is not printed or written. The message names the place."""


def choose(kind: str, name: str, options: Mapping[str, T]) -> T:
    """Return the option called `name`, whatever its case and whether it has `_` or `-`."""
    by_spelling = {_spelling(key): key for key in options}
    if _spelling(name) in by_spelling:
        return options[by_spelling[_spelling(name)]]
    nearest = difflib.get_close_matches(_spelling(name), by_spelling, n=1)
    hint = f"did you mean '{by_spelling[nearest[0]]}'? The choices are" if nearest else "the choices are"
    raise InputError(f"There is no {kind} called '{name}'; {hint} {', '.join(options)}.")


def _spelling(name: str) -> str:
    return str(name).strip().lower().replace("_", "-")
