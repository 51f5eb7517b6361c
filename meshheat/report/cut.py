"""The curves along which a plane cuts a map, with the fields along them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from jaxtyping import Float, Int

from meshheat.inputs.errors import InputError
from meshheat.inputs.units import parse_quantity
from meshheat.mesh.axes import direction
from meshheat.report.surface_map import SurfaceMap

_ON_PLANE = 1e-6
"""Points this near the plane, as a share of the body's size, lie on it."""


@dataclass(frozen=True)
class Plane:
    """A plane in the file's axes and length unit."""

    point: Float[np.ndarray, "3"]
    normal: Float[np.ndarray, "3"]


@dataclass(frozen=True)
class Polyline:
    """One connected curve of a cut. A closed one is opened at its most downstream point."""

    points: Float[np.ndarray, "points 3"]
    arc_length: Float[np.ndarray, " points"]
    """In the file's unit. It is zero at the most upstream point, and rises towards the top of the body."""
    fields: dict[str, np.ndarray]


def parse_plane(text: str, length_unit: str = "m") -> Plane:
    """Read `x=0.5`, or a point and a normal as in `0,0,0:0,1,1`."""
    axis, equals, offset = text.partition("=")
    if equals and axis.strip().lower() in ("x", "y", "z"):
        normal = direction(axis, "The cut plane's axis")
        return Plane(normal * parse_quantity(offset, length_unit, "The cut plane's position"), normal)
    point, colon, across = text.partition(":")
    if not colon or point.count(",") != 2:
        raise InputError(f"Give the cut plane as x=0.5, or as point:normal like 0,0,0:0,1,1, not '{text}'.")
    coordinates = [parse_quantity(value, length_unit, "The cut plane's point") for value in point.split(",")]
    return Plane(np.array(coordinates), direction(across, "The cut plane's normal"))


def symmetry_plane(surface_map: SurfaceMap) -> Plane:
    """The plane of the nose and up directions, half way across the body or on a half model's open side."""
    starboard = surface_map.axes[1]
    span = surface_map.points @ starboard
    offset = {1: span.min(), 0: (span.min() + span.max()) / 2, -1: span.max()}[surface_map.half]
    return Plane(offset * starboard, starboard)


def cut_map(surface_map: SurfaceMap, plane: Plane | None = None) -> list[Polyline]:
    """Cut the map, by default along its symmetry plane. The most upstream curve comes first."""
    ends, share = _crossings(surface_map, plane or symmetry_plane(surface_map))
    # Matching by position joins the curve across unwelded seams, and through vertices on the plane.
    points, first, node = np.unique(
        _blend(surface_map.points, ends, share) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    segments = np.unique(np.sort(node.reshape(-1, 2), axis=1), axis=0)
    lines = []
    for chain in _chains(segments[segments[:, 0] != segments[:, 1]]):
        order, arc_length = _oriented(chain, points, surface_map)
        rows = first[order]
        fields = {
            name: _blend(data, ends[rows], share[rows]) for name, data in surface_map.point_fields.items()
        }
        lines.append(Polyline(points[order], arc_length, fields))
    if not lines:
        raise InputError("The cut plane misses the body; choose a plane that passes through it.")
    return sorted(lines, key=lambda line: (line.points @ surface_map.wind).min())


def _crossings(surface_map: SurfaceMap, plane: Plane) -> tuple[Int[np.ndarray, "edges 2"], np.ndarray]:
    """The two crossed edges of each cut face, and how far along each the plane lies."""
    points = np.asarray(surface_map.points, dtype=float)
    height = (points - plane.point) @ (plane.normal / np.linalg.norm(plane.normal))
    height[np.abs(height) <= _ON_PLANE * np.ptp(points, axis=0).max()] = 0
    # Points on the plane count as below it, so a body that only touches it must be above.
    height = height if height.max() > 0 else -height
    above = height[surface_map.faces] > 0
    face, corner = np.nonzero(above != np.roll(above, -1, axis=1))
    ends = np.column_stack([surface_map.faces[face, corner], surface_map.faces[face, (corner + 1) % 3]])
    ends = np.where(above[face, corner, None], ends[:, ::-1], ends)
    return ends, height[ends[:, 0]] / (height[ends[:, 0]] - height[ends[:, 1]])


def _blend(values: np.ndarray, ends: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Interpolate along edges. Whole numbers, such as flags, are those of the nearer end."""
    start, end = np.asarray(values)[ends.T]
    share = share.reshape(-1, *[1] * (start.ndim - 1))
    return start + share * (end - start) if start.dtype.kind == "f" else np.where(share <= 0.5, start, end)


def _chains(segments: Int[np.ndarray, "segments 2"]) -> Iterator[np.ndarray]:
    """Join segments end to end, the open curves first. A closed curve ends on its first node."""
    neighbours = defaultdict(list)
    for start, end in segments.tolist():
        neighbours[start].append(end)
        neighbours[end].append(start)
    for start in sorted(neighbours, key=lambda node: len(neighbours[node]) % 2 == 0):
        while neighbours[start]:
            chain = [start]
            while neighbours[chain[-1]]:
                chain.append(neighbours[chain[-1]].pop())
                neighbours[chain[-1]].remove(chain[-2])
            yield np.array(chain)


def _oriented(
    chain: np.ndarray, points: np.ndarray, surface_map: SurfaceMap
) -> tuple[np.ndarray, np.ndarray]:
    """The chain in the order of rising arc length, and that length."""
    aft, starboard, up = surface_map.axes
    if chain[0] == chain[-1]:
        loop = np.roll(chain[:-1], -_foremost(points[chain[:-1]], -surface_map.wind, -up))
        chain = np.append(loop, loop[0])
    curve = points[chain].astype(float)
    steps = np.linalg.norm(np.diff(curve, axis=0), axis=1)
    arc_length = np.cumsum(np.r_[0, steps])
    arc_length -= arc_length[_foremost(curve, surface_map.wind, up)]
    # The side that lies higher on average is positive; on a level cut, the one to starboard.
    height = (curve[1:] + curve[:-1] - 2 * curve[arc_length == 0][0]) @ (up + 1e-3 * starboard + 1e-6 * aft)
    side = np.sign(arc_length[1:] + arc_length[:-1])
    means = [np.average(height[side == s], weights=steps[side == s]) if s in side else 0 for s in (-1, 1)]
    return (chain, arc_length) if means[1] >= means[0] else (chain[::-1], 0.0 - arc_length[::-1])


def _foremost(curve: np.ndarray, wind: np.ndarray, up: np.ndarray) -> int:
    """The most upstream point: the middle of a flat face, or the lowest of a curve square to the wind."""
    along = curve @ wind
    level = along <= along.min() + _ON_PLANE * np.ptp(curve, axis=0).max()
    if level.all() and np.ptp(curve @ up) > _ON_PLANE * np.ptp(curve, axis=0).max():
        return int(np.argmin(curve @ up))
    middle = (curve[level].min(axis=0) + curve[level].max(axis=0)) / 2
    return int(np.argmin(np.where(level, np.linalg.norm(curve - middle, axis=1), np.inf)))
