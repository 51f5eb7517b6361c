"""Surface pressure, and the entropy of the gas that reaches the boundary layer."""

import abc
from dataclasses import replace
from typing import ClassVar

import equinox as eqx
import jax.numpy as jnp

from meshheat.gas.model import Gas
from meshheat.inviscid.edge_state import EdgeState, isentropic_edge, log_expansion
from meshheat.inviscid.freestream import Stream
from meshheat.inviscid.incidence import Incidence
from meshheat.inviscid.pressure.entropy import StreamTube, swallow, trace_stream_tubes
from meshheat.inviscid.subsonic import local_shape, overspeed, potential_share, traced_shape
from meshheat.inviscid.transport import Transport
from meshheat.numerics.arrays import Field, Scalar
from meshheat.numerics.smooth import mix, smoothstep

_OVEREXPANSION = 0.6
"""The share of its own pressure that a cone would lack if the blast were spent before it recovered."""
_PLANE_MEMORY = 0.25
"""A plane flow that has turned away keeps a pressure above the tangent wedge's, from the shock upstream."""


class PressureModel(eqx.Module):
    corrects_blunt_faces: eqx.AbstractClassVar[bool]
    bridges_rarefied_flow: eqx.AbstractClassVar[bool]

    def tube(self, incidence: Incidence, transport: Transport) -> StreamTube | None:
        """What the model needs to know of the flow upstream. `transport` follows steepest descent."""
        return None

    @abc.abstractmethod
    def edge(
        self, gas: Gas, stream: Stream, incidence: Incidence, tube: StreamTube | None, unit: Scalar
    ) -> EdgeState:
        """The edge state. Lengths are in units of `unit` metres."""


class Newtonian(PressureModel):
    """p = p∞ + (p_s − p∞) cos²ψ where the flow strikes, and p∞ elsewhere, at the normal shock's entropy.

    Below Mach 1 it gives way to potential flow, which here follows the local curvature alone.
    """

    corrects_blunt_faces: ClassVar[bool] = False
    bridges_rarefied_flow: ClassVar[bool] = False

    def edge(
        self, gas: Gas, stream: Stream, incidence: Incidence, tube: StreamTube | None, unit: Scalar
    ) -> EdgeState:
        rise, fall = _newtonian(incidence)
        potential = potential_share(stream.mach, end=1.0)
        slow = overspeed(stream, incidence, potential, lambda: local_shape(incidence))
        extra = mix(slow.excess, potential * _wake_excess(stream, incidence), incidence.separated)
        rise, fall = (rise + extra) * incidence.lit, mix(1, fall - extra, incidence.lit)
        edge = isentropic_edge(gas, stream, rise, log_expansion(stream, rise, fall), potential)
        return replace(edge, separating=slow.separating)


class Auto(PressureModel):
    """Newtonian on a nose, an expansion round its shoulder, and tangent cones or wedges far behind it.

    The edge entropy falls to the oblique shock's as the boundary layer swallows the gas from the nose.
    In subsonic flight all of that gives way to potential flow.
    """

    corrects_blunt_faces: ClassVar[bool] = True
    bridges_rarefied_flow: ClassVar[bool] = True

    def tube(self, incidence: Incidence, transport: Transport) -> StreamTube:
        return trace_stream_tubes(incidence, transport)

    def edge(
        self, gas: Gas, stream: Stream, incidence: Incidence, tube: StreamTube | None, unit: Scalar
    ) -> EdgeState:
        assert tube is not None
        rise, fall = _newtonian(incidence)
        tangent = _tangent_excess(stream, incidence, tube)
        remembered = _PLANE_MEMORY * tube.surplus_drag * (1 - tube.conical)
        extra = mix(tangent + remembered, _nose_excess(stream, incidence, tube, tangent), tube.blunted)
        potential = potential_share(stream.mach)
        slow = overspeed(stream, incidence, potential, lambda: traced_shape(incidence, tube))
        attached = (1 - potential) * extra + slow.excess
        extra = mix(attached, _wake_excess(stream, incidence) - rise, incidence.separated)
        expansion = log_expansion(stream, rise + extra, fall - extra)
        edge = isentropic_edge(gas, stream, rise + extra, expansion, potential)
        edge = replace(edge, crossflow=slow.crossflow, separating=slow.separating)
        return swallow(edge, expansion, incidence, tube, unit)


def _newtonian(incidence: Incidence) -> tuple[Field, Field]:
    """(p − p∞)/(p_s − p∞), and one minus that."""
    return jnp.maximum(incidence.cosine, 0) ** 2, incidence.sine**2


def _wake_excess(stream: Stream, incidence: Incidence) -> Field:
    """(p − p∞)/(p_s − p∞) where C_p = −1/(M² + 3), on the parts that face aft."""
    base = -stream.dynamic_pressure / (stream.mach**2 + 3) / stream.impact_pressure
    return base * smoothstep(-incidence.cosine, 0, 0.5)


def _nose_excess(stream: Stream, incidence: Incidence, tube: StreamTube, tangent: Field) -> Field:
    """The excess over Newtonian pressure behind a blunt nose, as a share of p_s − p∞.

    Past the shoulder the pressure keeps its logarithmic slope, as in a Prandtl-Meyer fan. Downstream it
    dies away like a blast wave: to the tangent wedge's, or to below the tangent cone's.
    """
    ambient, (rise, fall) = stream.state.pressure / stream.impact_pressure, _newtonian(incidence)
    start = ambient + tube.shoulder_rise
    slope = 2 * jnp.sqrt(tube.shoulder_rise * (1 - tube.shoulder_rise))
    expanded = start * jnp.exp(-slope / start * tube.past_shoulder) - ambient
    shortfall = (
        _OVEREXPANSION * tube.conical * fall * (rise + tangent * smoothstep(incidence.cosine, -0.01, 0.01))
    )
    return mix(jnp.where(tube.past_shoulder > 0, expanded - rise, 0), tangent - shortfall, tube.spent)


def _tangent_excess(stream: Stream, incidence: Incidence, tube: StreamTube) -> Field:
    """The excess over Newtonian pressure of a wedge or a cone of this slope, by hypersonic similarity."""
    gamma, slope = stream.gamma, incidence.cosine
    beta_squared = jnp.maximum(stream.mach**2 - 1, 0.1)
    half = (gamma + 1) / 2
    # Linnell's wedge and its expansion, and Rasmussen's cone.
    wedge = slope * (half * slope + jnp.sqrt((half * slope) ** 2 + 4 / beta_squared))
    cooled = jnp.clip(1 + (gamma - 1) / 2 * jnp.sqrt(beta_squared) * slope, 1e-3, 2)
    fan = 0.9 * jnp.expm1(jnp.log(cooled) * 2 * gamma / (gamma - 1) / 0.9) * 2 / (gamma * beta_squared)
    deepest = stream.state.pressure / stream.dynamic_pressure
    wedge = jnp.where(slope > 0, wedge, 0.9 * deepest * jnp.tanh(fan / (0.9 * deepest)))
    similarity = beta_squared * slope**2 + 1e-8
    compression = ((gamma + 1) * similarity + 2) / ((gamma - 1) * similarity + 2)
    cone = jnp.maximum(slope, 0) ** 2 * (1 + compression * jnp.log(half + 1 / similarity))
    tangent = mix(wedge, cone, tube.conical) * stream.dynamic_pressure / stream.impact_pressure
    rise, fall = _newtonian(incidence)
    # Once the shock detaches the pressure levels off short of p_s, and a swept edge is Newtonian.
    excess = (tangent - rise) * (1 - smoothstep(tube.relief, 0.6, 1))
    return excess / jnp.sqrt(jnp.sqrt(1 + (excess / (0.6 * fall + 1e-4)) ** 4))


PRESSURE_MODELS: dict[str, type[PressureModel]] = {"auto": Auto, "newtonian": Newtonian}
