"""`fly`: solve the flow at each station of a trajectory, and carry the wall from one to the next."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

from meshheat.geometry.layout import padded
from meshheat.geometry.surface import Source, Surface
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import as_float, checked
from meshheat.inputs.errors import InputError
from meshheat.inputs.units import metres_per
from meshheat.numerics.arrays import Field, Scalar
from meshheat.quantities import FILE_ONLY, FLIGHT_FIELDS, FLIGHT_FIGURES, MAP_FIELDS, Flag
from meshheat.runtime.compiling import compiling
from meshheat.runtime.stage import stage
from meshheat.solution import Solution
from meshheat.studies.flight.result import Flight
from meshheat.studies.flight.stations import StationSolver, flight_models
from meshheat.studies.flight.trajectory import Station, Trajectory
from meshheat.wall.base import GasSide, Wall
from meshheat.wall.isothermal import IsothermalWall

Maps = dict[str, Array]
Watcher = Callable[[int, Callable[[], dict[str, np.ndarray]], dict[str, Any]], object]
"""Called at each station with its number, a function that gives its point fields, and its history."""


class _FlightState(eqx.Module):
    """All that is kept from one station to the next, at each point of the mesh."""

    maps: Maps
    """The heat flux and the wall's temperature, with their integral and their maxima so far."""
    peak_flags: Array
    """The flags when the heat flux was highest."""
    highest_load: Field
    """The highest heat load so far. The load itself falls wherever the air cools the wall."""
    wall: Any
    """The state of a wall that stores heat."""
    warming: Field
    """d ln T/dt at its surface."""


def fly(
    surface: Surface,
    trajectory: Trajectory,
    *,
    wall: Wall | None = None,
    points: ArrayLike | None = None,
    _watch: Watcher | None = None,
    **models: Any,
) -> Flight:
    """The heating of a surface over a trajectory. It works under `jit`, `grad` and `vmap`.

    wall: any wall, whether or not it stores heat. Other keywords go to `solve`.
    points: places [n, 3] whose histories are kept, in metres and the surface's own axes.
    """
    if not isinstance(surface, Surface) or not isinstance(trajectory, Trajectory):
        raise InputError("fly needs a Surface and a Trajectory; try meshheat.load and Trajectory.from_csv.")
    source, stations = surface._source, trajectory._stations
    probes, notes = _nearest(source, points)
    wall = flight_models(models | {"wall": wall}).wall
    # A wall that stores no heat is balanced within `solve`.
    transient = wall.bound_to(surface) if wall.stores_heat else None
    with compiling(is_one_off=True):
        state = _begin(transient, len(source.point_node))
    node_point = padded(source.prepared.node_point, surface._layout.count, 0)
    point_node, node_point, watched = jax.device_put((source.point_node, node_point, probes))
    solver = StationSolver.of(surface, models | {"wall": wall}, trajectory._atmosphere, _if_steady(stations))
    step = partial(_step, solver, transient, point_node, node_point, watched)
    if any(
        isinstance(leaf, jax.core.Tracer)
        for leaf in jax.tree.leaves((surface, stations, state, wall, models))
    ):
        stations = jax.tree.map(as_float, stations)
        state, records = jax.lax.scan(jax.checkpoint(lambda *given: step(*given)[:2]), state, stations)
    else:
        state, records = _loop(step, state, stations, _watch)
    history, cautions, edge_radius = records
    given = {name: getattr(stations, name) for name in ("time", "altitude", "alpha_deg", "beta_deg")}
    with compiling(is_one_off=True):
        maps, figures, final_cautions = _finish(state, transient, history, stations.duration)
    return Flight(
        maps,
        figures,
        given | history,
        _highest_load=state.highest_load,
        _edge_radius=edge_radius[0],
        _station_cautions=cautions,
        _final_cautions=final_cautions,
        _vertices=surface.vertices,
        _probes=probes,
        _source=source,
        _notes=(*trajectory._notes, *notes),
        _columns=trajectory._sources,
    )


def _if_steady(stations: Station) -> Station | None:
    """The first station, if the attitude is known to be the same at all of them."""
    if any(isinstance(column, jax.core.Tracer) for column in jax.tree.leaves(stations)):
        return None
    is_steady = not (np.ptp(np.asarray(stations.alpha_deg)) or np.ptp(np.asarray(stations.beta_deg)))
    return _row(stations, 0) if is_steady else None


def _row(stations: Station, index: int) -> Station:
    return jax.tree.map(
        lambda column: np.asarray(np.asarray(column)[index], jnp.result_type(float)), stations
    )


def _loop(
    step: Callable, state: _FlightState, stations: Station, watch: Watcher | None
) -> tuple[_FlightState, Any]:
    """`lax.scan` on the host, which can be watched, and whose code serves a flight of any length."""
    count, records = len(stations.time), None
    for index in range(count):
        state, record, frame = step(state, _row(stations, index))
        leaves, structure = jax.tree.flatten(record)
        leaves = [np.asarray(leaf) for leaf in leaves]
        records = records or [np.empty((count, *leaf.shape), leaf.dtype) for leaf in leaves]
        for column, leaf in zip(records, leaves, strict=True):
            column[index] = leaf
        if watch is not None:
            watch(index, partial(_on_host, frame), record[0])
    return state, jax.tree.unflatten(structure, records or ())


def _on_host(frame: Maps) -> dict[str, np.ndarray]:
    return {name: np.asarray(values).T for name, values in frame.items()}


def _nearest(source: Source, points: ArrayLike | None) -> tuple[np.ndarray, tuple[str, ...]]:
    if points is None or np.size(points) == 0:
        return np.zeros(0, int), ()
    if checked(points, "place of a history").shape[-1:] != (3,):
        raise InputError("Each point for a history must be three coordinates, in metres.")
    mesh = source.prepared.blend @ source.mesh.vertices * metres_per(source.units)
    distance = np.linalg.norm(mesh - np.reshape(np.asarray(points, float), (-1, 1, 3)), axis=-1)
    notes = tuple(
        f"Point {number} is {gap:.3g} m from the nearest vertex, whose history is given; check its place."
        for number, gap in enumerate(distance.min(axis=1), 1)
        if gap > 0.03 * np.linalg.norm(np.ptp(mesh, axis=0))
    )
    return distance.argmin(axis=1), notes


@stage
def _begin(wall: Wall | None, count: int) -> _FlightState:
    zero, flags = jnp.zeros(count, jnp.result_type(float)), jnp.zeros(count, jnp.int32)
    maps = dict.fromkeys(("heat_flux", "heat_load", "wall_temperature", "max_wall_temperature"), zero)
    maps["max_heat_flux"] = zero - jnp.inf
    if wall is None:
        return _FlightState(maps, flags, zero, None, zero)
    start = wall.start(count)
    return _FlightState(maps | {"wall_temperature": start.temperature + zero}, flags, zero, start.state, zero)


@partial(stage, is_repeated=True)
def _step(
    solver: StationSolver,
    transient: Wall | None,
    point_node: Array,
    node_point: Array,
    watched: Array,
    state: _FlightState,
    station: Station,
) -> tuple[_FlightState, tuple, Maps]:
    """All of one station as one program, so that what a flight does not keep is never compiled."""
    wall, duration = solver.models.wall, station.duration
    held = wall if transient is None else _predicted(state, duration, node_point, wall.catalytic)
    solution = solver.solve(station, held)
    state, history, cautions, frame = _march(state, transient, solution, duration, point_node, watched)
    return state, (history, (*solution.cautions, *cautions), solution.figures["edge_radius"]), frame


def _predicted(state: _FlightState, duration: Scalar, node_point: Array, catalytic: bool) -> IsothermalWall:
    """A wall at the temperature extrapolated to the next station, over which the flow is solved."""
    expected = state.maps["wall_temperature"] * (1 + jnp.clip(state.warming * duration, -0.3, 0.5))
    return IsothermalWall(expected[node_point], catalytic=catalytic)


def _march(
    state: _FlightState,
    wall: Wall | None,
    solution: Solution,
    duration: Scalar,
    point_node: Array,
    watched: Array,
) -> tuple[_FlightState, dict[str, Array], tuple[Caution, ...], Maps]:
    """Step to a station. Returns the state there, its row of the history, the wall's warnings and a frame."""
    maps = {name: solution.fields[name][..., point_node] for name in MAP_FIELDS if name in solution.fields}
    old, own = state.maps, {}
    cautions: tuple[Caution, ...] = ()
    if wall is not None:
        gas_side = _gas_side(solution.gas_side.at_points(point_node), maps["pressure"], duration)
        response = wall.respond(gas_side, state.wall)
        temperature, own = jnp.broadcast_to(response.temperature, point_node.shape), wall.maps(response.state)
        maps |= {
            "wall_temperature": temperature,
            "heat_flux": response.unblocked * gas_side.flux(temperature),
        }
        if response.coolant_flux is not None:
            maps["coolant_flux"] = jnp.broadcast_to(response.coolant_flux, point_node.shape)
        warming = (1 - old["wall_temperature"] / temperature) / jnp.where(duration > 0, duration, 1)
        state = replace(state, wall=response.state, warming=warming)
        unsettled = (
            "The wall's temperature did not converge at some points, so it is in doubt from then on; "
            "shorten the steps with --refine, and check the wall's properties."
        )
        cautions = (Caution(~jnp.all(response.converged), unsettled),)
    flux, maps["flags"] = own.get("heat_flux", maps["heat_flux"]), maps["flags"].astype(jnp.int32)
    maps |= {
        "heat_load": old["heat_load"] + duration * (old["heat_flux"] + flux) / 2,
        "max_heat_flux": jnp.maximum(old["max_heat_flux"], flux),
        "max_wall_temperature": jnp.maximum(old["max_wall_temperature"], maps["wall_temperature"]),
    } | own
    history = {
        name: solution.figures[name] for name in ("velocity", "mach", "stagnation_heat_flux", "heat_rate")
    }
    for name in ("heat_flux", "heat_load", "wall_temperature", *sorted(own.keys() - FLIGHT_FIELDS)):
        history |= {f"peak_{name}": maps[name].max(), name: maps[name][watched]}
    peak_flags = jnp.where(flux > old["max_heat_flux"], maps["flags"], state.peak_flags)
    highest_load = jnp.maximum(state.highest_load, maps["heat_load"])
    state = replace(
        state, maps={name: maps[name] for name in old}, peak_flags=peak_flags, highest_load=highest_load
    )
    return state, history, cautions, maps


def _gas_side(solved: GasSide, pressure: Field, duration: Scalar) -> GasSide:
    """With the pressure on the wall in place of the edge's, and the same heat flux as was solved."""
    at_wall, at_edge = (solved.gas.enthalpy(p, solved.wall_temperature) for p in (pressure, solved.pressure))
    recovery = solved.recovery_enthalpy + (at_wall - at_edge)
    return replace(solved, pressure=pressure, recovery_enthalpy=recovery, duration=duration)


@stage
def _finish(
    state: _FlightState, wall: Wall | None, history: dict[str, Array], duration: Array
) -> tuple[Maps, dict[str, Array], tuple[Caution, ...]]:
    """The flight's maps and figures, and the wall's warnings on the whole flight."""
    own, cautions = ({}, ()) if wall is None else (wall.maps(state.wall), tuple(wall.cautions(state.wall)))
    maps = {name: values for name, values in own.items() if name not in MAP_FIELDS | FILE_ONLY}
    maps |= {name: values for name, values in state.maps.items() if name in FLIGHT_FIELDS}
    maps["flags"] = state.peak_flags
    for caution in cautions:
        if caution.active.ndim:
            maps["flags"] |= jnp.where(caution.active, int(Flag.OUT_OF_RANGE), 0).astype(jnp.int32)
    rate = history["heat_rate"]
    figures = {"total_heat": (duration[1:] * (rate[1:] + rate[:-1])).sum() / 2}
    for name in FLIGHT_FIGURES:
        # The figure peak_x is the highest value of the map max_x, or else of the map x.
        field = name.removeprefix("peak_")
        if (values := maps.get(f"max_{field}", maps.get(field))) is not None:
            figures[name] = values.max()
    return maps, figures, cautions
