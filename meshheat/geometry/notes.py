"""What the user is told about how a mesh was understood."""

import numpy as np

from meshheat.inputs.units import metres_per
from meshheat.mesh.defects import size_note
from meshheat.mesh.prepare.nodes import Prepared
from meshheat.mesh.repair.steps import OVERLAP
from meshheat.mesh.skin.outer import Skin
from meshheat.mesh.triangles import Mesh, diagonal, lengths

NOT_UNITED = (
    "The bodies could not be united, so buried faces are heated and joints may run hot; fuse them in CAD."
)
_HALVES = ({1: "starboard", -1: "port"}, {1: "upper", -1: "lower"})
_ANGLES = ("sideslip", "angle of attack")


def surface_notes(mesh: Mesh, prepared: Prepared, units: str) -> tuple[str, ...]:
    """The repair's notes, and then those on the assembly, the cut, the size and low steps."""
    skin = prepared.skin
    notes = (
        *(note for note in mesh.notes if skin is None or note != OVERLAP),
        None if skin is None else _skin_note(skin, mesh),
        _half_note(prepared),
        size_note(diagonal(mesh.vertices) * metres_per(units), units),
        _ledge_note(prepared, mesh),
    )
    return tuple(filter(None, notes))


def _skin_note(skin: Skin, mesh: Mesh) -> str:
    whole, wetted = (
        np.bincount(parent, lengths(each.area_vectors()), len(mesh.faces))
        for parent, each in ((np.arange(len(mesh.faces)), mesh), (skin.parent, skin.on(mesh)))
    )
    buried = 100 * np.maximum(whole - wetted, 0).sum() / whole.sum()
    return (
        f"United {skin.body.max() + 1:,} bodies that overlap or touch into one outer skin, "
        f"and left out the {buried:.2g}% of their area that is buried."
    )


def _half_note(prepared: Prepared) -> str | None:
    cut = np.flatnonzero(prepared.half)
    if not len(cut):
        return None
    share = ("half", "quarter")[len(cut) - 1]
    side = " ".join(_HALVES[axis][prepared.half[axis]] for axis in cut[::-1])
    return (
        f"This is a {share} model: the heat rate and the loads cover only its {side} {share}. The "
        "coefficients and the reference area are the whole body's, and hold only with no "
        f"{' and no '.join(_ANGLES[axis] for axis in cut)}."
    )


def _ledge_note(prepared: Prepared, mesh: Mesh) -> str | None:
    if len(prepared.ledge_points) == 0:
        return None
    place = ", ".join(f"{x:.4g}" for x in (prepared.blend[prepared.ledge_points[:1]] @ mesh.vertices)[0])
    return (
        f"Steps too low to part the boundary layer were passed over, such as at ({place}); "
        "their own lips can run hotter than the map shows."
    )
