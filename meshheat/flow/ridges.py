"""Sharp edges and tips, as extra points that carry the radius which the mesh leaves out.

Where the flow parts at a convex crease, the crease is a swept cylinder of the edge radius. Where every
edge at a tip leads downstream, the tip is a sphere. The panels beside them keep their own normals.
"""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from meshheat.gas.spline import smoothstep
from meshheat.geometry.arrays import Field, Scalar, Vectors, cross, dot, norm, normalised, take, tangential
from meshheat.geometry.layout import Rims
from meshheat.geometry.skin import Skin
from meshheat.mesh.prepare import Rim

_HEATED_ARC = 1.5
"""∫ q/q_o dθ round the front of a cylinder."""


class Ridges(eqx.Module):
    node: Int[Array, " ridges"]
    """The node at which each lies."""
    normal: Vectors
    mean_curvature: Field
    roundness: Field
    """0 for a cylinder and 1 for a sphere."""
    presence: Field
    """1 where the flow parts there, falling smoothly to 0 where it only passes over."""
    area: Field


def find_ridges(
    skin: Skin, rims: Rims, wind: Float[Array, "3"], drift: Vectors, edge_radius: Scalar
) -> Ridges:
    kind, twin = rims.kind[0], rims.twin[0]
    edge = take(skin.position, rims.neighbour[0]) - take(skin.position, rims.node)
    along = normalised(edge)
    inflow = dot(take(drift, rims.node), cross(take(skin.normal, rims.node), along))
    twin_inflow = jnp.where(
        kind == Rim.OPEN, inflow, -dot(take(drift, twin), cross(take(skin.normal, twin), along))
    )
    parts = smoothstep(inflow, 0.005, 0.05) * smoothstep(twin_inflow, 0.005, 0.05) * (kind >= Rim.CONVEX)
    facing = normalised(1e-4 * take(skin.normal, rims.node) - tangential(wind[:, None], along))

    tip, spoke = rims.spokes
    downstream = dot(wind, normalised(take(skin.position, spoke) - take(skin.position, take(rims.tip, tip))))
    # A product, not a minimum, since the spokes of a cone tie.
    blocked = jnp.log(smoothstep(downstream, 0.02, 0.15) + 1e-12)
    leads = jnp.exp(jnp.zeros_like(downstream).at[tip].add(blocked)) * take(skin.layout.is_node, rims.tip)

    ones = jnp.ones_like(parts)
    area = _HEATED_ARC * edge_radius * norm(edge) * jnp.where(kind == Rim.OPEN, 1, 0.5)
    return Ridges(
        jnp.concatenate([rims.node, rims.tip]),
        jnp.concatenate([facing, -wind[:, None] * ones], axis=1),
        jnp.concatenate([ones / 2, ones]) / edge_radius,
        jnp.concatenate([0 * ones, ones]),
        jnp.concatenate([parts, leads]),
        jnp.concatenate([area, 0 * ones]),
    )
