from dataclasses import replace

import jax
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import meshheat as mh
from meshheat.gas.atmosphere import TableAtmosphere
from meshheat.studies.flight.goal import as_conditions
from meshheat.wall.base import STEFAN_BOLTZMANN
from tests import bodies
from tests.bodies import TEXTBOOK

SKIN = mh.ThinWall(0.001, mh.Material(8000, 500, 15, 1600), emissivity=0.8)
SPARSE = {"time": [0, 40, 100], "altitude": [60e3, 35e3, 25e3], "velocity": [2500, 2000, 700]}


@pytest.fixture(scope="module")
def body():
    return bodies.ellipsoid([0.3, 0.2, 0.2], 3)


def flux(body, time, kelvin=300.0):
    altitude, velocity = (np.interp(time, SPARSE["time"], SPARSE[name]) for name in ("altitude", "velocity"))
    flow = mh.Freestream.at_altitude(altitude, velocity=velocity)
    return np.asarray(mh.solve(body, flow, wall=mh.IsothermalWall(kelvin), **TEXTBOOK).heat_flux)


def test_the_heat_load_is_the_integral_of_single_solves_between_sparse_rows(body):
    nodes, weights = np.polynomial.legendre.leggauss(8)
    exact = sum(
        half * weight * flux(body, middle + half * node)
        for middle, half in ((20, 20), (70, 30))
        for node, weight in zip(nodes, weights, strict=True)
    )
    path = mh.Trajectory(**SPARSE)
    flight = mh.fly(body, path, **TEXTBOOK)
    assert np.asarray(flight.heat_load) == pytest.approx(exact, rel=2e-3)
    flows, seconds, key = as_conditions(path, "total_heat", None, TEXTBOOK)
    summed = np.dot(seconds, [getattr(mh.solve(body, flow, **TEXTBOOK), key) for flow in flows])
    assert summed == pytest.approx(float(flight.total_heat), rel=0.03)


def test_a_thin_wall_follows_an_ode_of_single_solves_and_halving_the_step_changes_nothing(body):
    nose = np.argmin(body.vertices[:, 0])

    def warming(time, kelvin):
        return (flux(body, time, kelvin[0])[nose] - 0.8 * STEFAN_BOLTZMANN * kelvin**4) / 4000

    exact = solve_ivp(warming, (0, 100), [300.0], rtol=1e-5, dense_output=True).sol
    flight = mh.fly(body, mh.Trajectory(**SPARSE), wall=SKIN, points=[[-0.3, 0, 0]], **TEXTBOOK)
    history = flight.history
    assert history["wall_temperature"][:, 0] == pytest.approx(exact(history["time"])[0], rel=3e-3)
    kept = np.asarray(flight.heat_load - flight.radiated_heat)
    assert kept == pytest.approx(4000 * (np.asarray(flight.wall_temperature) - 300), rel=1e-3)
    finer = mh.fly(body, mh.Trajectory(**SPARSE, refine=2), wall=SKIN, points=[[-0.3, 0, 0]], **TEXTBOOK)
    assert finer.peak_wall_temperature == pytest.approx(float(flight.peak_wall_temperature), rel=1e-3)


def test_halving_the_rows_of_a_smooth_entry_moves_the_peak_temperature_little(body):
    def peak(rows):
        share = np.linspace(0, 1, rows)
        path = mh.Trajectory(100 * share, 70e3 - 45e3 * share, velocity=1800 + 1200 * np.cos(np.pi * share))
        return mh.fly(body, path, wall=SKIN, points=[[-0.3, 0, 0]], **TEXTBOOK).peak_wall_temperature

    assert peak(21) == pytest.approx(float(peak(11)), rel=5e-3)


def test_flight_from_rest_is_finite_warned_of_and_tends_to_the_total_temperature(body):
    path = mh.Trajectory([0, 10, 20, 30, 3000], [0, 0, 0, 0, 0], mach=[0, 0, 2, 0.8, 0.8])
    foil = mh.ThinWall(1e-4, SKIN.layers[0][0][1])
    flight = mh.fly(body, path, wall=foil, points=[[-0.3, 0, 0]], **TEXTBOOK)
    assert all(np.isfinite(values).all() for values in flight.history.values())
    assert flight.history["wall_temperature"][-1, 0] == pytest.approx(288.15 * 1.128, rel=2e-3)
    assert any("free convection" in said and said.startswith("Time 0 to") for said in flight.warnings)
    # The foil gives heat back to the air as it slows.
    summary, loads = flight.summary(), flight.history["peak_heat_load"]
    assert summary["highest_heat_load"] == loads.max() > 2 * summary["peak_heat_load"] == 2 * loads[-1]
    assert 20 <= summary["highest_heat_load_time"] < 30
    assert "Highest heat load" in repr(flight) and "Peak heat load at the end" in repr(flight)
    repaired = replace(flight, _source=replace(flight._source, notes=("A hole was filled.",)))
    assert repaired.warnings == [*flight.warnings, "A hole was filled."]


def test_a_sized_wall_just_holds_its_limit(body):
    path = mh.Trajectory([0, 30], [40e3, 40e3], velocity=2500.0)
    wall = mh.size_wall(body, path, SKIN, 500.0, **TEXTBOOK)
    flight = mh.fly(body, path, wall=wall, **TEXTBOOK)
    assert 498 <= flight.max_back_temperature.min() <= flight.peak_back_temperature <= 500
    kept = np.asarray(flight.heat_load - flight.radiated_heat)
    assert np.asarray(flight.thickness) == pytest.approx(kept / (8000 * 500 * 200), rel=0.011)


def test_the_gradient_of_peak_temperature_in_the_shape_matches_differences(body):
    path = mh.Trajectory([0, 30], [45e3, 40e3], velocity=[2500, 2000], alpha_deg=11.0, beta_deg=3.0)

    def peak(vertices):
        return mh.fly(body.with_vertices(vertices), path, wall=SKIN, **TEXTBOOK).peak_wall_temperature

    vertices = np.asarray(body.vertices)
    change = vertices * [1, -0.5, 0.3] + vertices[:, ::-1] ** 2
    slope = (np.asarray(jax.jit(jax.grad(peak))(vertices)) * change).sum()
    difference = (peak(vertices + 1e-5 * change) - peak(vertices - 1e-5 * change)) / 2e-5
    assert slope == pytest.approx(float(difference), rel=1e-5)


def test_a_ballistic_entry_follows_allen_and_eggers(body):
    """NACA Report 1381: an exponential atmosphere, a straight path, no gravity and one drag coefficient."""
    height = np.linspace(0, 100e3, 11)
    sky = TableAtmosphere(height, temperature=np.full(11, 240.0), density=1.4 * np.exp(-height / 7000))
    entry = {"mass": 60.0, "velocity": 7000.0, "flight_path_angle_deg": -30.0, "altitude": 100e3}
    path = mh.entry_trajectory(body, **entry, atmosphere=sky, gravity=0, planet_radius=1e12, **TEXTBOOK)
    time, altitude, speed = (getattr(path._stations, name) for name in ("time", "altitude", "velocity"))
    solved = mh.solve(body, mh.Freestream.at_altitude(40e3, velocity=7000.0), **TEXTBOOK)
    drag_area = float(solved.drag_coefficient * solved.reference_area)
    exact = 7000 * np.exp(-drag_area * 1.4 * 7000 * np.exp(-altitude / 7000) / (2 * 60 * 0.5))
    fast = speed > 2000
    braking = -np.diff(speed) / np.diff(time)
    assert speed[fast] == pytest.approx(exact[fast], rel=0.01)
    assert braking.max() == pytest.approx(7000**2 * 0.5 / (2 * np.e * 7000), rel=0.01)


def test_a_lifting_entry_follows_the_equations_of_motion_in_a_plane(body):
    """In Cartesian axes, with the coefficients of one solve, while the flight is fast and dense."""
    entry = {"mass": 60.0, "velocity": 6000.0, "flight_path_angle_deg": -10.0, "altitude": 55e3}
    path = mh.entry_trajectory(body, **entry, alpha_deg=30.0, **TEXTBOOK)._stations
    solved = mh.solve(body, mh.Freestream.at_altitude(40e3, velocity=5000.0, alpha_deg=30.0), **TEXTBOOK)
    drag, lift = float(solved.reference_area) * np.array([solved.drag_coefficient, solved.lift_coefficient])
    air = pytest.importorskip("ambiance").Atmosphere

    def rates(_, state):
        place, motion = state[:2], state[2:]
        radius = np.hypot(*place)
        force = (
            air(radius - 6371e3).density
            * np.hypot(*motion)
            / 2
            * (lift * motion[::-1] * [-1, 1] - drag * motion)
        )
        return [*motion, *(force / 60 - 9.80665 * 6371e3**2 * place / radius**3)]

    start = [0, 6426e3, 6000 * np.cos(np.radians(10)), -6000 * np.sin(np.radians(10))]
    end = solve_ivp(rates, (0, 25), start, rtol=1e-8).y[:, -1]
    assert abs(lift) > 0.05 * drag
    assert np.interp(25, path.time, path.velocity) == pytest.approx(np.hypot(*end[2:]), rel=0.01)
    assert np.interp(25, path.time, path.altitude) == pytest.approx(np.hypot(*end[:2]) - 6371e3, abs=100)


@pytest.mark.parametrize(
    "text",
    [
        "t,h,V,AoA\n0,60000,2500,5\n1.5,50000,2000,5\n",
        "Run 7\n\nTIME (s);Altitude [km];Velocity (km/s);T (K);Alpha\n0;60;2,5;250;5\n;;;;\n1,5;50;2;260;5\n",
    ],
)
def test_a_table_is_read_as_people_save_it(tmp_path, text):
    (tmp_path / "path.csv").write_text(text, encoding="utf-16")
    path = mh.Trajectory.from_csv(tmp_path / "path.csv")
    rows = jax.tree.map(lambda column: column[path._is_row].tolist(), path._stations)
    assert (rows.time, rows.altitude, rows.velocity) == ([0, 1.5], [60e3, 50e3], [2500, 2000])
    assert rows.alpha_deg == [5, 5]


def test_the_steps_hold_every_row_and_add_up_to_the_flight():
    random = np.random.default_rng(0)
    for refine in (1, 2, 3, 7):
        time = 1.7e9 + np.cumsum(10 ** random.uniform(-3, 2, 30))
        path = mh.Trajectory(time, random.uniform(0, 9e4, 30), mach=random.uniform(0, 9, 30), refine=refine)
        assert path._stations.time[path._is_row].tolist() == time.tolist()
        assert time[0] + np.cumsum(path._stations.duration) == pytest.approx(path._stations.time, abs=1e-5)
