"""Which shock the gas at the edge of the boundary layer has come through, and what follows from that."""

import math
from dataclasses import replace

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool

from meshheat.inviscid.edge_state import EdgeState, oblique_enthalpy
from meshheat.inviscid.incidence import SLOWEST, Incidence
from meshheat.inviscid.transport import Transport
from meshheat.numerics.arrays import Field, Scalar, normalised, stack, unstack
from meshheat.numerics.smooth import mix, positive_part, smoothstep

_DETACHED = (0.72, 1.0)
"""Between these values of cos ψ the shock ahead of the surface turns from oblique to normal."""
_SHOULDER = (math.radians(51), math.radians(60))
"""The ψ at which an expansion takes over from Newtonian pressure, on a cylinder and on a sphere."""
_BLAST_REACH = 19.0
"""The nose's blast has halved after this many depths of the gas that came through its strong shock."""
_ENTROPY_SLOPE = 0.17
"""Behind a paraboloidal shock, a streamline's excess enthalpy falls about as 1/(1 + 0.17 y), where y is the
mass flow between it and the wall over that which came through the strong shock."""


class StreamTube(eqx.Module):
    """What the stream tube over each point has taken in. Depths are of freestream, in the solver's unit."""

    from_nose: Field
    """The depth that came through a strong shock."""
    age: Field
    """The running length of the flat plate that has a boundary layer as old, over |t|."""
    blunted: Field
    """1 where the nose's drag rules the shock layer, and 0 where the local slope does."""
    surplus_drag: Field
    """The drag so far beyond what the local slope would have given, over the running length."""
    expanded: Bool[Array, " points"]
    """Where a slender body has turned well away from an earlier slope."""
    lateral_curvature: Field
    relief: Field
    """0 in any plane flow, 1/2 in any axisymmetric one, and 1 on a swept attachment line."""
    conical: Field
    """0 in a plane flow, and 1 from an axisymmetric one on."""
    shoulder_rise: Field
    """cos²ψ at the shoulder."""
    past_shoulder: Field
    """The angle through which the surface has turned since."""
    spent: Field
    """How far the nose's blast has died away."""


def trace_stream_tubes(incidence: Incidence, transport: Transport) -> StreamTube:
    cosine = incidence.windward
    sources = stack([cosine, cosine * smoothstep(cosine, *_DETACHED), cosine**3])
    captured, from_nose, drag = unstack(jax.vmap(lambda source: transport(source, power=1.0))(sources))
    age = transport(1.0)
    lateral = 2 * incidence.mean_curvature - incidence.curvature_along(normalised(incidence.descent, SLOWEST))
    # Chernyi's parameter, in effect: the share of the drag so far that is the nose's.
    drag += 1e-5 * age
    blunted = smoothstep(from_nose / drag, 0.06, 0.5)
    # The power leaves a gently curved surface alone.
    relaxed = jnp.maximum(1 - cosine**2 * captured / drag, 0)
    expanded = (relaxed > 0.6) & (blunted < 0.5) & (drag > 2e-3 * age)
    relief = lateral * captured
    conical = smoothstep(relief, 0, 0.5)
    shoulder = mix(*_SHOULDER, conical)
    reach = jnp.sqrt((_BLAST_REACH * from_nose / age) ** 2 + 1e-8) / incidence.sine
    return StreamTube(
        from_nose,
        age,
        blunted,
        relaxed**4 * drag / age,
        expanded,
        lateral,
        relief,
        conical,
        jnp.cos(shoulder) ** 2,
        jnp.maximum(jnp.arccos(jnp.clip(incidence.cosine, -0.9, 0.9)) - shoulder, 0),
        1 / (1 + reach * jnp.sqrt(reach)),
    )


def swallow(
    edge: EdgeState, expansion: Field, incidence: Incidence, tube: StreamTube, unit: Scalar
) -> EdgeState:
    """From the edge at the normal shock's entropy, the edge once the boundary layer has taken in that gas."""
    gas, stream = edge.gas, edge.stream
    film = stream.stagnation.density * stream.stagnation.viscosity * jnp.exp(-expansion)
    # Blasius's boundary layer carries 2.3 √(2ξ).
    in_layer = _ENTROPY_SLOPE * 2.3 * jnp.sqrt(2 * film * edge.velocity / incidence.sine * tube.age / unit)
    swallowed = in_layer / (in_layer + stream.state.density * stream.velocity * tube.from_nose)
    swallowed *= (1 - smoothstep(incidence.cosine, *_DETACHED)) * (1 - edge.potential)
    # On the nose itself the shock stands off, and is far steeper than the surface.
    swallowed *= 1 - tube.blunted * smoothstep(incidence.cosine, 0.4, 0.65)
    oblique = 2 * (stream.total_enthalpy - oblique_enthalpy(gas, stream, expansion))
    velocity = jnp.sqrt(mix(edge.velocity**2, jnp.maximum(oblique, edge.velocity**2), swallowed))
    # A node on the stagnation point has no direction, and would pass for an attachment line.
    swept = mix(1, smoothstep(incidence.sine, 0.01, 0.06), edge.potential)
    edge = replace(edge, velocity=velocity, attachment=swept * smoothstep(tube.relief, 0.5, 0.95))
    return replace(
        edge,
        crossflow=edge.crossflow + _crossflow(edge, incidence, tube, swallowed),
        expanded=tube.expanded & (stream.mach > 1),
        displaced=_displaced(edge, incidence, tube, unit),
    )


def _displaced(edge: EdgeState, incidence: Incidence, tube: StreamTube, unit: Scalar) -> Scalar:
    """The share of the pressure load where the viscous interaction parameter M³/√Re is above 4."""
    state = edge.gas.state(edge.pressure, edge.enthalpy)
    reynolds = state.density * edge.velocity * tube.age * incidence.sine * unit / state.viscosity
    load = edge.pressure * incidence.area * incidence.presence * (1 - incidence.separated)
    return (load * ((edge.velocity / state.sound_speed) ** 6 > 16 * reynolds)).sum() / load.sum()


def _crossflow(edge: EdgeState, incidence: Incidence, tube: StreamTube, swallowed: Field) -> Field:
    """Fast, dense gas from an oblique shock is turned less by the pressure than steepest descent assumes.

    On the windward ray of a cone, steepest descent spreads as s^b, with b = relief/(1 − relief). The lateral
    momentum equation gives s^B, with B (B − 1) = χ b (b − 1) and χ = 2 (p_s − p∞) sin²ψ/(ρu²). That holds
    on a swept cylinder too, and B = b in any axisymmetric flow.
    """
    turning = 2 * edge.stream.impact_pressure / edge.density * (incidence.sine / edge.velocity) ** 2
    turning = mix(1, jnp.minimum(turning, 2), swallowed)
    relief = 0.5 + jnp.minimum(positive_part(tube.relief - 0.5, 0.04), 1.5)
    root = jnp.sqrt((1 - relief) ** 2 + 4 * turning * relief * (2 * relief - 1))
    lateral = incidence.windward * tube.lateral_curvature * (1 - incidence.separated)
    return ((1 - relief + root) / (2 * relief) - 1) * lateral
