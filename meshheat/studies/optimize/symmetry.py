"""Find a body's symmetries, whatever its triangles. Points are in body axes."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float
from scipy.spatial import KDTree

from meshheat.mesh.half_edges import Points
from meshheat.mesh.triangles import Mesh, dots, lengths, unit
from meshheat.studies.optimize.outline import section

_SAMPLES = 60_000
_GAP = 0.02
"""How far a symmetric image may lie from the surface, over the body's radius: 16 sides pass for round."""


@dataclass(frozen=True)
class Symmetry:
    centre: Float[np.ndarray, "3"]
    """A point on the axis and on each mirror."""
    mirrors: tuple[int, ...]
    """The axes that are reflected: 1 for left and right, and 2 for top and bottom."""
    is_round: bool

    def signs(self) -> Float[np.ndarray, "images 3"]:
        """Each reflection, as the factors of the three coordinates."""
        mirrors = (1,) if self.is_round else self.mirrors
        y, z = ((1, -1) if axis in mirrors else (1,) for axis in (1, 2))
        return np.array([(1.0, a, b) for a in y for b in z])

    def folded(self, points: Points) -> Points:
        """About the centre, and brought to one side of each mirror, or into the half plane z = 0."""
        points = points - self.centre
        if self.is_round:
            return np.c_[points[:, 0], lengths(points[:, 1:]), np.zeros(len(points))]
        return np.where([axis in self.mirrors for axis in range(3)], np.abs(points), points)


def find_symmetry(mesh: Mesh, cuts: dict[int, float], wanted: str) -> Symmetry:
    """`cuts` holds the axis and the place of each plane that a half model is cut on, which always counts."""
    vectors, random = mesh.area_vectors(), np.random.default_rng(0)
    area = np.cumsum(lengths(vectors))
    face = np.searchsorted(area, np.linspace(0, area[-1], _SAMPLES, endpoint=False), "right")
    points = np.einsum("nc,nci->ni", random.dirichlet(np.ones(3), _SAMPLES), mesh.vertices[mesh.faces[face]])
    tree, normal, spacing = KDTree(points), unit(vectors[face]), np.sqrt(area[-1] / _SAMPLES)
    used = mesh.vertices[np.unique(mesh.faces)]
    half = np.ptp(used[:, 1:], axis=0) / 2
    gap = _GAP * np.sqrt(half.prod())

    def maps_to_itself(centre: np.ndarray, matrix: np.ndarray) -> bool:
        image = centre + (points[::10] - centre) @ matrix
        distance, nearest = tree.query(image, k=4)
        height = np.abs(dots(image[:, None] - points[nearest], normal[nearest])).min(axis=1)
        return bool(np.mean((height > gap) | (distance[:, 0] > 3 * spacing + gap)) < 0.002)

    centre = np.r_[0, section(used)[0]]
    if (
        wanted == "auto"
        and not cuts
        and all(maps_to_itself(centre, _turn(angle)) for angle in (0.3, 1.1, 2.0))
    ):
        return Symmetry(centre, (1, 2), True)
    centre = np.r_[0, used[:, 1:].min(axis=0) + half]
    asked = {"auto": (1, 2), "left-right": (1,), "none": ()}[wanted]
    found = [axis for axis in asked if maps_to_itself(centre, np.diag(np.where(np.arange(3) == axis, -1, 1)))]
    centre[list(cuts)] = list(cuts.values())
    return Symmetry(centre, tuple(sorted({*found, *cuts})), False)


def _turn(angle: float) -> np.ndarray:
    return np.array([[1, 0, 0], [0, np.cos(angle), np.sin(angle)], [0, -np.sin(angle), np.cos(angle)]])
