"""An unpowered entry at a fixed attitude, flown with the solver's own drag and lift."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

import jax.numpy as jnp
import numpy as np

from meshheat.gas.atmosphere import Atmosphere, MarsAtmosphere, StandardAtmosphere, find_atmosphere
from meshheat.gas.model import Gas, GasState
from meshheat.geometry.surface import Surface
from meshheat.inputs.checks import checked, positive
from meshheat.inputs.errors import InputError
from meshheat.runtime.compiling import compiling
from meshheat.runtime.stage import stage
from meshheat.studies.flight.stations import StationSolver, condition, flight_models
from meshheat.studies.flight.trajectory import AtmosphereChoice, Station, Trajectory
from meshheat.wall.isothermal import IsothermalWall

_EARTH, _MARS = (6371e3, 9.80665), (3389.5e3, 3.72)
"""Mean radius, and gravity at the surface."""
_CLIMB, _SPEED_CHANGE, _TURN, _LONGEST_STEP, _LONGEST_FLIGHT = 700.0, 0.02, 0.02, 5.0, 10_000.0
_LAST_MACH = 1.1
_FORCE_ERROR, _LEAST_ERROR, _MOST_SKIPPED = 1e-3, 1e-3, 16
"""How far the extrapolated forces may stray: as a share of the drag, and in m/s² where that is small."""
_log = logging.getLogger(__name__)


def entry_trajectory(
    surface: Surface,
    *,
    mass: float,
    velocity: float,
    flight_path_angle_deg: float,
    altitude: float = 120e3,
    alpha_deg: float = 0.0,
    atmosphere: AtmosphereChoice = None,
    planet_radius: float | None = None,
    gravity: float | None = None,
    refine: int = 1,
    **models: Any,
) -> Trajectory:
    """Fly a point mass (kg) over a round planet that does not turn, to Mach 1.1 or the ground.

    The flight-path angle is negative going down. The planet is Earth, or Mars if the atmosphere or the gas
    is; `planet_radius` and surface `gravity` change it. Other keywords go to `solve`. The path is found on
    the host, and has no derivative.
    """
    chosen = flight_models(models)
    # A stored temperature is not known until the path is, and has little effect on the forces.
    wall = IsothermalWall() if chosen.wall.stores_heat else chosen.wall
    gas, model = chosen.gas, None if atmosphere is None else find_atmosphere(atmosphere)
    on_mars = isinstance(model, MarsAtmosphere) or (
        gas.composition.planet == "mars" and not isinstance(model, StandardAtmosphere)
    )
    air = model or (MarsAtmosphere() if on_mars else StandardAtmosphere())
    radius, surface_gravity = _MARS if on_mars else _EARTH
    radius = radius if planet_radius is None else float(positive(planet_radius, "planet's radius"))
    surface_gravity = (
        surface_gravity
        if gravity is None
        else float(checked(gravity, "gravity", "0 or more", lambda g: g >= 0))
    )
    positive(mass, "mass")
    checked(velocity, "entry speed", "above 0 and at most 100 km/s", lambda v: (v > 0) & (v <= 1e5))
    checked(flight_path_angle_deg, "flight-path angle", "from -90 to 90 degrees", lambda a: abs(a) <= 90)
    checked(alpha_deg, "angle of attack")
    air.checked_altitude(altitude)
    ground = max(air.altitude_range[0], 0.0)
    if altitude <= ground:
        raise InputError(f"The entry must start above {ground:g} m, not at {altitude:g} m.")
    top = min(max(altitude, 120e3), air.altitude_range[1])

    def station(state: np.ndarray) -> Station:
        values = (0, 0, state[0], state[1], None, alpha_deg, 0)
        kind = jnp.result_type(float)
        return Station(*(x if x is None else np.asarray(x, kind) for x in values))

    def mach_at(state: np.ndarray) -> float:
        return state[1] / float(_ambient(station(state), model, gas).sound_speed)

    def pressure(state: np.ndarray) -> float:
        return float(_ambient(station(state), model, gas).density) * state[1] ** 2 / 2

    def areas(state: np.ndarray) -> np.ndarray:
        """Drag and lift over the dynamic pressure."""
        with compiling(is_one_off=True):
            figures = solver.solve(station(state), wall).figures
        found = np.array([figures[f"{name}_coefficient"] for name in ("drag", "lift")], float)
        found *= float(figures["reference_area"])
        if not np.isfinite(found).all():
            raise InputError(f"The drag is not finite at {state[0]:.0f} m; check the mesh and the entry.")
        return found

    def rates(state: np.ndarray, forces: np.ndarray) -> np.ndarray:
        height, speed, slope = state
        drag, lift = forces * pressure(state) / mass
        weight = surface_gravity * (radius / (radius + height)) ** 2
        turn = lift - (weight - speed**2 / (radius + height)) * np.cos(slope)
        return np.array([speed * np.sin(slope), -drag - weight * np.sin(slope), turn / speed])

    state = np.array([altitude, velocity, np.radians(flight_path_angle_deg)], float)
    if (mach := mach_at(state)) <= _LAST_MACH:
        raise InputError(f"The entry starts at Mach {mach:.3g}; give a supersonic speed, as in 7.5km/s.")
    solver = StationSolver.of(surface, models, model, station(state))
    rows, notes = [(0.0, *state)], []
    trend = _Trend(forces := areas(state))
    while state[0] > ground and mach_at(state) > _LAST_MACH:
        # The midpoint rule.
        start = rates(state, forces)
        step = 1 / max(1 / _LONGEST_STEP, *np.abs(start / [_CLIMB, _SPEED_CHANGE * state[1], _TURN]))
        middle = state + step / 2 * start
        forces = trend.at(rows[-1][0] + step / 2, partial(areas, middle), pressure(middle) / mass)
        change = step * rates(middle, forces)
        share = np.clip(state[0] + change[0], ground, top) - state[0]
        share = 1.0 if ground < state[0] + change[0] < top or change[0] == 0 else share / change[0]
        if share <= 0 and len(rows) == 1:
            raise InputError("The body leaves the atmosphere at once; give a negative flight-path angle.")
        state = state + share * change
        _log.info("the entry is at %.0f km and %.1f km/s", state[0] / 1e3, state[1] / 1e3)
        state[0] = np.clip(state[0], ground, top) if share == 1 else ground if change[0] < 0 else top
        if share > 1e-9:
            rows.append((rows[-1][0] + share * step, *state))
        if state[0] >= top and change[0] > 0:
            notes.append(
                f"The body climbs out past {top / 1e3:g} km at {state[1]:.0f} m/s, where the flight ends."
            )
            break
        if rows[-1][0] > _LONGEST_FLIGHT:
            notes.append(f"The body is still aloft after {_LONGEST_FLIGHT:.0f} s, where the flight ends.")
            break
    time, height, speed, _ = np.transpose(rows)
    return Trajectory(
        time, height, velocity=speed, alpha_deg=alpha_deg, atmosphere=model, refine=refine, _notes=notes
    )


@partial(stage, is_repeated=True)
def _ambient(station: Station, atmosphere: Atmosphere | None, gas: Gas) -> GasState:
    return condition(station, atmosphere).resolve(gas).state


class _Trend:
    """The forces' areas change slowly, so they are solved every few steps and extrapolated in between."""

    def __init__(self, first: np.ndarray) -> None:
        self._time, self._areas, self._slope = 0.0, first, 0 * first
        self._steps, self._stride = 0, 1.0

    def at(self, time: float, solve: Callable[[], np.ndarray], acceleration_per_area: float) -> np.ndarray:
        expected = self._areas + self._slope * (time - self._time)
        self._steps += 1
        if self._steps + 1 <= self._stride:
            return expected
        found = solve()
        allowed = _FORCE_ERROR * abs(found[0]) + _LEAST_ERROR / max(acceleration_per_area, 1e-12)
        # The error grows as the square of the stride.
        gain = min(2, np.sqrt(allowed / (np.abs(found - expected).max() + 1e-9 * allowed)))
        self._stride, self._steps = np.clip(gain * self._stride, 1, _MOST_SKIPPED), 0
        self._time, self._areas, self._slope = time, found, (found - self._areas) / (time - self._time)
        return found
