"""Exact inviscid flows of a perfect gas, and Eckert's flat plate. None of this uses the solver's code."""

from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_bvp, solve_ivp
from scipy.optimize import brentq, minimize_scalar

GAMMA, GAS_CONSTANT, PRANDTL = 1.4, 287.05, 0.71
SPECIFIC_HEAT = GAMMA * GAS_CONSTANT / (GAMMA - 1)


class State(NamedTuple):
    mach: float
    pressure: float
    temperature: float

    @property
    def velocity(self) -> float:
        return self.mach * np.sqrt(GAMMA * GAS_CONSTANT * self.temperature)

    @property
    def density(self) -> float:
        return self.pressure / (GAS_CONSTANT * self.temperature)

    def isentropic(self, mach: float) -> "State":
        ratio = (2 + (GAMMA - 1) * self.mach**2) / (2 + (GAMMA - 1) * mach**2)
        return State(mach, self.pressure * ratio ** (GAMMA / (GAMMA - 1)), self.temperature * ratio)


def viscosity(temperature: float) -> float:
    return 1.458e-6 * temperature**1.5 / (temperature + 110.4)


def shock(ahead: State, angle: float) -> tuple[State, float]:
    """The state behind a shock at `angle` radians to the flow, and the angle through which the flow turns."""
    normal = (ahead.mach * np.sin(angle)) ** 2
    pressure = (2 * GAMMA * normal - GAMMA + 1) / (GAMMA + 1)
    density = (GAMMA + 1) * normal / ((GAMMA - 1) * normal + 2)
    along, across = np.cos(angle), np.sin(angle) / density
    mach = ahead.mach * np.hypot(along, across) / np.sqrt(pressure / density)
    behind = State(mach, ahead.pressure * pressure, ahead.temperature * pressure / density)
    return behind, angle - np.arctan2(across, along)


def wedge(ahead: State, half_angle_deg: float) -> State:
    """The state on a wedge behind the weak oblique shock."""
    weakest = np.arcsin(1 / ahead.mach)
    strongest = minimize_scalar(lambda angle: -shock(ahead, angle)[1], bounds=(weakest, np.pi / 2)).x
    angle = brentq(lambda angle: shock(ahead, angle)[1] - np.radians(half_angle_deg), weakest, strongest)
    return shock(ahead, angle)[0]


def cone(ahead: State, half_angle_deg: float) -> State:
    """The state on a cone, from the Taylor-Maccoll equation."""

    def rates(angle: float, speeds: np.ndarray) -> list[float]:
        radial, polar = speeds
        sound = (GAMMA - 1) / 2 * (1 - radial**2 - polar**2)
        return [
            polar,
            (polar**2 * radial - sound * (2 * radial + polar / np.tan(angle))) / (sound - polar**2),
        ]

    def at_wall(_: float, speeds: np.ndarray) -> float:
        return speeds[1]

    at_wall.terminal = True  # type: ignore[attr-defined]

    def surface(angle: float) -> tuple[State, float]:
        behind, turn = shock(ahead, angle)
        speed = (1 + 2 / ((GAMMA - 1) * behind.mach**2)) ** -0.5
        start = [speed * np.cos(angle - turn), -speed * np.sin(angle - turn)]
        path = solve_ivp(rates, (angle, 1e-3), start, events=at_wall, rtol=1e-8, atol=1e-10)
        speed = path.y[0, -1]
        return behind.isentropic(np.sqrt(2 / (GAMMA - 1) / (speed**-2 - 1))), np.degrees(path.t[-1])

    weakest = np.arcsin(1 / ahead.mach) + 1e-5
    return surface(brentq(lambda angle: surface(angle)[1] - half_angle_deg, weakest, np.radians(65)))[0]


def eckert_plate(edge: State, wall_temperature: float, distance: np.ndarray | float) -> np.ndarray:
    """The laminar heat flux on a flat plate, with properties at Eckert's reference temperature."""
    recovery = edge.temperature + np.sqrt(PRANDTL) * edge.velocity**2 / (2 * SPECIFIC_HEAT)
    reference = (edge.temperature + wall_temperature) / 2 + 0.22 * (recovery - edge.temperature)
    film = edge.pressure / (GAS_CONSTANT * reference) * viscosity(reference)
    conductance = 0.332 * PRANDTL ** (-2 / 3) * np.sqrt(film * edge.velocity / np.asarray(distance))
    return conductance * SPECIFIC_HEAT * (recovery - wall_temperature)


def turbulent_plate(edge: State, wall_temperature: float, distance: np.ndarray | float) -> np.ndarray:
    """The same for a layer that is turbulent from the leading edge."""
    recovery = edge.temperature + PRANDTL ** (1 / 3) * edge.velocity**2 / (2 * SPECIFIC_HEAT)
    reference = (edge.temperature + wall_temperature) / 2 + 0.22 * (recovery - edge.temperature)
    mass_flux = edge.pressure / (GAS_CONSTANT * reference) * edge.velocity
    stanton = 0.0296 * PRANDTL ** (-2 / 3) * (mass_flux * np.asarray(distance) / viscosity(reference)) ** -0.2
    return stanton * mass_flux * SPECIFIC_HEAT * (recovery - wall_temperature)


def attachment_line(ahead: State, sweep_deg: float, radius: float, wall_temperature: float) -> float:
    """The heat flux on an infinite swept cylinder, from the boundary layer's similarity equations.

    The shock is parallel to the cylinder, and the crossflow's gradient is Newtonian.
    """
    across = ahead._replace(mach=ahead.mach * np.cos(np.radians(sweep_deg)))
    edge = shock(across, np.pi / 2)[0].isentropic(0.0)
    total = ahead.isentropic(0.0).temperature
    kinetic = 1 - edge.temperature / total

    def rates(_: np.ndarray, state: np.ndarray) -> np.ndarray:
        stream, cross, cross_shear, along, along_shear, enthalpy, energy_flux = state
        temperature = np.maximum(total * (enthalpy - kinetic * along**2), 20)
        film = (viscosity(temperature) / temperature) / (viscosity(edge.temperature) / edge.temperature)
        slope = PRANDTL / film * (energy_flux - 2 * (1 - 1 / PRANDTL) * kinetic * along * along_shear)
        push = cross**2 - temperature / edge.temperature - stream * cross_shear / film
        drag = -stream * along_shear / film
        return np.array([cross, cross_shear / film, push, along_shear / film, drag, slope, -stream * slope])

    def ends(wall: np.ndarray, top: np.ndarray) -> np.ndarray:
        return np.r_[wall[[0, 1, 3]], wall[5] - wall_temperature / total, top[[1, 3, 5]] - 1]

    height = np.linspace(0, 7, 60)
    rise, slope = np.tanh(height), np.cosh(height) ** -2
    enthalpy = rise + (1 - rise) * wall_temperature / total
    solution = solve_bvp(rates, ends, height, np.array([height, rise, slope, rise, slope, enthalpy, slope]))
    if not solution.success:
        raise RuntimeError(solution.message)
    gradient = np.sqrt(2 * (edge.pressure - ahead.pressure) / edge.density) / radius
    film = edge.density * viscosity(edge.temperature)
    return solution.y[6, 0] * SPECIFIC_HEAT * total * np.sqrt(film * gradient)
