"""Gather the solver's work into named fields and figures, in SI and the file's axes."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array

from meshheat.geometry.surface import Frame
from meshheat.heating.boundary_layer import BoundaryLayer
from meshheat.heating.flags import find_flags, least_flagged
from meshheat.heating.integration import edge_gain, integrate
from meshheat.heating.loads import Loads
from meshheat.heating.peak import smooth_peak
from meshheat.heating.radiation import left_out, radiation_map
from meshheat.inputs.caution import Caution
from meshheat.inviscid.forces import ForceReference, coefficients
from meshheat.inviscid.incidence import Incidence
from meshheat.numerics.arrays import Field, Scalar, cross, dot, norm, take
from meshheat.quantities import BY_SIDE
from meshheat.wall.base import GasSide, WallResponse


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
    gas_side: GasSide
    """At each node, like the fields."""
    speed: Field
    """|t|, the length of the vector whose direction is `flow_direction`."""
    dynamic_pressure: Scalar
    creases: Creases | None


def gather_solution(
    layer: BoundaryLayer, loads: Loads, wall: WallResponse, alpha_deg: Scalar, reference: ForceReference
) -> Solution:
    body, incidence, streamlines, nose = (
        layer.body,
        layer.incidence,
        layer.streamlines,
        layer.streamlines.nose,
    )
    geometry, stream, frame, unit = incidence.geometry, body.stream, body.frame, body.unit
    own_flux = loads.conductance * (loads.recovery_enthalpy - layer.wall_enthalpy) * wall.unblocked
    flux = own_flux * incidence.presence
    stagnation_flux = loads.stagnation_conductance * (
        loads.stagnation_recovery_enthalpy - layer.nose.wall.enthalpy
    )
    radiation, radiation_field, radiation_cautions = radiation_map(body, nose)
    flags, flag_cautions = find_flags(layer, loads, own_flux)
    pressure_coefficient = loads.gauge_pressure / stream.dynamic_pressure
    gas_side = GasSide(
        body.gas,
        loads.conductance * wall.unblocked * incidence.presence,
        loads.recovery_enthalpy,
        layer.edge.pressure,
        jnp.broadcast_to(wall.temperature, flux.shape),
        radiation_field,
        loads.intermittency,
    )
    fields = {
        "heat_flux": flux,
        "heat_flux_ratio": flux / jnp.where(stagnation_flux == 0, jnp.inf, stagnation_flux),
        "radiative_heat_flux": radiation_field,
        "wall_temperature": gas_side.wall_temperature,
        "recovery_temperature": gas_side.recovery_temperature,
        "heat_transfer_coefficient": gas_side.coefficient(gas_side.wall_temperature),
        "pressure": stream.state.pressure + loads.gauge_pressure,
        "pressure_coefficient": pressure_coefficient,
        "flow_direction": frame.direction_in_file(streamlines.direction),
        "flags": flags,
        "reynolds_theta": loads.reynolds_theta,
        "skin_friction_coefficient": loads.shear / stream.dynamic_pressure,
        "intermittency": loads.intermittency,
        **_geometry(incidence, frame),
    }
    if wall.coolant_flux is not None:
        fields["coolant_flux"] = wall.coolant_flux
    creases, count = None, geometry.layout.count
    if geometry.layout.rims is not None:
        own, gain = {name: fields[name] for name in BY_SIDE}, edge_gain(incidence, loads.conductance)
        creases = Creases(own, incidence.node[count:], incidence.area[count:] * unit**2, gain)
        shown = _hottest_sides(incidence, loads.conductance * incidence.presence)
        fields = {name: take(values, shown) for name, values in fields.items()}
        gas_side = gas_side.at_points(shown)
    on_body = jnp.where(geometry.layout.is_node, fields["heat_flux"], -jnp.inf)
    unflagged = jnp.where(least_flagged(fields["flags"], geometry.layout.is_node), on_body, -jnp.inf)
    heat_rate = integrate(incidence, own_flux, loads.conductance) * unit**2
    figures = {
        "stagnation_heat_flux": stagnation_flux,
        "stagnation_point": frame.point_in_file(nose.position),
        "peak_heat_flux": on_body.max(),
        "smooth_peak_heat_flux": smooth_peak(fields["heat_flux"], geometry.layout.is_node),
        "peak_point": frame.point_in_file(geometry.position[:, on_body.argmax()]),
        "peak_flags": fields["flags"][on_body.argmax()],
        "unflagged_peak_heat_flux": unflagged.max(),
        "unflagged_peak_point": frame.point_in_file(geometry.position[:, unflagged.argmax()]),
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
            loads.friction,
        ),
    }
    if wall.coolant_flux is not None:
        figures["coolant_rate"] = integrate(incidence, wall.coolant_flux, jnp.ones_like(flux)) * unit**2
    is_bad = geometry.layout.is_node & ~jnp.isfinite(on_body + fields["pressure"])
    first = jnp.where(is_bad, dot(incidence.wind, geometry.position), jnp.inf).argmin()
    failed = Caution(
        is_bad.any() | ~jnp.isfinite(heat_rate),
        "The solution is not finite, starting from ({:.4g}, {:.4g}, {:.4g}) m; check the mesh there, and the "
        "flight condition.",
        *frame.point_in_file(geometry.position[:, first]),
    )
    radiation_cautions += (left_out(radiation, stagnation_flux),)
    cautions = (failed, *loads.cautions, *loads.notes, *radiation_cautions, *flag_cautions)
    speed = streamlines.transport.speed
    return Solution(fields, figures, cautions, gas_side, speed, stream.dynamic_pressure, creases)


def _geometry(incidence: Incidence, frame: Frame) -> dict[str, Array]:
    """The surface's own shape, without any blunt-face correction."""
    geometry, wind = incidence.geometry, incidence.wind
    normal = incidence.true_normal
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
