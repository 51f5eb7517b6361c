"""The smooth surface that a faceted mesh stands for.

The solver reads a curve into flat facets. Once their inner points move apart they are facets no longer,
so work that moves those points first lifts them on to the curve.
"""

from dataclasses import dataclass

import jax
import numpy as np
from jaxtyping import Float
from scipy import sparse
from scipy.sparse.linalg import spsolve

from meshheat.geometry.curvature import measure
from meshheat.geometry.surface import Source, place, surface_of
from meshheat.mesh import half_edges as he
from meshheat.mesh.half_edges import Indices, Vectors
from meshheat.mesh.triangles import Mesh, dots, lengths
from meshheat.runtime.compiling import compiling
from meshheat.runtime.stage import stage

_measure = stage(measure)


@dataclass(frozen=True)
class SmoothSurface:
    """In the file's axes and unit."""

    mesh: Mesh
    """The solver's refinement of the user's mesh, which lies on its facets."""
    lift: Vectors
    """From each vertex to the smooth surface."""
    smooth: Indices
    """The vertices that are on no crease, to which the two fields below belong."""
    normal: Vectors
    shape_operator: Float[np.ndarray, "count 3 3"]


def round_off(source: Source) -> SmoothSurface:
    prepared, first = source.prepared, source.mesh
    points = prepared.blend @ first.vertices
    mesh = Mesh(points, prepared.point_faces, first.part[prepared.parent], first.part_names)
    with jax.enable_x64(True):
        surface = surface_of(first, source.units, source.axes)
        with compiling(is_one_off=True):
            geometry = jax.device_get(_measure(place(surface)[0], surface._layout))
    point = prepared.node_point
    normal = np.asarray(geometry.normal).T[: len(point)] @ source.axes
    height = _heights(points[point], normal, prepared.node_faces, prepared.recipe.free)
    # A vertex on a crease rises from each of its panels at once.
    square = he.total(point, (normal[:, :, None] * normal[:, None]).reshape(-1, 9), len(points))
    rise = he.total(point, height[:, None] * normal, len(points))
    lift = np.linalg.solve(square.reshape(-1, 3, 3) + 1e-3 * np.eye(3), rise[..., None])[..., 0]
    alone = np.flatnonzero(np.bincount(point)[point] == 1)
    operator = np.stack(geometry.shape_operator, axis=1)[alone][:, [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]
    size = np.linalg.norm(np.ptp(first.vertices, axis=0))
    return SmoothSurface(
        mesh, lift, point[alone], normal[alone], source.axes.T @ operator @ source.axes / size
    )


def _heights(points: Vectors, normal: Vectors, faces: he.Faces, free: Indices) -> he.Values:
    """Move the free nodes along their normals until each edge is square to the mean normal of its ends."""
    height = np.zeros(len(points))
    if len(free):
        start, end = he.ends(faces)
        edge = points[end] - points[start]
        weight = sparse.diags_array(1 / (lengths(edge) + 1e-9 * np.ptp(points)))
        identity = sparse.eye_array(len(points), format="csr")
        change = (weight @ (identity[end] - identity[start]))[:, free]
        wanted = weight @ -dots(edge, (normal[start] + normal[end]) / 2)
        system = (change.T @ change).tocsc()
        height[free] = spsolve(system + 1e-9 * sparse.diags_array(system.diagonal()), change.T @ wanted)
    return height
