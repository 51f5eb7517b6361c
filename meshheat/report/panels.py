"""A solution by the corners of its faces, where each side of a sharp edge keeps its own values.

A saved map has one value for each point, which on a sharp edge is that of the hottest side.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from jaxtyping import Bool, Float, Int

from meshheat.mesh import half_edges as he
from meshheat.mesh.grouping import first_equal_row
from meshheat.mesh.prepare.nodes import Prepared
from meshheat.report.surface_map import SurfaceMap


@dataclass(frozen=True)
class RidgeValues:
    """The solution at ridge points, which stand for the rounding of sharp leading edges and tips."""

    node: Int[np.ndarray, " ridges"] = field(default_factory=lambda: np.zeros(0, int))
    area: Float[np.ndarray, " ridges"] = field(default_factory=lambda: np.zeros(0))
    """In m². It lies along the sharp edge that leaves the node."""
    fields: Mapping[str, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True)
class Panels:
    """The map's faces, with the values at each face's own corners."""

    surface_map: SurfaceMap
    node: Int[np.ndarray, "faces 3"]
    """The row of `fields` for each corner of the map's faces."""
    solved: Bool[np.ndarray, " faces"]
    """False on the faces of steps too low to solve for, whose corners show their neighbours' values."""
    fields: Mapping[str, np.ndarray]
    gain: Float[np.ndarray, " faces"]
    """The mean heating of each face, over the mean of its corners'."""
    ridges: RidgeValues = field(default_factory=RidgeValues)

    @classmethod
    def of(
        cls,
        surface_map: SurfaceMap,
        prepared: Prepared,
        point_node: np.ndarray,
        fields: Mapping[str, np.ndarray],
        excess: np.ndarray | None,
        ridges: RidgeValues,
    ) -> "Panels":
        """Match the map's faces to the solver's. `excess` is `gain` − 1, in the solver's order of faces."""
        count = len(prepared.node_faces)
        both = np.concatenate([prepared.node_point[prepared.node_faces], prepared.point_faces])
        match = first_equal_row(both)[count:]
        solved, match = match < count, np.minimum(match, count - 1)
        node = np.where(solved[:, None], prepared.node_faces[match], point_node[prepared.point_faces])
        gain = 1.0 + solved * (0.0 if excess is None else excess[match])
        return cls(surface_map, node, solved, fields, gain, ridges)

    def opposites(self) -> he.Indices:
        """The half-edge across each one, or -1 on an open edge and at a step."""
        kept = np.flatnonzero(self.solved.repeat(3))
        opposite = np.full(self.node.size, -1)
        across = he.opposites(self.surface_map.points, self.surface_map.faces[self.solved])
        opposite[kept] = np.append(kept, -1)[across]
        return opposite
