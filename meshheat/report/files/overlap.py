"""How the triangles of a refined mesh overlap those of the mesh that it was refined from.

Refinement flips edges inside flat facets, so a fine triangle may lie across several of the first ones.
"""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float

from meshheat.mesh import half_edges as he
from meshheat.mesh.clipping import Corners, barycentric, part_within
from meshheat.mesh.half_edges import Faces, Indices, Points
from meshheat.mesh.triangles import Mesh, dots, unit

_LEAST_SHARE = 1e-9
_AT_ONCE = 20_000


@dataclass(frozen=True)
class Overlap:
    """The pieces that the two meshes cut each other into."""

    fine: Indices
    coarse: Indices
    weights: Float[np.ndarray, "pieces 3"]
    """Weights w: over a piece, ∫f dA = A Σ w f, with the fine triangle's area and corner values."""

    @classmethod
    def nested(cls, parent: Indices) -> "Overlap":
        """Each fine triangle, whole, within its parent."""
        return cls(np.arange(len(parent)), parent, np.full((len(parent), 3), 1 / 3))


def find_overlap(mesh: Mesh, points: Points, faces: Faces, parent: Indices) -> Overlap:
    """Intersect `faces` with `mesh`. `parent` gives, for each, a face of `mesh` in its plane and part."""
    if np.array_equal(faces, mesh.faces[parent]):
        return Overlap.nested(parent)
    count = len(mesh.faces)
    fine_across, coarse_across = (
        he.opposites(*each).reshape(-1, 3) // 3 for each in ((points, faces), (mesh.vertices, mesh.faces))
    )
    normal = unit(mesh.area_vectors())
    # A front of overlapping pairs spreads over both meshes. A pair's key is fine × count + coarse.
    tried = np.arange(len(faces)) * count + parent
    found, behind, front = [], tried[:0], tried[:0]
    while len(tried):
        fine, coarse = np.divmod(tried, count)
        weights = _weights(points[faces[fine]], mesh.vertices[mesh.faces[coarse]])
        real = weights.sum(axis=1) > _LEAST_SHARE
        found.append((fine[real], coarse[real], weights[real]))
        behind, front = front, tried[real]
        fine, coarse = fine[real, None], coarse[real, None]
        fine, coarse = (
            np.hstack([fine_across[fine[:, 0]], fine.repeat(3, axis=1)]),
            np.hstack([coarse.repeat(3, axis=1), coarse_across[coarse[:, 0]]]),
        )
        own = parent[fine]
        alike = (mesh.part[own] == mesh.part[coarse]) & (dots(normal[own], normal[coarse]) > 0.999)
        tried = np.setdiff1d(
            (fine * count + coarse)[alike & (fine >= 0) & (coarse >= 0)], np.r_[behind, front]
        )
    fine, coarse, weights = map(np.concatenate, zip(*found, strict=True))
    return _whole(fine, coarse, weights, parent)


def _whole(fine: Indices, coarse: Indices, weights: np.ndarray, parent: Indices) -> Overlap:
    """Rescale each fine triangle's pieces to cover it exactly, which they miss on a slightly warped facet."""
    sums = he.total(fine, weights, len(parent))
    is_lost = sums.min(axis=1) < 0.1
    lost, kept = np.flatnonzero(is_lost), ~is_lost[fine]
    weights = np.r_[weights[kept] / (3 * sums[fine[kept]]), np.full((len(lost), 3), 1 / 3)]
    return Overlap(np.r_[fine[kept], lost], np.r_[coarse[kept], parent[lost]], weights)


def _weights(fine: Corners, coarse: Corners) -> Float[np.ndarray, "pairs 3"]:
    inside = barycentric(fine, coarse)
    is_within = inside.min(axis=(1, 2)) > -_LEAST_SHARE
    weights = np.repeat(is_within[:, None] / 3, 3, axis=1)
    crossed = np.flatnonzero(~is_within & (inside.max(axis=1) > _LEAST_SHARE).all(axis=1))
    for batch in np.split(crossed, range(_AT_ONCE, len(crossed), _AT_ONCE)):
        outline = part_within(inside[batch])
        following = np.roll(outline, -1, axis=1)
        share = outline[..., 1] * following[..., 2] - outline[..., 2] * following[..., 1]
        weights[batch] = (share[..., None] * (outline + following + (1, 0, 0))).sum(axis=1) / 3
    return weights
