"""How each point meets the flow. All of this depends on the shape and the attitude alone."""

import dataclasses
import math

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from meshheat.geometry.curvature import SurfaceGeometry
from meshheat.inviscid.blunt_face import Relaxed, relax
from meshheat.inviscid.shadow import lit_fraction
from meshheat.inviscid.sharp_edges import find_ridges
from meshheat.numerics.arrays import Field, Scalar, Vectors, dot, norm, normalised, scaled, take, tangential
from meshheat.numerics.smooth import smoothstep

_SEPARATION = (math.sin(math.radians(5)), math.sin(math.radians(35)))
"""The attached flow gives way to the wake between ψ = 95° and 125°."""
SLOWEST = 1e-4
"""sin ψ is rounded off at this value, so that a node may sit on the stagnation point."""


class Incidence(eqx.Module):
    """Fields on the solver's points: the skin's nodes, then the ridge points on its sharp edges.

    The normal and the curvatures are those that the flow feels, after any blunt-face correction.
    """

    geometry: SurfaceGeometry
    wind: Float[Array, "3"]
    edge_radius: Scalar
    node: Int[Array, " points"]
    """The node at which each point lies."""
    normal: Vectors
    mean_curvature: Field
    presence: Field
    """1 on the skin, 0 on padding, and on a ridge as far as the flow parts there."""
    area: Field
    lit: Field
    ridge_roundness: Field
    converged: Bool[Array, ""]

    @property
    def cosine(self) -> Field:
        """cos ψ."""
        return -dot(self.wind, self.normal)

    @property
    def windward(self) -> Field:
        """max(cos ψ, 0), rounded off evenly, since the side of a cylinder lies right on the kink."""
        return (self.cosine + jnp.sqrt(self.cosine**2 + SLOWEST**2)) / 2

    @property
    def sine(self) -> Field:
        """sin ψ on the windward side, and 1 beyond it."""
        across = norm(tangential(self.wind[:, None], self.normal), SLOWEST)
        return jnp.where(self.cosine > 0, across, math.hypot(1, SLOWEST))

    @property
    def descent(self) -> Vectors:
        """The steepest-descent vector t = V̂ − (V̂·n) n, laid on the real surface."""
        descent = tangential(self.wind[:, None], self.normal)
        return tangential(descent, self.on_points(self.geometry.normal, self.normal))

    @property
    def separated(self) -> Field:
        """0 in attached flow, and 1 in the wake behind the body or behind another part."""
        return 1 - self.lit * (1 - smoothstep(-self.cosine, *_SEPARATION))

    @property
    def in_the_open(self) -> "Incidence":
        """The same with no shadows. The attached flow is found so, and the wakes are laid over it."""
        return dataclasses.replace(self, lit=jnp.ones_like(self.lit))

    def on_points(self, on_nodes: Array, on_ridges: Array | float) -> Array:
        """Lengthen a field of the nodes. `on_ridges` is a number, or a field of all the points."""
        count = self.geometry.layout.count
        rest = jnp.broadcast_to(on_ridges, (*on_nodes.shape[:-1], len(self.node)))[..., count:]
        return jnp.concatenate([on_nodes, rest.astype(on_nodes.dtype)], axis=-1)

    def curvature_along(self, direction: Vectors) -> Field:
        """The normal curvature along a unit tangent. The flow runs along a ridge, where it is zero."""
        geometry, count = self.geometry, self.geometry.layout.count
        along = geometry.bending(direction[:, :count], direction[:, :count])
        return self.on_points(along + self.mean_curvature[:count] - geometry.mean_curvature, 0.0)


def find_incidence(
    geometry: SurfaceGeometry, wind: Float[Array, "3"], edge_radius: Scalar, blunt_faces: bool
) -> Incidence:
    layout = geometry.layout
    lit = lit_fraction(geometry, wind)
    felt = Relaxed(geometry.normal, geometry.mean_curvature, jnp.array(True))
    if blunt_faces:
        felt = relax(geometry, felt.mean_curvature, wind, lit, edge_radius)
    node = jnp.arange(layout.count, dtype=jnp.int32)
    fields = (
        node,
        felt.normal,
        felt.mean_curvature,
        layout.is_node.astype(lit.dtype),
        geometry.area,
        lit,
        0 * lit,
    )
    bare = Incidence(geometry, wind, edge_radius, *fields, felt.converged)
    if layout.rims is None:
        return bare
    ridges = find_ridges(
        geometry, layout.rims, wind, scaled(normalised(bare.descent, SLOWEST), bare.sine), edge_radius
    )
    ridge_lit = take(lit, ridges.node)
    more = (
        ridges.node,
        ridges.normal,
        ridges.mean_curvature,
        ridges.presence * ridge_lit,
        ridges.area,
        ridge_lit,
        ridges.roundness,
    )
    joined = [jnp.concatenate(pair, axis=-1) for pair in zip(fields, more, strict=True)]
    return Incidence(geometry, wind, edge_radius, *joined, felt.converged)  # type: ignore[call-arg]
