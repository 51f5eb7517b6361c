"""Integrals along steepest descent, which tell each point what lies upstream of it.

The stream tube over a point is the gas between two neighbouring surface streamlines, out to the shock. Its
"depth" is its mass flow over ρ∞ V and over its width: the thickness that it had in the freestream. With h the
spacing of the streamlines, one transport solve gives each of (1/h) ∫ f h ds/sin ψ:

    f = cos ψ: the depth of all the gas captured so far

    f = cos ψ where the shock is detached, else 0: the depth of the entropy layer

    f = cos³ψ: the Newtonian drag so far
"""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Bool

from meshheat.inviscid.incidence import SLOWEST, Incidence
from meshheat.inviscid.streamline_field import StreamlineField
from meshheat.numerics.arrays import Field, each_row, normalised
from meshheat.numerics.smooth import mix, smoothstep
from meshheat.numerics.storing import derivative_stored

_EXPANDED = 0.6
"""A slender body is flagged where its Newtonian pressure is this share below the mean upstream."""
_LEAST_DRAG = 2e-3
_LEAST_AGE = 0.25
"""In depths. A layer that restarts at a sharp corner has next to no age, but the gas above it has."""
_STEEPEST = 0.9
"""Keeps the arccosine from its singular ends, which lie far from any shoulder."""


class StreamTube(eqx.Module):
    """Depths and lengths are in the solver's unit."""

    depth: Field
    """That of all the gas captured so far."""
    drag: Field
    """The Newtonian drag so far, over ρ∞ V² and the tube's width."""
    lagging_cosines: tuple[Field, Field, Field]
    """Means of cos ψ upstream: over much of the boundary layer's age, its last part, and a few depths."""
    convergence: Field
    """The mean spreading upstream, times the age, with the lee's converging lines counted as negative."""
    from_nose: Field
    """The depth of the gas that came through a nearly normal shock: the entropy layer."""
    age: Field
    """See `StreamlineField.age`."""
    blunted: Field
    """1 where the nose has made most of the drag so far, as in blast-wave theory; 0 on a sharp body."""
    surplus_drag: Field
    """The upstream drag in excess of what the local slope would have given, over the running length.

    It raises the pressure in a plane flow that has turned away from a steeper slope.
    """
    expanded: Bool[Array, " points"]
    """Where a slender body has turned well away from an earlier slope."""
    lateral_curvature: Field
    """The surface's curvature across the flow."""
    relief: Field
    """Lateral curvature × depth, which measures three-dimensional relief.

    It is 0 in plane flow, 1/2 in axisymmetric flow, and 1 on the attachment line of a swept cylinder.
    """
    conical: Field
    """The tangent cone's weight against the wedge's: 0 in plane flow, 1 at axisymmetric relief or more."""
    shoulder_rise: Field
    """cos²ψ at the shoulder, where an expansion takes over from Newtonian pressure."""
    past_shoulder: Field
    """The angle through which the surface has turned past that shoulder, in radians."""
    blast_decay: Field
    """How much of the nose's overpressure has decayed: 0 at its shoulder, and 1 many radii behind."""


def trace_stream_tubes(incidence: Incidence, descent: StreamlineField) -> StreamTube:
    calibration, cosine, age = incidence.calibration, incidence.windward, descent.age()
    sources = [cosine, cosine * smoothstep(cosine, *calibration.detached_shock), cosine**3]
    captured, from_nose, drag = each_row(lambda source: descent.transport(source, power=1.0), sources)
    lateral = 2 * incidence.mean_curvature - incidence.curvature_along(normalised(incidence.descent, SLOWEST))
    # Chernyi's parameter, in effect: the share of the drag so far that is the nose's.
    drag += 1e-5 * age
    blunted = smoothstep(from_nose / drag, *calibration.nose_drag_share)
    relaxed = jnp.maximum(1 - cosine**2 * captured / drag, 0)
    lateral, captured, age = derivative_stored((lateral, captured, age))
    relief = lateral * captured
    conical = smoothstep(relief, 0, calibration.conical_relief)
    plane, round_ = calibration.shoulder_angle
    shoulder = mix(plane, round_, conical)
    reach = jnp.sqrt((calibration.blast_reach * from_nose / age) ** 2 + 1e-8) / incidence.sine
    # A surface along the wind captures nothing, and the depth is divided by.
    depth = captured + 1e-3 * age
    rates = (
        *(rate / age for rate in calibration.memory_rates),
        incidence.sine / (calibration.relaxation_depths * depth) + 1 / age,
    )
    signed = lateral * incidence.cosine * age * smoothstep(incidence.sine, *calibration.near_axis)
    slow, fast, over_depths, convergence = each_row(
        descent.transport.lagging, [incidence.cosine] * 3 + [signed], [*rates, rates[0]]
    )
    return StreamTube(
        depth=depth,
        drag=drag,
        lagging_cosines=(slow, fast, over_depths),
        convergence=convergence,
        from_nose=from_nose,
        age=age,
        blunted=blunted,
        # The fourth power makes this negligible on a gently curved surface.
        surplus_drag=relaxed**4 * drag / jnp.maximum(age, _LEAST_AGE * captured),
        expanded=(relaxed > _EXPANDED) & (blunted < 0.5) & (drag > _LEAST_DRAG * age),
        lateral_curvature=lateral,
        relief=relief,
        conical=conical,
        shoulder_rise=jnp.cos(shoulder) ** 2,
        past_shoulder=jnp.maximum(
            jnp.arccos(jnp.clip(incidence.cosine, -_STEEPEST, _STEEPEST)) - shoulder, 0
        ),
        blast_decay=1 / (1 + reach * jnp.sqrt(reach)),
    )
