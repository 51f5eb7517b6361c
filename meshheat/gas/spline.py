"""Interpolation with a continuous slope, so that gradients agree with finite differences."""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int

from meshheat.gas.model import as_float


@dataclass(frozen=True)
class Axis:
    """`count` nodes from `first` to `last`, evenly spaced in ln(value + offset)."""

    first: float
    last: float
    count: int
    offset: float = 0.0

    def nodes(self) -> Float[np.ndarray, " count"]:
        return np.geomspace(self.first + self.offset, self.last + self.offset, self.count) - self.offset

    def stencil(self, value: Array) -> tuple[Int[Array, "..."], tuple[Array, Array, Array]]:
        """The first of the three B-splines that cover `value`, and their weights. The ends are held."""
        origin = self.first + self.offset
        per_cell = (self.count - 1) / float(np.log((self.last + self.offset) / origin))
        place = per_cell * jnp.log((jnp.clip(value, self.first, self.last) + self.offset) / origin)
        nearest = jnp.round(place)
        shift = place - nearest
        return nearest.astype(jnp.int32), ((0.5 - shift) ** 2 / 2, 0.75 - shift**2, (0.5 + shift) ** 2 / 2)


def grid_coefficients(values: Float[np.ndarray, "rows columns"]) -> Float[np.ndarray, "rows+2 columns+2"]:
    """The biquadratic B-spline through `values` that has no slope across the grid's edges."""
    from scipy.ndimage import spline_filter

    return np.pad(spline_filter(values, order=2, mode="mirror"), 1, mode="reflect")


def on_grid(
    coefficients: Float[np.ndarray, "rows columns"], row: tuple, column: tuple
) -> Float[Array, "..."]:
    """The spline's value, from the `stencil` of each of its two axes."""
    width = coefficients.shape[1]
    corner = row[0] * width + column[0]
    offsets = (width * np.arange(3)[:, None] + np.arange(3)).astype(np.int32).ravel()
    patch = (
        jnp.asarray(coefficients.ravel())
        .at[corner[..., None] + offsets]
        .get(mode="clip", wrap_negative_indices=False)
    )
    return sum(row[1][i] * sum(column[1][j] * patch[..., 3 * i + j] for j in range(3)) for i in range(3))
