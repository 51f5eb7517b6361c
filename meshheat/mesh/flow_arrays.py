"""Find the surface pressure and velocity of a flow solution among the arrays of its file."""

import re
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from meshheat.inputs.errors import InputError
from meshheat.mesh.triangles import Mesh, lengths

_PRESSURE = ("pressure", "staticpressure", "p")
_COEFFICIENT = ("pressurecoefficient", "coefpressure", "cp")
_VELOCITY = ("velocity", "u")
_MOMENTUM = ("momentum", "rhou")
_DENSITY = ("density", "rho")
_MOST_NAMED = 12


class SurfaceFlow(NamedTuple):
    """At each vertex, in the file's axes."""

    pressure: Float[np.ndarray, " vertices"]
    is_coefficient: bool
    """Whether `pressure` is C_p, and not in pascals."""
    velocity: Float[np.ndarray, "vertices 3"]


def surface_flow(mesh: Mesh) -> SurfaceFlow:
    """Names are matched without case and punctuation. Arrays on cells are averaged to the vertices."""
    pressure = _scalar(mesh, _PRESSURE)
    is_coefficient = pressure is None
    if pressure is None and (pressure := _scalar(mesh, _COEFFICIENT)) is None:
        raise _missing(mesh, "Pressure or Pressure_Coefficient")
    velocity = _vector(mesh, _VELOCITY)
    if velocity is None:
        momentum, density = _vector(mesh, _MOMENTUM), _scalar(mesh, _DENSITY)
        if momentum is None or density is None:
            raise _missing(mesh, "Velocity, or Momentum with Density")
        velocity = momentum / np.where(density > 0, density, np.nan)[:, None]
    faulty = ~np.isfinite(np.c_[pressure, velocity]).all(axis=1) | ((pressure <= 0) & (not is_coefficient))
    if faulty.any():
        raise InputError(
            f"The file's flow is not finite, or its pressure or density not above zero, at "
            f"{faulty.sum():,} of {len(faulty):,} vertices; give a converged solution with absolute "
            "pressures."
        )
    if np.mean(lengths(velocity) <= 1e-6 * lengths(velocity).max()) > 0.5:
        raise InputError(
            "The file's velocity is zero on the wall, as in a viscous solution; give an Euler solution."
        )
    return SurfaceFlow(pressure, is_coefficient, velocity)


def _find(mesh: Mesh, names: tuple[str, ...], row: tuple[int, ...]) -> np.ndarray | None:
    for wanted in names:
        for arrays in (mesh.point_data, mesh.cell_data):
            for name, values in arrays.items():
                if re.sub(r"[\W_]", "", name).lower() == wanted and values.shape[1:] == row:
                    return values.astype(float) if arrays is mesh.point_data else _on_vertices(mesh, values)
    return None


def _scalar(mesh: Mesh, names: tuple[str, ...]) -> np.ndarray | None:
    return _find(mesh, names, ())


def _vector(mesh: Mesh, names: tuple[str, ...]) -> np.ndarray | None:
    """One array of three components, or three arrays such as Momentum_x or X-Momentum."""
    whole = _find(mesh, names, (3,))
    if whole is not None:
        return whole
    parts = [_scalar(mesh, tuple(part for name in names for part in (name + x, x + name))) for x in "xyz"]
    found = [part for part in parts if part is not None]
    return np.column_stack(found) if len(found) == 3 else None


def _on_vertices(mesh: Mesh, values: np.ndarray) -> np.ndarray:
    """The mean over the faces at each vertex, weighted to the nearer centres."""
    weight = 1 / lengths(mesh.vertices[mesh.faces] - mesh.centroids()[:, None])
    columns = np.column_stack([np.ones(len(values)), values])
    sums = np.zeros((len(mesh.vertices), columns.shape[1]))
    np.add.at(sums, mesh.faces, weight[..., None] * columns[:, None])
    return (sums[:, 1:] / sums[:, :1]).reshape(-1, *values.shape[1:])


def _missing(mesh: Mesh, wanted: str) -> InputError:
    names = [repr(name) for name in {**mesh.point_data, **mesh.cell_data}]
    listed = ", ".join(names[:_MOST_NAMED]) + (" and more" if len(names) > _MOST_NAMED else "")
    return InputError(
        f"Streamlines from a file need an array named {wanted}, and this body has "
        f"{f'only {listed}' if names else 'no arrays'}; give an Euler surface solution as VTK or Tecplot."
    )
