"""`solve`: geometry → inviscid flow → boundary layer → corrections → wall.

The axisymmetric analogue heats each surface streamline as if it lay on a body of revolution. No streamline
is traced. With t a vector along the flow and G = ρμ u/|t|, the analogue is one equation on the whole surface:

    t·∇D + 2 (div t) D = G          q ∝ G (h_aw − h_w)/√D

The stages are grouped by what they depend on, so that a sweep or a flight repeats only what changes:

    measure_shape   the vertices             areas, normals and curvatures
    take_attitude   and the wind's direction ψ, shadows, the stagnation point and steepest descent
    heat            and the flight condition the edge state, the boundary layer, corrections and the wall
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from meshheat.calibration import Calibration
from meshheat.choices import Models, check_arguments, check_wall, choose_models, choose_reference
from meshheat.gas.model import Gas
from meshheat.geometry.curvature import SurfaceGeometry, measure
from meshheat.geometry.surface import Frame, Surface, place
from meshheat.heating.boundary_layer import BoundaryLayer
from meshheat.heating.corrections.base import Correction
from meshheat.heating.loads import Loads
from meshheat.heating.methods import Method
from meshheat.heating.stagnation import StagnationFormula
from meshheat.heating.transition import Transition
from meshheat.inviscid.body_in_flow import BodyInFlow
from meshheat.inviscid.edge_state import EdgeState
from meshheat.inviscid.forces import ForceReference
from meshheat.inviscid.freestream import Freestream, Stream
from meshheat.inviscid.incidence import Incidence, find_incidence
from meshheat.inviscid.pressure.auto import Upstream
from meshheat.inviscid.pressure.base import PressureModel
from meshheat.inviscid.stagnation_point import locate_nose
from meshheat.inviscid.streamline_field import StreamlineField, steepest_descent
from meshheat.inviscid.streamlines.base import Streamlines
from meshheat.numerics.arrays import Scalar
from meshheat.numerics.upwind import Schedule
from meshheat.result import Result
from meshheat.runtime.stage import stage
from meshheat.solution import Solution, gather_solution
from meshheat.wall.balance import balance
from meshheat.wall.base import Wall, WallResponse


class Shape(eqx.Module):
    """All that depends on the vertices alone."""

    geometry: SurfaceGeometry
    frame: Frame


class Attitude(eqx.Module):
    """All that depends on the shape and the wind's direction, but not on the speed or the gas."""

    incidence: Incidence
    descent: StreamlineField
    frame: Frame
    upstream: Any


def solve(
    surface: Surface,
    flow: Freestream,
    *,
    method: str | Method = "auto",
    stagnation: str | StagnationFormula = "auto",
    pressure_model: str | PressureModel = "auto",
    streamlines: str | Streamlines = "steepest-descent",
    gas: str | Gas = "air",
    transition: str | Transition = "laminar",
    corrections: Correction | Sequence[Correction] = (),
    wall: Wall | None = None,
    edge_radius: ArrayLike | None = None,
    reference_area: ArrayLike | None = None,
    reference_length: ArrayLike | None = None,
    moment_centre: ArrayLike | None = None,
) -> Result:
    """The heating map of a surface in a flight condition. It works under `jit`, `grad` and `vmap`.

    Each model is a name, or an object of one of the classes in `meshheat.models`. Your own `corrections` act
    after the built-in ones. The wall is at 300 K unless given. Lengths are in metres, and `moment_centre` is
    in the surface's own axes. Read `result.warnings` before acting on the numbers.
    """
    check_arguments(surface, flow)
    models = choose_models(
        wall,
        edge_radius,
        corrections,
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
    models = models.bound_to(surface, stream)
    attitude = take_attitude(measure_shape(surface), stream.direction, models)
    solution = heat(attitude, stream, flow.alpha_deg, models, reference)
    return Result(solution, surface.vertices, flow, surface._source, models.names)


def measure_shape(surface: Surface) -> Shape:
    position, frame = place(surface)
    return Shape(_measure(position, surface._layout), frame)


def take_attitude(shape: Shape, wind: Array, models: Models) -> Attitude:
    """`wind` is the flow's direction in body axes."""
    attitude = _incidence_and_descent(
        shape,
        wind,
        models.edge_radius,
        models.calibration,
        models.pressure_model,
        models.streamlines.schedule,
    )
    if not models.method.uses_streamwise_curvature:
        return attitude
    curvature = _streamwise_curvature(attitude.descent, attitude.incidence)
    return replace(attitude, descent=replace(attitude.descent, known_curvature=curvature))


def heat(
    attitude: Attitude, stream: Stream, alpha_deg: Scalar, models: Models, reference: ForceReference
) -> Solution:
    """The work that is left for each flight condition. The stream must blow along the attitude's wind."""
    return _gather_solution(*viscous_flow(attitude, stream, models), alpha_deg, reference)


def viscous_flow(
    attitude: Attitude, stream: Stream, models: Models
) -> tuple[BoundaryLayer, Loads, WallResponse]:
    body = BodyInFlow(
        models.gas, stream, attitude.incidence, attitude.descent, attitude.frame, attitude.upstream
    )
    edge, streamlines = _inviscid_flow(body, models.pressure_model, models.streamlines)
    return _boundary_layer_and_wall(
        body,
        edge,
        streamlines,
        models.stagnation,
        models.method,
        models.transition,
        models.corrections,
        models.wall,
    )


@stage
def _incidence_and_descent(
    shape: Shape,
    wind: Array,
    edge_radius: Scalar | None,
    calibration: Calibration,
    pressure_model: PressureModel,
    schedule: Schedule,
) -> Attitude:
    geometry = shape.geometry
    default = calibration.edge_radius * jnp.sqrt(geometry.wetted_area)
    radius = default if edge_radius is None else edge_radius / shape.frame.unit
    incidence = find_incidence(geometry, wind, radius, calibration, pressure_model.corrects_blunt_faces)
    descent = steepest_descent(incidence, locate_nose(incidence), schedule)
    upstream = pressure_model.look_upstream(incidence, descent)
    if isinstance(upstream, Upstream):
        descent = replace(descent, known_age=upstream.tube.age)
    return Attitude(incidence, descent, shape.frame, upstream)


@stage
def _inviscid_flow(
    body: BodyInFlow, pressure_model: PressureModel, source: Streamlines
) -> tuple[EdgeState, StreamlineField]:
    edge = pressure_model.edge_state(body)
    return edge, source.follow(body, edge)


@stage
def _boundary_layer_and_wall(
    body: BodyInFlow,
    edge: EdgeState,
    streamlines: StreamlineField,
    formula: StagnationFormula,
    method: Method,
    transition: Transition,
    corrections: tuple[Correction, ...],
    wall: Wall,
) -> tuple[BoundaryLayer, Loads, WallResponse]:
    def gas_at(temperature: Array, stagnation_temperature: Scalar) -> tuple[BoundaryLayer, Loads]:
        layer = BoundaryLayer.over_wall(body, streamlines, edge, formula, temperature, stagnation_temperature)
        loads = transition.loads(layer, method.heating(layer))
        loads = replace(
            loads, cautions=(*body.stream.cautions, *edge.cautions, *formula.cautions(layer.nose))
        )
        for correction in corrections:
            loads = correction.heating(layer, loads)
        return layer, loads

    layer, loads, response = balance(wall, gas_at, body.incidence)
    for correction in corrections:
        loads = correction.stresses(layer, loads)
    return layer, loads, response


resolve = stage(Freestream.resolve)
_measure = stage(measure)
_streamwise_curvature = stage(StreamlineField.streamwise_curvature)
_gather_solution = stage(gather_solution)
