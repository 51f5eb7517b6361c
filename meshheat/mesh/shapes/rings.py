"""Where to put the rings of a body of revolution, so that its faces are well shaped.

The layout is planned once, in NumPy. Each ring is then a fixed fraction along one piece of the profile,
which makes the vertices smooth in the dimensions.
"""

from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from meshheat.mesh.shapes.grids import Faces, ring_grid

VERTICES = 10242
"""The vertex count of an icosphere of 20,480 faces. Shapes all have it, so they share compiled code."""
_TURN = np.radians(4.0)
_GROWTH = 0.2
_LONGEST = 4.0
_ENDS = np.geomspace(1e-7, 0.02, 120)
_SAMPLES = np.concatenate([[0], _ENDS[:-1], np.linspace(0.02, 0.98, 200), 1 - _ENDS[-2::-1], [1]])


@dataclass(frozen=True)
class Piece:
    """One smooth piece of a profile."""

    at: Callable[[np.ndarray], tuple[Any, Any]]
    """The (x, r) at fractions from 0 to 1 along it."""
    core: Any = 0.0
    """Rings narrower than this lose vertices, where wider ones keep the full count.

    Equal rings give the smoothest normals, so cones keep them. Spheres and flats have exact normals anyway.
    """


def line(start: tuple[Any, Any], end: tuple[Any, Any], core: Any = 0.0) -> Piece:
    return Piece(lambda t: (start[0] * (1 - t) + end[0] * t, start[1] * (1 - t) + end[1] * t), core)


def arc(centre: tuple[Any, Any], radius: Any, start: Any, end: Any, xp: ModuleType, core: Any = 0.0) -> Piece:
    """A circular arc, between two angles of its outward normal from -x."""

    def at(fraction: np.ndarray) -> tuple[Any, Any]:
        angle = start * (1 - fraction) + end * fraction
        return centre[0] - radius * xp.cos(angle), centre[1] + radius * xp.sin(angle)

    return Piece(at, core)


@dataclass(frozen=True)
class Rings:
    """The fixed part of a mesh of revolution."""

    fractions: list[np.ndarray]
    """For each piece, where its rings are. The nose is the first ring of the first piece."""
    ring: np.ndarray
    around: np.ndarray
    faces: Faces

    def vertices(self, profile: list[Piece], xp: ModuleType) -> Any:
        points = [piece.at(fraction) for piece, fraction in zip(profile, self.fractions, strict=True)]
        x, r = (xp.concatenate(values)[self.ring] for values in zip(*points, strict=True))
        return xp.stack([x, r * self.around[:, 0], r * self.around[:, 1]], axis=1)


def plan_rings(profile: list[Piece], segments: int, resolution: float) -> Rings:
    """Lay out rings of at most `segments` vertices on a profile that starts and ends on the axis."""
    spacing = _Spacing(profile, max(2, round(segments * resolution / 4)), _TURN / resolution, resolution)
    budget = round((VERTICES - 2) / 4 * resolution**2)
    # A needle cannot be meshed well within the budget, so it takes a multiple.
    budget *= int(np.ceil(spacing.rings(_LONGEST)[1].sum() / budget))
    fine, coarse = 0.02, _LONGEST
    for _ in range(16):
        stretch = np.sqrt(fine * coarse)
        fine, coarse = (stretch, coarse) if spacing.rings(stretch)[1].sum() > budget else (fine, stretch)
    fractions, quarters = spacing.rings(coarse)
    counts = 4 * _top_up(quarters, budget, spacing.quarter)
    ring, around, faces = ring_grid(np.maximum(counts, 1))
    around[[0, -1]] = 0
    return Rings(fractions, ring, around, faces)


def _top_up(quarters: np.ndarray, budget: int, full: int) -> np.ndarray:
    """Add vertices to the rings that are not full, hindmost first, until the total is reached."""
    quarters = quarters.copy()
    while (spare := budget - quarters.sum()) > 0:
        short = np.flatnonzero((quarters > 0) & (quarters < full))
        quarters[(short if len(short) else np.flatnonzero(quarters))[-spare:]] += 1
    return quarters


class _Spacing:
    """The wanted distance between rings, sampled finely along each piece of a profile."""

    def __init__(self, profile: list[Piece], quarter: int, turn: float, resolution: float) -> None:
        self.quarter, self.growth = quarter, _GROWTH / resolution
        x, self.radius = np.array([piece.at(_SAMPLES) for piece in profile]).transpose(1, 0, 2)
        steps = np.hypot(np.diff(x), np.diff(self.radius))
        self.distance = np.cumsum(np.pad(steps, ((0, 0), (1, 0)))).reshape(x.shape)
        self.present = steps.sum(axis=1) > 1e-9 * steps.sum()
        cores = np.array([[piece.core] for piece in profile], dtype=float)
        self.width = np.maximum(self.radius, cores) * np.pi / (2 * quarter)
        self.bend = np.array([turn / np.maximum(_curvature(piece), 1e-30) for piece in profile])

    def rings(self, stretch: float) -> tuple[list[np.ndarray], np.ndarray]:
        """Ring fractions on each piece, and edges in a quarter of each ring, for cells this much longer."""
        size = self._graded(np.minimum(self.bend, stretch * self.width))
        width = np.minimum(self._graded(self.width), size)
        fractions, quarters = [], []
        for index, present in enumerate(self.present):
            density = 1 / size[index]
            cells = np.cumsum(np.r_[0, np.diff(self.distance[index]) * (density[1:] + density[:-1]) / 2])
            wanted = np.linspace(0, cells[-1], max(1, round(cells[-1])) * present + 1)
            fractions.append(np.interp(wanted[min(index, 1) :], cells, _SAMPLES))
            quarters.append(np.interp(fractions[-1], _SAMPLES, np.pi / 2 * self.radius[index] / width[index]))
        counts = np.clip(np.rint(np.concatenate(quarters)), 1, self.quarter).astype(int)
        counts[[0, -1]] = 0
        return fractions, counts

    def _graded(self, size: np.ndarray) -> np.ndarray:
        """The largest sizes below `size` that change gradually along the profile."""
        size = np.where(self.present[:, None], size, np.inf).ravel()
        rise = self.growth * self.distance.ravel()
        forward = np.minimum.accumulate(size - rise) + rise
        backward = np.minimum.accumulate((size + rise)[::-1])[::-1] - rise
        return np.minimum(forward, backward).reshape(self.distance.shape)


def _curvature(piece: Piece, step: float = 1e-3) -> np.ndarray:
    middle = np.clip(_SAMPLES, step, 1 - step)
    before, here, after = (np.array(piece.at(middle + shift)) for shift in (-step, 0, step))
    slope, bend = (after - before) / 2, after - 2 * here + before
    return np.abs(slope[0] * bend[1] - slope[1] * bend[0]) / np.maximum(np.hypot(*slope), 1e-60) ** 3
