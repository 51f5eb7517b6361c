"""Entropy swallowing: which shock the gas at the boundary layer's edge has come through.

Near the nose it is the normal shock. As the boundary layer takes in that hot, slow gas, its edge passes to
the faster and denser gas from behind an oblique shock.
"""

from dataclasses import replace

import jax.numpy as jnp

from meshheat.inputs.caution import Caution
from meshheat.inviscid.edge_state import EdgeState, oblique_enthalpy
from meshheat.inviscid.incidence import Incidence
from meshheat.inviscid.pressure.stream_tube import StreamTube
from meshheat.numerics.arrays import Field, Scalar
from meshheat.numerics.smooth import mix, positive_part, smoothstep

_BLASIUS_MASS_FLOW = 2.3
"""Blasius's boundary layer carries this times √(2ξ), out to 99% of the edge's speed."""
_STRONG_INTERACTION = 4
"""The value of the viscous interaction parameter M³/√Re above which the interaction counts as strong."""


def swallow_entropy_layer(
    edge: EdgeState, expansion: Field, incidence: Incidence, tube: StreamTube, unit: Scalar
) -> EdgeState:
    """Move the edge state from the normal shock's entropy towards the oblique shock's, at fixed pressure.

    `edge` has the normal shock's entropy, and `expansion` is its ln(p_s/p). u² is blended with the weight c
    m/(c m + m_nose), where m is the boundary layer's mass flow, m_nose is that of the entropy layer, and c is
    `Calibration.entropy_slope`.
    """
    gas, stream, calibration = edge.gas, edge.stream, incidence.calibration
    film = stream.stagnation.density * stream.stagnation.viscosity * jnp.exp(-expansion)
    mass_flow = _BLASIUS_MASS_FLOW * jnp.sqrt(2 * film * edge.velocity / incidence.sine * tube.age / unit)
    in_layer = calibration.entropy_slope * mass_flow
    swallowed = in_layer / (in_layer + stream.state.density * stream.velocity * tube.from_nose)
    swallowed *= (1 - smoothstep(incidence.cosine, *calibration.detached_shock)) * (1 - edge.potential)
    # On the nose itself the shock stands off, and is far steeper than the surface.
    swallowed *= 1 - tube.blunted * smoothstep(incidence.cosine, *calibration.shock_standing_off)
    oblique = 2 * (stream.total_enthalpy - oblique_enthalpy(gas, stream, expansion))
    velocity = jnp.sqrt(mix(edge.velocity**2, jnp.maximum(oblique, edge.velocity**2), swallowed))
    # A node on the stagnation point has no direction, and would pass for an attachment line.
    swept = mix(1, smoothstep(incidence.sine, *calibration.attachment_sweep), edge.potential)
    attachment = swept * smoothstep(tube.relief, *calibration.attachment_relief)
    edge = replace(
        edge,
        velocity=velocity,
        attachment=attachment,
        layer_depth=mass_flow / (stream.state.density * stream.velocity),
    )
    return replace(
        edge,
        crossflow=edge.crossflow + _crossflow(edge, incidence, tube, swallowed),
        expanded=tube.expanded & (stream.mach > 1),
        cautions=(_viscous_interaction(edge, incidence, tube, unit),),
    )


def _viscous_interaction(edge: EdgeState, incidence: Incidence, tube: StreamTube, unit: Scalar) -> Caution:
    """Warn if the interaction is strong on more than half of the attached area, weighted by pressure."""
    state = edge.state
    reynolds = state.density * edge.velocity * tube.age * incidence.sine * unit / state.viscosity
    is_strong = (edge.velocity / state.sound_speed) ** 6 > _STRONG_INTERACTION**2 * reynolds
    load = edge.pressure * incidence.area * incidence.presence * (1 - incidence.separated)
    return Caution(
        (load * is_strong).sum() / load.sum() > 0.5,
        "The boundary layer is thick enough to raise the pressure over most of the body; that is not "
        "modelled, and the true heating is higher (by a third on a measured plate).",
    )


def _crossflow(edge: EdgeState, incidence: Incidence, tube: StreamTube, swallowed: Field) -> Field:
    """Fast, dense gas from an oblique shock is turned less by the pressure than steepest descent assumes.

    On the windward ray of a cone, steepest descent spreads as s^b, with b = relief/(1 − relief). The lateral
    momentum equation gives s^B, with B (B − 1) = χ b (b − 1) and χ from `EdgeState.turning`. That holds
    on a swept cylinder too, and B = b in any axisymmetric flow.
    """
    calibration = incidence.calibration
    turning = mix(1, jnp.minimum(edge.turning(incidence.sine), calibration.most_turning), swallowed)
    relief = 0.5 + positive_part(tube.relief - 0.5, calibration.crossflow_rounding)
    relief = jnp.minimum(relief, calibration.most_relief)
    root = jnp.sqrt((1 - relief) ** 2 + 4 * turning * relief * (2 * relief - 1))
    lateral = incidence.windward * tube.lateral_curvature * (1 - incidence.separated)
    return ((1 - relief + root) / (2 * relief) - 1) * lateral
