"""Sharp edges and tips, as extra points that carry the radius which the mesh leaves out.

Where the flow parts at a convex crease, the crease is a swept cylinder of the edge radius. Where every
edge at a tip leads downstream, the tip is a sphere. The panels beside them keep their own normals.

A shallow crease is no leading edge. In the crossflow round a corner that turns through θ, the speed grows
as s^m with m = (π − θ)/(π + θ), so the flow feels a radius r^(1−m) L^m, where L is the panels' width. Here
m falls a little faster, to zero at a right angle, past which the flow is sonic on the edge itself.
"""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from meshheat.gas.spline import smoothstep
from meshheat.geometry.arrays import (
    Field,
    Index,
    Scalar,
    Vectors,
    cross,
    dot,
    norm,
    normalised,
    positive_part,
    take,
    tangential,
    total,
    totals,
)
from meshheat.geometry.layout import Rims
from meshheat.geometry.skin import Skin
from meshheat.mesh.prepare import Rim

_HEATED_ARC = 1.5
"""∫ q/q_o dθ round the front of a cylinder."""
_PANEL = 0.1
"""L, over the square root of the wetted area."""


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


def felt_radius(skin: Skin, turn: Field, edge_radius: Scalar) -> Field:
    """The radius that the flow feels at an edge or a tip, across which the normal turns through `turn`."""
    shallow = positive_part(1 - turn / (jnp.pi / 2), 0.05)
    return edge_radius * jnp.maximum(_PANEL * jnp.sqrt(skin.wetted_area) / edge_radius, 1) ** shallow


def crease_turn(skin: Skin, node: Index, twin: Index, kind: Index) -> Field:
    """The angle between the normals on the two sides of a crease; π on an open edge."""
    here, there = take(skin.normal, node), take(skin.normal, twin)
    return jnp.arctan2(norm(cross(here, there), 1e-6), jnp.where(kind == Rim.OPEN, -1, dot(here, there)))


def tip_radius(skin: Skin, rims: Rims, edge_radius: Scalar) -> Field:
    """The radius that the flow feels at each tip."""
    tip, count = rims.spokes[0], len(rims.tip)
    droop = norm(totals(tip, _spokes(skin, rims), count), 1e-6) / jnp.maximum(
        total(tip, jnp.ones(count), count), 1
    )
    return felt_radius(skin, 2 * jnp.arcsin(jnp.minimum(droop, 0.9)), edge_radius)


def _spokes(skin: Skin, rims: Rims) -> Vectors:
    tip, spoke = rims.spokes
    return normalised(take(skin.position, spoke) - take(skin.position, take(rims.tip, tip)))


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

    tip, downstream = rims.spokes[0], dot(wind, _spokes(skin, rims))
    # A product, not a minimum, since the spokes of a cone tie.
    blocked = jnp.log(smoothstep(downstream, 0.02, 0.15) + 1e-12)
    leads = jnp.exp(jnp.zeros_like(downstream).at[tip].add(blocked)) * take(skin.layout.is_node, rims.tip)

    ones = jnp.ones_like(parts)
    turn = crease_turn(skin, rims.node, twin, kind)
    radius = felt_radius(skin, turn, edge_radius)
    arc = jnp.minimum(turn, _HEATED_ARC) * edge_radius
    area = arc * norm(edge) * jnp.where(kind == Rim.OPEN, 1, 0.5)
    return Ridges(
        jnp.concatenate([rims.node, rims.tip]),
        jnp.concatenate([facing, -wind[:, None] * ones], axis=1),
        jnp.concatenate([0.5 / radius, 1 / tip_radius(skin, rims, edge_radius)]),
        jnp.concatenate([0 * ones, ones]),
        jnp.concatenate([parts, leads]),
        jnp.concatenate([area, 0 * ones]),
    )
