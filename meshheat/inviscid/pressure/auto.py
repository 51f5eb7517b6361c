"""The default pressure: Newtonian on a nose, and a tangent cone or wedge far behind it.

Pressures are written as rise = (p − p∞)/(p_s − p∞), which is cos²ψ in Newtonian theory. An "excess" is an
addition to that Newtonian rise.
"""

from dataclasses import replace

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Bool

from meshheat.inputs.caution import Caution
from meshheat.inviscid.body_in_flow import BodyInFlow
from meshheat.inviscid.cross_section import CrossSection, find_cross_section
from meshheat.inviscid.edge_state import EdgeState, isentropic_edge, log_expansion
from meshheat.inviscid.freestream import Stream
from meshheat.inviscid.incidence import Incidence
from meshheat.inviscid.pressure.base import PressureModel
from meshheat.inviscid.pressure.closure import find_residuals, shape_inputs
from meshheat.inviscid.pressure.entropy_layer import swallow_entropy_layer
from meshheat.inviscid.pressure.newtonian import centrifugal_fall, newtonian_rise, wake_rise
from meshheat.inviscid.pressure.stream_tube import StreamTube, trace_stream_tubes
from meshheat.inviscid.streamline_field import StreamlineField
from meshheat.inviscid.subsonic import overspeed, potential_share
from meshheat.numerics.arrays import Field
from meshheat.numerics.smooth import mix, positive_part, smoothstep
from meshheat.numerics.storing import derivative_stored

_MOST_RECOVERY = 0.95
"""The most of the fall from p_s that the excesses may undo together, so that the gas never comes to rest."""


class Upstream(eqx.Module):
    """What the default models need of the shape and the attitude."""

    tube: StreamTube
    borrowed_spreading: Field
    """What the edges beside a flat add to div t."""
    shape_inputs: tuple[Field, ...]
    converged: Bool[Array, ""]


class Auto(PressureModel):
    """Newtonian on a nose, an expansion round its shoulder, and tangent cones or wedges far behind it.

    The edge entropy falls to the oblique shock's as the boundary layer swallows the gas from the nose.
    In subsonic flight all of that gives way to potential flow.
    """

    @property
    def corrects_blunt_faces(self) -> bool:
        return True

    @property
    def bridges_rarefied_flow(self) -> bool:
        return True

    def look_upstream(self, incidence: Incidence, descent: StreamlineField) -> Upstream:
        section, incidence = find_cross_section(incidence, descent.nose), incidence.in_the_open
        section, tube = derivative_stored((section, trace_stream_tubes(incidence, descent)))
        inputs = shape_inputs(incidence, descent, tube, section)
        return Upstream(tube, _borrowed_spreading(incidence, section), inputs, section.converged)

    def edge_state(self, body: BodyInFlow) -> EdgeState:
        stream, incidence, tube = body.stream, body.incidence.in_the_open, body.upstream.tube
        calibration, centrifugal = body.calibration, centrifugal_fall(stream, body.calibration)
        rise, fall = newtonian_rise(incidence)
        tangent = _tangent_excess(stream, incidence, tube)
        remembered = body.calibration.plane_memory * tube.surplus_drag * (1 - tube.conical)
        extra = mix(tangent + remembered, _nose_excess(stream, incidence, tube, tangent), tube.blunted)
        extra += (
            _relaxing_excess(incidence, tube)
            - centrifugal * tube.blunted * fall * (rise + 1e-9) ** calibration.centrifugal_power
        )
        potential = potential_share(stream.mach, body.calibration)
        slow = overspeed(stream, incidence, potential, lambda: (_bluffness(incidence, tube), tube.relief))
        attached = (1 - potential) * jnp.minimum(extra, _MOST_RECOVERY * fall) + slow.excess
        extra = mix(attached, wake_rise(stream, incidence) - rise, incidence.separated)
        extra = derivative_stored(extra)
        expansion = derivative_stored(log_expansion(stream, rise + extra, fall - extra))
        edge = isentropic_edge(body.gas, stream, rise + extra, expansion, potential)
        edge = replace(
            edge,
            crossflow=slow.crossflow + (1 - potential) * body.upstream.borrowed_spreading,
            separating=slow.separating,
            gradient_gain=jnp.sqrt(1 + (1 - potential) * centrifugal),
        )
        edge = swallow_entropy_layer(edge, expansion, incidence, tube, body.unit)
        sentence = "The smoothing of the cross-sections did not converge; remesh the worst slivers."
        cautions = (*edge.cautions, Caution(~body.upstream.converged, sentence))
        return replace(edge, residuals=find_residuals(body, edge), cautions=cautions)


def _borrowed_spreading(incidence: Incidence, section: CrossSection) -> Field:
    """Gas leaves a flat belly sideways at high incidence. A blunt face has its own correction."""
    calibration, cosine = incidence.calibration, incidence.cosine
    share = smoothstep(cosine, *calibration.belly_outflow) * (
        1 - smoothstep(cosine, *calibration.subsonic_region)
    )
    borrowed = positive_part(section.borrowed, calibration.belly_rounding / (section.reach + 1e-6))
    return calibration.belly_gain * share * cosine * borrowed


def _relaxing_excess(incidence: Incidence, tube: StreamTube) -> Field:
    """Behind a convex corner the pressure falls over several depths of the shock layer, and not at once."""
    remembered = jnp.maximum(tube.lagging_cosines[2], 0) ** 2 - newtonian_rise(incidence)[0]
    return (
        incidence.calibration.relaxing_share
        * tube.blast_decay
        * positive_part(remembered, 1e-3)
        * incidence.sine**2
    )


def _nose_excess(stream: Stream, incidence: Incidence, tube: StreamTube, tangent: Field) -> Field:
    """The excess behind a blunt nose.

    Past the shoulder the pressure keeps its logarithmic slope, as in a Prandtl-Meyer fan. Downstream it
    decays like a blast wave: to the tangent wedge's, or to below the tangent cone's.
    """
    calibration, (rise, fall) = incidence.calibration, newtonian_rise(incidence)
    ambient = stream.state.pressure / stream.impact_pressure
    start = ambient + tube.shoulder_rise
    slope = 2 * jnp.sqrt(tube.shoulder_rise * (1 - tube.shoulder_rise))
    expanded = start * jnp.exp(-slope / start * tube.past_shoulder) - ambient
    windward = smoothstep(incidence.cosine, -calibration.windward_rounding, calibration.windward_rounding)
    shortfall = calibration.overexpansion * tube.conical * fall * (rise + tangent * windward)
    return mix(jnp.where(tube.past_shoulder > 0, expanded - rise, 0), tangent - shortfall, tube.blast_decay)


def _tangent_excess(stream: Stream, incidence: Incidence, tube: StreamTube) -> Field:
    """The excess of a wedge or a cone of the local slope, by hypersonic similarity."""
    calibration, gamma, slope = incidence.calibration, stream.gamma, incidence.cosine
    beta_squared = jnp.maximum(stream.mach**2 - 1, calibration.least_mach_excess)
    half, most = (gamma + 1) / 2, calibration.deepest_expansion
    # Linnell's wedge and its expansion, and Rasmussen's cone.
    wedge = slope * (half * slope + jnp.sqrt((half * slope) ** 2 + 4 / beta_squared))
    cooled = jnp.clip(1 + (gamma - 1) / 2 * jnp.sqrt(beta_squared) * slope, 1e-3, 2)
    fan = most * jnp.expm1(jnp.log(cooled) * 2 * gamma / (gamma - 1) / most) * 2 / (gamma * beta_squared)
    deepest = most * stream.state.pressure / stream.dynamic_pressure
    wedge = jnp.where(slope > 0, wedge, deepest * jnp.tanh(fan / deepest))
    similarity = beta_squared * slope**2 + 1e-8
    compression = ((gamma + 1) * similarity + 2) / ((gamma - 1) * similarity + 2)
    cone = jnp.maximum(slope, 0) ** 2 * (1 + compression * jnp.log(half + 1 / similarity))
    tangent = mix(wedge, cone, tube.conical) * stream.dynamic_pressure / stream.impact_pressure
    rise, fall = newtonian_rise(incidence)
    # Once the shock detaches the pressure levels off short of p_s, and a swept edge is Newtonian.
    excess = (tangent - rise) * (1 - smoothstep(tube.relief, *calibration.swept_edge_relief))
    return excess / jnp.sqrt(jnp.sqrt(1 + (excess / (calibration.most_excess * fall + 1e-4)) ** 4))


def _bluffness(incidence: Incidence, tube: StreamTube) -> Field:
    """The share of a sphere's or a cylinder's subsonic overspeed: 1 on a nose, 0 a few radii behind it."""
    calibration = incidence.calibration
    plane, round_ = calibration.nose_gas_at_shoulder
    at_shoulder = tube.age * mix(plane, round_, tube.conical)
    curved = smoothstep(incidence.mean_curvature * tube.age, 0, calibration.bluff_turning)
    return smoothstep(tube.from_nose / at_shoulder, 0, 1) * mix(calibration.flat_overspeed, 1, curved)
