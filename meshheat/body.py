"""`load`, which makes a surface from a file, a built-in shape or a mesh object; and its notebook view."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from jaxtyping import ArrayLike

from meshheat.geometry.surface import Surface, surface_of
from meshheat.inputs.errors import InputError
from meshheat.inputs.units import metres_per
from meshheat.mesh.axes import body_axes
from meshheat.mesh.read import RepairedMesh, read_with_findings
from meshheat.mesh.shapes.catalog import parse_shape
from meshheat.report.surface_map import SurfaceMap

if TYPE_CHECKING:
    import meshio
    import pyvista
    import trimesh


def load(
    body: "str | os.PathLike[str] | trimesh.Trimesh | trimesh.Scene | pyvista.DataObject | meshio.Mesh",
    *,
    units: str = "m",
    nose: str | ArrayLike = "-x",
    up: str | ArrayLike | None = None,
) -> Surface:
    """Read, repair and prepare a mesh, or make a built-in shape such as "sphere:radius=0.3".

    The mesh is a file, or a trimesh, PyVista or meshio object, which is copied and left as it is.
    `units` is the mesh's length unit, `nose` the direction in which its nose points, and `up` its top.
    """
    return load_with_reading(body, units, nose, up)[0]


def load_with_reading(
    body: object, units: str, nose: str | ArrayLike, up: str | ArrayLike | None
) -> tuple[Surface, RepairedMesh]:
    """What `load` returns, and what the repair found."""
    axes = body_axes(nose, up)
    scale = metres_per(units)
    shape = parse_shape(body) if isinstance(body, str) and not os.path.isfile(body) else None
    if shape is not None and scale != 1:
        raise InputError("--units is for mesh files; give a shape's units as in sphere:radius=30mm.")
    if shape is None:
        reading = read_with_findings(body)
    else:
        made = shape.mesh()
        reading = RepairedMesh(made, len(made.faces), [])
    mesh = reading.mesh
    if mesh.declared_unit == units:
        mesh = replace(mesh, notes=tuple(note for note in mesh.notes if f"--units {units}" not in note))
    return surface_of(mesh, units, axes), reading


def _surface_card(surface: Surface) -> str | None:
    """The parts, with the flow at zero incidence, which shows whether the nose was given rightly."""
    from meshheat.report.page.markup import card
    from meshheat.report.pictures.picture import draw_map
    from meshheat.report.wording import figures

    if surface.vertices.ndim > 2:
        return None
    source, mesh = surface._source, surface._source.mesh
    points, (aft, _, up) = np.asarray(surface.vertices) / metres_per(source.units), source.axes
    size = " × ".join(map(figures, np.ptp(points[mesh.faces.ravel()] @ source.axes.T, axis=0)))
    caption = f"Length × width × height {size} {source.units}  ·  the flow is drawn at zero incidence"
    parts = {"part": mesh.part}
    shown = SurfaceMap(points, mesh.faces, {}, parts, mesh.part_names, source.units, aft, -aft, up)
    return card(
        "\n".join([repr(surface), *source.notes]), draw_map(replace(shown, caption=caption), field="part")
    )


# It is set here, since geometry/ may not import the pictures.
Surface._repr_html_ = _surface_card  # type: ignore[attr-defined]
