"""Interpolation with a continuous slope, so that gradients agree with finite differences."""

from dataclasses import dataclass

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int

from meshheat.inputs.checks import as_float

Stencil = tuple[Int[Array, "..."], list[Float[Array, "..."]]]
"""The first of the three B-splines that cover a point, and their weights."""

_FEW_POINTS = 8192


class Curve(eqx.Module):
    """The cubic through given points that never overshoots them, continued straight past its ends."""

    knots: Float[np.ndarray, " points"]
    coefficients: Float[np.ndarray, "points-1 4"]

    def __init__(self, knots: np.ndarray, values: np.ndarray) -> None:
        # Fritsch and Butland's slopes, as in SciPy's PchipInterpolator, whose import takes half a second.
        self.knots = np.asarray(knots, dtype=float)
        width = np.diff(self.knots)
        chord = np.diff(values) / width
        before, after = chord[:-1], chord[1:]
        weight = (2 * width[1:] + width[:-1]) / (3 * (width[1:] + width[:-1]))
        monotone = before * after > 0
        inner = monotone * before * after / np.where(monotone, weight * after + (1 - weight) * before, 1)
        slope = np.concatenate([chord[:1], inner, chord[-1:]])
        left, right = slope[:-1], slope[1:]
        square, cube = (3 * chord - 2 * left - right) / width, (left + right - 2 * chord) / width**2
        self.coefficients = np.stack([values[:-1], left, square, cube], axis=-1)

    def __call__(self, at: ArrayLike) -> Float[Array, "..."]:
        at, knots = as_float(at), as_float(self.knots)
        piece = jnp.sum(at[..., None] >= knots[1:-1], axis=-1)
        inside = jnp.clip(at, knots[0], knots[-1])
        run = inside - knots[piece]
        value, slope, square, cube = jnp.moveaxis(as_float(self.coefficients)[piece], -1, 0)
        end_slope = slope + run * (2 * square + 3 * run * cube)
        return value + run * (slope + run * (square + run * cube)) + (at - inside) * end_slope


@dataclass(frozen=True)
class Axis:
    """`count` nodes from `first` to `last`, evenly spaced in ln(value + offset)."""

    first: float
    last: float
    count: int
    offset: float = 0.0

    def nodes(self) -> Float[np.ndarray, " count"]:
        return np.geomspace(self.first + self.offset, self.last + self.offset, self.count) - self.offset

    def stencil(self, value: Array) -> Stencil:
        """Where `value` lies on the axis. Beyond an end it counts as at that end."""
        origin = self.first + self.offset
        per_cell = (self.count - 1) / float(np.log((self.last + self.offset) / origin))
        place = per_cell * jnp.log((jnp.clip(value, self.first, self.last) + self.offset) / origin)
        nearest = jnp.round(place)
        shift = place - nearest
        return nearest.astype(jnp.int32), [(0.5 - shift) ** 2 / 2, 0.75 - shift**2, (0.5 + shift) ** 2 / 2]


def grid_coefficients(values: Float[np.ndarray, "rows columns"]) -> Float[np.ndarray, "rows+2 columns+2"]:
    """The biquadratic B-spline through `values` that has no slope across the grid's edges."""
    from scipy.ndimage import spline_filter

    return np.pad(spline_filter(values, order=2, mode="mirror"), 1, mode="reflect")


def on_grid(
    coefficients: Float[np.ndarray, "rows columns tables"], row: Stencil, column: Stencil
) -> list[Float[Array, "..."]]:
    """The value of each table's spline. The compiler drops those that the caller does not use."""
    _, width, tables = coefficients.shape
    flat = jnp.asarray(coefficients).ravel()
    corner = (row[0] * width + column[0]) * tables
    offsets = np.arange(3 * width * tables, dtype=np.int32).reshape(3, width, tables)[:, :3]

    def fetch(index: Array) -> Array:
        return flat.at[index].get(mode="clip", wrap_negative_indices=False)

    if corner.size <= _FEW_POINTS:
        # One gather for each table is the quickest to compile.
        weights = jnp.stack([across * along for across in row[1] for along in column[1]], axis=-1)
        places = corner[..., None] + offsets[..., 0].ravel()
        return [jnp.sum(weights * fetch(places + table), axis=-1) for table in range(tables)]
    # Scalar gathers fuse into one loop that runs five times faster.
    return [
        as_float(
            sum(row[1][i] * column[1][j] * fetch(corner + offsets[i, j, table]) for i, j in np.ndindex(3, 3))
        )
        for table in range(tables)
    ]
