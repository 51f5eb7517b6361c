"""Removes the points that a union put on a seam, and that the shape does not need.

A union cuts a face wherever an edge of another body crosses it. On a tube's long strips, two cuts close
together leave a needle whose normal is mostly rounding.
"""

from collections import defaultdict

import numpy as np

from meshheat.mesh.half_edges import Faces, Indices, Mask, Points, Vectors
from meshheat.mesh.repair.weld import ROUNDING
from meshheat.mesh.triangles import cross, dots, lengths

_OFF_PLANE = 3 * ROUNDING
_PASSES = 3


def thinned(
    points: Points, faces: Faces, normal: Vectors, piece: Indices, is_free: Mask
) -> tuple[Faces, Mask]:
    """Merge each free point into a neighbour, where that moves no plane and no border of a piece.

    Each point must have one fan of faces. Returns the faces, and which of them are left.
    """
    mesh = _Fans(points, faces.copy(), normal, piece, is_free)
    left = np.flatnonzero(is_free).tolist()
    for _ in range(_PASSES):
        left = [point for point in left if not mesh.remove(point)]
    return mesh.faces, mesh.is_left


class _Fans:
    """A mesh that knows the faces at each free point."""

    def __init__(self, points: Points, faces: Faces, normal: Vectors, piece: Indices, is_free: Mask) -> None:
        self.points, self.faces, self.normal, self.piece = points, faces, normal, piece
        self.is_left = np.ones(len(faces), bool)
        self.at: defaultdict[int, list[int]] = defaultdict(list)
        for face, corner in np.argwhere(is_free[faces]).tolist():
            self.at[faces[face, corner]].append(face)

    def remove(self, point: int) -> bool:
        fan = np.array([face for face in self.at[point] if self.is_left[face]], int)
        corners = self.faces[fan]
        place = (corners == point).argmax(axis=1)
        ahead, behind = (corners[np.arange(len(fan)), (place + k) % 3] for k in (1, 2))
        for target in self._targets(point, fan, ahead, behind):
            offset = self.points[target] - self.points[point]
            stays = (ahead != target) & (behind != target)
            one, other = (self.points[ends[stays]] - self.points[target] for ends in (ahead, behind))
            vector, normal = cross(one, other), self.normal[fan[stays]]
            is_upright = dots(vector, normal) > 0.9999 * lengths(vector) + ROUNDING**2
            if stays.any() and np.abs(self.normal[fan] @ offset).max() < _OFF_PLANE and is_upright.all():
                self.faces[fan, place], self.is_left[fan] = target, stays
                self.at[target] += fan[stays].tolist()
                return True
        return False

    def _targets(self, point: int, fan: Indices, ahead: Indices, behind: Indices) -> list[int]:
        """The neighbours that a point may slide to, nearest first. On a border it must stay on that."""
        piece = self.piece[fan].tolist()
        left, right = (dict(zip(ends.tolist(), piece, strict=True)) for ends in (ahead, behind))
        near = sorted(left.keys() | right.keys())
        if border := [each for each in near if left.get(each) != right.get(each)]:
            if len(border) != 2:
                return []
            one, other = self.points[border] - self.points[point]
            if one @ other >= 0 or lengths(np.cross(one, other)) > _OFF_PLANE * lengths(other - one):
                return []
            near = border
        return [near[k] for k in np.argsort(lengths(self.points[near] - self.points[point]))]
