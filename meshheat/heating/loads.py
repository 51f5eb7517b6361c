"""From attached-flow heating to the load on the whole surface, wakes and sharp edges included."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool

from meshheat.geometry.faces import Yield, mean, over_faces
from meshheat.heating.boundary_layer import BoundaryLayer, Heating
from meshheat.heating.corrections.rarefied import Rarefaction
from meshheat.heating.methods import Method
from meshheat.heating.radiation import radiative_heat_flux
from meshheat.heating.stagnation import StagnationFormula, StagnationPoint
from meshheat.heating.transition import Transition
from meshheat.inputs.caution import Caution
from meshheat.inviscid.edge_state import EdgeState
from meshheat.inviscid.incidence import Incidence
from meshheat.inviscid.stagnation_point import Nose
from meshheat.inviscid.streamlines.base import StreamlineField
from meshheat.numerics.arrays import Field, Scalar, take
from meshheat.numerics.roots import fixed_point
from meshheat.numerics.smooth import mix
from meshheat.wall.exchange import Exchange
from meshheat.wall.isothermal import IsothermalWall
from meshheat.wall.steady import Heat, SteadyWall, Wall

_ABLATES_ABOVE = 3000.0


class Loads(eqx.Module):
    """In SI, at each of the solver's points."""

    flux: Field
    conductance: Field
    """Before any transpiration."""
    recovery_enthalpy: Field
    wall_temperature: Array
    stagnation_flux: Scalar
    at_nose: Exchange
    reynolds_theta: Field
    shear: Field
    intermittency: Field
    stood_in: Bool[Array, " points"]
    """Where the method does not hold, and another was used."""
    cautions: tuple[Caution, ...]
    """On the flight condition as a whole."""
    notes: tuple[Caution, ...]
    """Those that flag no point."""
    is_bridged: bool = eqx.field(static=True)
    coolant_flux: Field | None = None
    unblocked: Field | float = 1.0
    """The share of the conductance that transpiration leaves."""


def heat_loads(
    incidence: Incidence,
    streamlines: StreamlineField,
    edge: EdgeState,
    nose: Nose,
    unit: Scalar,
    method: Method,
    formula: StagnationFormula,
    wall: Wall,
    transition: Transition,
    is_bridged: bool,
) -> Loads:
    gas, stream = edge.gas, edge.stream
    rarefaction = Rarefaction(stream, incidence, unit, is_bridged)

    def loads_at(temperature: Array, nose_temperature: Scalar) -> Loads:
        at_wall = gas.state_at_temperature(stream.stagnation.pressure, nose_temperature)
        point = StagnationPoint(gas, stream, at_wall, 1 / unit, nose.curvature_ratio, edge.potential)
        wall_enthalpy = gas.enthalpy(edge.pressure, temperature)
        layer = BoundaryLayer(incidence, streamlines, edge, wall_enthalpy, point, formula.conductance(point))
        viscous = transition.viscous(layer, method.heating(layer), unit)
        heating = with_wake(layer, viscous.heating, viscous.wake_gain)
        received = 1.0 if wall.catalytic else jnp.maximum(formula.non_catalytic_fraction(point), 1e-6)
        level = received * layer.nose_conductance
        conductance, recovery = rarefaction.heating(
            received * heating.conductance, jnp.asarray(heating.recovery_enthalpy), level
        )
        nose_conductance, nose_recovery = rarefaction.heating(
            level * jnp.sqrt(nose.mean_curvature), stream.total_enthalpy, level, at_nose=True
        )
        attached = 1 - incidence.separated
        return Loads(
            conductance * (recovery - wall_enthalpy),
            conductance,
            recovery,
            temperature,
            nose_conductance * (nose_recovery - at_wall.enthalpy),
            Exchange(gas, nose_conductance, nose_recovery, stream.stagnation.pressure),
            attached * viscous.reynolds_theta,
            attached * viscous.shear,
            viscous.intermittency,
            jnp.broadcast_to(heating.out_of_range, wall_enthalpy.shape),
            (*edge.cautions, *formula.cautions(point)),
            viscous.cautions,
            is_bridged,
        )

    if not isinstance(wall, IsothermalWall):
        radiation = radiative_heat_flux(gas, stream, unit / nose.mean_curvature)[0]
        return _balance(loads_at, wall, incidence, edge, radiation)
    if not wall.temperature.ndim:
        return loads_at(wall.temperature, wall.temperature)
    temperature = take(wall.temperature, incidence.node)
    # The stagnation point takes the temperature of the points that face the wind most squarely.
    facing = 300 * incidence.cosine + jnp.log(incidence.presence * incidence.lit + 1e-30)
    return loads_at(
        temperature, (jax.nn.softmax(facing - 1e3 * (incidence.presence == 0)) * temperature).sum()
    )


def radiation_share(incidence: Incidence) -> Field:
    """The shock layer's radiation to each point, over that to the stagnation point."""
    return incidence.lit * jnp.maximum(incidence.cosine, 0) ** 3


def _balance(
    loads_at: Callable[[Array, Scalar], Loads],
    wall: SteadyWall,
    incidence: Incidence,
    edge: EdgeState,
    shock: Scalar,
) -> Loads:
    """The loads at the temperatures that balance them. The stagnation point is carried as one more point."""
    presence = jnp.maximum(incidence.presence, 1e-3)

    def heat_at(temperature: Array) -> tuple[Loads, Heat]:
        loads = loads_at(temperature[:-1], temperature[-1])
        exchange = Exchange(
            edge.gas,
            jnp.append(loads.conductance * presence, loads.at_nose.conductance),
            jnp.append(loads.recovery_enthalpy, loads.at_nose.recovery_enthalpy),
            jnp.append(edge.pressure, loads.at_nose.pressure),
        )
        radiation = shock * jnp.append(radiation_share(incidence), 1)
        return loads, Heat(exchange, radiation, jnp.append(loads.intermittency, 0))

    def update(logarithm: Array) -> Array:
        return jnp.log(wall.settle(heat_at(jnp.exp(logarithm))[1], jnp.exp(logarithm)))

    logarithm, last_step = fixed_point(update, jnp.full(len(presence) + 1, 6.5, presence.dtype))
    temperature = jnp.exp(logarithm)
    loads, heat = heat_at(temperature)
    coolant, unblocked = wall.cooling(heat, temperature)
    unsettled = Caution(
        last_step > 1e-3,
        "The wall's heat balance did not converge, and its temperature may be {:.2g}% out; compare a wall "
        "of fixed temperature.",
        100 * last_step,
    )
    hottest = jnp.where(incidence.presence > 0, temperature[:-1], 0).max()
    ablates = Caution(
        hottest > _ABLATES_ABOVE,
        "The wall reaches {:.0f} K, where any real material melts or ablates; neither is modelled, so that "
        "temperature is only a bound.",
        hottest,
    )
    return replace(
        loads,
        flux=loads.flux * unblocked[:-1],
        stagnation_flux=loads.stagnation_flux * unblocked[-1],
        shear=loads.shear * unblocked[:-1],
        cautions=(*loads.cautions, unsettled),
        notes=(*loads.notes, ablates),
        coolant_flux=None if coolant is None else coolant[:-1],
        unblocked=unblocked[:-1],
    )


def with_wake(layer: BoundaryLayer, attached: Heating, gain: Scalar | float) -> Heating:
    """No attached-flow method holds in a wake, so it gets one level: an estimate, not a prediction.

    The level is 0.02 + 0.5 (p∞/p_s)^0.8 of the stagnation heating of a sphere with the body's wetted area.
    Turbulence raises it by `gain`.
    """
    incidence, stream = layer.incidence, layer.edge.stream
    share = 0.02 + 0.5 * (stream.state.pressure / stream.stagnation.pressure) ** 0.8
    wake = gain * share * layer.nose_conductance * (4 * jnp.pi / incidence.geometry.wetted_area) ** 0.25
    return Heating(
        mix(attached.conductance, wake, incidence.separated),
        mix(attached.recovery_enthalpy, stream.total_enthalpy, incidence.separated),
        attached.out_of_range,
    )


def integrate(incidence: Incidence, flux: Field, conductance: Field) -> Scalar:
    """The integral of a flux over the surface, in the solver's unit of area."""
    geometry = incidence.geometry
    plain = (flux * incidence.area * incidence.presence).sum()
    gain = edge_gain(incidence, conductance)
    if gain is None:
        return plain
    return (
        plain + (gain * mean([take(flux, node) for node in geometry.layout.faces]) * geometry.face_area).sum()
    )


def edge_gain(incidence: Incidence, conductance: Field) -> Array | None:
    """For each face, the share by which its mean flux exceeds the mean of its corners'.

    Behind a sharp edge q falls as 1/√s, so on the faces there it is 1/q² that is taken as linear.
    """
    rims, faces = incidence.geometry.layout.rims, incidence.geometry.layout.faces
    if rims is None:
        return None

    def gain(conductance: Sequence[Array], on_edge: Sequence[Array]) -> Yield:
        a, b, c = (mean(conductance) / corner for corner in conductance)
        excess = 8 / 3 * (a * b + b * c + c * a) / ((a + b) * (b + c) * (c + a)) - 1
        return Yield(faces=[jnp.where(mean(on_edge) > 0, excess, 0)])

    on_edge = rims.is_apex.at[rims.node].set(True).astype(conductance.dtype)
    return over_faces(gain, faces, [conductance[: len(on_edge)], on_edge])[1][0]
