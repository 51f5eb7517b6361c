"""`solve`: shape, attitude, gas, pressure, streamlines, heating and wall, in that order."""

from dataclasses import replace
from functools import partial

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from meshheat.choices import (
    Models,
    check_arguments,
    check_wall,
    choose_models,
    choose_reference,
)
from meshheat.gas.model import Gas
from meshheat.geometry.curvature import SurfaceGeometry, measure
from meshheat.geometry.surface import Frame, Surface, place
from meshheat.heating.loads import heat_loads
from meshheat.heating.methods import Method
from meshheat.heating.stagnation import StagnationFormula
from meshheat.heating.transition import Transition
from meshheat.inviscid.edge_state import EdgeState
from meshheat.inviscid.forces import ForceReference
from meshheat.inviscid.freestream import Freestream, Stream
from meshheat.inviscid.incidence import Incidence, find_incidence
from meshheat.inviscid.pressure.auto import PressureModel
from meshheat.inviscid.pressure.entropy import StreamTube
from meshheat.inviscid.stagnation_point import Nose, locate_nose
from meshheat.inviscid.streamlines.base import StreamlineField, Streamlines, steepest_descent
from meshheat.numerics.arrays import Scalar
from meshheat.numerics.smooth import mix
from meshheat.numerics.upwind import Schedule
from meshheat.result import Result
from meshheat.runtime.stage import stage
from meshheat.solution import Solution, gather_solution
from meshheat.wall.steady import Wall

EDGE_RADIUS = 1e-3
"""The default radius of sharp edges, over the square root of the wetted area."""


class Shape(eqx.Module):
    """All that depends on the vertices alone."""

    geometry: SurfaceGeometry
    frame: Frame


class Attitude(eqx.Module):
    """All that depends on the shape and the wind's direction, but not on the speed or the gas."""

    frame: Frame
    incidence: Incidence
    descent: StreamlineField
    nose: Nose
    tube: StreamTube | None


def solve(
    surface: Surface,
    flow: Freestream,
    *,
    method: str | Method = "reference-enthalpy",
    stagnation: str | StagnationFormula = "fay-riddell",
    pressure_model: str | PressureModel = "auto",
    streamlines: str | Streamlines = "steepest-descent",
    gas: str | Gas = "air",
    transition: str | Transition = "laminar",
    wall: Wall | None = None,
    edge_radius: ArrayLike | None = None,
    reference_area: ArrayLike | None = None,
    reference_length: ArrayLike | None = None,
    moment_centre: ArrayLike | None = None,
) -> Result:
    """The heating map of a surface in a flight condition. It works under `jit`, `grad` and `vmap`.

    Each model is a name or an object. The wall is at 300 K unless given. Lengths are in metres, and
    `moment_centre` is in the surface's own axes. Read `result.warnings` before acting on the numbers.
    """
    check_arguments(surface, flow)
    models = choose_models(
        wall,
        edge_radius,
        method=method,
        stagnation=stagnation,
        pressure_model=pressure_model,
        streamlines=streamlines,
        gas=gas,
        transition=transition,
    )
    check_wall(models.wall, surface)
    reference = choose_reference(reference_area, reference_length, moment_centre)
    stream = resolve(flow, models.gas)
    models = replace(models, streamlines=models.streamlines.bound_to(surface, stream))
    attitude = take_attitude(measure_shape(surface), stream.direction, models)
    solution = heat(attitude, stream, flow.alpha_deg, models, reference)
    return Result(solution, surface.vertices, flow, surface._source, models.names)


def measure_shape(surface: Surface) -> Shape:
    position, frame = place(surface)
    return Shape(_measure(position, surface._layout), frame)


def take_attitude(shape: Shape, wind: Array, models: Models) -> Attitude:
    """`wind` is the flow's direction in body axes."""
    radius, schedule = models.edge_radius, models.streamlines.schedule
    incidence, descent, nose, tube = _face(
        shape.geometry, wind, radius, shape.frame.unit, models.pressure_model, schedule
    )
    if models.method.reads_bend:
        descent = replace(descent, known_bend=_bend(descent, incidence))
    return Attitude(shape.frame, incidence, descent, nose, tube)


def heat(
    attitude: Attitude, stream: Stream, alpha_deg: Scalar, models: Models, reference: ForceReference
) -> Solution:
    """The work that is left for each flight condition. The stream must blow along the attitude's wind."""
    frame, incidence, descent, lines = (
        attitude.frame,
        attitude.incidence,
        attitude.descent,
        models.streamlines,
    )
    edge = _edge(models.pressure_model, models.gas, stream, incidence, attitude.tube, frame.unit)
    streamlines, edge, nose = lines.follow(incidence, descent, edge, attitude.nose)
    loads = _heat_loads(
        incidence,
        streamlines,
        edge,
        nose,
        frame.unit,
        models.method,
        models.stagnation,
        models.wall,
        models.transition,
        models.pressure_model.bridges_rarefied_flow,
    )
    gauge = edge.gauge_pressure if lines.brings_pressure else _shade(edge, incidence)
    return _gather_solution(incidence, streamlines, edge, gauge, nose, loads, frame, alpha_deg, reference)


@stage
def _face(
    geometry: SurfaceGeometry,
    wind: Array,
    edge_radius: Scalar | None,
    unit: Scalar,
    pressure_model: PressureModel,
    schedule: Schedule,
) -> tuple[Incidence, StreamlineField, Nose, StreamTube | None]:
    radius = EDGE_RADIUS * jnp.sqrt(geometry.wetted_area) if edge_radius is None else edge_radius / unit
    incidence = find_incidence(geometry, wind, radius, pressure_model.corrects_blunt_faces)
    descent = steepest_descent(incidence, schedule)
    tube = pressure_model.tube(incidence.in_the_open, descent.transport)
    if tube is not None:
        descent = replace(descent, known_age=tube.age)
    return incidence, descent, locate_nose(incidence), tube


@partial(stage, is_pointwise=True)
def _edge(
    model: PressureModel,
    gas: Gas,
    stream: Stream,
    incidence: Incidence,
    tube: StreamTube | None,
    unit: Scalar,
) -> EdgeState:
    edge = model.edge(gas, stream, incidence.in_the_open, tube, unit)
    # It corrects the spreading, which a shadow takes away. Alone, it would thicken the layer without end.
    return replace(edge, crossflow=edge.crossflow * incidence.lit)


@stage
def _shade(edge: EdgeState, incidence: Incidence) -> Array:
    """p − p∞. Behind another part, the pressure is at most the freestream's."""
    return mix(jnp.minimum(edge.gauge_pressure, 0), edge.gauge_pressure, incidence.lit)


resolve = stage(Freestream.resolve)
_measure = stage(measure)
_bend = stage(StreamlineField.bend)
_heat_loads = stage(heat_loads, is_pointwise=True)
_gather_solution = stage(gather_solution)
