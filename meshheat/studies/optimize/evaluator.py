"""Figures and their gradients at the vertices, from one compiled function."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from meshheat.geometry.surface import Source, Surface, surface_of
from meshheat.inputs.errors import InputError
from meshheat.inviscid.freestream import Freestream
from meshheat.mesh.triangles import Mesh
from meshheat.pipeline import solve
from meshheat.runtime.stage import stage
from meshheat.studies.keywords import read_keywords
from meshheat.studies.optimize.goals import Figure

_latest: dict[tuple, Surface] = {}


class Evaluator:
    """It works in float64 whatever the caller's setting, since a line search compares close values."""

    def __init__(self, surface: Surface, figures: Sequence[Figure], keywords: Mapping[str, Any]) -> None:
        self.surface, self.figures, self.keywords = surface, tuple(figures), dict(keywords)
        self._spare = 0
        needs_mesh = any(figure.reads_fields for figure in figures) or read_keywords(keywords)[0].reads_file
        if not needs_mesh and surface._embedding.seams is None:
            # Without its mesh, and with its vertices padded, it shares compiled code with others of its size.
            self.surface = replace(surface, _source=None)  # type: ignore[arg-type]
            self._spare = max(surface._layout.count - len(surface.vertices), 0)

    def __call__(
        self, vertices: Float[np.ndarray, "vertices 3"], flow: Freestream, which: int
    ) -> tuple[Float[np.ndarray, "2 figures"], Float[np.ndarray, "vertices 3"]]:
        """The smooth and the exact value of every figure, and the gradient of one. Vertices are in metres."""
        with jax.enable_x64(True):
            surface, flow = jax.tree.map(_widened, (self.surface, flow))
            keywords = jax.tree.map(_widened_keyword, self.keywords, is_leaf=_is_model)
            seed = np.eye(len(self.figures))[which]
            padded = np.pad(np.asarray(vertices, float), ((0, self._spare), (0, 0)), "edge")
            surface = replace(surface, vertices=padded, _rounding=None)
            values, gradient = _differentiate(surface, flow, seed, self.figures, keywords)
            return np.asarray(values), np.asarray(gradient)[: len(vertices)]

    def gradient_failure(self, figure: Figure) -> InputError:
        """The error for a gradient that is not finite, with its likely cause."""
        wall = self.keywords.get("wall")
        cure = "run 'meshheat check' on the mesh, and check the derivatives of any model of your own"
        if wall is not None and wall.imposed_temperature is None:
            cure = (
                f"the wall's heat balance may not have converged, so try a fixed wall temperature; or {cure}"
            )
        return InputError(f"The gradient of {figure.name} is not finite; {cure}.")


def search_surface(template: Mesh, source: Source) -> Surface:
    """The same object for the same template as last time, so that a series of searches compiles once."""
    key = (template.vertices.tobytes(), template.faces.tobytes(), source.units, source.axes.tobytes())
    if key not in _latest:
        _latest.clear()
        with jax.enable_x64(True):
            _latest[key] = surface_of(template, source.units, source.axes)
    return _latest[key]


def _widened(leaf: Any) -> Any:
    return np.asarray(leaf, float) if isinstance(leaf, float) or eqx.is_inexact_array(leaf) else leaf


def _is_model(value: Any) -> bool:
    return isinstance(value, eqx.Module)


def _widened_keyword(value: Any) -> Any:
    """A model's plain numbers stay plain, as in `solve`, since its code may branch on them."""
    if not _is_model(value):
        return _widened(value)
    return jax.tree.map(lambda leaf: _widened(leaf) if eqx.is_array(leaf) else leaf, value)


@stage
def _differentiate(
    surface: Surface, flow: Freestream, seed: Array, figures: tuple[Figure, ...], keywords: dict[str, Any]
) -> tuple[Array, Array]:
    def weighted(vertices: Array) -> tuple[Array, Array]:
        result = solve(surface.with_vertices(vertices), flow, **keywords)
        values = jnp.array([[figure.smooth(result), figure.exact(result)] for figure in figures]).T
        return seed @ values[0], values

    gradient, values = jax.grad(weighted, has_aux=True)(surface.vertices)
    return values, gradient
