"""Which nodes the freestream reaches, as a continuous function of the shape and the attitude.

The area that each face shows to the flow is spread over a grid in wind axes, and summed downstream. That
gives the fraction of each stream tube that is already blocked, which a node reads just off the surface.

A tube is open again once it leaves the body at a shallow angle, since the flow stays attached there and
closes behind it. So a slender body at small incidence does not shade its lee fins.
"""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from meshheat.calibration import Calibration
from meshheat.geometry.curvature import SurfaceGeometry
from meshheat.geometry.faces import Triangle
from meshheat.numerics.arrays import (
    Field,
    Vectors,
    components,
    dot,
    norm,
    normalised,
    perpendiculars,
    take,
    total,
)
from meshheat.numerics.smooth import smoothstep

_CELLS = (64, 96, 96)
_MARGIN = 4
_STEP_OUT = 1.5
"""How far off the surface a node samples the grid, in cells, so that its own face does not shade it."""
_BOUND_SHARPNESS = 300
_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)), np.int32)


def lit_fraction(geometry: SurfaceGeometry, wind: Float[Array, "3"], calibration: Calibration) -> Field:
    """1 in the open, and 0 behind another part. The edge of a shadow is about 2% of the body's width."""
    samples = geometry.layout.samples
    if samples is None:
        return jnp.ones_like(geometry.area)
    axes = (wind, *perpendiculars(wind))
    position = jnp.stack([dot(axis, geometry.position) for axis in axes])
    cell, middle = _grid(position, geometry)
    position = (position - middle[:, None]) / cell[:, None] + (np.array(_CELLS)[:, None] - 1) / 2
    corners = [components(take(position, node)) for node in take(geometry.layout.faces, samples.face)]
    a, b, c = (corner * weight for corner, weight in zip(corners, samples.barycentric, strict=True))
    vector = Triangle(corners).vector
    leaving = vector.x / norm(
        jnp.stack([vector.x, *(each * cell[0] / cell[1] for each in (vector.y, vector.z))]), 1e-9
    )
    facing = -vector.x * (1 - smoothstep(leaving, *calibration.open_wake))
    index, weight = _stencil(jnp.stack([*a + b + c]))
    blocked = total(index, weight * facing * samples.share, math.prod(_CELLS)).reshape(_CELLS)
    # A surface must not shade itself, nor the wall of a corner its floor: step out, and upstream.
    out = normalised(jnp.stack([dot(axis, geometry.normal) for axis in axes]) * cell[:, None])
    index, weight = _stencil(position + _STEP_OUT * out - np.array([[1.0], [0.0], [0.0]], np.float32))
    blocked = (take(_upstream_sum(blocked).ravel(), index) * weight).sum(axis=0)
    # At a grazing angle, the grid's noise would fray the shadow's edge.
    return 1 - smoothstep(geometry.ring_mean(blocked), *calibration.shadow_blockage)


def _upstream_sum(blocked: Array) -> Array:
    _, sums = jax.lax.scan(lambda sum_, layer: (sum_ + layer, sum_ + layer / 2), 0 * blocked[0], blocked)
    return sums


def _grid(position: Vectors, geometry: SurfaceGeometry) -> tuple[Array, Array]:
    """The cells' size and the grid's middle, from smooth bounds on the body."""
    sharpness = _BOUND_SHARPNESS / geometry.span
    bound = partial(jax.nn.logsumexp, axis=1, where=geometry.layout.is_node)
    high, low = (bound(sign * sharpness * position) / sharpness * sign for sign in (1, -1))
    depth, *across = high - low
    width = (across[0] ** 8 + across[1] ** 8) ** (1 / 8)
    size = jnp.stack([jnp.hypot(depth, width / 4), width, width])
    return size / (np.array(_CELLS, np.float32) - 2 * _MARGIN), (high + low) / 2


def _stencil(position: Vectors) -> tuple[Array, Array]:
    """The eight cells round each point, and their trilinear weights."""
    base = jnp.clip(jnp.floor(position).astype(jnp.int32), 0, np.array(_CELLS, np.int32)[:, None] - 2)
    inside = position - base

    def per_axis() -> Iterator[tuple[Array, Array]]:
        for axis, upper in enumerate(_CORNERS.T[..., None]):
            yield base[axis] + upper, jnp.where(upper, inside[axis], 1 - inside[axis])

    (i, a), (j, b), (k, c) = per_axis()
    return (i * _CELLS[1] + j) * _CELLS[2] + k, a * b * c
