"""The blunt-face correction: a subsonic flow feels the corner that lies ahead of it.

Newtonian theory ties the velocity gradient to the local curvature, so a flat face gets none. Here the mean
curvature diffuses within the subsonic region, whose weight is χ:

    χ (K̃ − K) = div(ℓ² χ ∇K̃),        δ = 2 ℓ² χ ∇K̃

The flow then sees the curvature K + χ (K̃ − K), and a normal turned through δ. The total turning up to the
sonic line is conserved, so a sphere or a cylinder is left as it is. The length ℓ follows the region's own
mean curvature, which a first, wider diffusion finds: each nose and leading edge has its own.
"""

from functools import partial

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from meshheat.calibration import Calibration
from meshheat.geometry.curvature import SurfaceGeometry
from meshheat.geometry.diffusion import Diffusion
from meshheat.geometry.layout import Rims
from meshheat.inviscid.sharp_edges import crease_turn
from meshheat.mesh.prepare.nodes import Rim
from meshheat.numerics.arrays import (
    Field,
    Scalar,
    Vectors,
    components,
    cross,
    dot,
    norm,
    normalised,
    scaled,
    stack,
    take,
    tangential,
    total,
    totals,
)
from meshheat.numerics.smooth import mix, positive_part, smoothstep

_ARC = (np.arange(32, dtype=np.float32)[:, None] + 0.5) / 32


class EffectiveShape(eqx.Module):
    """The normal and the mean curvature that the flow responds to."""

    normal: Vectors
    mean_curvature: Field
    regional_curvature: Field
    """The mean over the whole subsonic region, which tells a point of a corner far ahead of it."""
    converged: Bool[Array, ""]


def correct_blunt_faces(
    geometry: SurfaceGeometry,
    wind: Float[Array, "3"],
    lit: Field,
    edge_radius: Scalar,
    calibration: Calibration,
) -> EffectiveShape:
    """Diffuse the mean curvature twice: first to find each region's own K_M, then over the ℓ that gives."""
    curvature = geometry.mean_curvature
    layout = geometry.layout
    weight = smoothstep(-dot(wind, geometry.normal), *calibration.subsonic_region) * lit
    diffusion = Diffusion.over(geometry, crosses_creases=True)
    corner_mass = corner_turning = jnp.zeros_like(weight)
    if layout.rims is not None:
        corner_mass, corner_turning = _corners(geometry, layout.rims, wind, lit, edge_radius, calibration)
    mass = total(layout.site, geometry.area * (weight + 1e-9) + corner_mass, layout.count) + 1e-18
    radius_squared = (geometry.area * weight).sum() / jnp.pi + (1e-3 * geometry.span) ** 2
    flattest = calibration.flattest_region**2 / radius_squared
    # Gaussian curvature over the mean square of the principal ones: 1 on a sphere, 0 on a cylinder.
    roundness = 1 - geometry.anisotropy / (curvature**2 + geometry.anisotropy + 1e-6) * 2
    nose_curvature = curvature * jnp.maximum(roundness, 0) ** 2

    @partial(jax.checkpoint, prevent_cse=False)
    def pose(regional: Field, is_last: Array) -> tuple[Field, Field, Field]:
        squared = jnp.maximum(regional, 0) ** 2 + flattest
        conductivity = weight * calibration.blunt_reach**2 / squared
        # On a round nose, curvature above the region's is not diffused. That errs towards more heating.
        kept = is_last * positive_part(
            nose_curvature - regional, calibration.nose_excess_rounding * jnp.sqrt(squared)
        )
        source = total(
            layout.site, geometry.area * weight * (curvature - kept) + corner_turning, layout.count
        )
        return kept, conductivity, source

    def spread(regional: Field, is_last: Array) -> tuple[Field, tuple]:
        kept, conductivity, source = pose(regional, is_last)
        smooth, converged = diffusion(conductivity, mass, source, is_local=True)
        smooth = take(smooth, layout.site)
        return smooth, (smooth, kept, conductivity, converged)

    _, (passes, kept, conductivity, converged) = jax.lax.scan(spread, 0 * curvature, jnp.array([0.0, 1.0]))
    smooth_wide, smooth = passes[0], passes[1]
    turn = tangential(geometry.gradient(smooth, 2 * conductivity[1]), geometry.normal)
    if layout.rims is not None:
        turn += scaled(_out_to_rim(geometry, layout.rims), 2 * weight * (smooth + kept[1] - curvature))
    length = norm(turn, 1e-6)
    # Where the subsonic region is very narrow, δ can reach many radians. Limit it to below 90°.
    angle = jnp.minimum(length, 1) + calibration.turn_overshoot * jnp.tanh(
        jnp.maximum(length - 1, 0) / calibration.turn_overshoot
    )
    normal = stack(
        components(geometry.normal) * jnp.cos(angle) + components(turn) * (jnp.sin(angle) / length)
    )
    effective = smooth + kept[1]
    effective += calibration.shoulder_share * positive_part(
        curvature - effective, calibration.shoulder_rounding * jnp.sqrt(smooth**2 + flattest)
    )
    regional = mix(curvature, smooth_wide, weight)
    return EffectiveShape(normal, mix(curvature, effective, weight), regional, converged.all())


def _out_to_rim(geometry: SurfaceGeometry, rims: Rims) -> Vectors:
    """The vector to a crease's node from the place, inside the panel, where its gradient is accurate.

    The gradient there is one-sided, so δ is extrapolated over this distance.
    """
    here, normal = take(geometry.position, rims.node), take(geometry.normal, rims.node)
    ahead, behind = (
        (take(geometry.position, node) - here) * (kind >= Rim.CONCAVE) / 2
        for node, kind in zip(rims.neighbour, rims.kind, strict=True)
    )
    outward = cross(ahead - behind, normal)
    length = norm(ahead, 1e-7) + norm(behind, 1e-7)
    return totals(rims.node, outward * take(geometry.area, rims.node) / length**2, geometry.layout.count)


def _corners(
    geometry: SurfaceGeometry,
    rims: Rims,
    wind: Array,
    lit: Field,
    edge_radius: Scalar,
    calibration: Calibration,
) -> tuple[Field, Field]:
    """The subsonic area of the fillet that each crease stands for, and the integral of its curvature."""
    kind, neighbour = rims.kind[0], rims.neighbour[0]
    edge = take(geometry.position, neighbour) - take(geometry.position, rims.node)
    normal = take(geometry.normal, rims.node)
    outward = normalised(cross(edge, normal))
    sign = jnp.where(kind == Rim.CONCAVE, -1, 1)
    angle = crease_turn(geometry, rims.node, rims.twin[0], kind) * sign
    facing = -dot(wind, normal) * jnp.cos(angle * _ARC) - dot(wind, outward) * jnp.sin(angle * _ARC)
    # A crease is listed from both of its sides, and each end of an edge takes half.
    share = jnp.where(kind == Rim.OPEN, 0.5, jnp.where(kind >= Rim.CONCAVE, 0.25, 0))
    swept = (
        share
        * norm(edge)
        * angle
        * smoothstep(facing, *calibration.subsonic_region).mean(axis=0)
        * take(lit, rims.node)
    )
    ends = jnp.stack([rims.node, neighbour])
    at_ends = lambda values: total(ends, jnp.stack([values, values]), geometry.layout.count)  # noqa: E731
    return at_ends(swept * sign * edge_radius), at_ends(swept / 2)
