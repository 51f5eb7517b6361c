"""The learned closure: what the physical model leaves over, as a small network fitted to Navier–Stokes.

Its inputs are dimensionless, and are integrals or smoothed fields wherever a local one would follow the mesh.
They are unchanged by a rotation, a mirroring or a change of scale at the same Reynolds number. Changing
them means fitting the network again, with scripts/calibrate.py.
"""

import jax.numpy as jnp
from jaxtyping import Array

from meshheat.inviscid.body_in_flow import BodyInFlow
from meshheat.inviscid.cross_section import CrossSection
from meshheat.inviscid.edge_state import EdgeState, Residuals
from meshheat.inviscid.incidence import Incidence
from meshheat.inviscid.pressure.stream_tube import StreamTube
from meshheat.inviscid.streamline_field import StreamlineField
from meshheat.numerics.arrays import Field, dot, norm, unstack
from meshheat.numerics.smooth import mix, smoothstep

_ROUNDING = 0.03
"""Of the size of a signed input, so that it has a slope at zero."""


def shape_inputs(
    incidence: Incidence, descent: StreamlineField, tube: StreamTube, section: CrossSection
) -> tuple[Field, ...]:
    """Those that depend on the shape and the attitude alone. The last is the root of `_sidewind`."""
    cosine, depth, age = incidence.cosine, tube.depth, tube.age
    run, bending = age * incidence.sine, incidence.mean_curvature * depth
    directed = smoothstep(incidence.sine, *incidence.calibration.near_axis)
    twist = _squashed(section.twist * run)
    side = _sidewind(incidence, tube, section)
    crosswind = jnp.hypot(cosine, side)
    return (
        cosine,
        # What the blunt-face correction did to the normal.
        -dot(incidence.wind, incidence.true_normal) - cosine,
        norm(incidence.normal - incidence.true_normal, _ROUNDING),
        # Curvatures, against the depth of the shock layer and the length of the boundary layer.
        _squashed(bending),
        _squashed(2 * (incidence.regional_curvature * depth - bending)),
        _squashed(mix(bending, tube.relief, directed)),
        _squashed(2 * descent.transport.spreading * age),
        _squashed(section.curvature * run / 2),
        jnp.hypot(twist, _ROUNDING),
        # The slope upstream: its means, and the share of the gas that crossed the normal shock.
        _squashed(depth / age),
        jnp.sqrt(tube.drag / depth),
        jnp.sqrt(tube.from_nose / depth + 1e-4),
        tube.from_nose / (tube.from_nose + tube.drag),
        tube.blast_decay,
        *(lagging - cosine for lagging in tube.lagging_cosines),
        _squashed(tube.convergence),
        # The cross-section: the edges beside the point, and how near they are.
        _squashed(2 * section.borrowed * section.reach),
        _squashed(2 * (section.curvature + section.borrowed) * section.reach),
        _squashed((section.curvature + section.borrowed) * depth),
        jnp.hypot(_squashed(2 * section.tilt), _ROUNDING),
        _squashed(2 * section.tilt) * twist,
        # The wind across a slender body: where round the section the point lies, and how far along.
        cosine / jnp.hypot(crosswind, _ROUNDING),
        _squashed(section.curvature * run * crosswind),
        jnp.sqrt(side),
    )


def _sidewind(incidence: Incidence, tube: StreamTube, section: CrossSection) -> Field:
    """The sine of the angle between the flow and the surface's straightest direction, or 0 on a flat."""
    size = jnp.hypot(2 * incidence.mean_curvature, 0.25 / tube.age)
    return jnp.hypot(jnp.tanh(section.twist / jnp.hypot(size, section.twist)), _ROUNDING / 4)


def closure_inputs(body: BodyInFlow, edge: EdgeState) -> tuple[Array, ...]:
    """Those of the shape, then those of the local flow. The last three are numbers, of the flight alone."""
    stream, tube, at_rest = body.stream, body.upstream.tube, body.stream.stagnation
    mass_flux = stream.state.density * stream.velocity
    in_layer, sine_squared = edge.layer_depth, body.incidence.sine**2
    density_ratio = stream.state.density / at_rest.density
    flight = [
        density_ratio,
        jnp.sqrt(stream.state.pressure / at_rest.pressure),
        at_rest.dissociation_enthalpy / at_rest.enthalpy,
    ]
    local = [
        (edge.pressure / at_rest.pressure) ** 0.25,
        jnp.sqrt(stream.state.pressure / (stream.state.pressure + edge.pressure)),
        edge.velocity**2 / (2 * stream.total_enthalpy),
        # About 1/4 on the sonic line of a thin shock layer.
        sine_squared / (sine_squared + 3 * density_ratio),
        # The boundary layer, against the shock layer, the entropy layer and its own length.
        jnp.sqrt(in_layer / (in_layer + tube.depth)),
        in_layer / (in_layer + 4 * tube.from_nose),
        _squashed(8 * jnp.sqrt(at_rest.viscosity / (mass_flux * tube.age * body.unit))),
        _squashed(2 * edge.crossflow * tube.age),
        # The Mach numbers of the wind towards the surface and across it.
        _squashed(stream.mach * body.incidence.cosine / 2),
        _squashed(stream.mach * body.upstream.shape_inputs[-1] ** 2),
    ]
    return (*body.upstream.shape_inputs, *local, *flight)


def closure_weight(body: BodyInFlow, edge: EdgeState) -> Field:
    """0 where no reference solution has the like: on sharp edges, in shadows and on bases."""
    incidence = body.incidence
    on_surface = incidence.on_points(
        incidence.geometry.layout.is_node * incidence.lit[: incidence.geometry.layout.count], 0.0
    )
    return on_surface * smoothstep(incidence.cosine, *body.calibration.closure_lee) * (1 - edge.potential)


def find_residuals(body: BodyInFlow, edge: EdgeState) -> Residuals:
    outputs = body.calibration.closure.in_batches(closure_inputs(body, edge))
    return Residuals(*unstack(outputs * closure_weight(body, edge)))


def _squashed(value: Field) -> Field:
    """x for a small x, and tending to ±1 slowly enough that large values can still be told apart."""
    return value / (1 + jnp.hypot(value, 0.5) - 0.5)
