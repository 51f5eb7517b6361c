"""How one figure changes as each point of the surface moves along its normal."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg, spsolve

from meshheat.geometry.surface import Surface, surface_of
from meshheat.inputs.units import metres_per
from meshheat.inviscid.freestream import Freestream
from meshheat.mesh import half_edges as he
from meshheat.mesh.half_edges import Values, Vectors
from meshheat.mesh.triangles import Mesh, dots, lengths, unit
from meshheat.studies.optimize.evaluator import Evaluator
from meshheat.studies.optimize.goals import Figure
from meshheat.studies.optimize.rounded import round_off

_PASSES, _MOST_ITERATIONS = 3, 5000
_REACH = 1.5
"""The diffusion length of each pass, over the local edge length."""
_LEAST_REACH = 0.02
"""The least such length away from the nose, over the square root of the wetted area."""


def sensitivity(surface: Surface, flow: Freestream, figure: Figure, **keywords: Any) -> Values:
    """At each point of the saved map: the figure's change per metre of outward motion, per square metre.

    The gradient of a mesh's figure is rough from vertex to vertex, since heating follows curvature. It is
    diffused over a few edges, which keeps its integral: the change under a uniform offset.
    """
    source = surface._source
    prepared, scale, mesh = source.prepared, metres_per(source.units), source.mesh
    # The points inside a facet must move on their own, or a long strip would feel only its ends.
    if len(prepared.recipe.free) or prepared.blend.shape[0] > len(mesh.vertices):
        rounded = round_off(source)
        mesh = replace(rounded.mesh, vertices=rounded.mesh.vertices + rounded.lift)
        surface = surface_of(mesh, source.units, source.axes)
    evaluator = Evaluator(surface, [figure], keywords)
    _, gradient = evaluator(mesh.vertices * scale, flow, 0)
    if not np.isfinite(gradient).all():
        raise evaluator.gradient_failure(figure)
    return _density(mesh, dots(gradient, _offsets(mesh)), source.axes[0])[prepared.stand_in] / scale**2


def _offsets(mesh: Mesh) -> Vectors:
    """The motion of each vertex that moves all its faces outward by one, as nearly as it can."""
    corners, normal = mesh.vertices[mesh.faces], unit(mesh.area_vectors()).repeat(3, axis=0)
    sides = [unit(np.roll(corners, shift, axis=1) - corners) for shift in (1, -1)]
    angle = np.arccos(np.clip(dots(*sides), -1, 1)).reshape(-1, 1)
    vertex, count = mesh.faces.ravel(), len(mesh.vertices)
    mean = he.total(vertex, angle * normal, count)
    weight = he.total(vertex, angle, count) + 1e-30
    # On a knife edge that motion has no bound, so it is cut off.
    return mean / weight / np.maximum(dots(mean, mean)[:, None] / weight**2, 0.1)


def _density(mesh: Mesh, amounts: Values, aft: np.ndarray) -> Values:
    """Amounts at the vertices, per unit area and smoothed by implicit steps of cotangent diffusion."""
    count, area = len(mesh.vertices), lengths(mesh.area_vectors())
    mass = he.total(mesh.faces.ravel(), area.repeat(3) / 3, count)
    mass[mass == 0] = 1
    start, end = he.ends(mesh.faces)
    side = (mesh.vertices[end] - mesh.vertices[start]).reshape(-1, 3, 3)
    squared = dots(side, side).max(axis=1, keepdims=True)
    from_nose = lengths(mesh.centroids() - mesh.vertices[(mesh.vertices @ aft).argmin()])
    least = np.minimum(_LEAST_REACH * np.sqrt(area.sum()), 0.1 * from_nose)
    reach = np.maximum(_REACH**2 * squared, least[:, None] ** 2)
    cotangent = -dots(np.roll(side, 1, axis=1), np.roll(side, -1, axis=1)) / (
        2 * area[:, None] + 1e-3 * squared
    )
    links = sparse.csr_array(((reach * cotangent / 2).ravel(), (start, end)), (count, count))
    links = (links + links.T).maximum(0)
    system = sparse.diags_array(mass + links.sum(axis=1)) - links
    scaling = sparse.diags_array(system.diagonal() ** -0.5)
    system = scaling @ system @ scaling
    for _ in range(_PASSES):
        scaled, status = cg(system, scaling @ amounts, rtol=1e-10, maxiter=_MOST_ITERATIONS)
        # A direct solve takes more memory, but is not slowed by the slivers that stall conjugate gradients.
        density = scaling @ (scaled if status == 0 else spsolve(system.tocsc(), scaling @ amounts))
        amounts = mass * density
    return density
