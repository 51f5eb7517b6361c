"""The interface of a pressure model."""

import abc
from dataclasses import replace
from typing import Any

import equinox as eqx
import jax.numpy as jnp

from meshheat.inputs.caution import Caution
from meshheat.inviscid.body_in_flow import BodyInFlow
from meshheat.inviscid.edge_state import EdgeState, isentropic_edge, log_expansion
from meshheat.inviscid.incidence import Incidence
from meshheat.inviscid.streamline_field import StreamlineField
from meshheat.numerics.arrays import Field
from meshheat.numerics.smooth import mix, smoothstep

_ROUNDED_AWAY = (0.01, 0.03)
"""Below these values of sin ψ, float32 cannot tell a pressure from p_s well enough to give a speed."""


class PressureModel(eqx.Module):
    """The state outside the boundary layer. A subclass gives `edge_state`, most simply by `expand_to`."""

    @property
    def corrects_blunt_faces(self) -> bool:
        """Whether ψ and the curvature are those of `inviscid.blunt_face`, and not the mesh's own."""
        return False

    @property
    def bridges_rarefied_flow(self) -> bool:
        """Whether the loads pass to free-molecular ones at a high Knudsen number."""
        return False

    @property
    def includes_shadows(self) -> bool:
        """Whether the model allows for shadows itself. If not, a shadowed point's pressure is at most p∞."""
        return False

    def look_upstream(self, incidence: Incidence, descent: StreamlineField) -> Any:
        """Precompute whatever depends on the attitude alone. `edge_state` gets it as `body.upstream`."""
        return None

    @abc.abstractmethod
    def edge_state(self, body: BodyInFlow) -> EdgeState:
        """The state of the attached flow at each point."""

    def expand_to(self, body: BodyInFlow, rise: Field) -> EdgeState:
        """Gas from the stagnation point, expanded isentropically until (p − p∞)/(p_s − p∞) is `rise`.

        `rise` must be 1 where ψ = 0, and less elsewhere. Newtonian theory has cos²ψ.
        """
        incidence, stream = body.incidence, body.stream
        vacuum = -stream.state.pressure / stream.impact_pressure
        impossible = Caution(
            ((incidence.presence > 0) & ((rise > 1 + 1e-3) | (rise <= vacuum))).any(),
            "The pressure model gives more than the stagnation pressure, or less than none; it was held "
            "between them, and the heating there has no meaning.",
        )
        newtonian = incidence.sine**2
        fall = mix(newtonian, 1 - rise, smoothstep(incidence.sine, *_ROUNDED_AWAY))
        rise = jnp.clip(rise, (1 - 1e-3) * vacuum, 1)
        expansion = log_expansion(stream, rise, jnp.maximum(fall, 1e-3 * newtonian))
        edge = isentropic_edge(body.gas, stream, rise, expansion, jnp.zeros_like(vacuum))
        return replace(edge, cautions=(impossible,))
