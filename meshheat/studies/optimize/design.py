"""A design: a family of shapes on one set of triangles, and the guards that keep them sensible.

Designs are NumPy. Only the step from vertices to figures is compiled, so like meshes share that code.
"""

import abc
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from jaxtyping import Float

from meshheat.geometry.surface import Source, Surface, surface_of
from meshheat.mesh.half_edges import Points
from meshheat.mesh.triangles import Mesh

Variables = Float[np.ndarray, " variables"]
FINER = 1.6
"""The resolution of the mesh that checks a result, over that of the saved one."""
FLATTEST = 5.0
"""The largest radius of a face, over the body's. Apollo's is 2.4."""


class Design(abc.ABC):
    """Meshes and vertices are in the user's axes and length unit. A unit step in a variable is large."""

    description: str
    source: Source
    """Of the user's surface."""
    template: Mesh
    """The triangles of the search, in a shape that has the creases of the design and no others."""
    start: Variables
    lower: Variables
    upper: Variables
    _latest: tuple[Variables, np.ndarray] = (np.zeros(0), np.zeros(0))

    @abc.abstractmethod
    def vertices(self, variables: Variables) -> Points:
        """Where the vertices of the template go."""

    @abc.abstractmethod
    def guards(self, variables: Variables) -> Float[np.ndarray, " guards"]:
        """Numbers of order one that must not fall below zero."""

    @abc.abstractmethod
    def mesh(self, variables: Variables, finer: bool = False) -> Mesh:
        """The mesh to save, or a finer one of the same shape."""

    def remarks(self, variables: Variables) -> list[str]:
        """Sentences on any end of the design's range that the result has reached."""
        return []

    def dimensions(self, variables: Variables) -> dict[str, float]:
        """Those of a built-in shape."""
        return {}

    def slopes(self, variables: Variables) -> Callable[[Points], Variables]:
        """The function that turns a gradient at the vertices into one in the variables."""
        at, jacobian = self._latest
        if not np.array_equal(at, variables):
            jacobian = differences(lambda at: self.vertices(at).ravel(), variables)
            self._latest = (variables.copy(), jacobian)
        return lambda gradient: gradient.ravel() @ jacobian

    def guard_slopes(self, variables: Variables) -> Float[np.ndarray, "guards variables"]:
        return differences(self.guards, variables)

    def surface(self, mesh: Mesh) -> Surface:
        return surface_of(replace(mesh, notes=()), self.source.units, self.source.axes)


def differences(function: Callable[[Variables], np.ndarray], at: Variables, step: float = 1e-5) -> np.ndarray:
    """The Jacobian of a cheap, smooth function, by central differences: good to about nine figures."""
    columns = [function(at + shift) - function(at - shift) for shift in step * np.eye(len(at))]
    return np.stack(columns, axis=-1) / (2 * step)
