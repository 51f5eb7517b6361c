"""How each point meets the flow, which depends on the shape and the attitude alone.

ψ is the angle between the outward normal and the direction from which the flow comes: 0 at the stagnation
point, and 90° where the surface is parallel to the freestream.
"""

import dataclasses
import math
from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from meshheat.calibration import Calibration
from meshheat.geometry.curvature import SurfaceGeometry
from meshheat.inviscid.blunt_face import EffectiveShape, correct_blunt_faces
from meshheat.inviscid.shadow import lit_fraction
from meshheat.inviscid.sharp_edges import find_ridges
from meshheat.numerics.arrays import Field, Scalar, Vectors, dot, norm, normalised, scaled, take, tangential
from meshheat.numerics.smooth import smoothstep
from meshheat.numerics.storing import derivative_stored, stored

SLOWEST = 1e-4
"""sin ψ is rounded off at this value, so that a node may sit on the stagnation point."""


class Angles(eqx.Module):
    """The functions of ψ that nearly every model reads. `Incidence` describes them."""

    cosine: Field
    windward: Field
    sine: Field
    attached: Field
    """1 where the flow would stay attached if nothing shaded it."""

    @classmethod
    def of(cls, normal: Vectors, wind: Float[Array, "3"], calibration: Calibration) -> "Angles":
        cosine = stored(-dot(wind, normal))
        across = norm(tangential(wind[:, None], normal), SLOWEST)
        windward = (cosine + jnp.sqrt(cosine**2 + SLOWEST**2)) / 2
        sine = jnp.where(cosine > 0, across, math.hypot(1, SLOWEST))
        return cls(cosine, *stored((windward, sine, 1 - smoothstep(-cosine, *calibration.separation))))


class Incidence(eqx.Module):
    """Fields on the solver's points: the mesh's nodes, then the ridge points that round off its sharp edges.

    The normal and the curvatures are those that the flow feels, after any blunt-face correction.
    """

    geometry: SurfaceGeometry
    calibration: Calibration
    wind: Float[Array, "3"]
    edge_radius: Scalar
    node: Int[Array, " points"]
    """The node at which each point lies."""
    normal: Vectors
    mean_curvature: Field
    regional_curvature: Field
    """See `EffectiveShape`."""
    presence: Field
    """A point's weight: 1 on a node, 0 on padding, and on a ridge from 0 to 1 as it becomes a leading edge.
    """
    area: Field
    lit: Field
    """1 where the freestream reaches the point, and 0 in the shadow of another part."""
    ridge_roundness: Field
    """0 on a sharp edge, which is a cylinder, and 1 on a tip, which is a sphere."""
    converged: Bool[Array, ""]
    """Whether the diffusion solves of the blunt-face correction converged."""
    angles: Angles

    @property
    def is_point(self) -> Bool[Array, " points"]:
        """False on padding. A real ridge point counts even where it has no presence."""
        return take(self.geometry.layout.is_node, self.node)

    @property
    def true_normal(self) -> Vectors:
        """The surface's own normal, without the blunt-face correction."""
        return self.on_points(self.geometry.normal, self.normal)

    @property
    def cosine(self) -> Field:
        """cos ψ."""
        return self.angles.cosine

    @property
    def windward(self) -> Field:
        """max(cos ψ, 0), rounded off evenly, since the side of a cylinder lies right on the kink."""
        return self.angles.windward

    @property
    def sine(self) -> Field:
        """sin ψ on the windward side, and 1 beyond it."""
        return self.angles.sine

    @property
    def descent(self) -> Vectors:
        """The steepest-descent vector t = V̂ − (V̂·n) n, laid on the real surface."""
        descent = tangential(self.wind[:, None], self.normal)
        return tangential(descent, self.true_normal)

    @property
    def separated(self) -> Field:
        """0 in attached flow, and 1 in the wake behind the body or behind another part."""
        return 1 - self.lit * self.angles.attached

    @property
    def in_the_open(self) -> "Incidence":
        """A copy with no shadows. The attached flow is solved on this, and wakes are blended in later."""
        return dataclasses.replace(self, lit=jnp.ones_like(self.lit))

    def on_points(self, on_nodes: Array, on_ridges: Array | float) -> Array:
        """Extend a field from the nodes to all points. `on_ridges` is a number, or a field of all points."""
        count = self.geometry.layout.count
        rest = jnp.broadcast_to(on_ridges, (*on_nodes.shape[:-1], len(self.node)))[..., count:]
        return jnp.concatenate([on_nodes, rest.astype(on_nodes.dtype)], axis=-1)

    def curvature_along(self, direction: Vectors) -> Field:
        """The normal curvature along a unit tangent. The flow runs along a ridge, where it is zero."""
        geometry, count = self.geometry, self.geometry.layout.count
        along = geometry.second_form(direction[:, :count], direction[:, :count])
        return self.on_points(along + self.mean_curvature[:count] - geometry.mean_curvature, 0.0)


def find_incidence(
    geometry: SurfaceGeometry,
    wind: Float[Array, "3"],
    edge_radius: Scalar,
    calibration: Calibration,
    blunt_faces: bool,
) -> Incidence:
    layout = geometry.layout
    lit = lit_fraction(geometry, wind, calibration)
    effective = EffectiveShape(
        geometry.normal, geometry.mean_curvature, geometry.mean_curvature, jnp.array(True)
    )
    if blunt_faces:
        effective = derivative_stored(correct_blunt_faces(geometry, wind, lit, edge_radius, calibration))
    node = jnp.arange(layout.count, dtype=jnp.int32)
    fields = (
        node,
        effective.normal,
        effective.mean_curvature,
        effective.regional_curvature,
        layout.is_node.astype(lit.dtype),
        geometry.area,
        lit,
        0 * lit,
    )

    def incidence(fields: Sequence[Array]) -> Incidence:
        angles = Angles.of(fields[1], wind, calibration)
        return Incidence(geometry, calibration, wind, edge_radius, *fields, effective.converged, angles)  # type: ignore[call-arg,arg-type]

    bare = incidence(fields)
    if layout.rims is None:
        return bare
    ridges = find_ridges(
        geometry,
        layout.rims,
        wind,
        scaled(normalised(bare.descent, SLOWEST), bare.sine),
        edge_radius,
        calibration,
    )
    ridge_lit = take(lit, ridges.node)
    more = (
        ridges.node,
        ridges.normal,
        ridges.mean_curvature,
        ridges.mean_curvature,
        ridges.presence * ridge_lit,
        ridges.area,
        ridge_lit,
        ridges.roundness,
    )
    return incidence([jnp.concatenate(pair, axis=-1) for pair in zip(fields, more, strict=True)])
