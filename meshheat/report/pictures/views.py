"""Orthographic views of a body that face its hot side, and the light in them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from meshheat.mesh.triangles import unit
from meshheat.report.pictures.raster import Raster
from meshheat.report.surface_map import SurfaceMap

Vector = Float[np.ndarray, "3"]
Box = tuple[float, float, float, float]
PIXELS = (820, 904)
_FILL = 0.88
_PAIR = ((0.01, 0.075, 0.43, 0.78), (0.45, 0.075, 0.43, 0.78))
_STRIP, _STRIP_PIXELS = (0.01, 0.575, 0.87, 0.28), (294, 1827)
_ENDS, _END_PIXELS = ((0.01, 0.1, 0.43, 0.42), (0.45, 0.1, 0.43, 0.42)), (441, 904)
_CLOSE = "Close view of the peak"
_LONG = 3.0
"""A body this many times as long as it is wide and high is drawn across the whole picture."""


@dataclass(frozen=True)
class View:
    basis: Float[np.ndarray, "3 3"]
    """Rows: right, up and towards the viewer."""
    centre: Vector
    scale: float
    shape: tuple[int, int] = PIXELS

    @classmethod
    def framing(
        cls, points: np.ndarray, towards: Vector, up: Vector, shape: tuple[int, int] = PIXELS
    ) -> "View":
        towards = unit(towards)
        right = unit(np.cross(up, towards))
        basis = np.stack([right, np.cross(towards, right), towards])
        turned = basis @ points.T
        low, high = turned.min(axis=1), turned.max(axis=1)
        extent = max(((high - low)[:2] / shape[::-1]).max(), 1e-300)
        return cls(basis, (low + high) / 2, _FILL / extent, shape)

    def pixels(self, points: np.ndarray) -> np.ndarray:
        return (points @ self.basis.T - self.centre) * self.scale + (self.shape[1] / 2, self.shape[0] / 2, 0)


class Panel(NamedTuple):
    name: str
    view: View
    box: Box
    arrow: Float[np.ndarray, "2 3"] | None


def arrange(surface_map: SurfaceMap, peak: Vector, has_peak: bool) -> list[Panel]:
    """Two views of the whole body. A long one gets its side, over close views of the peak and the far end."""
    points, placed = surface_map.points, cameras(surface_map, peak)
    body = points @ surface_map.axes.T
    length, girth = np.ptp(body[:, 0]), np.ptp(body[:, 1:], axis=0).max()
    if length < _LONG * girth:
        arrow = flow_arrow(points, surface_map.wind)
        return [
            Panel(name, View.framing(np.vstack([points, arrow]), *camera), box, arrow)
            for (name, camera), box in zip(placed.items(), _PAIR, strict=True)
        ]
    (_, oblique), (name, side) = placed.items()
    arrow = flow_arrow(points, surface_map.wind, 0.3)
    panels = [Panel(name, View.framing(np.vstack([points, arrow]), *side, _STRIP_PIXELS), _STRIP, arrow)]
    ends = {"Nose": body[:, 0].min(), "Tail": body[:, 0].max()}
    if has_peak:
        at = peak @ surface_map.axes[0]
        is_forward = at < body[:, 0].min() + length / 2
        ends = {_CLOSE: at, "Tail": ends["Tail"]} if is_forward else {"Nose": ends["Nose"], _CLOSE: at}
    for (name, station), box in zip(ends.items(), _ENDS, strict=True):
        near = _section(surface_map, station, 0.7 * girth)
        panels.append(Panel(name, View.framing(near, *oblique, _END_PIXELS), box, None))
    return panels


def _section(surface_map: SurfaceMap, station: float, reach: float) -> np.ndarray:
    """Points that span the body within `reach` of a station, even where a facet runs far past it."""
    ends = surface_map.points[np.stack([surface_map.faces, np.roll(surface_map.faces, 1, 1)]).reshape(2, -1)]
    first, second = ends @ surface_map.axes[0] - station
    run = np.where(first == second, 1, second - first)
    share = (np.clip(first, -reach, reach) - first) / run
    is_near = (np.minimum(first, second) <= reach) & (np.maximum(first, second) >= -reach)
    return (ends[0] + share[:, None] * (ends[1] - ends[0]))[is_near]


def flow_arrow(points: np.ndarray, wind: Vector, scale: float = 1.0) -> Float[np.ndarray, "2 3"]:
    """The tail and head of an arrow that stops short of the body's most upstream part."""
    size, wind = np.ptp(points, axis=0).max(), unit(wind)
    along = points @ wind
    front = points[along <= along.min() + 1e-4 * size].mean(axis=0)
    return front - scale * size * np.outer([0.24, 0.05], wind)


def cameras(surface_map: SurfaceMap, peak: Vector) -> dict[str, tuple[Vector, Vector]]:
    """For each view, the direction towards the viewer and the picture's up. Both face the hot side."""
    aft, starboard, up = surface_map.axes
    wind, body = unit(surface_map.wind), surface_map.points @ surface_map.axes.T
    low, high = body.min(axis=0), body.max(axis=0)
    length, width, height = high - low
    off_centre = (peak @ starboard - (low[1] + high[1]) / 2) / max(width, 1e-300)
    blown = wind @ starboard
    to_starboard = blown < 0 if abs(blown) > 0.01 else off_centre > 0.4
    if half := surface_map.half:
        to_starboard = half > 0
    side = starboard if to_starboard else -starboard
    from_below = wind @ up > 0.01
    beneath, below = (-up, "below") if from_below else (up, "above")
    oblique = 0.62 * (aft if wind @ aft < -0.01 else -aft) + 0.62 * side + 0.48 * beneath
    views = {f"Upwind, from {below}": (oblique, up)}
    # The side of a wing shows next to nothing.
    if height < 0.6 * min(width, length) and abs(wind @ up) > abs(blown) - 0.01:
        return views | {f"From {below}": (beneath, np.cross(beneath, aft))}
    return views | {f"From {'starboard' if to_starboard else 'port'}": (side, up)}


def brightness(raster: Raster, darkest: float) -> np.ndarray:
    """Light from over the viewer's shoulder, and a dark line wherever the depth jumps."""
    depth = np.where(raster.covered, raster.depth, -1e9)
    down, across = np.gradient(depth)
    lit = (0.85 + 0.3 * across - 0.43 * down) / np.sqrt(1 + across**2 + down**2)
    bends = np.abs(np.diff(depth, 2, axis=0)[:, 1:-1]) + np.abs(np.diff(depth, 2, axis=1)[1:-1])
    return np.where(np.pad(bends > 12, 1), 0.5, darkest + (1 - darkest) * np.clip(lit / 0.9, 0, 1))


def in_frame(raster: Raster, pixels: np.ndarray) -> np.ndarray:
    return ((pixels[:, :2] >= 0) & (pixels[:, 1::-1] <= np.array(raster.depth.shape) - 1)).all(axis=1)


def in_sight(raster: Raster, pixels: np.ndarray, reach: int = 1) -> np.ndarray:
    """Whether each point is no deeper than all that is drawn within `reach` pixels of it."""
    column, row = np.rint(pixels[:, :2]).astype(int).T
    steps = np.arange(-reach, reach + 1)
    rows = np.clip(row[:, None, None] + steps[:, None], 0, raster.depth.shape[0] - 1)
    columns = np.clip(column[:, None, None] + steps, 0, raster.depth.shape[1] - 1)
    return raster.depth[rows, columns].min(axis=(1, 2)) <= pixels[:, 2] + reach
