"""The pressure and the speed of the user's own Euler solution."""

import math
from dataclasses import replace
from typing import Any

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float

from meshheat.inputs.caution import Caution
from meshheat.inviscid.body_in_flow import BodyInFlow
from meshheat.inviscid.edge_state import EdgeState
from meshheat.inviscid.file_flow import SPEEDS, FileFlow
from meshheat.inviscid.incidence import Incidence
from meshheat.inviscid.pressure.base import PressureModel
from meshheat.inviscid.streamline_field import StreamlineField
from meshheat.numerics.arrays import Field, norm, normalised

_MOST_MISFIT = 0.2
"""The pressure models are within about 10% of an Euler solution, so twice that is suspect."""
_MOST_TURN_DEG = 3
_FASTEST = 0.995
"""The highest speed allowed, as a share of √(2H), at which the static temperature would be zero."""


class FilePressure(PressureModel):
    """The file's flow at the nodes. Ridge points are not in the file's mesh, and take that of `model`."""

    model: PressureModel
    flow: FileFlow

    @property
    def corrects_blunt_faces(self) -> bool:
        return self.model.corrects_blunt_faces

    @property
    def bridges_rarefied_flow(self) -> bool:
        return self.model.bridges_rarefied_flow

    @property
    def includes_shadows(self) -> bool:
        return True

    def look_upstream(self, incidence: Incidence, descent: StreamlineField) -> Any:
        return self.model.look_upstream(incidence, descent)

    def edge_state(self, body: BodyInFlow) -> EdgeState:
        incidence, stream, model = body.incidence, body.stream, self.model.edge_state(body)
        speed = self.flow.slip(body)[1] * stream.newtonian_speed
        ambient, fastest = stream.state.pressure, _FASTEST * jnp.sqrt(2 * stream.total_enthalpy)
        gauge = jnp.maximum(self.flow.pressure, 1e-3 * ambient) - ambient
        edge = replace(
            model,
            gauge_pressure=incidence.on_points(gauge, model.gauge_pressure),
            velocity=incidence.on_points(jnp.minimum(speed, fastest), model.velocity),
            potential=jnp.zeros_like(model.potential),
            expanded=False,
            gradient_gain=None,
            residuals=None,
            crossflow=incidence.on_points(jnp.zeros_like(speed), model.crossflow),
        )
        return replace(edge, cautions=(*_cautions(incidence, edge, model, speed), *model.cautions))


def _apparent_wind(incidence: Incidence, area: Field, edge: EdgeState) -> Float[Array, "3"]:
    """The wind that best explains a pressure by Newton's law, in which √(p − p∞) goes as −V̂·n."""
    rise = lax.stop_gradient(jnp.maximum(edge.gauge_pressure, 0) / edge.stream.impact_pressure)
    normal, weight = lax.stop_gradient((incidence.normal, area * rise**2))
    moments = jnp.einsum("ip,jp->ij", weight * normal, normal, precision="highest")
    # A body with no extent along an axis says nothing of the wind along it.
    prior = 1e-4 * jnp.trace(moments) + 1e-20
    pull = prior * incidence.wind - (weight * jnp.sqrt(rise) * normal).sum(axis=1)
    is_whole = jnp.concatenate([jnp.ones(1), 1 - incidence.geometry.layout.cut.max(axis=1)])
    return normalised(is_whole * jnp.linalg.solve(moments + prior * jnp.eye(3), pull), 1e-9)


def _cautions(incidence: Incidence, edge: EdgeState, model: EdgeState, speed: Field) -> tuple[Caution, ...]:
    weight = incidence.area * incidence.presence * (1 - incidence.separated)
    misfit = (weight * jnp.abs(edge.pressure - model.pressure)).sum() / (weight * model.pressure).sum()
    area = weight[: len(speed)]
    usual = (area * speed).sum() / area.sum()
    seen, expected = (_apparent_wind(incidence, weight, each) for each in (edge, model))
    return (
        Caution(
            (norm(seen - expected) > math.radians(_MOST_TURN_DEG)) & (edge.stream.mach > 1),
            "The file's pressure is that of about --alpha {:.0f} --beta {:.0f}, and not of the attitude "
            "given; some CFD codes count sideslip the other way.",
            jnp.round(jnp.degrees(jnp.arctan2(seen[2], seen[0]))).astype(int),
            jnp.round(jnp.degrees(jnp.arcsin(-seen[1]))).astype(int),
        ),
        Caution(
            misfit > _MOST_MISFIT,
            "The file's pressure differs by {:.0f}% from the pressure model's; check that the flight "
            "condition, --alpha, --beta and --nose are those of its solution.",
            100 * misfit,
        ),
        Caution(
            (usual < SPEEDS[0] / 2 * edge.stream.velocity) | (usual**2 > 2 * edge.stream.total_enthalpy),
            "The file's mean speed of {:.4g} m/s does not suit this flight condition, so the map has no "
            "meaning.",
            usual,
        ),
    )
