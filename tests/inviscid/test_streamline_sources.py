import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import meshheat as mh
from meshheat.mesh.shapes.catalog import icosphere
from scripts.validation import exact_cases
from tests import bodies, exact

STREAM = exact_cases.stream(6)
ATTITUDE = {"alpha_deg": 20.0, "beta_deg": 7.0}


def sphere():
    return exact_cases.newtonian_sphere(STREAM, exact.wind(**ATTITUDE), 4)


def solve(solution, folder, flow=None, streamlines="file", **placement):
    solution.cast_to_unstructured_grid().save(folder / "surface_flow.vtu")
    body = mh.load(folder / "surface_flow.vtu", **placement)
    flow = flow or exact_cases.flight(STREAM, **ATTITUDE)
    return mh.solve(body, flow, streamlines=streamlines, **bodies.TEXTBOOK)


def test_the_three_sources_agree_on_a_sphere():
    assert np.abs(exact_cases.streamline_sources().errors).max() < 0.005


def test_pressure_streamlines_are_the_paths_of_particles_that_the_pressure_pushes():
    axes, wind = np.array([0.5, 0.25, 0.25]), exact.wind(30)
    body, shape = bodies.ellipsoid(axes, 4), exact.ellipsoid(axes)
    turned, descent = (
        mh.solve(body, bodies.tunnel(30), streamlines=name, **bodies.TEXTBOOK)
        for name in ("pressure", "steepest-descent")
    )
    pitot = float(turned.stagnation_pressure) / 1999.48

    def kinetic(x):
        """u²/2 over the total enthalpy. On an isentrope its gradient is the acceleration."""
        cosine = -shape(np.atleast_2d(x))[0] @ wind
        return 1 - (1 / pitot + (1 - 1 / pitot) * cosine**2) ** (2 / 7)

    def rates(_, state):
        x, velocity, normal = state[:3], state[3:], shape(state[None, :3])[0][0]
        push = (kinetic(x + 1e-6 * np.eye(3)) - kinetic(x - 1e-6 * np.eye(3))) / 2e-6
        bend = (velocity**2 / axes**2).sum() / np.linalg.norm(x / axes**2)
        return np.r_[velocity, push - (push @ normal + bend) * normal]

    def past_the_flank(_, state):
        return shape(state[None, :3])[0][0] @ wind + 0.2

    def turn_deg(x, heading):
        """The angle from the exact steepest descent."""
        normal = shape(x)[0]
        along = wind - (normal @ wind)[:, None] * normal
        return np.degrees(np.arctan2((np.cross(normal, along) * heading).sum(1), (along * heading).sum(1)))

    past_the_flank.terminal = True
    vertices, turns = np.asarray(body.vertices), []
    starts = np.flatnonzero((turned.psi_deg > 3) & (turned.psi_deg < 14) & (vertices[:, 1] > 0))
    for start in starts:
        x = vertices[start]
        first = np.r_[x, np.sqrt(2 * kinetic(x)) * np.asarray(descent.flow_direction[start])]
        path = solve_ivp(rates, (0, 9), first, events=past_the_flank, max_step=0.01).y.T
        distance = np.linalg.norm(path[:, None, :3] - vertices, axis=2)
        step, vertex = np.nonzero(distance < 0.003)
        on_map = turn_deg(vertices[vertex], np.asarray(turned.flow_direction)[vertex])
        turns.append([turn_deg(path[step, :3], path[step, 3:]), on_map])
    expected, found = np.concatenate(turns, axis=1)
    assert len(found) > 20
    assert abs(expected).max() > 4
    np.testing.assert_allclose(found, expected, atol=1)


def test_the_file_sets_the_pressure_and_the_velocity_gradient(tmp_path):
    solution = sphere()
    before = solve(solution, tmp_path)
    solution["Velocity"] = 0.81 * solution["Velocity"]
    slower = solve(solution, tmp_path)
    windward = np.asarray(before.psi_deg) < 80
    np.testing.assert_allclose(slower.heat_flux[windward], 0.9 * before.heat_flux[windward], rtol=0.01)
    assert slower.stagnation_heat_flux == pytest.approx(0.9 * float(before.stagnation_heat_flux), rel=1e-3)
    np.testing.assert_allclose(before.pressure, solution["Pressure"], rtol=1e-9)
    assert [text for text in before.warnings if "probably turbulent" not in text] == []


def test_the_files_axes_and_length_unit_do_not_change_the_heating(tmp_path):
    solution, turn = sphere(), Rotation.from_euler("z", 90, degrees=True)
    before = solve(solution, tmp_path)
    solution.points, solution["Velocity"] = (
        1e3 * turn.apply(solution.points),
        turn.apply(solution["Velocity"]),
    )
    after = solve(solution, tmp_path, units="mm", nose="-y")
    np.testing.assert_allclose(after.heat_flux, before.heat_flux, rtol=1e-4)


def test_a_pressure_coefficient_and_momentum_components_serve_as_well(tmp_path):
    solution = sphere()
    before = solve(solution, tmp_path)
    density = np.linspace(0.1, 0.3, solution.n_points)
    for axis, component in zip("xyz", solution.point_data.pop("Velocity").T, strict=True):
        solution[f"Momentum_{axis}"] = density * component
    solution["Density"] = density
    solution["Pressure_Coefficient"] = (solution.point_data.pop("Pressure") / STREAM.pressure - 1) / (
        0.7 * 36
    )
    np.testing.assert_allclose(solve(solution, tmp_path).heat_flux, before.heat_flux, rtol=1e-6)


def test_arrays_on_cells_give_nearly_the_same_map(tmp_path):
    before, after = solve(sphere(), tmp_path), solve(sphere().point_data_to_cell_data(), tmp_path)
    windward = np.asarray(before.psi_deg) < 70
    np.testing.assert_allclose(after.heat_flux[windward], before.heat_flux[windward], rtol=0.03)


def test_a_solution_for_another_attitude_keeps_its_stagnation_point_and_gets_a_warning(tmp_path):
    result = solve(sphere(), tmp_path, exact_cases.flight(STREAM, alpha_deg=0.0, beta_deg=0.0))
    np.testing.assert_allclose(result.stagnation_point, -exact.wind(**ATTITUDE), atol=0.01)
    assert any("--alpha" in warning for warning in result.warnings)


def test_an_eddy_in_the_file_leaves_the_map_finite(tmp_path):
    solution = sphere()
    centre = solution.points[np.argmin(np.abs(solution.points @ exact.wind(**ATTITUDE) + 0.3))]
    share = np.exp(-((np.linalg.norm(solution.points - centre, axis=1) / 0.3) ** 4))[:, None]
    solution["Velocity"] = (1 - share) * solution["Velocity"] + share * 2e3 * np.cross(
        centre, solution.points
    )
    assert (solve(solution, tmp_path).heat_flux > 0).all()


@pytest.mark.parametrize(
    ("name", "factor", "cause"),
    [
        ("Velocity", 1 / STREAM.velocity, "cannot be m/s"),
        ("Pressure", 1 / STREAM.pressure, "cannot be Pa"),
        ("Velocity", 0.0, "viscous solution"),
        ("Pressure", np.nan, "not finite"),
        ("Pressure", -1.0, "absolute pressures"),
        ("Velocity", None, "Momentum with Density, and this body has only 'Pressure'"),
    ],
)
def test_a_solution_that_cannot_be_used_is_refused_with_the_cause(tmp_path, name, factor, cause):
    solution = sphere()
    values = solution.point_data.pop(name)
    if factor is not None:
        solution[name] = factor * values
    with pytest.raises(mh.InputError, match=cause):
        solve(solution, tmp_path)


def test_a_bare_mesh_is_refused():
    with pytest.raises(mh.InputError, match="no arrays; give an Euler surface solution"):
        mh.solve(bodies.surface(icosphere(1)), bodies.tunnel(), streamlines="file", gas="perfect")


def test_the_attitude_of_a_solution_is_named_when_its_sideslip_has_the_other_sign(tmp_path):
    mirrored = solve(sphere(), tmp_path, exact_cases.flight(STREAM, alpha_deg=20.0, beta_deg=-7.0))
    assert any("--alpha 20 --beta 7," in warning for warning in mirrored.warnings)
    assert not any("file's" in warning for warning in solve(sphere(), tmp_path).warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "is_noisy"), [("faults/su2_second_order", True), ("cfd_files/su2_euler", False)]
)
def test_noise_at_the_nose_of_a_solution_is_warned_of_and_flagged(shared, name, is_noisy):
    flow = mh.Freestream.from_mach(6, temperature=220, pressure=1000, alpha_deg=10)
    with bodies.common_layout():
        result = mh.solve(mh.load(shared / f"{name}.vtu"), flow, streamlines="file", gas="perfect")
    assert any("noise" in warning for warning in result.warnings) == is_noisy
    assert float(result.unflagged_peak_heat_flux) == pytest.approx(360e3, rel=0.1)
