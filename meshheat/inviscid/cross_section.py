"""The shape of the body across the flow, as the shock layer feels it.

Steepest descent spreads only where the surface curves across the flow, so it runs parallel on a flat belly.
The real crossflow is subsonic there, and speeds up towards edges that it has not yet reached. So the lateral
curvature κ diffuses over the side that the wind strikes, whose weight is χ:

    χ (κ̃ − κ) = div(ℓ² χ ∇κ̃)

The length ℓ is a share of the distance behind the nose, like the width of a Mach cone in the shock layer.
"""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Bool

from meshheat.geometry.diffusion import Diffusion
from meshheat.geometry.layout import Rims
from meshheat.inviscid.incidence import SLOWEST, Incidence
from meshheat.inviscid.sharp_edges import crease_turn
from meshheat.inviscid.stagnation_point import Nose
from meshheat.mesh.prepare.nodes import Rim
from meshheat.numerics.arrays import Field, Vectors, cross, dot, norm, normalised, take, tangential, total
from meshheat.numerics.smooth import mix, smoothstep


class CrossSection(eqx.Module):
    """Fields on the solver's points, in its unit of length. They are zero on sharp edges."""

    curvature: Field
    """κ, the surface's own curvature across the flow."""
    borrowed: Field
    """χ (κ̃ − κ): positive on a flat near an edge, and negative on the edge."""
    reach: Field
    """ℓ."""
    tilt: Field
    """ℓ² χ ∂κ̃/∂n across the flow: the angle by which the edges turn the effective normal, in radians."""
    twist: Field
    """The off-diagonal curvature, along the flow by across it. Its sign goes with `tilt`'s."""
    converged: Bool[Array, ""]


def find_cross_section(incidence: Incidence, nose: Nose) -> CrossSection:
    geometry, calibration, wind = incidence.geometry, incidence.calibration, incidence.wind
    layout, cosine = geometry.layout, -dot(wind, geometry.normal)
    descent = tangential(wind[:, None], geometry.normal)
    # Near a stagnation point the flow has no direction, and the mean curvature stands for every one.
    directed = smoothstep(norm(descent, SLOWEST), *calibration.near_axis)
    along = normalised(descent, SLOWEST)
    across, mean = cross(geometry.normal, along), geometry.mean_curvature
    curvature = mix(mean, 2 * mean - geometry.second_form(along, along), directed)

    behind = jnp.hypot(dot(wind, geometry.position) - dot(wind, nose.position), 1 / nose.mean_curvature)
    reach = behind * (
        calibration.least_lateral_reach + calibration.lateral_reach * incidence.windward[: layout.count]
    )
    weight = smoothstep(cosine, *calibration.lateral_region) * incidence.lit[: layout.count]
    mass, source = geometry.area * (weight + 1e-9) + 1e-18, geometry.area * weight * curvature
    conductivity = weight * reach**2
    if layout.rims is not None:
        # A panel that is far smaller than ℓ is uniform already. A longer ℓ would only stall the solver.
        area = take(total(layout.rims.panel, geometry.area, layout.count), layout.rims.panel)
        conductivity /= jnp.where(layout.rims.panel > 0, jnp.hypot(1, reach**2 / (4 * area + 1e-9)), 1)
        source += weight * _crease_turning(incidence, layout.rims, along)
    smooth, converged = Diffusion.over(geometry, crosses_creases=False)(conductivity, mass, source)
    tilt = directed * dot(across, geometry.gradient(smooth, conductivity))
    fields = (
        curvature,
        weight * (smooth - curvature),
        reach,
        tilt,
        directed * geometry.second_form(along, across),
    )
    curvature, borrowed, reach, tilt, twist = (incidence.on_points(field, 0.0) for field in fields)
    return CrossSection(curvature, borrowed, reach, tilt, twist, converged)


def _crease_turning(incidence: Incidence, rims: Rims, along: Vectors) -> Field:
    """∫κ dA over the half of each crease's fillet that lies on this panel. A trailing edge has none."""
    geometry, kind, neighbour = incidence.geometry, rims.kind[0], rims.neighbour[0]
    edge = take(geometry.position, neighbour) - take(geometry.position, rims.node)
    sign = jnp.where(kind == Rim.CONCAVE, -1, kind > Rim.CONCAVE)
    turn = sign * crease_turn(geometry, rims.node, rims.twin[0], kind) / 2
    half = turn * dot(edge, take(along, rims.node)) ** 2 / norm(edge) / 2
    return total(jnp.stack([rims.node, neighbour]), jnp.stack([half, half]), geometry.layout.count)
