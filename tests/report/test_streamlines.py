import numpy as np
import pytest
import pyvista

from meshheat.mesh.shapes.grids import revolve
from meshheat.mesh.triangles import lengths, unit
from tests import bodies, exact


def saved_lines(result, path):
    result.save_streamlines(path)
    read = pyvista.read(path)
    assert read.point_data.active_scalars_name == "heat_flux"
    return read, [read.get_cell(index).point_ids for index in range(read.n_cells)]


@pytest.mark.parametrize("suffix", [".vtp", ".vtu", ".vtk"])
def test_on_a_sphere_the_lines_are_meridians_and_the_metric_is_the_sine(sphere, tmp_path, suffix):
    read, lines = saved_lines(sphere, tmp_path / f"lines{suffix}")
    wind, place = exact.wind(25), unit(read.points)
    angle = np.arccos(-place @ wind)
    assert len(lines) > 20
    assert np.abs(read["metric"] - np.sin(angle)).max() < 0.003
    for line in lines:
        assert angle[line[0]] < 0.005 and np.degrees(angle[line[-1]]) == pytest.approx(110, abs=2.5)
        assert np.abs(place[line] @ unit(np.cross(wind, place[line[-1]]))).max() < 0.002
        assert read["arc_length"][line] == pytest.approx(2 * (angle[line] - angle[line[0]]), abs=0.005)
    some = np.flatnonzero(angle < 1.45)[::40]
    ratio = exact.heating(exact.ellipsoid([1, 1, 1]), place[some], wind, bodies.MACH)
    assert read["heat_flux"][some] == pytest.approx(ratio * float(sphere.stagnation_heat_flux), rel=0.02)


def test_on_a_cone_at_incidence_the_metric_is_that_of_the_exact_lines(solve, tmp_path):

    half, alpha = np.radians([25, 15])
    x = np.linspace(0, 1, 61)
    cone = revolve(np.r_[x, 1], np.r_[x * np.tan(half), 0], 128)
    read, lines = saved_lines(solve((cone.vertices, cone.faces), 15.0), tmp_path / "lines.vtp")
    x, y, z = read.points.T
    phi = np.arctan2(np.abs(y), -z)
    along = np.cos(alpha) * np.cos(half) - np.sin(alpha) * np.sin(half) * np.cos(phi)
    round_ = np.sin(alpha) * np.sin(phi)
    # The lines differ only in scale, so neighbours lie apart along the ray by a share of x.
    metric = x * round_ / np.hypot(along, round_)
    errors = []
    for line in map(np.array, lines):
        line = line[(x[line] > 0.15) & (x[line] < 0.97) & (phi[line] > 0.05) & (phi[line] < 3)]
        if len(line) > 20:
            ratio = read["metric"][line] / metric[line]
            errors.append(np.abs(ratio / ratio.mean() - 1).max())
    assert len(errors) > 20 and np.median(errors) < 0.008 and max(errors) < 0.025


def test_lines_keep_their_spacing_over_a_sharp_edge(solve, tmp_path):
    biconic = revolve(np.array([0, 0.5, 1, 1]), np.array([0, 0.6, 0.7, 0]), 40)
    read, lines = saved_lines(solve((biconic.vertices, biconic.faces)), tmp_path / "lines.vtp")
    assert all(read.points[line[0], 0] < 0.01 and read.points[line[-1], 0] > 0.999 for line in lines)
    aft = read.points[:, 0] > 0.1
    assert read["metric"][aft] == pytest.approx(lengths(read.points[aft, 1:]) / 0.7, abs=0.02)


def test_a_sheet_that_is_all_in_the_wake_has_no_lines_and_still_a_picture(solve, tmp_path):
    square = np.array([[0, 0, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1.0]]), np.array([[0, 1, 2], [0, 2, 3]])
    result = solve(square)
    result.save_streamlines(tmp_path / "lines.vtp")
    assert pyvista.read(tmp_path / "lines.vtp").n_cells == 0
    assert not result.plot(flags=False).legends
