"""One section of a case file. Every value is checked as it is read, and a fault is refused by its name."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from meshheat.inputs.errors import InputError, choose
from meshheat.inputs.table import Column, read_table
from meshheat.inputs.units import parse_quantity

_USUAL_UNITS = {"m": "mm", "Pa": "bar"}


@dataclass(frozen=True)
class CaseSection:
    name: str
    values: Mapping[str, Any]
    folder: Path
    """Where the files that it names are looked for."""

    def allow(self, *keys: str) -> "CaseSection":
        """The section with its keys spelt as `keys` are. Any other key is refused."""
        kind = f"key in [{self.name}]" if self.name else "section or top-level key"
        spelt = {choose(kind, key, {key: key for key in keys}): value for key, value in self.values.items()}
        if len(spelt) < len(self.values):
            raise InputError(f"One {kind} is given in two spellings; give it once.")
        return CaseSection(self.name, spelt, self.folder)

    def section(self, name: str, *keys: str) -> "CaseSection":
        values = self.values.get(name, {})
        if not isinstance(values, Mapping):
            raise InputError(f"{name} must be a section; put its keys under a line [{name}].")
        return CaseSection(name, values, self.folder).allow(*keys)

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def get(self, key: str, default: Any = None) -> Any:
        """Read a key's value. The key is required unless there is a default."""
        if key not in self and default is None:
            raise InputError(f"{self.name}.{key} is missing; add it under [{self.name}].")
        return self.values.get(key, default)

    def text(self, key: str, default: str | None = None) -> str:
        if not isinstance(value := self.get(key, default), str):
            raise InputError(f"{self.name}.{key} must be a name in quotes, not {value!r}.")
        return value

    def switch(self, key: str, default: bool) -> bool:
        if not isinstance(value := self.get(key, default), bool):
            raise InputError(f"{self.name}.{key} must be true or false, with no quotes, not {value!r}.")
        return value

    def positive(self, key: str, unit: str, default: float | None = None) -> float:
        value = self._number(key, unit, default)
        if value <= 0:
            raise InputError(f"{self.name}.{key} must be more than 0 {unit}, not '{self.get(key)}'.")
        return value

    def within(self, key: str, unit: str, low: float, high: float, default: float | None = None) -> float:
        value = self._number(key, unit, default)
        if not low <= value <= high:
            span = f"from {low:g} to {high:g} {unit}".rstrip()
            raise InputError(f"{self.name}.{key} must be {span}, not '{self.get(key, value)}'.")
        return value

    def refuse(self, reason: str, *keys: str) -> None:
        """Refuse any of these keys, which would have no effect."""
        for key in filter(self.__contains__, keys):
            raise InputError(f"{self.name}.{key} does not go with {reason}; leave one of them out.")

    @property
    def file(self) -> Path | None:
        return self.folder / self.text("file") if "file" in self else None

    def columns(self, wanted: Mapping[str, Column]) -> dict[str, np.ndarray]:
        """Those of the columns that are given: in the section's `file`, as lists, or as one value for all.

        The first is the one that the others are given against.
        """
        found = {}
        if self.file is not None:
            table = read_table(self.file, wanted)
            table.require(next(iter(wanted)))
            self.refuse(f"the same column of {self.file}", *table.columns)
            for key in table.unitless:
                if unit := wanted[key].unit:
                    header = f"{key} ({_USUAL_UNITS.get(unit, unit)})"
                    raise InputError(f"{self.file}: the {key} has no unit; head its column as in '{header}'.")
            found = dict(table.columns)
        for key in filter(self.__contains__, wanted):
            given, name, unit = self.values[key], f"{self.name}.{key}", wanted[key].unit
            if isinstance(given, list | tuple | np.ndarray):
                found[key] = np.array([_quantity(item, unit, f"Each of {name}") for item in given])
            else:
                found[key] = np.array(_quantity(given, unit, name))
        return self._of_one_length(found, next(iter(wanted)))

    def _of_one_length(self, found: dict[str, np.ndarray], first: str) -> dict[str, np.ndarray]:
        shape = found[first].shape if first in found else ()
        if first in found and found[first].size < 2:
            raise InputError(f"{self.name}.{first} must be a list of two values or more.")
        for key, values in found.items():
            if values.shape not in ((), shape):
                raise InputError(
                    f"{self.name}.{key} has {values.size} values, so {self.name}.{first} must be a list of "
                    "as many."
                )
        return {key: np.broadcast_to(values, shape) for key, values in found.items()}

    def _number(self, key: str, unit: str, default: float | None) -> float:
        if key not in self and default is not None:
            return default
        return _quantity(self.get(key), unit, f"{self.name}.{key}")


def _quantity(value: Any, unit: str, name: str) -> float:
    """Read a value with its unit. A bare number is refused, since a thickness of 2 is seldom 2 m."""
    try:
        float(str(value))
    except ValueError:
        return parse_quantity(value, unit, name)
    if unit:
        raise InputError(f'{name} needs its unit; write it as in "{value} {_USUAL_UNITS.get(unit, unit)}".')
    return parse_quantity(value, "", name)
