"""Streamlines that the surface pressure turns (Oliveira 2002, §2.2, after DeJarnette and Hamilton 1973).

The inviscid flow leaves steepest descent e₁ by an angle θ, towards e₂ = n × e₁. Its geodesic curvature is
the lateral part of −∇p/(ρu²). As in the paper, ∇p is Newtonian: it then follows from the shape operator S,
with no differences of pressure on the mesh. With χ = 2 (p_s − p∞) sin²ψ/(ρu²),

    sin ψ ∂θ/∂s + (S₂₂ + χ S₁₁) cos ψ sin θ = (χ − 1) S₁₂ cos ψ cos θ

which is the transport equation once more. θ is zero in an axisymmetric flow and at a stagnation point.
"""

from dataclasses import replace

import jax
import jax.numpy as jnp

from meshheat.inviscid.edge_state import EdgeState
from meshheat.inviscid.incidence import Incidence
from meshheat.inviscid.stagnation_point import Nose
from meshheat.inviscid.streamlines.base import StreamlineField, Streamlines, streamline_field
from meshheat.numerics.arrays import Field, Vectors, cross, dot
from meshheat.numerics.smooth import smoothstep
from meshheat.numerics.upwind import Schedule
from meshheat.runtime.stage import stage

_PASSES = 3
"""Each follows the lines of the last, and cuts the error in θ about fourfold."""


class PressureLines(Streamlines):
    def follow(
        self, incidence: Incidence, descent: StreamlineField, edge: EdgeState, nose: Nose
    ) -> tuple[StreamlineField, EdgeState, Nose]:
        return *_turned(incidence.in_the_open, descent, edge, self.schedule), nose


@stage
def _turned(
    incidence: Incidence, descent: StreamlineField, edge: EdgeState, schedule: Schedule
) -> tuple[StreamlineField, EdgeState]:
    along, speed = descent.direction, incidence.sine
    across = cross(incidence.on_points(incidence.geometry.normal, incidence.normal), along)
    push, decay = _forcing(incidence, edge, along, across)
    spreading = 2 * incidence.mean_curvature * incidence.windward
    # As with steepest descent, the lines are taken to run parallel in the lee.
    windward = smoothstep(incidence.cosine, -0.1, 0.0)

    def improve(state: tuple[StreamlineField, Field], _: None) -> tuple[tuple[StreamlineField, Field], None]:
        streamlines, angle = state
        restoring = decay * (1 - angle**2 / 6)
        # The solver judges convergence by relative change, so θ is the difference of two positive fields.
        left, right = jax.vmap(lambda source: streamlines.transport(source, power=0.0, decay=restoring))(
            jnp.hypot(push, 0.01) + jnp.stack([push, -push]) * jnp.cos(angle)
        )
        turn = (left - right) / 2
        # The limit of one radian holds back lines that would soon cross.
        angle = turn / (1 + turn**4) ** 0.25
        cosine, sine = jnp.cos(angle), jnp.sin(angle)
        slope = incidence.on_points(
            incidence.geometry.gradient(angle[: incidence.geometry.layout.count]), 0.0
        )
        fanning = windward * speed * dot(cosine * across - sine * along, slope)
        drift = speed * (cosine * along + sine * across)
        return (
            streamline_field(incidence, drift, speed, cosine * spreading + fanning, schedule),
            angle,
        ), None

    start = StreamlineField(descent.direction, descent.transport, descent.floored)
    (streamlines, _), _ = jax.lax.scan(improve, (start, jnp.zeros_like(speed)), length=_PASSES)
    # These lines spread as Newtonian pressure makes them. A sharp edge or a potential flow needs more.
    crossflow = edge.crossflow * incidence.on_points(
        jnp.full_like(incidence.geometry.area, edge.potential), 1.0
    )
    return replace(streamlines, descent=descent), replace(edge, crossflow=crossflow)


def _forcing(incidence: Incidence, edge: EdgeState, along: Vectors, across: Vectors) -> tuple[Field, Field]:
    """The coefficients of cos θ and of sin θ."""
    count, cosine = incidence.geometry.layout.count, incidence.windward
    turning = 2 * edge.stream.impact_pressure / edge.density * (incidence.sine / edge.velocity) ** 2
    # Potential flow over an ellipsoid follows steepest descent exactly.
    excess = (jnp.minimum(turning, 2) - 1) * (1 - edge.potential)
    twist = incidence.on_points(incidence.geometry.bending(along[:, :count], across[:, :count]), 0.0)
    decay = cosine * (2 * incidence.mean_curvature + excess * incidence.curvature_along(along))
    return excess * cosine * twist, jnp.maximum(decay, 0) + 0.01 / incidence.geometry.span
