"""The checks that a mesh's arrays pass before any work is done on them."""

from dataclasses import replace

import numpy as np

from meshheat.inputs.errors import InputError
from meshheat.mesh.triangles import Mesh

MOST_FACES = 100_000_000
LARGEST_COORDINATE = 1e30


def validated(mesh: Mesh) -> Mesh:
    """Return the mesh with float64 vertices and int64 faces, or raise `InputError`."""
    vertices, faces = _table("vertices", mesh.vertices), _table("faces", mesh.faces)
    if len(faces) > MOST_FACES:
        raise InputError(f"The mesh has {len(faces):,} faces; coarsen it to at most {MOST_FACES:,}.")
    if (bad := first_unusable(vertices)) is not None:
        raise InputError(f"Vertex {bad} is at {vertices[bad].tolist()}; give finite coordinates below 1e30.")
    outside = ~((faces >= 0) & (faces < len(vertices)))
    if faces.dtype.kind == "f":
        outside |= faces != np.round(faces)
    if outside.any():
        face = outside.argmax() // 3
        raise InputError(
            f"Face {face} is {faces[face].tolist()}; give whole vertex indices from 0 to {len(vertices) - 1}."
        )
    part = np.asarray(mesh.part)
    if part.shape != (len(faces),):
        raise InputError(f"The part ids have shape {part.shape}; give one for each of {len(faces)} faces.")
    vertices, faces = np.ascontiguousarray(vertices, np.float64), np.ascontiguousarray(faces, np.int64)
    return replace(mesh, vertices=vertices, faces=faces, part=part)


def first_unusable(points: np.ndarray) -> int | None:
    """Return the first point with a coordinate that is NaN, infinite or too large to multiply."""
    usable = np.abs(points) < np.float64(LARGEST_COORDINATE)
    return None if usable.all() else int(usable.argmin()) // 3


def _table(name: str, values: np.ndarray) -> np.ndarray:
    try:
        table = np.asarray(values)
    except ValueError:
        raise InputError(f"The rows of the {name} differ in length; give an array of shape (n, 3).") from None
    if not table.size:
        raise InputError(f"The mesh has no {name}; give at least one triangle.")
    if table.ndim != 2 or table.shape[1] != 3 or table.dtype.kind not in "iuf":
        raise InputError(
            f"The {name} are {table.dtype} of shape {table.shape}; give numbers of shape (n, 3)."
        )
    return table
