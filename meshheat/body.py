"""`load`: from the name of a file or of a built-in shape to a surface."""

import os

from jaxtyping import ArrayLike

from meshheat.geometry.surface import Surface, surface_of
from meshheat.mesh.axes import body_axes
from meshheat.mesh.read import read_mesh
from meshheat.mesh.shapes import parse_shape
from meshheat.units import metres_per


def load(
    body: str | os.PathLike[str],
    *,
    units: str = "m",
    nose: str | ArrayLike = "-x",
    up: str | ArrayLike | None = None,
) -> Surface:
    """Read, repair and prepare a mesh file, or make a built-in shape such as "sphere:radius=0.3".

    `units` is the file's length unit, `nose` the direction in which its nose points, and `up` its top.
    """
    axes = body_axes(nose, up)
    metres_per(units)
    shape = parse_shape(body) if isinstance(body, str) and not os.path.isfile(body) else None
    return surface_of(read_mesh(body) if shape is None else shape.mesh(), units, axes)
