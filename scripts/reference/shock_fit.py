"""Places the columns' tops outside the bow shock, so that the shock lies along one layer."""

from dataclasses import replace

import numpy as np

from scripts.reference.columns import Columns
from scripts.reference.flight import Flight
from scripts.reference.surface import Surface

SHOCK_SHARE = 0.82
"""The shock's height, as a share of its column's."""


def first_guess(surface: Surface, shares: np.ndarray, flight: Flight) -> tuple[Columns, np.ndarray]:
    """Columns of a likely depth, with a Newtonian shock layer in their lower part."""
    free, gamma = flight.scaled_state, 1.2 if flight.gas == "air" else flight.gamma
    facing = -surface.normals @ free[1:4]
    radius = np.hypot(surface.points[:, 1], surface.points[:, 2])
    density_ratio = (gamma - 1 + 2 / flight.mach**2) / (gamma + 1)
    standoff = (0.15 + 1.8 * density_ratio) * radius[facing > 0.7].max() * (3 if surface.is_planar else 1)
    spread = surface.points[:, 0] * (1.1 - facing) * (1 + 8 / flight.mach) + radius * (1 - facing)
    columns = Columns(surface, standoff + 0.2 * spread, shares)

    normals = surface.topology.to_cells(surface.normals)
    facing = np.maximum(-normals @ free[1:4], 0)
    velocity, pressure = 0.8 * (free[1:4] + facing[:, None] * normals), free[4] + 0.9 * facing**2
    work = free[4] + (gamma - 1) / (2 * gamma) * (1 - (velocity**2).sum(1))
    layer = np.c_[pressure / work, velocity, pressure]
    return columns, np.where(columns.middles < 0.4, layer[..., None], free[:, None])


def resample(state: np.ndarray, middles: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """`state` (columns, 5, layers), whose layers are at `middles`, at the heights `wanted` (columns, n)."""
    place = np.interp(wanted, middles, np.arange(len(middles)))[:, None]
    below = np.minimum(place.astype(int), len(middles) - 2)
    low, high = (np.take_along_axis(state, layer, 2) for layer in (below, below + 1))
    return low + (place - below) * (high - low)


def _highest(is_met: np.ndarray) -> np.ndarray:
    return is_met.shape[1] - 1 - is_met[:, ::-1].argmax(1)


def shock_shares(columns: Columns, state: np.ndarray, flight: Flight) -> np.ndarray:
    """Where the pressure has made 30% of its outermost jump, or 2 where the shock has left by the top."""
    rise = state[:, 4] / flight.scaled_state[4] - 1
    foot = _highest(rise > 0.03)
    jump = np.take_along_axis(rise, np.maximum(foot[:, None] - np.arange(4), 0), 1).max(1)
    level = np.maximum(0.3 * jump, 0.02)
    layer = np.minimum(_highest(rise > level[:, None]), rise.shape[1] - 2)
    inner, outer = np.take_along_axis(rise, layer[:, None] + np.arange(2), 1).T
    place = layer + np.clip((inner - level) / np.maximum(inner - outer, 1e-9), 0, 1)
    return np.where(rise[:, -1] > level, 2, np.interp(place, np.arange(rise.shape[1]), columns.middles))


def _round_on_axis(radii: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Near the axis, blend into an even polynomial.

    A captured shock clings to its layer. A dimple in the grid there would sustain itself, and its vorticity
    would change the stagnation heating by tens of per cent.
    """
    count = max(len(radii) // 7, 6)
    squares, first = (radii[:count] / radii[count]) ** 2, count // 5
    even = np.polyval(np.polyfit(squares[first:], values[first:count], 2), squares)
    weight = np.clip(2 - 2 * np.arange(count) / count, 0, 1)
    return np.r_[values[:count] + weight * (even - values[:count]), values[count:]]


def refit(columns: Columns, state: np.ndarray, flight: Flight) -> tuple[Columns, np.ndarray]:
    topology = columns.surface.topology

    def roughness(values: np.ndarray) -> np.ndarray:
        return values - topology.to_points(topology.to_cells(values))

    stretch = np.clip(shock_shares(columns, state, flight) / SHOCK_SHARE, 0.6, 1.4)
    log_depths = np.log(columns.depths) + topology.to_points(np.log(stretch))
    # A fourth-order filter removes wiggles from the top, and leaves its shape.
    log_depths -= roughness(roughness(log_depths))
    if topology.is_strip:
        log_depths = _round_on_axis(columns.surface.points[:, 1], log_depths)
    fitted = replace(columns, depths=np.exp(log_depths))
    heights = (fitted.cell_depths / columns.cell_depths)[:, None] * columns.middles
    is_new = (heights > columns.middles[-1])[:, None]
    return fitted, np.where(is_new, flight.scaled_state[:, None], resample(state, columns.middles, heights))
