"""Built-in shapes, named in a text such as `sphere-cone:nose_radius=5cm,half_angle=15`."""

import difflib
import ntpath
import os
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from meshheat.inputs.errors import InputError, choose
from meshheat.inputs.units import parse_quantity
from meshheat.mesh.shapes.families import FAMILIES, Dimensions, Family
from meshheat.mesh.shapes.grids import icosphere, revolve
from meshheat.mesh.triangles import Mesh

__all__ = ["BuiltInShape", "icosphere", "parse_shape", "revolve"]

_SHORTEST, _LONGEST, _WIDEST_RATIO = 1e-6, 1e6, 1e5
_SMALLEST_ANGLE, _LARGEST_ANGLE = 0.5, 89.5


@dataclass(frozen=True)
class BuiltInShape:
    """A closed body with its nose towards -x. Lengths are metres, and angles degrees."""

    name: str
    dimensions: dict[str, float]

    def __post_init__(self) -> None:
        _check(self.name, self.dimensions)

    def mesh(self, resolution: float = 1.0) -> "ShapeMesh":
        """About 20,000 × resolution² faces. Spheres and ellipsoids take the nearest power of two."""
        faces, place = FAMILIES[self.name].layout(self.dimensions, resolution)
        part = np.zeros(len(faces), int)
        return ShapeMesh(place(self.dimensions, np), faces, part, shape=self, resolution=resolution)

    def vertices(self, dimensions: Dimensions, resolution: float = 1.0, xp: ModuleType = np) -> Any:
        """The vertices of `mesh(resolution)` with some dimensions changed; traceable with `xp=jax.numpy`.

        The faces stay those of this shape, so a sharp tip stays sharp. The new dimensions are not checked.
        """
        for key in dimensions:
            if key not in self.dimensions:
                raise InputError(f"A {self.name} has no '{key}'; it has {', '.join(self.dimensions)}.")
        _, place = FAMILIES[self.name].layout(self.dimensions, resolution)
        return place({**self.dimensions, **dimensions}, xp)


@dataclass(frozen=True, kw_only=True)
class ShapeMesh(Mesh):
    """A mesh that remembers the shape that it was made from."""

    shape: BuiltInShape
    resolution: float


def parse_shape(text: str) -> BuiltInShape | None:
    """The shape that `text` names, or None if it must be a file's path."""
    spelling, _, listed = text.partition(":")
    spelling = spelling.strip().lower().replace("_", "-")
    if spelling not in FAMILIES and not _meant_as_shape(text, spelling, listed):
        return None
    name = choose("built-in shape", spelling, {name: name for name in FAMILIES})
    family = FAMILIES[name]
    given = _parse_dimensions(name, listed)
    leading = family.scales_with
    scale = given[leading] / family.defaults[leading] if leading and leading in given else 1.0
    defaults = {key: value * (1 if key in family.angles else scale) for key, value in family.defaults.items()}
    return BuiltInShape(name, defaults | given)


def _meant_as_shape(text: str, spelling: str, listed: str) -> bool:
    if os.path.exists(text) or ntpath.splitdrive(text)[0] or any(mark in spelling for mark in "./\\"):
        return False
    return "=" in listed or bool(difflib.get_close_matches(spelling, FAMILIES, cutoff=0.7))


def _parse_dimensions(name: str, listed: str) -> dict[str, float]:
    family = FAMILIES[name]
    given: dict[str, float] = {}
    for item in filter(str.strip, listed.split(",")):
        spelling, equals, value = item.partition("=")
        if not equals:
            key, default = next(iter(family.defaults.items()))
            raise InputError(
                f"Write each dimension as name=value, as in {name}:{key}={default:g}, not '{item}'."
            )
        key = choose(f"{name} dimension", spelling, {key: key for key in family.defaults})
        if key in given:
            raise InputError(f"The {name}'s {key} is given twice; give it once.")
        given[key] = parse_quantity(value, "deg" if key in family.angles else "m", f"The {name}'s {key}")
    return given


def _check(name: str, size: Dimensions) -> None:
    family = FAMILIES[name]
    for key, value in size.items():
        _check_range(name, family, key, value)
    lengths = [value for key, value in size.items() if value and key not in family.angles]
    in_proportion = max(lengths) <= _WIDEST_RATIO * min(lengths)
    proportion = (in_proportion, f"no length may be more than {_WIDEST_RATIO:,.0f} times another")
    for holds, rule in (proportion, *((more > less, rule) for more, less, rule in family.rules(size))):
        if not holds:
            raise InputError(f"No {name} has these dimensions: {rule}.")


def _check_range(name: str, family: Family, key: str, value: float) -> None:
    is_angle = key in family.angles
    low, high, unit = (_SMALLEST_ANGLE, _LARGEST_ANGLE, "degrees") if is_angle else (_SHORTEST, _LONGEST, "m")
    if is_angle and key in family.may_be_zero:
        low = 0
    if not (low <= value <= high or (value == 0 and key in family.may_be_zero)):
        zero = "0, or " if low and key in family.may_be_zero else ""
        raise InputError(f"The {name}'s {key} must be {zero}from {low:g} to {high:g} {unit}, not {value:g}.")
