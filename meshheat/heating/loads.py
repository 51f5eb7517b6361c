"""From attached-flow heating to the load on the whole surface, wakes and sharp edges included."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Bool

from meshheat.caution import Caution
from meshheat.flow.edge import Edge
from meshheat.flow.exposure import Exposure
from meshheat.flow.stagnation_point import Nose
from meshheat.flow.streamlines import Pattern
from meshheat.geometry.arrays import Field, Scalar, mix, norm, take
from meshheat.heating.layer import Heating, Layer
from meshheat.heating.methods import Method
from meshheat.heating.stagnation import StagnationFormula, StagnationPoint
from meshheat.wall.isothermal import IsothermalWall


class Loads(eqx.Module):
    """In SI, at each of the solver's points."""

    flux: Field
    conductance: Field
    wall_temperature: Array
    stagnation_flux: Scalar
    stood_in: Bool[Array, " points"]
    """Where the method does not hold, and another was used."""
    cautions: tuple[Caution, ...]
    """On the flight condition as a whole."""


def heat_loads(
    exposure: Exposure,
    pattern: Pattern,
    edge: Edge,
    nose: Nose,
    unit: Scalar,
    method: Method,
    formula: StagnationFormula,
    wall: IsothermalWall,
) -> Loads:
    gas, stream = edge.gas, edge.stream
    at_wall = gas.state_at_temperature(stream.stagnation.pressure, wall.temperature)
    point = StagnationPoint(gas, stream, at_wall, 1 / unit, nose.curvature_ratio)
    wall_enthalpy = gas.enthalpy(edge.pressure, wall.temperature)
    layer = Layer(exposure, pattern, edge, wall_enthalpy, point, formula.conductance(point))
    heating = with_wake(layer, method.heating(layer))
    received = 1.0 if wall.catalytic else formula.non_catalytic_fraction(point)
    subsonic = Caution(
        stream.mach <= 1, "At Mach {:.3g} there is no bow shock, and the map has no meaning.", stream.mach
    )
    return Loads(
        received * heating.conductance * (heating.recovery_enthalpy - wall_enthalpy),
        heating.conductance,
        wall.temperature,
        received * layer.nose_conductance * jnp.sqrt(nose.mean_curvature) * point.driving_enthalpy,
        jnp.broadcast_to(heating.out_of_range, wall_enthalpy.shape),
        (*edge.cautions, *formula.cautions(point), subsonic),
    )


def with_wake(layer: Layer, attached: Heating) -> Heating:
    """No attached-flow method holds in a wake, so it gets one level: an estimate, not a prediction.

    The level is 0.02 + 0.5 (p∞/p_s)^0.8 of the stagnation heating of a sphere with the body's wetted area.
    """
    exposure, stream = layer.exposure, layer.edge.stream
    share = 0.02 + 0.5 * (stream.state.pressure / stream.stagnation.pressure) ** 0.8
    wake = share * layer.nose_conductance * (4 * jnp.pi / exposure.skin.wetted_area) ** 0.25
    return Heating(
        mix(attached.conductance, wake, exposure.separated),
        mix(attached.recovery_enthalpy, stream.total_enthalpy, exposure.separated),
        attached.out_of_range,
    )


def integrate(exposure: Exposure, flux: Field, conductance: Field) -> Scalar:
    """The integral of a flux over the surface, in the solver's unit of area.

    Behind a sharp edge q falls as 1/√s, so on the faces there it is 1/q² that is taken as linear.
    """
    skin = exposure.skin
    plain = (flux * exposure.area * exposure.presence).sum()
    rims, faces = skin.layout.rims, skin.layout.faces
    if rims is None:
        return plain
    on_edge = take(rims.is_apex.at[rims.node].set(True), faces).any(axis=0)
    corners = take(conductance, faces)
    a, b, c = corners.mean(axis=0) / corners
    correction = 8 / 3 * (a * b + b * c + c * a) / ((a + b) * (b + c) * (c + a)) - 1
    return (
        plain
        + jnp.where(
            on_edge, correction * take(flux, faces).mean(axis=0) * norm(skin.face_vector, 1e-15), 0
        ).sum()
    )
