"""Named fields on a mesh: what the writers, the pictures and the cuts all take."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from jaxtyping import Float, Int

from meshheat.inputs.units import metres_per
from meshheat.mesh.axes import body_axes
from meshheat.mesh.triangles import area_vectors, corners_of
from meshheat.quantities import MAP_FIELDS, UNITS

if TYPE_CHECKING:
    from meshheat.geometry.surface import Source


@dataclass(frozen=True)
class SurfaceMap:
    """Fields in SI, on a mesh whose points and directions are in the file's own axes and length unit."""

    points: Float[np.ndarray, "points 3"]
    faces: Int[np.ndarray, "faces 3"]
    point_fields: Mapping[str, np.ndarray]
    cell_fields: Mapping[str, np.ndarray] = field(default_factory=dict)
    part_names: tuple[tuple[int, str], ...] = ()
    """Pairs of an id in the cell field `part` and its name."""
    length_unit: str = "m"
    wind: Float[np.ndarray, "3"] = field(default_factory=lambda: np.array([1.0, 0.0, 0.0]))
    """The direction in which the air moves."""
    nose: Float[np.ndarray, "3"] = field(default_factory=lambda: np.array([-1.0, 0.0, 0.0]))
    up: Float[np.ndarray, "3"] = field(default_factory=lambda: np.array([0.0, 0.0, 1.0]))
    peak_point: Float[np.ndarray, "3"] | None = None
    """Where the heat flux peaks, if that is known better than to the nearest point."""
    condition: Mapping[str, float | str] = field(default_factory=dict)
    """The flight condition and the models: SI numbers such as `mach` and `alpha_deg`, and names."""
    caption: str = ""
    """The line under a picture's title. If empty, it is written from `condition`."""
    field_units: Mapping[str, str] = field(default_factory=dict)
    """The units of fields that `quantities` does not declare."""

    @property
    def axes(self) -> Float[np.ndarray, "3 3"]:
        """Rows: aft, starboard and up."""
        return body_axes(self.nose, self.up)

    @property
    def half(self) -> int:
        """1 for a model of the starboard half, -1 for one of the port half, and 0 for a whole body."""
        facing = area_vectors(corners_of(self.points, self.faces)) @ self.axes[1]
        return int(np.sign(facing.sum())) if abs(facing.sum()) > 0.5 * np.abs(facing).sum() else 0

    def unit_of(self, name: str) -> str:
        """A field's unit, which is empty for a pure number."""
        return self.field_units.get(name, UNITS.get(name, ""))


def on_points(fields: Mapping[str, Any], source: "Source") -> dict[str, np.ndarray]:
    """The solver's fields at the points of the mesh that was solved, in their declared order."""
    return {name: np.asarray(fields[name])[..., source.point_node].T for name in MAP_FIELDS if name in fields}


def bare_map(source: "Source", vertices: Any, alpha_deg: Any = 0.0, beta_deg: Any = 0.0) -> SurfaceMap:
    """The mesh that was solved, with no fields yet."""
    scale, moved = metres_per(source.units), np.asarray(vertices)
    # Unless the vertices were moved, the file's own numbers are more precise than JAX's.
    is_moved = (moved != (source.mesh.vertices * scale).astype(moved.dtype)).any()
    alpha, beta = np.radians([float(alpha_deg), float(beta_deg)])
    wind = np.array([np.cos(alpha) * np.cos(beta), -np.sin(beta), np.sin(alpha) * np.cos(beta)])
    return SurfaceMap(
        points=source.points(moved / scale if is_moved else source.mesh.vertices),
        faces=source.prepared.point_faces,
        point_fields={},
        cell_fields={"part": source.mesh.part[source.prepared.parent]},
        part_names=source.mesh.part_names,
        length_unit=source.units,
        wind=wind @ source.axes,
        nose=-source.axes[0],
        up=source.axes[2],
    )
