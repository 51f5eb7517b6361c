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

from meshheat.inviscid.body_in_flow import BodyInFlow
from meshheat.inviscid.edge_state import EdgeState
from meshheat.inviscid.incidence import Incidence
from meshheat.inviscid.streamline_field import StreamlineField, streamline_field
from meshheat.inviscid.streamlines.base import Streamlines
from meshheat.numerics.arrays import Field, Vectors, cross, dot
from meshheat.numerics.smooth import smoothstep
from meshheat.numerics.upwind import Schedule

_PASSES = 3
"""Fixed-point passes for θ. Each uses the last one's streamlines, and cuts the error about fourfold."""
_POSITIVE = 0.01
"""The least source of each of the two fields whose difference is θ."""


class PressureLines(Streamlines):
    """Steepest descent, turned by the lateral gradient of Newtonian pressure."""

    def follow(self, body: BodyInFlow, edge: EdgeState) -> StreamlineField:
        return _turned(body.incidence.in_the_open, body.descent, edge, self.schedule)


def _turned(
    incidence: Incidence, descent: StreamlineField, edge: EdgeState, schedule: Schedule
) -> StreamlineField:
    along, speed = descent.direction, incidence.sine
    across = cross(incidence.true_normal, along)
    push, decay = _forcing(incidence, edge, along, across)
    spreading = 2 * incidence.mean_curvature * incidence.windward
    # As with steepest descent, the lines are taken to run parallel in the lee.
    windward = smoothstep(incidence.cosine, incidence.calibration.lee_turning, 0.0)

    def improve(state: tuple[StreamlineField, Field], _: None) -> tuple[tuple[StreamlineField, Field], None]:
        streamlines, angle = state
        restoring = decay * (1 - angle**2 / 6)
        # The solver judges convergence by relative change, so θ is the difference of two positive fields.
        left, right = jax.vmap(lambda source: streamlines.transport(source, power=0.0, decay=restoring))(
            jnp.hypot(push, _POSITIVE) + jnp.stack([push, -push]) * jnp.cos(angle)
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
            streamline_field(incidence, drift, speed, cosine * spreading + fanning, descent.nose, schedule),
            angle,
        ), None

    start = replace(descent, known_age=None, known_curvature=None, crossflow_share=1.0)
    (streamlines, _), _ = jax.lax.scan(improve, (start, jnp.zeros_like(speed)), length=_PASSES)
    # These lines spread as Newtonian pressure makes them. A sharp edge or a potential flow needs more.
    share = incidence.on_points(jnp.full_like(incidence.geometry.area, edge.potential), 1.0)
    return replace(streamlines, crossflow_share=share)


def _forcing(incidence: Incidence, edge: EdgeState, along: Vectors, across: Vectors) -> tuple[Field, Field]:
    """The coefficients of cos θ and of sin θ."""
    count, cosine = incidence.geometry.layout.count, incidence.windward
    turning = edge.turning(incidence.sine)
    # Potential flow over an ellipsoid follows steepest descent exactly.
    excess = (jnp.minimum(turning, incidence.calibration.most_turning) - 1) * (1 - edge.potential)
    twist = incidence.on_points(incidence.geometry.second_form(along[:, :count], across[:, :count]), 0.0)
    decay = cosine * (2 * incidence.mean_curvature + excess * incidence.curvature_along(along))
    return excess * cosine * twist, jnp.maximum(
        decay, 0
    ) + incidence.calibration.turning_decay / incidence.geometry.span
