"""A depth-buffer rasteriser in NumPy, so that pictures need neither a display nor OpenGL."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Float, Int

_AT_ONCE = 10_000
_OVERLAP = 1e-6
_PerCorner = Float[np.ndarray, "3 faces"]


@dataclass(frozen=True)
class Raster:
    """What the pixels see. `face` and `weights` list the covered pixels, row by row."""

    depth: Float[np.ndarray, "rows columns"]
    """Larger is nearer; -inf where nothing is seen."""
    face: Int[np.ndarray, " covered"]
    weights: Float[np.ndarray, "covered 3"]

    @property
    def covered(self) -> Bool[np.ndarray, "rows columns"]:
        return np.isfinite(self.depth)


def rasterise(
    points: Float[np.ndarray, "points 3"], faces: Int[np.ndarray, "faces 3"], shape: tuple[int, int]
) -> Raster:
    """Draw both sides of every face. Points are (column, row, depth), with pixel centres at whole numbers."""
    x, y, z = np.ascontiguousarray(points.T)
    corners = np.ascontiguousarray(faces.T)
    depth = np.full(shape[0] * shape[1], -np.inf)
    seen = np.zeros(len(depth), dtype=int)
    for batch in _batches(x, y, corners):
        corner = corners.take(batch, axis=1)
        planes = _weight_planes(x[corner], y[corner])
        owner, column, row = _pixels_inside(planes, y[corner], shape)
        across, down, level = (planes * z[corner]).sum(axis=1).take(owner, axis=1)
        near = across * column + down * row + level
        pixel = row * shape[1] + column
        np.maximum.at(depth, pixel, near)
        nearest = near == depth[pixel]
        seen[pixel[nearest]] = batch[owner[nearest]]
    pixel = np.flatnonzero(np.isfinite(depth))
    weights = []
    for group in np.split(pixel, range(_AT_ONCE, len(pixel), _AT_ONCE)):
        corner = corners.take(seen[group], axis=1)
        across, down, level = _weight_planes(x[corner], y[corner])
        weights.append(np.clip(across * (group % shape[1]) + down * (group // shape[1]) + level, 0, 1))
    return Raster(depth.reshape(shape), seen[pixel], np.hstack(weights).T)


def _batches(columns: np.ndarray, rows: np.ndarray, corners: np.ndarray) -> Iterator[np.ndarray]:
    """The faces that may cover a pixel centre, in groups that cover few enough to stay in the cache."""
    for start in range(0, corners.shape[1], _AT_ONCE):
        x, y = (axis[corners[:, start : start + _AT_ONCE]] for axis in (columns, rows))
        wide, tall = (np.floor(axis.max(axis=0)) - np.ceil(axis.min(axis=0)) + 1 for axis in (x, y))
        area = np.abs(_twice_area(x, y)) / 2
        drawn = np.flatnonzero((wide > 0) & (tall > 0) & (area > 1e-6))
        cost = np.cumsum(area[drawn] + tall[drawn])
        yield from np.split(start + drawn, np.flatnonzero(np.diff(cost // _AT_ONCE)) + 1)


def _twice_area(x: _PerCorner, y: _PerCorner) -> np.ndarray:
    return (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])


def _weight_planes(x: _PerCorner, y: _PerCorner) -> Float[np.ndarray, "3 3 faces"]:
    """The a, b and c that give each corner's barycentric weight as a·column + b·row + c."""
    following, last = [1, 2, 0], [2, 0, 1]
    across, down = y[following] - y[last], x[last] - x[following]
    return np.stack([across, down, -across * x[last] - down * y[last]]) / _twice_area(x, y)


def _pixels_inside(planes: np.ndarray, y: _PerCorner, shape: tuple[int, int]) -> tuple[np.ndarray, ...]:
    """The face, column and row of each covered pixel. Going by rows keeps slivers cheap."""
    face, row = _whole_numbers_between(y.min(axis=0), y.max(axis=0), shape[0])
    across, down, level = planes.take(face, axis=2)
    edge = -(down * row + level) / np.where(across == 0, 1, across)
    # The overlap closes the cracks that round-off would leave between neighbours.
    left = np.where(across > 0, edge, -1).max(axis=0) - _OVERLAP
    right = np.where(across < 0, edge, shape[1]).min(axis=0) + _OVERLAP
    span, column = _whole_numbers_between(left, right, shape[1])
    return face[span], column, row[span]


def _whole_numbers_between(low: np.ndarray, high: np.ndarray, limit: int) -> tuple[np.ndarray, np.ndarray]:
    """Each whole number from 0 up to `limit` in each interval, as (interval, number)."""
    first = np.clip(np.ceil(low), 0, limit).astype(int)
    count = np.maximum(np.clip(np.floor(high), -1, limit - 1).astype(int) - first + 1, 0)
    interval = np.repeat(np.arange(len(count)), count)
    return interval, np.arange(len(interval)) + (first - np.cumsum(count) + count)[interval]
