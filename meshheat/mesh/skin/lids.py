"""Triangles that close the open ends of a shell."""

import numpy as np

from meshheat.mesh import half_edges as he
from meshheat.mesh.half_edges import Faces, Indices, Points
from meshheat.mesh.triangles import lengths, unit

_FLATNESS = 1e-5
"""How far a point may lie from a plane and still be in it."""
_MOST_PLANES = 4


def open_loops(faces: Faces, opposite: Indices) -> list[Indices]:
    """The vertices round each hole, in the order of a face that would fill it. No vertex may be pinched."""
    start, end = (vertex[opposite < 0].tolist() for vertex in he.ends(faces))
    following, loops = dict(zip(end, start, strict=True)), []
    while following:
        loop = [next(iter(following))]
        while (vertex := following.pop(loop[-1])) != loop[0]:
            loop.append(vertex)
        loops.append(np.array(loop))
    return loops


def lids(points: Points, loops: list[Indices]) -> Faces:
    """Fill the loops. Those in one plane are filled together, so that a tube's wall gets a ring."""
    from manifold3d import triangulate

    left = [piece for loop in loops for piece in _flat_pieces(points, loop)]
    filled = [np.empty((0, 3), int)]
    left.sort(key=lambda loop: -lengths(_area_vector(points[loop])))
    while left:
        normal, origin = unit(_area_vector(points[left[0]])), points[left[0][0]]
        normal = normal if normal.any() else np.array([0.0, 0.0, 1.0])
        in_plane = [np.abs((points[loop] - origin) @ normal).max() < _FLATNESS for loop in left]
        in_plane[0] = True
        group = [loop for loop, chosen in zip(left, in_plane, strict=True) if chosen]
        left = [loop for loop, chosen in zip(left, in_plane, strict=True) if not chosen]
        across = unit(np.cross(normal, np.eye(3)[np.abs(normal).argmin()]))
        frame = np.stack([across, np.cross(normal, across)], axis=1)
        filled.append(np.concatenate(group)[triangulate([points[loop] @ frame for loop in group])])
    return np.concatenate(filled)


def _area_vector(outline: Points) -> np.ndarray:
    outline = outline - outline[0]
    return np.cross(outline, np.roll(outline, -1, axis=0)).sum(axis=0) / 2


def _flat_pieces(points: Points, loop: Indices) -> list[Indices]:
    """Cut a loop that lies in a few planes, as round a half model with an open base, into one for each."""
    pieces = []
    for _ in range(_MOST_PLANES):
        run = _longest_flat_run(points[loop])
        if not 4 < len(run) < len(loop):
            break
        pieces.append(loop[run])
        loop = np.roll(loop, -run[-1])[: len(loop) - len(run) + 2]
    return [*pieces, loop]


def _longest_flat_run(outline: Points) -> Indices:
    """The most consecutive corners that share one of a few trial planes, unless they are under a third."""
    count, best = len(outline), np.zeros(0, int)
    for first in np.linspace(0, count, 8, endpoint=False, dtype=int):
        a, b, c = outline[(first + np.arange(3) * max(count // 6, 1)) % count]
        normal = np.cross(b - a, c - a)
        if lengths(normal) < 1e-3 * lengths(b - a) * lengths(c - a):
            continue
        off = np.flatnonzero(np.abs((outline - a) @ unit(normal)) > _FLATNESS)
        if not len(off):
            return np.arange(count)
        between = np.diff(off, append=off[0] + count) - 1
        if between.max() > max(len(best), count // 3):
            best = (off[between.argmax()] + 1 + np.arange(between.max())) % count
    return best
