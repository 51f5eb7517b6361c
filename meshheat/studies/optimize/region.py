"""The part of a mesh that may move. Points are in body axes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from meshheat.geometry.surface import Source
from meshheat.inputs.errors import InputError
from meshheat.inputs.units import metres_per
from meshheat.mesh.half_edges import Points, Values
from meshheat.mesh.prepare.nodes import Rim
from meshheat.mesh.triangles import Mesh, lengths, unit


@dataclass(frozen=True)
class Region:
    """Between two stations, and inside a ball if there is one."""

    front: float
    back: float
    nose: float
    is_to_base: bool
    """Whether it ends on a flat base, where the slope is free to change."""
    ball: np.ndarray | None

    @property
    def size(self) -> float:
        return self.back - self.front if self.ball is None else self.ball[3]

    def weight(self, points: Points) -> Values:
        """Zero outside. It rises with no jump in curvature, so the deformed part blends into the rest."""
        along = (points[:, 0] - self.front) / (self.back - self.front)
        if self.ball is not None:
            inside = 1 - (lengths(points - self.ball[:3]) / self.ball[3]) ** 2
            return np.maximum(inside, 0) ** 3 * _fade(10 * (1 - along))
        weight = np.maximum(1 - along - 1e-6, 0) if self.is_to_base else _fade(2 * (1 - along))
        return weight * _fade(2 * along) if self.front > self.nose else weight


def choose_region(source: Source, mesh: Mesh, given: Sequence[float] | None) -> Region:
    """By default, from the nose to the last widest section. `mesh` has the source's prepared points."""
    used = mesh.vertices[np.unique(mesh.faces)]
    nose, tail = used[:, 0].min(), used[:, 0].max()
    length, base = tail - nose, _base(source, mesh, nose, tail)
    if length <= 1e-6 * np.ptp(used, axis=0).max():
        raise InputError("This body is all base, with no length to reshape; check its nose direction.")
    values = np.asarray((0, 1) if given is None else given, float)
    front, back, ball = nose, base, None
    if given is None:
        radius = lengths(used[:, 1:] - (used[:, 1:].min(axis=0) + used[:, 1:].max(axis=0)) / 2)
        widest = used[radius >= 0.98 * radius.max(), 0].max()
        back = min(base, widest) if widest > nose + 0.05 * length else base
    elif values.shape == (2,) and 0 <= values[0] < values[1] <= 1:
        front, back = nose + values[0] * length, min(nose + values[1] * length, base)
    elif values.shape == (4,) and np.isfinite(values).all() and values[3] > 0:
        ball = np.r_[source.axes @ values[:3], values[3]] / metres_per(source.units)
    else:
        raise InputError(
            "A region is two rising shares of the length from 0 to 1, or a ball's x, y, z and radius."
        )
    if back <= front:
        raise InputError("The region holds only the base, which stays fixed; choose one further forward.")
    return Region(front, back, nose, back > tail - 1e-3 * length, ball)


def _base(source: Source, mesh: Mesh, nose: float, tail: float) -> float:
    """The station of the foremost point of the base, be it open or closed."""
    prepared = source.prepared
    rim = prepared.node_point[prepared.rim_node[prepared.rim_kind[0] == Rim.OPEN]]
    aft_facing = mesh.faces[unit(mesh.area_vectors())[:, 0] > 0.95].ravel()
    station = mesh.vertices[np.r_[aft_facing, rim], 0]
    return station[station > tail - 0.1 * (tail - nose)].min(initial=tail)


def _fade(share: Values) -> Values:
    share = np.clip(share, 0, 1)
    return share**3 * (10 - 15 * share + 6 * share**2)
