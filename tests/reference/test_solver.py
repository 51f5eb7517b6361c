"""The reference solver against theory, against itself in other modes, and against the shared solutions."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from scripts.reference import bodies, shared_solutions
from scripts.reference.flight import GAS_CONSTANT, Flight, sutherland_viscosity
from scripts.reference.solver import Grid, solve, solve_soundly

pytestmark = pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")

SPHERE, FLIGHT, COARSE = bodies.ellipsoid(0.1, 0.1, 0.1), Flight(6, 60, 300, 250), Grid(0, 48, 40)


@pytest.fixture(scope="module")
def laminar():
    return solve_soundly(SPHERE, FLIGHT, COARSE)


@pytest.mark.parametrize(("gamma", "is_planar"), [(1.4, False), (1.2, False), (1.4, True)])
def test_the_inviscid_stagnation_pressure_is_rayleighs(gamma, is_planar):
    flight = replace(FLIGHT, gamma=gamma, is_viscous=False)
    solution = solve_soundly(SPHERE, flight, replace(COARSE, is_planar=is_planar))
    shock = (2 * gamma * 36 - gamma + 1) / (gamma + 1)
    pitot = ((gamma + 1) * 18) ** (gamma / (gamma - 1)) / shock ** (1 / (gamma - 1))
    assert solution.pressure[0] == pytest.approx(pitot * flight.pressure, rel=0.01)


def test_the_stagnation_heating_is_fay_and_riddells_at_the_solved_pressure_gradient(laminar):
    total, wall, pressure = 60 * (1 + 0.2 * 36), FLIGHT.wall_temperature, laminar.pressure
    edge_film, wall_film = (pressure[0] * sutherland_viscosity(t) / (GAS_CONSTANT * t) for t in (total, wall))
    fall = -np.polyfit(laminar.centres[:10, 2] ** 2, pressure[:10], 1)[0]
    gradient = np.sqrt(2 * fall * GAS_CONSTANT * total / pressure[0])
    drive = 3.5 * GAS_CONSTANT * (total - wall)
    expected = 0.763 * 0.71**-0.6 * edge_film**0.4 * wall_film**0.1 * np.sqrt(gradient) * drive
    assert laminar.heat_flux[0] == pytest.approx(expected, rel=0.03)


def test_a_half_body_at_zero_incidence_agrees_with_the_axisymmetric_flow(laminar):
    solution = solve(SPHERE, FLIGHT, Grid(4, 16, 32))
    expected = shared_solutions.sample(laminar, laminar.heat_flux, solution.centres, solution.normals)
    assert np.average(np.abs(solution.heat_flux - expected), weights=solution.areas) < 0.02 * expected.max()


def test_cool_air_is_a_perfect_gas(laminar):
    pytest.importorskip("cea")
    solution = solve_soundly(SPHERE, replace(FLIGHT, gas="air"), COARSE)
    assert solution.pressure == pytest.approx(laminar.pressure, rel=0.02)
    assert solution.heat_flux == pytest.approx(laminar.heat_flux, rel=0.05)


def test_turbulent_heating_grows_nearly_as_density_to_the_four_fifths():
    body, flight = bodies.cone(0.005, 10, 1), Flight(6, 200, 4000, 300, is_turbulent=True)
    thin, dense = (solve_soundly(body, replace(flight, pressure=p), Grid(0, 48, 56)) for p in (4e3, 16e3))
    assert np.log(dense.heat_flux[-2] / thin.heat_flux[-2]) / np.log(4) == pytest.approx(0.83, abs=0.05)


@pytest.mark.parametrize("name", ["apollo", "cone15"])
def test_the_shared_solutions_are_matched_within_two_per_cent(shared, name):
    case = shared / "navier_stokes" / name / "alpha_0.json"
    solution = solve_soundly(bodies.build(shared_solutions.SHAPES[name]), shared_solutions.read_flight(case))
    assert max(map(abs, shared_solutions.differences(solution, case).values())) < 2


def test_a_lost_shock_or_an_unsettled_wall_is_a_fault(laminar):
    assert "shock" in replace(laminar, shock_at_top=0.01).fault()
    assert "unsettled" in replace(laminar, unsettled=0.02).fault()
    assert "subsonic" in replace(laminar, subsonic_outflow=0.5).fault()


def test_an_axisymmetric_grid_refuses_incidence():
    with pytest.raises(ValueError, match="α = 0"):
        solve(SPHERE, replace(FLIGHT, alpha_deg=5), COARSE)
