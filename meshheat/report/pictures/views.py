"""Orthographic views of a body that face its hot side, and the light in them."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float

from meshheat.mesh.triangles import unit
from meshheat.report.pictures.raster import Raster
from meshheat.report.surface_map import SurfaceMap

Vector = Float[np.ndarray, "3"]
PIXELS = (820, 904)
_FILL = 0.88


@dataclass(frozen=True)
class View:
    basis: Float[np.ndarray, "3 3"]
    """Rows: right, up and towards the viewer."""
    centre: Vector
    scale: float

    @classmethod
    def framing(cls, points: np.ndarray, towards: Vector, up: Vector) -> "View":
        towards = unit(towards)
        right = unit(np.cross(up, towards))
        basis = np.stack([right, np.cross(towards, right), towards])
        turned = basis @ points.T
        low, high = turned.min(axis=1), turned.max(axis=1)
        extent = max(((high - low)[:2] / PIXELS[::-1]).max(), 1e-300)
        return cls(basis, (low + high) / 2, _FILL / extent)

    def pixels(self, points: np.ndarray) -> np.ndarray:
        return (points @ self.basis.T - self.centre) * self.scale + (PIXELS[1] / 2, PIXELS[0] / 2, 0)


def flow_arrow(points: np.ndarray, wind: Vector) -> Float[np.ndarray, "2 3"]:
    """The tail and head of an arrow that stops short of the body's most upstream part."""
    size, wind = np.ptp(points, axis=0).max(), unit(wind)
    along = points @ wind
    front = points[along <= along.min() + 1e-4 * size].mean(axis=0)
    return front - size * np.outer([0.24, 0.05], wind)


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


def in_sight(raster: Raster, pixels: np.ndarray, reach: int = 1) -> np.ndarray:
    """Whether each point is no deeper than all that is drawn within `reach` pixels of it."""
    column, row = np.rint(pixels[:, :2]).astype(int).T
    steps = np.arange(-reach, reach + 1)
    rows = np.clip(row[:, None, None] + steps[:, None], 0, PIXELS[0] - 1)
    columns = np.clip(column[:, None, None] + steps, 0, PIXELS[1] - 1)
    return raster.depth[rows, columns].min(axis=(1, 2)) <= pixels[:, 2] + reach
