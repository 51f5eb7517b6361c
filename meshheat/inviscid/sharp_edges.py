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

from meshheat.calibration import Calibration
from meshheat.geometry.curvature import SurfaceGeometry
from meshheat.geometry.layout import Rims
from meshheat.mesh.prepare.nodes import Rim
from meshheat.numerics.arrays import (
    Field,
    Index,
    Scalar,
    Vectors,
    cross,
    dot,
    norm,
    normalised,
    take,
    tangential,
    total,
    totals,
)
from meshheat.numerics.smooth import positive_part, smoothstep

_MOST_DROOP = 0.9
"""Keeps the arcsine from its singular end. A tip so pointed already has the edge radius itself."""


class RidgePoints(eqx.Module):
    """One point for each node on a crease, and then one for each tip."""

    node: Int[Array, " ridges"]
    """The node at which each lies."""
    normal: Vectors
    mean_curvature: Field
    roundness: Field
    """0 for a cylinder and 1 for a sphere."""
    presence: Field
    """1 where the flow parts there, falling smoothly to 0 where it only passes over."""
    area: Field


def effective_radius(
    geometry: SurfaceGeometry, turn: Field, edge_radius: Scalar, calibration: Calibration
) -> Field:
    """The radius that the flow feels at an edge or a tip, across which the normal turns through `turn`."""
    shallow = positive_part(1 - turn / (jnp.pi / 2), calibration.right_angle_rounding)
    return (
        edge_radius
        * jnp.maximum(calibration.panel_width * jnp.sqrt(geometry.wetted_area) / edge_radius, 1) ** shallow
    )


def crease_turn(geometry: SurfaceGeometry, node: Index, twin: Index, kind: Index) -> Field:
    """The angle between the normals on the two sides of a crease; π on an open edge."""
    here, there = take(geometry.normal, node), take(geometry.normal, twin)
    return jnp.arctan2(norm(cross(here, there), 1e-6), jnp.where(kind == Rim.OPEN, -1, dot(here, there)))


def tip_radius(geometry: SurfaceGeometry, rims: Rims, edge_radius: Scalar, calibration: Calibration) -> Field:
    """The radius that the flow feels at each tip."""
    tip, count = rims.spokes[0], len(rims.tip)
    droop = norm(totals(tip, _spokes(geometry, rims), count), 1e-6) / jnp.maximum(
        total(tip, jnp.ones(count), count), 1
    )
    return effective_radius(
        geometry, 2 * jnp.arcsin(jnp.minimum(droop, _MOST_DROOP)), edge_radius, calibration
    )


def _spokes(geometry: SurfaceGeometry, rims: Rims) -> Vectors:
    """The unit vector along each mesh edge that leaves a tip."""
    tip, spoke = rims.spokes
    return normalised(take(geometry.position, spoke) - take(geometry.position, take(rims.tip, tip)))


def find_ridges(
    geometry: SurfaceGeometry,
    rims: Rims,
    wind: Float[Array, "3"],
    drift: Vectors,
    edge_radius: Scalar,
    calibration: Calibration,
) -> RidgePoints:
    """The ridge points. A crease is a leading edge where `drift` leaves it on both of its sides."""
    kind, twin = rims.kind[0], rims.twin[0]
    edge = take(geometry.position, rims.neighbour[0]) - take(geometry.position, rims.node)
    along = normalised(edge)
    inflow = dot(take(drift, rims.node), cross(take(geometry.normal, rims.node), along))
    twin_inflow = jnp.where(
        kind == Rim.OPEN, inflow, -dot(take(drift, twin), cross(take(geometry.normal, twin), along))
    )
    across, turn = tangential(wind[:, None], along), crease_turn(geometry, rims.node, twin, kind)
    # A wind nearly square to one face of a corner parts on that face, and not at its edge.
    square = norm(across, 1e-3) * jnp.abs(jnp.sin(turn))
    band = [
        least + share * square
        for least, share in zip(calibration.parting_inflow, calibration.parting_corner, strict=True)
    ]
    parts = smoothstep(inflow, *band) * smoothstep(twin_inflow, *band) * (kind >= Rim.CONVEX)
    facing = normalised(1e-4 * take(geometry.normal, rims.node) - across)

    tip, downstream = rims.spokes[0], dot(wind, _spokes(geometry, rims))
    # A tip leads if all its edges run downstream. A product is smooth where a minimum would tie.
    blocked = jnp.log(smoothstep(downstream, *calibration.leading_tip) + 1e-12)
    leads = jnp.exp(jnp.zeros_like(downstream).at[tip].add(blocked)) * take(geometry.layout.is_node, rims.tip)

    ones = jnp.ones_like(parts)
    radius = effective_radius(geometry, turn, edge_radius, calibration)
    arc = jnp.minimum(turn, calibration.heated_arc) * edge_radius
    area = arc * norm(edge) * jnp.where(kind == Rim.OPEN, 1, 0.5)
    # Where a fin meets the body, its edge is in the body's boundary layer. The whole edge keeps its heat.
    site = geometry.layout.site
    is_hollow = (rims.kind == Rim.CONCAVE).any(axis=0) & take(geometry.layout.is_node, rims.node)
    in_corner = jnp.zeros(len(site), bool).at[take(site, rims.node)].max(is_hollow)
    on_edge, on_tip = (
        jnp.where(take(in_corner, take(site, node)), calibration.root_heating, 1)
        for node in (rims.node, rims.tip)
    )
    return RidgePoints(
        jnp.concatenate([rims.node, rims.tip]),
        jnp.concatenate([facing, -wind[:, None] * ones], axis=1),
        jnp.concatenate([0.5 / radius, 1 / tip_radius(geometry, rims, edge_radius, calibration)]),
        jnp.concatenate([0 * ones, ones]),
        jnp.concatenate([parts * on_edge, leads * on_tip**2]),
        jnp.concatenate([area / on_edge, 0 * ones]),
    )
