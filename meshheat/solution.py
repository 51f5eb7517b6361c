"""Gather the solver's work into named fields and figures, in SI and the file's axes."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array

from meshheat.geometry.surface import Frame
from meshheat.heating.corrections.rarefied import Rarefaction
from meshheat.heating.flags import find_flags
from meshheat.heating.loads import Loads, edge_gain, integrate, radiation_share
from meshheat.heating.peak import smooth_peak
from meshheat.heating.radiation import left_out, radiative_heat_flux
from meshheat.inputs.caution import Caution
from meshheat.inviscid.edge_state import EdgeState
from meshheat.inviscid.forces import ForceReference, coefficients
from meshheat.inviscid.incidence import Incidence
from meshheat.inviscid.stagnation_point import Nose
from meshheat.inviscid.streamlines.base import StreamlineField
from meshheat.numerics.arrays import Field, Scalar, cross, dot, norm, take
from meshheat.wall.exchange import Exchange

_BY_SIDE = (
    "heat_flux",
    "radiative_heat_flux",
    "heat_transfer_coefficient",
    "wall_temperature",
    "pressure",
    "pressure_coefficient",
    "skin_friction_coefficient",
    "flow_direction",
    "psi_deg",
    "flags",
)


class Creases(eqx.Module):
    """What the fields hide at sharp edges, which loads on faces and traced streamlines need."""

    fields: dict[str, Array]
    """Each side's own values at the nodes, and then those of the ridge points."""
    ridge_node: Array
    ridge_area: Array
    """In m²."""
    face_gain: Array | None
    """See `edge_gain`."""


class Solution(eqx.Module):
    fields: dict[str, Array]
    """At each node, along the last axis. The nodes of one vertex all show the hottest of its sides."""
    figures: dict[str, Array]
    cautions: tuple[Caution, ...]
    exchange: Exchange
    """At each node, like the fields."""
    speed: Field
    """|t|, the length of the vector whose direction is `flow_direction`."""
    dynamic_pressure: Scalar
    creases: Creases | None


def gather_solution(
    incidence: Incidence,
    streamlines: StreamlineField,
    edge: EdgeState,
    gauge_pressure: Field,
    nose: Nose,
    loads: Loads,
    frame: Frame,
    alpha_deg: Scalar,
    reference: ForceReference,
) -> Solution:
    geometry, stream, unit = incidence.geometry, edge.stream, frame.unit
    radiation, radiation_cautions = radiative_heat_flux(edge.gas, stream, unit / nose.mean_curvature)
    radiation_cautions += (left_out(radiation, loads.stagnation_flux),)
    flags, flag_cautions = find_flags(incidence, streamlines, edge, nose, loads, unit)
    rarefaction = Rarefaction(stream, incidence, unit, loads.is_bridged)
    gauge_pressure, shear, friction = rarefaction.stresses(
        gauge_pressure, loads.shear, loads.wall_temperature
    )
    pressure_coefficient = gauge_pressure / stream.dynamic_pressure
    flux = loads.flux * incidence.presence
    fields = {
        "heat_flux": flux,
        "heat_flux_ratio": flux / jnp.where(loads.stagnation_flux == 0, jnp.inf, loads.stagnation_flux),
        "radiative_heat_flux": radiation * radiation_share(incidence),
        "wall_temperature": jnp.broadcast_to(loads.wall_temperature, flux.shape),
        "pressure": stream.state.pressure + gauge_pressure,
        "pressure_coefficient": pressure_coefficient,
        "flow_direction": frame.direction_in_file(streamlines.direction),
        "flags": flags,
        "reynolds_theta": loads.reynolds_theta,
        "skin_friction_coefficient": shear / stream.dynamic_pressure,
        "intermittency": loads.intermittency,
        **_geometry(incidence, frame),
    }
    if loads.coolant_flux is not None:
        fields["coolant_flux"] = loads.coolant_flux
    conductance = loads.conductance * loads.unblocked * incidence.presence
    exchange = Exchange(edge.gas, conductance, loads.recovery_enthalpy, edge.pressure)
    fields["recovery_temperature"] = exchange.recovery_temperature
    fields["heat_transfer_coefficient"] = exchange.coefficient(fields["wall_temperature"])
    creases, count = None, geometry.layout.count
    if geometry.layout.rims is not None:
        own, gain = {name: fields[name] for name in _BY_SIDE}, edge_gain(incidence, loads.conductance)
        creases = Creases(own, incidence.node[count:], incidence.area[count:] * unit**2, gain)
        shown = _hottest_sides(incidence, loads.conductance * incidence.presence)
        fields = {name: take(values, shown) for name, values in fields.items()}
        offered = (conductance, loads.recovery_enthalpy, edge.pressure)
        exchange = Exchange(edge.gas, *(take(values, shown) for values in offered))
    on_body = jnp.where(geometry.layout.is_node, fields["heat_flux"], -jnp.inf)
    heat_rate = integrate(incidence, loads.flux, loads.conductance) * unit**2
    figures = {
        "stagnation_heat_flux": loads.stagnation_flux,
        "stagnation_point": frame.point_in_file(nose.position),
        "peak_heat_flux": on_body.max(),
        "smooth_peak_heat_flux": smooth_peak(fields["heat_flux"], geometry.layout.is_node),
        "peak_point": frame.point_in_file(geometry.position[:, on_body.argmax()]),
        "heat_rate": heat_rate,
        "peak_wall_temperature": jnp.where(geometry.layout.is_node, fields["wall_temperature"], 0).max(),
        "stagnation_radiative_heat_flux": radiation,
        "stagnation_pressure": stream.stagnation.pressure,
        "stagnation_temperature": stream.stagnation.temperature,
        "mach": stream.true_mach,
        "velocity": stream.true_velocity,
        "edge_radius": incidence.edge_radius * unit,
        **coefficients(
            geometry,
            frame,
            incidence.wind,
            alpha_deg,
            pressure_coefficient[: geometry.layout.count],
            reference,
            friction,
        ),
    }
    if loads.coolant_flux is not None:
        figures["coolant_rate"] = integrate(incidence, loads.coolant_flux, jnp.ones_like(flux)) * unit**2
    failed = Caution(
        ~jnp.isfinite(heat_rate), "The solution is not finite; check the vertices and the flight condition."
    )
    cautions = (failed, *loads.cautions, *loads.notes, *radiation_cautions, *flag_cautions)
    speed = streamlines.transport.speed
    return Solution(fields, figures, cautions, exchange, speed, stream.dynamic_pressure, creases)


def _geometry(incidence: Incidence, frame: Frame) -> dict[str, Array]:
    """The surface's own shape, without any blunt-face correction."""
    geometry, wind = incidence.geometry, incidence.wind
    normal = incidence.on_points(geometry.normal, incidence.normal)
    larger, smaller = geometry.principal_curvatures
    return {
        "psi_deg": jnp.degrees(jnp.arctan2(norm(cross(wind, normal), 1e-9), -dot(wind, normal))),
        "mean_curvature": incidence.on_points(geometry.mean_curvature, incidence.mean_curvature) / frame.unit,
        "curvature_max": incidence.on_points(larger, 1 / incidence.edge_radius) / frame.unit,
        "curvature_min": incidence.on_points(smaller, incidence.ridge_roundness / incidence.edge_radius)
        / frame.unit,
        "normal": frame.direction_in_file(normal),
    }


def _hottest_sides(incidence: Incidence, conductance: Field) -> Array:
    """For each node, the hottest of the points that share its vertex."""
    layout = incidence.geometry.layout
    site = take(layout.site, incidence.node)
    best = jnp.zeros(layout.count, conductance.dtype).at[site].max(conductance)
    point = jnp.where(conductance >= take(best, site), jnp.arange(len(site), dtype=site.dtype), 0)
    return take(jnp.zeros_like(layout.site).at[site].max(point), layout.site)
