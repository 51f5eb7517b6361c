"""Cutting polygons into triangles, convex or not."""

import numpy as np
from jaxtyping import Float, Int

from meshheat.mesh.triangles import dots, unit


def triangulate(points: np.ndarray, polygons: Int[np.ndarray, "cells n"]) -> Int[np.ndarray, "cells n-2 3"]:
    """Fan each convex polygon from its first corner, and clip the ears off the others."""
    size = polygons.shape[1]
    if size == 3:
        return polygons[:, None]
    fan = np.array([[0, k, k + 1] for k in range(1, size - 1)])
    triangles = polygons[:, fan]
    spokes = points[polygons[:, 1:]] - points[polygons[:, :1]]
    blades = np.cross(spokes[:, :-1], spokes[:, 1:])
    normal = unit(blades.sum(axis=1))
    areas = dots(blades, normal[:, None])
    folded = areas.min(axis=1) <= 1e-7 * areas.max(axis=1)
    if size == 4:
        triangles[folded] = polygons[folded][:, [[1, 2, 3], [1, 3, 0]]]
        return triangles
    for cell in np.flatnonzero(folded & normal.any(axis=1)):
        across = unit(np.cross(normal[cell], np.eye(3)[np.abs(normal[cell]).argmin()]))
        corners = points[polygons[cell]] - points[polygons[cell, 0]]
        outline = corners @ across + 1j * (corners @ np.cross(normal[cell], across))
        triangles[cell] = polygons[cell][_clip_ears(outline)]
    return triangles


def _clip_ears(outline: Float[np.ndarray, " n"]) -> Int[np.ndarray, "n-2 3"]:
    """Triangulate an anticlockwise outline, given as complex numbers."""
    left, triangles = list(range(len(outline))), []
    at = misses = 0
    while len(left) > 2:
        ear = [left[(at + k) % len(left)] for k in (-1, 0, 1)]
        # An outline that crosses itself may have no ear; any cut then keeps its edges.
        if misses > len(left) or _is_ear(outline[ear], outline[left]):
            triangles.append(ear)
            left.remove(ear[1])
            misses = 0 if misses <= len(left) + 1 else misses
        else:
            misses += 1
        at = (at + 1) % len(left)
    return np.array(triangles)


def _is_ear(corners: np.ndarray, others: np.ndarray) -> bool:
    edges = np.roll(corners, -1) - corners
    slack = 1e-9 * np.abs(edges).max() ** 2
    if (edges[0].conj() * edges[1]).imag <= slack:
        return False
    # A corner that appears twice is the end of a bridge to a hole, and blocks nothing.
    others = others[(others[:, None] != corners).all(axis=1)]
    return not ((edges.conj() * (others[:, None] - corners)).imag >= -slack).all(axis=1).any()
