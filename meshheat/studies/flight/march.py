"""`fly`: solve the flow at each station of a trajectory, and carry the wall from one to the next."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

from meshheat.gas.atmosphere import Atmosphere
from meshheat.gas.catalog import find_gas
from meshheat.gas.model import Gas
from meshheat.geometry.layout import padded
from meshheat.geometry.surface import Source, Surface
from meshheat.heating.flags import Flag
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import as_float, checked
from meshheat.inputs.errors import InputError
from meshheat.inputs.units import metres_per
from meshheat.inviscid.freestream import Freestream
from meshheat.numerics.arrays import Field, Scalar
from meshheat.pipeline import solve
from meshheat.runtime.stage import stage
from meshheat.solution import Solution
from meshheat.studies.flight.result import Flight
from meshheat.studies.flight.trajectory import Station, Trajectory
from meshheat.wall.conduction import Film, Slab, Soak, advance
from meshheat.wall.isothermal import IsothermalWall
from meshheat.wall.transient import Lining, TransientWall, line

Watcher = Callable[[int, Callable[[], dict[str, np.ndarray]], dict[str, Any]], object]
"""Called at each station with its number, a function that gives its point fields, and its history."""


class _State(eqx.Module):
    """All that is kept from one station to the next, at each point of the mesh."""

    maps: dict[str, Array]
    film: Film
    absorbed: Field
    """The shock layer's radiation that the wall takes in, which `film` includes."""
    soak: Soak | None
    warming: Field
    """d ln T/dt at the surface."""


def fly(
    surface: Surface,
    trajectory: Trajectory,
    *,
    wall: Any = None,
    points: ArrayLike | None = None,
    _watch: Watcher | None = None,
    **models: Any,
) -> Flight:
    """The heating of a surface over a trajectory. It works under `jit`, `grad` and `vmap`.

    wall: a `ThinWall`, a `LayeredWall`, or any wall that `solve` takes. Other keywords go to `solve`.
    points: places [n, 3] whose histories are kept, in metres and the surface's own axes.
    """
    if not isinstance(surface, Surface) or not isinstance(trajectory, Trajectory):
        raise InputError("fly needs a Surface and a Trajectory; try meshheat.load and Trajectory.from_csv.")
    source, stations = surface._source, trajectory._stations
    probes, notes = _nearest(source, points)
    lining = line(wall, source) if isinstance(wall, TransientWall) else None
    slab, state = _begin(lining, len(source.point_node))
    node_point = padded(source.prepared.node_point, surface._layout.count, 0)
    point_node, node_point, watched = jax.device_put((source.point_node, node_point, probes))

    def step(state: _State, station: Station) -> tuple[_State, tuple, Solution]:
        flow = condition(station, trajectory._atmosphere)
        held = wall if slab is None else _held(state, station.duration, node_point, wall.catalytic)
        solution = solve(surface, flow, wall=held, **models)._solution
        state, history = _march(state, slab, solution, station.duration, point_node, watched)
        return state, (history, solution.cautions), solution

    if any(
        isinstance(leaf, jax.core.Tracer)
        for leaf in jax.tree.leaves((surface, stations, state, wall, models))
    ):
        stations = jax.tree.map(as_float, stations)
        state, records = jax.lax.scan(jax.checkpoint(lambda *given: step(*given)[:2]), state, stations)
    else:
        state, records = _loop(step, state, stations, source, _watch)
    history, cautions = records
    given = {name: getattr(stations, name) for name in ("time", "altitude", "alpha_deg", "beta_deg")}
    maps, figures, reviews = _finish(state, lining, history, stations.duration)
    notes = (*source.notes, *trajectory._notes, *notes)
    return Flight(maps, figures, given | history, cautions, reviews, surface.vertices, probes, source, notes)


def gas_of(models: dict[str, Any]) -> Gas:
    return find_gas(models.get("gas", "air"))


def _loop(
    step: Callable, state: _State, stations: Station, source: Source, watch: Watcher | None
) -> tuple[_State, Any]:
    """`lax.scan` on the host, which reuses the compiled stages of `solve` and can be watched."""
    count, records, kind = len(stations.time), None, jnp.result_type(float)
    for index in range(count):
        station = jax.tree.map(lambda column: np.asarray(column[index], kind), stations)  # noqa: B023
        state, record, solution = step(state, station)
        leaves, structure = jax.tree.flatten(record)
        leaves = [np.asarray(leaf) for leaf in leaves]
        records = records or [np.empty((count, *leaf.shape), leaf.dtype) for leaf in leaves]
        for column, leaf in zip(records, leaves, strict=True):
            column[index] = leaf
        if watch is not None:
            watch(index, lambda: _frame(state, solution, source), record[0])  # noqa: B023
    return state, jax.tree.unflatten(structure, records or ())


def _frame(state: _State, solution: Solution, source: Source) -> dict[str, np.ndarray]:
    shape: tuple[str, ...] = ("psi_deg", "pressure_coefficient", "normal", "flow_direction", "intermittency")
    shape += ("mean_curvature", "curvature_max", "curvature_min", *solution.fields.keys() & {"coolant_flux"})
    fields = {name: np.asarray(solution.fields[name])[..., source.point_node].T for name in shape}
    return {name: np.asarray(values) for name, values in state.maps.items() if name != "peak_flags"} | fields


@stage
def condition(station: Station, atmosphere: Atmosphere | None) -> Freestream:
    return Freestream.at_altitude(
        station.altitude,
        velocity=station.velocity,
        mach=station.mach,
        alpha_deg=station.alpha_deg,
        beta_deg=station.beta_deg,
        atmosphere=atmosphere,
    )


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
def _begin(lining: Lining | None, count: int) -> tuple[Slab | None, _State]:
    zero = jnp.zeros(count, jnp.result_type(float))
    names = ("heat_flux", "heat_flux_ratio", "radiative_heat_flux", "pressure", "heat_load")
    maps = dict.fromkeys((*names, "wall_temperature", "max_wall_temperature"), zero)
    maps |= dict.fromkeys(("flags", "peak_flags"), jnp.zeros(count, jnp.int32)) | {
        "max_heat_flux": zero - jnp.inf
    }
    if lining is None:
        return None, _State(maps, Film(zero, zero, zero), zero, None, zero)
    slab = lining.slab()
    temperature = jnp.broadcast_to(lining.wall.initial_temperature + zero, slab.capacity.shape[1:])
    if len(temperature) > 1:
        maps |= {"back_temperature": zero, "max_back_temperature": zero}
    soak = Soak(temperature, temperature, zero, zero)
    return slab, _State(maps, Film(zero, zero, zero), zero, soak, zero)


@stage
def _held(state: _State, duration: Scalar, node_point: Array, catalytic: bool) -> IsothermalWall:
    """The wall as it is expected to be at the next station."""
    assert state.soak is not None
    expected = state.soak.temperature[0] * (1 + jnp.clip(state.warming * duration, -0.3, 0.5))
    return IsothermalWall(expected[node_point], catalytic=catalytic)


@stage
def _march(
    state: _State,
    slab: Slab | None,
    solution: Solution,
    duration: Scalar,
    point_node: Array,
    watched: Array,
) -> tuple[_State, dict[str, Array]]:
    fields = {name: values[..., point_node] for name, values in solution.fields.items()}
    exchange, old = solution.gas_side, state.maps
    flux, temperature = fields["heat_flux"], fields["wall_temperature"]
    specific_heat = jax.jvp(
        lambda kelvin: exchange.gas.enthalpy(fields["pressure"], kelvin), [temperature], [1 + 0 * temperature]
    )[1]
    film = Film(flux, exchange.conductance[point_node] * specific_heat, temperature)
    maps = {}
    if slab is None or state.soak is None:
        maps["heat_load"] = old["heat_load"] + duration * (old["heat_flux"] + flux) / 2
        maps["max_wall_temperature"] = jnp.maximum(old["max_wall_temperature"], temperature)
    else:
        absorbed = slab.emissivity * fields["radiative_heat_flux"]
        film = replace(film, flux=flux + absorbed)
        soak = advance(slab, replace(state.soak, received=0 * flux), state.film, film, duration)
        temperature, start = soak.temperature[0], state.soak.temperature[0]
        flux = film.at(temperature) - absorbed
        maps["heat_load"] = old["heat_load"] + soak.received - duration * (state.absorbed + absorbed) / 2
        maps["max_wall_temperature"] = soak.peak[0]
        if len(soak.peak) > 1:
            maps |= {"back_temperature": soak.temperature[-1], "max_back_temperature": soak.peak[-1]}
        warming = (1 - start / temperature) / jnp.where(duration > 0, duration, 1)
        state = _State(old, film, absorbed, soak, warming)
    flags = fields["flags"].astype(jnp.int32)
    maps |= {
        "heat_flux": flux,
        "heat_flux_ratio": fields["heat_flux_ratio"],
        "radiative_heat_flux": fields["radiative_heat_flux"],
        "pressure": fields["pressure"],
        "wall_temperature": temperature,
        "max_heat_flux": jnp.maximum(old["max_heat_flux"], flux),
        "flags": flags,
        "peak_flags": jnp.where(flux > old["max_heat_flux"], flags, old["peak_flags"]),
    }
    history = {
        name: solution.figures[name] for name in ("velocity", "mach", "stagnation_heat_flux", "heat_rate")
    }
    for name in ("heat_flux", "heat_load", "wall_temperature", "back_temperature"):
        if name in maps:
            history |= {f"peak_{name}": maps[name].max(), name: maps[name][watched]}
    return replace(state, maps=maps), history


@stage
def _finish(
    state: _State, lining: Lining | None, history: dict[str, Array], duration: Array
) -> tuple[dict[str, Array], dict[str, Array], tuple[Caution, ...]]:
    kept = ("heat_load", "max_heat_flux", "max_wall_temperature", "wall_temperature")
    maps = {name: state.maps[name] for name in kept} | {"flags": state.maps["peak_flags"]}
    rate, cautions = history["heat_rate"], ()
    figures = {
        "peak_heat_flux": maps["max_heat_flux"].max(),
        "peak_heat_load": maps["heat_load"].max(),
        "peak_wall_temperature": maps["max_wall_temperature"].max(),
        "total_heat": (duration[1:] * (rate[1:] + rate[:-1])).sum() / 2,
    }
    if lining is not None and state.soak is not None:
        soak = state.soak
        beyond, cautions = lining.review(soak.peak, maps["max_heat_flux"])  # type: ignore[assignment]
        maps["flags"] |= jnp.where(beyond, int(Flag.OUT_OF_RANGE), 0).astype(jnp.int32)
        maps |= {"thickness": lining.outer_thickness, "max_back_temperature": soak.peak[-1]}
        maps["radiated_heat"] = soak.radiated
        figures["peak_back_temperature"] = soak.peak[-1].max()
        hottest = soak.peak[-1].argmax()
        ahead = soak.temperature[:, hottest].max() - soak.peak[-1, hottest]
        soaking = Caution(
            ahead > 0.02 * soak.peak[-1, hottest],
            "Heat is still soaking inward when the trajectory ends, so the back face will get hotter than "
            "shown; add rows, which may be at rest, until it cools.",
        )
        cautions = (*cautions, soaking)  # type: ignore[assignment]
    return maps, figures, cautions
