"""The dimensions of a built-in shape, as things to differentiate and to optimise."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jaxtyping import ArrayLike

from meshheat.geometry.surface import Source, Surface
from meshheat.inputs.errors import InputError
from meshheat.inputs.units import metres_per
from meshheat.mesh.half_edges import Points
from meshheat.mesh.shapes.catalog import ShapeMesh
from meshheat.mesh.shapes.families import FAMILIES
from meshheat.mesh.shapes.grids import single_part
from meshheat.mesh.triangles import Mesh
from meshheat.studies.optimize.design import FINER, FLATTEST, Design, Variables

_RANGE = 10.0
"""A length may grow or shrink by this factor."""
_STEEPEST, _DEGREES = 80.0, 20.0
"""The largest angle, and the change in one for a unit step."""


def with_dimensions(surface: Surface, **dimensions: ArrayLike) -> Surface:
    """A built-in shape with some dimensions changed, on the same triangles. It works under `jit` and `grad`.

    Lengths are metres and angles degrees. They are not checked, and a sharp tip stays sharp.
    """
    source = surface._source
    if not isinstance(source.mesh, ShapeMesh):
        raise InputError("Only a built-in shape has dimensions; move a mesh with `with_vertices`.")
    vertices = source.mesh.shape.vertices(dimensions, source.mesh.resolution, jnp)
    return surface.with_vertices(vertices * metres_per(source.units))


class Dimensions(Design):
    """A length varies as its logarithm. The tail stays where it was."""

    def __init__(self, source: Source, names: Sequence[str] | None) -> None:
        assert isinstance(source.mesh, ShapeMesh)
        self.source, self.template = source, source.mesh
        self._first, self._resolution = source.mesh.shape.dimensions, source.mesh.resolution
        self._family = family = FAMILIES[source.mesh.shape.name]
        self.description = f"the dimensions of the {source.mesh.shape.name}"
        self._names = [key for key in names or self._first if self._first[key] or key in family.angles]
        if names and len(self._names) < len(names):
            raise InputError("A sharp tip has no radius to vary; start from a small nose_radius.")
        self._place = family.layout(self._first, self._resolution)[1]
        self._is_angle = np.array([key in family.angles for key in self._names])
        self._values = values = np.array([self._first[key] for key in self._names])
        least = np.array([0 if key in family.may_be_zero else 1.0 for key in self._names])
        self.start = np.zeros(len(values))
        self.lower = np.where(self._is_angle, np.minimum(least - values, 0) / _DEGREES, -np.log(_RANGE))
        self.upper = np.where(self._is_angle, np.maximum(_STEEPEST - values, 0) / _DEGREES, np.log(_RANGE))
        # A shape that starts beyond a guard may stay there.
        self._floor = np.minimum(self._margins(self._first), 0.02)

    def dimensions(self, variables: Variables) -> dict[str, float]:
        values = np.where(
            self._is_angle, self._values + _DEGREES * variables, self._values * np.exp(variables)
        )
        return self._first | dict(
            zip(self._names, np.where(abs(values) < 1e-9, 0, values).tolist(), strict=True)
        )

    def vertices(self, variables: Variables) -> Points:
        return self._aligned(self._place(self.dimensions(variables), np))

    def guards(self, variables: Variables) -> np.ndarray:
        return self._margins(self.dimensions(variables)) - self._floor

    def mesh(self, variables: Variables, finer: bool = False) -> Mesh:
        size = self.dimensions(variables)
        faces, place = self._family.layout(size, self._resolution * (FINER if finer else 1))
        return single_part(self._aligned(place(size, np)), faces)

    def remarks(self, variables: Variables) -> list[str]:
        size, at_end = (
            self.dimensions(variables),
            np.minimum(variables - self.lower, self.upper - variables) < 1e-3,
        )
        said = [
            f"{key} ended at {size[key]:.4g}, the end of its range." for key in np.array(self._names)[at_end]
        ]
        rules = zip(self._rules(size), self.guards(variables), strict=False)
        return said + [
            f"The shape ended against a guard: {rule}." for (*_, rule), slack in rules if slack < 1e-3
        ]

    def _rules(self, size: dict[str, float]) -> list[tuple[float, float, str]]:
        return [*self._family.rules(size), *self._family.cautions(size, FLATTEST)]

    def _margins(self, size: dict[str, float]) -> np.ndarray:
        # The last one stands in for a family with no rules.
        return np.array(
            [*((more - less) / (abs(more) + abs(less)) for more, less, _ in self._rules(size)), 1]
        )

    def _aligned(self, vertices: Points) -> Points:
        aft = self.source.axes[0]
        return vertices + aft * ((self.template.vertices @ aft).max() - (vertices @ aft).max())
