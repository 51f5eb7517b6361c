"""Choose what an optimisation may change."""

from collections.abc import Sequence

import numpy as np

from meshheat.geometry.surface import Source, Surface, surface_of
from meshheat.inputs.errors import InputError, choose
from meshheat.inputs.units import metres_per
from meshheat.mesh.shapes.catalog import ShapeMesh
from meshheat.mesh.triangles import Mesh
from meshheat.studies.optimize.deformation import Deformation
from meshheat.studies.optimize.design import Design
from meshheat.studies.optimize.dimensions import Dimensions
from meshheat.studies.optimize.outline import find_outline
from meshheat.studies.optimize.profile import Profile
from meshheat.studies.optimize.sizes import KEEP, SizeConstraints, measure

_KINDS = ("auto", "dimensions", "profile", "surface")
_SYMMETRIES = ("auto", "left-right", "none")


def own_source(surface: Surface) -> Source:
    """The source of the surface as it is now, after any `with_vertices`."""
    source, vertices = surface._source, np.asarray(surface.vertices)
    mesh, metres = source.mesh, metres_per(source.units)
    if (vertices == (mesh.vertices * metres).astype(vertices.dtype)).all():
        return source
    moved = Mesh(vertices.astype(float) / metres, mesh.faces, mesh.part, mesh.part_names)
    return surface_of(moved, source.units, source.axes)._source


def choose_design(
    source: Source,
    keep: str | Sequence[str],
    vary: str | Sequence[str],
    region: Sequence[float] | None,
    symmetry: str,
    variables: int | None,
) -> SizeConstraints:
    """The design, with its constraints. "auto" takes the simplest that suits the body and has any freedom."""
    sizes = [size for name in _listed(keep) for size in choose("size to keep", name, KEEP)]
    first = measure(source.mesh, source.axes)
    for size in sizes:
        if first[size] <= 1e-9 * max(first["length"], first["width"]) ** (3 if size == "volume" else 1):
            raise InputError(f"This body has no {size} to keep; leave that out.")
    symmetry = choose("symmetry", symmetry, {name: name for name in _SYMMETRIES})
    shape = source.mesh.shape if isinstance(source.mesh, ShapeMesh) else None
    options = {name: name for name in (*_KINDS, *(shape.dimensions if shape else ()))}
    names = list(dict.fromkeys(choose("thing to vary", name, options) for name in _listed(vary))) or ["auto"]
    kind = names[0] if names[0] in _KINDS else "named"
    if len(names) > 1 and set(names) & set(_KINDS):
        raise InputError("Vary one of dimensions, profile and surface, or a list of a shape's dimensions.")
    if region is not None or variables is not None or symmetry != "auto":
        if kind not in ("auto", "surface"):
            raise InputError(
                "A region, a symmetry and a count of variables only apply when the surface is varied."
            )
        kind = "surface"

    if kind == "named":
        return _free(Dimensions(source, names), sizes)
    if kind == "dimensions" and shape is None:
        raise InputError("Only a built-in shape has dimensions; vary the profile or the surface of a mesh.")
    if kind in ("auto", "dimensions") and shape is not None:
        design, with_base = Dimensions(source, None), [*sizes, *KEEP["base"]]
        if kind == "dimensions" or SizeConstraints(design, with_base).freedom:
            return _free(design, with_base)
    if kind != "surface":
        mesh = source.mesh.without_unused_vertices()
        if outline := find_outline(mesh.vertices @ source.axes.T, mesh.faces):
            kept = _free(Profile(source, outline), [size for size in sizes if size not in KEEP["base"]])
            if kept.is_sound(kept.start):
                return kept
            if kind == "profile":
                raise InputError(
                    "No convex profile with a round tip has the sizes to keep; keep less, or vary"
                    " the surface."
                )
        if kind == "profile":
            raise InputError(
                "A free profile needs a convex body with round or elliptic sections about its nose direction;"
                " check that direction, or vary the surface."
            )
    return _free(Deformation(source, region, symmetry, variables), sizes)


def _free(design: Design, sizes: Sequence[str]) -> SizeConstraints:
    kept = SizeConstraints(design, sizes)
    if kept.freedom == 0:
        raise InputError(
            f"Keeping the {' and the '.join(kept.wanted)} leaves no freedom in {design.description};"
            " keep less, or vary the profile or the surface."
        )
    return kept


def _listed(names: str | Sequence[str]) -> list[str]:
    return [name for item in ([names] if isinstance(names, str) else names) for name in str(item).split(",")]
