"""The compiled core: from node positions and a flight condition to every field and figure."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from meshheat.caution import Caution
from meshheat.flow.exposure import Exposure, expose
from meshheat.flow.forces import Reference, coefficients
from meshheat.flow.freestream import Freestream
from meshheat.flow.pressure import PressureModel
from meshheat.flow.stagnation_point import Spot, locate_stagnation
from meshheat.flow.streamlines import LEAST_CURVATURE, Streamlines
from meshheat.gas.model import Gas
from meshheat.geometry.arrays import Field, Scalar, Vectors, cross, dot, norm, take
from meshheat.geometry.layout import Layout
from meshheat.geometry.skin import measure
from meshheat.geometry.surface import Frame
from meshheat.heating.flags import find_flags
from meshheat.heating.layer import Layer
from meshheat.heating.loads import integrate, with_wake
from meshheat.heating.methods import Method
from meshheat.heating.radiation import radiative_heat_flux
from meshheat.heating.stagnation import StagnationFormula, StagnationPoint, non_catalytic_fraction
from meshheat.wall.isothermal import IsothermalWall

EDGE_RADIUS = 1e-3
"""The default radius of sharp edges, over the square root of the wetted area."""


class Models(eqx.Module):
    method: Method
    stagnation: StagnationFormula
    pressure_model: PressureModel
    streamlines: Streamlines
    gas: Gas
    wall: IsothermalWall
    edge_radius: ArrayLike | None
    reference: Reference


class Solution(eqx.Module):
    """In SI and the file's axes."""

    fields: dict[str, Array]
    """At each node, along the last axis. The first node of a vertex shows the hottest of its sides."""
    figures: dict[str, Array]
    cautions: tuple[Caution, ...]
    flux: Field
    """The heat flux at every point, before the sides of a crease are merged; zero on padding."""


@eqx.filter_jit
def solve_nodes(
    position: Vectors, frame: Frame, layout: Layout, flow: Freestream, models: Models
) -> Solution:
    gas, wall, unit = models.gas, models.wall, frame.unit
    stream = flow.resolve(gas)
    skin = measure(position, layout)
    edge_radius = (
        EDGE_RADIUS * jnp.sqrt(skin.wetted_area) if models.edge_radius is None else models.edge_radius / unit
    )
    exposure = expose(skin, stream.direction, edge_radius, models.pressure_model.corrects_blunt_faces)
    descent = models.streamlines.descent(exposure)
    edge = models.pressure_model.edge(gas, stream, exposure, descent.transport, unit)
    pattern, edge = models.streamlines.follow(exposure, descent, edge)

    spot = locate_stagnation(exposure)
    curvature = jnp.maximum(spot(exposure.mean_curvature), LEAST_CURVATURE / skin.span)
    at_wall = gas.state_at_temperature(stream.stagnation.pressure, wall.temperature)
    nose = StagnationPoint(gas, stream, at_wall, 1 / unit, _curvature_ratio(exposure, spot, curvature))
    layer = Layer(
        exposure,
        pattern,
        edge,
        gas.enthalpy(edge.pressure, wall.temperature),
        nose,
        models.stagnation.conductance(nose),
    )
    heating = with_wake(layer, models.method.heating(layer))
    received = 1.0 if wall.catalytic else non_catalytic_fraction(nose)
    flux = received * heating.conductance * (heating.recovery_enthalpy - layer.wall_enthalpy)
    stagnation_flux = received * layer.nose_conductance * jnp.sqrt(curvature) * nose.driving_enthalpy
    radiation, radiation_cautions = radiative_heat_flux(gas, stream, unit / curvature)

    nose_position = spot(take(position, exposure.node))
    cautions = (*stream.cautions, *models.stagnation.cautions(nose), _subsonic(stream.mach))
    doubtful = jnp.stack([caution.active for caution in cautions]).any()
    flags, flag_cautions = find_flags(layer, heating, nose_position, curvature, unit, doubtful)
    pressure_coefficient = (edge.pressure - stream.state.pressure) / stream.dynamic_pressure
    felt = heating.conductance * exposure.presence
    shown = _hottest_sides(exposure, felt)
    normal = exposure.on_points(skin.normal, exposure.normal)
    larger, smaller = skin.principal_curvatures
    ridge_curvature = 1 / edge_radius
    driving = nose.driving_enthalpy
    fields = {
        "heat_flux": flux * exposure.presence,
        "heat_flux_ratio": flux * exposure.presence / jnp.where(driving == 0, jnp.inf, stagnation_flux),
        "radiative_heat_flux": radiation * exposure.lit * jnp.maximum(exposure.cosine, 0) ** 3,
        "wall_temperature": jnp.full_like(flux, wall.temperature),
        "pressure": edge.pressure,
        "pressure_coefficient": pressure_coefficient,
        "psi_deg": jnp.degrees(
            jnp.arctan2(norm(cross(stream.direction, normal), 1e-9), -dot(stream.direction, normal))
        ),
        "mean_curvature": exposure.on_points(skin.mean_curvature, exposure.mean_curvature) / unit,
        "curvature_max": exposure.on_points(larger, ridge_curvature) / unit,
        "curvature_min": exposure.on_points(smaller, ridge_curvature * exposure.ridge_roundness) / unit,
        "normal": frame.direction_in_file(normal),
        "flow_direction": frame.direction_in_file(pattern.direction),
        "flags": flags,
    }
    if shown is not None:
        fields = {name: take(values, shown) for name, values in fields.items()}
    candidates = jnp.where(
        layout.is_node & (layout.site == jnp.arange(layout.count)), fields["heat_flux"], -jnp.inf
    )
    figures = {
        "stagnation_heat_flux": stagnation_flux,
        "stagnation_point": frame.point_in_file(nose_position),
        "peak_heat_flux": candidates.max(),
        "peak_point": frame.point_in_file(position[:, candidates.argmax()]),
        "heat_rate": integrate(exposure, flux, heating.conductance) * unit**2,
        "peak_wall_temperature": wall.temperature,
        "stagnation_radiative_heat_flux": radiation,
        "stagnation_pressure": stream.stagnation.pressure,
        "stagnation_temperature": stream.stagnation.temperature,
        "mach": stream.mach,
        "velocity": stream.velocity,
        "edge_radius": edge_radius * unit,
        **coefficients(skin, frame, flow, pressure_coefficient[: layout.count], models.reference),
    }
    failed = Caution(
        ~jnp.isfinite(figures["heat_rate"]),
        "The solution is not finite; check the vertices and the flight condition.",
    )
    return Solution(
        fields, figures, (failed, *cautions, *radiation_cautions, *flag_cautions), flux * exposure.presence
    )


def _subsonic(mach: Scalar) -> Caution:
    return Caution(mach <= 1, "At Mach {:.3g} there is no bow shock, and the map has no meaning.", mach)


def _curvature_ratio(exposure: Exposure, spot: Spot, curvature: Scalar) -> Scalar:
    """k, the smaller principal curvature over the larger."""
    difference = jnp.sqrt(spot(exposure.on_points(exposure.skin.anisotropy, 0.0)) + (1e-3 * curvature) ** 2)
    on_skin = jnp.maximum(curvature - difference, 0) / (curvature + difference)
    return jnp.where(spot.points[0] < exposure.skin.layout.count, on_skin, spot(exposure.ridge_roundness))


def _hottest_sides(exposure: Exposure, conductance: Field) -> Array | None:
    """For each node, the hottest of the points that share its vertex. None if no vertex is shared."""
    layout = exposure.skin.layout
    if layout.rims is None:
        return None
    site = take(layout.site, exposure.node)
    best = jnp.zeros(layout.count, conductance.dtype).at[site].max(conductance)
    point = jnp.where(conductance >= take(best, site), jnp.arange(len(site), dtype=site.dtype), 0)
    return take(jnp.zeros_like(layout.site).at[site].max(point), layout.site)
