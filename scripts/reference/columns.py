"""Columns of cells that leave the wall along its normals, and their areas and volumes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from scripts.reference.surface import Surface


class Metrics(NamedTuple):
    """Area vectors are (3, n, layers). A body of revolution's areas and volumes are for one radian."""

    floors: np.ndarray
    sides: np.ndarray
    volumes: np.ndarray
    gaps: np.ndarray
    hoops: np.ndarray | None


def layer_shares(layers: int, first: float) -> np.ndarray:
    """`layers` heights from 0 to 1. The steps grow from `first`, and level off a little past half way."""
    count = layers - 1
    first = min(first, 0.5 / count)
    growing = first * (2 / (count * first)) ** (np.arange(count) / (0.55 * count))

    def steps(largest: float) -> np.ndarray:
        return (growing**-3 + largest**-3) ** (-1 / 3)

    return np.r_[0, np.cumsum(steps(brentq(lambda largest: steps(largest).sum() - 1, 1e-4, 10)))]


def _half_cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.array([a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3)]) / 2


@dataclass(frozen=True, eq=False)
class Columns:
    surface: Surface
    depths: np.ndarray
    """The height of the grid above each point of the wall."""
    shares: np.ndarray

    @property
    def cell_depths(self) -> np.ndarray:
        return self.surface.topology.to_cells(self.depths)

    @property
    def middles(self) -> np.ndarray:
        return (self.shares[1:] + self.shares[:-1]) / 2

    def _swept(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The area vector on the left of a segment in the plane z = 0."""
        radius = 1 if self.surface.is_planar else (start[1] + end[1]) / 2
        return radius * np.array([start[1] - end[1], end[0] - start[0], 0 * end[2]])

    def metrics(self, scale: float = 1.0) -> Metrics:
        """With lengths in units of `scale`."""
        surface, topology, hoops = self.surface, self.surface.topology, None
        normals, fan = surface.normals.T[..., None], surface.fan.T[..., None]
        heights = self.depths[:, None] * self.shares
        nodes = (surface.points.T[..., None] + heights * (normals + self.shares * (fan - normals))) / scale
        corners = [nodes[:, corner] for corner in topology.cells.T]
        if topology.is_strip:
            floors, sides = self._swept(*corners), self._swept(nodes[..., 1:], nodes[..., :-1])
            if not surface.is_planar:
                hoops = np.diff(floors[1], axis=1) + np.diff(sides[1], axis=0)
            sides[:, 0] *= -1
        else:
            floors = _half_cross(corners[2] - corners[0], corners[3] - corners[1])
            start, end = (nodes[:, point] for point in topology.edge_points.T)
            sides = _half_cross(end[..., 1:] - start[..., :-1], start[..., 1:] - end[..., :-1])
        levels = sum(corners) / len(corners)
        rises = np.diff(levels, axis=2)
        volumes = ((floors[..., 1:] + floors[..., :-1]) * rises).sum(0) / 2
        halves = np.pad(rises / 2, ((0, 0), (0, 0), (1, 1)))
        gaps = ((halves[..., 1:] + halves[..., :-1]) * floors).sum(0) / np.sqrt((floors**2).sum(0))
        return Metrics(floors, sides, volumes, gaps, hoops)
