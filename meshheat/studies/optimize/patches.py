"""Small patches of a surface, carried through a deformation to see what it does to them.

A jet holds the derivatives of position along two tangents a and b and the normal n:
X_a, X_b, X_n, X_aa, X_bb and X_ab. It is linear in the displacement.
"""

from collections.abc import Callable

import numpy as np
from jaxtyping import Float

from meshheat.mesh.half_edges import Points, Values, Vectors
from meshheat.mesh.triangles import dots, unit
from meshheat.studies.optimize.design import FLATTEST

Jets = Float[np.ndarray, "patches 6 3 ..."]
_STEP = 1e-3
_STRETCH = 3.0
_MOST_TURN = np.radians(18)
"""The most that the surface may turn along one edge of the mesh."""
_LEAST_SHARE = 0.15
"""The share of a convex curvature that must remain."""


class Patches:
    """`scale` is the length over which the shape changes near each. Jets take it as their unit."""

    def __init__(
        self, points: Points, normal: Vectors, shape: np.ndarray, scale: Values, edge: Values, radius: float
    ) -> None:
        a = unit(np.cross(normal, np.eye(3)[np.abs(normal).argmin(axis=1)]))
        b = np.cross(normal, a)
        bends = [np.einsum("ni,nij,nj->n", u, shape, v) * scale for u, v in ((a, a), (b, b), (a, b))]
        self.points, self.normal, self.scale = points, normal, scale
        self.rest = np.stack([a, b, normal, *(-bend[:, None] * normal for bend in bends)], axis=1)
        curvatures = _curvatures(self.rest)
        # A side may sag a little, or a cone could hardly change. A face that meets the flow may not.
        sag = 0.003 + 0.015 * (1 - np.minimum(normal[:, 0], 0) ** 2)
        domed = np.minimum(0.9 * curvatures, scale / (FLATTEST * radius) * (normal[:, 0] < -0.7))
        self._floors = np.minimum(curvatures, np.maximum(_LEAST_SHARE * curvatures, domed)) - sag
        resolved = np.minimum(_MOST_TURN * scale / edge, 8 * np.maximum(curvatures[1], 1))
        self._ceiling = np.maximum(1.2 * curvatures[1] + 0.1, resolved)
        self._size = np.maximum(np.abs(curvatures), 0.5)

    def jets(self, field: Callable[[Points], np.ndarray]) -> tuple[np.ndarray, Jets]:
        """The values and the jets of displacement fields, which `field` gives as (points, 3, fields)."""
        a, b, n, aa, bb, ab = self.rest.transpose(1, 0, 2)

        def at(u: float, v: float, w: float) -> np.ndarray:
            offset = u * a + v * b + w * n + _STEP * (u * u * aa + v * v * bb + 2 * u * v * ab) / 2
            return field(self.points + _STEP * self.scale[:, None] * offset) / self.scale[:, None, None]

        centre, firsts, seconds = at(0, 0, 0), [], []
        for u, v, w in ((1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0)):
            ahead, behind = at(u, v, w), at(-u, -v, -w)
            firsts.append((ahead - behind) / (2 * _STEP))
            seconds.append((ahead - 2 * centre + behind) / _STEP**2)
        mixed = (seconds[3] - seconds[0] - seconds[1]) / 2
        return centre, np.stack([*firsts[:3], *seconds[:2], mixed], axis=1)

    def guards(self, jets: Jets) -> Float[np.ndarray, "5 patches"]:
        """Constraints that prevent a dimple, a flat face, a spike, a distorted mesh and a fold."""
        a, b, n = jets[:, :3].transpose(1, 0, 2)
        curvatures, across = _curvatures(jets), np.cross(a, b)
        stretch = (dots(a, a) + dots(b, b)) * (1 + 1 / np.maximum(dots(across, across), 1e-6))
        return np.stack(
            [
                *((curvatures - self._floors) / self._size),
                1 - curvatures[1] / self._ceiling,
                np.log((_STRETCH + 1 / _STRETCH) ** 2 / stretch),
                dots(across, n) - 0.2,
            ]
        )


def _curvatures(jets: Jets) -> Float[np.ndarray, "2 patches"]:
    """The smaller and the larger principal curvature, with their difference rounded off near zero."""
    a, b, _, aa, bb, ab = jets.transpose(1, 0, 2)
    across = np.cross(a, b)
    area, normal = np.maximum(dots(across, across), 1e-6), unit(across)
    first, second, mixed = (-dots(normal, bend) for bend in (aa, bb, ab))
    mean = (first * dots(b, b) + second * dots(a, a) - 2 * mixed * dots(a, b)) / (2 * area)
    spread = np.sqrt(np.maximum(mean**2 - (first * second - mixed**2) / area, 0) + 0.02**2) - 0.02
    return np.stack([mean - spread, mean + spread])
