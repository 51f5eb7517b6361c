"""Modified Newtonian pressure, and the pressure in a wake."""

from dataclasses import replace

import jax.numpy as jnp

from meshheat.calibration import Calibration
from meshheat.inviscid.body_in_flow import BodyInFlow
from meshheat.inviscid.edge_state import EdgeState, isentropic_edge, log_expansion
from meshheat.inviscid.freestream import Stream
from meshheat.inviscid.incidence import Incidence
from meshheat.inviscid.pressure.base import PressureModel
from meshheat.inviscid.subsonic import local_shape, overspeed
from meshheat.numerics.arrays import Field, Scalar
from meshheat.numerics.smooth import mix, smoothstep


class Newtonian(PressureModel):
    """p = p∞ + (p_s − p∞) cos²ψ where the flow strikes, and p∞ elsewhere, at the normal shock's entropy.

    Below Mach 1 it gives way to potential flow, which here follows the local curvature alone.
    """

    def edge_state(self, body: BodyInFlow) -> EdgeState:
        stream, incidence = body.stream, body.incidence.in_the_open
        rise, fall = newtonian_rise(incidence)
        potential = 1 - smoothstep(stream.mach, body.calibration.transonic[0], 1.0)
        slow = overspeed(stream, incidence, potential, lambda: local_shape(incidence))
        extra = mix(slow.excess, potential * wake_rise(stream, incidence), incidence.separated)
        expansion = log_expansion(stream, rise + extra, fall - extra)
        edge = isentropic_edge(body.gas, stream, rise + extra, expansion, potential)
        return replace(edge, separating=slow.separating)


def newtonian_rise(incidence: Incidence) -> tuple[Field, Field]:
    """(p − p∞)/(p_s − p∞), and one minus that, each free of cancellation."""
    return jnp.maximum(incidence.cosine, 0) ** 2, incidence.sine**2


def centrifugal_fall(stream: Stream, calibration: Calibration) -> Scalar:
    """c in a sphere's (p_s − p)/(p_s − p∞) = (1 + c) ψ², which Newtonian theory takes to be zero.

    The shock layer curves round the nose, so the wall has less pressure than the shock. Busemann's limit, for
    a layer of no thickness, is 1/3. It falls as the density ratio ε = ρ∞/ρ_s rises.
    """
    ratio = stream.state.density / stream.stagnation.density
    return calibration.centrifugal_fall / (1 + (ratio / calibration.centrifugal_density_ratio) ** 2)


def wake_rise(stream: Stream, incidence: Incidence) -> Field:
    """(p − p∞)/(p_s − p∞) on the parts that face aft, where C_p = −1/(M² + c)."""
    calibration = incidence.calibration
    base = -stream.dynamic_pressure / (stream.mach**2 + calibration.base_pressure_offset)
    return base / stream.impact_pressure * smoothstep(-incidence.cosine, 0, calibration.base_facing)
