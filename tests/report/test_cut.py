import csv
from dataclasses import replace

import numpy as np
import pytest

from meshheat.inputs.errors import InputError
from meshheat.mesh.shapes.catalog import revolve
from meshheat.report.cut import Plane, cut_map, parse_plane
from meshheat.report.cut_output import draw_cuts, save_cut_table


@pytest.mark.parametrize("alpha", [0.0, 0.5, -2.0])
def test_the_symmetry_cut_of_a_ball_runs_from_the_stagnation_point_up_and_down(ball, alpha):
    (line,) = cut_map(replace(ball, wind=np.array([np.cos(alpha), 0, np.sin(alpha)])))
    assert (np.diff(line.arc_length) > 0).all()
    assert line.arc_length[[0, -1]] == pytest.approx([-2 * np.pi, 2 * np.pi], rel=1e-3)
    angle = np.sign(np.cos(alpha)) * line.arc_length / 2 - alpha
    assert np.abs(line.points - 2 * np.column_stack([-np.cos(angle), 0 * angle, np.sin(angle)])).max() < 0.08
    assert set(line.fields["flags"]) == {0, 33}


def test_any_plane_gives_its_circle_and_linear_fields_exactly(ball):
    for normal in np.random.default_rng(0).normal(size=(10, 3)):
        normal /= np.linalg.norm(normal)
        (line,) = cut_map(ball, Plane(1.2 * normal, normal))
        assert line.points @ normal == pytest.approx(1.2)
        assert np.ptp(line.arc_length) == pytest.approx(2 * np.pi * 1.6, rel=3e-3)
        assert line.fields["heat_flux"] == pytest.approx(1e6 * (1 - line.points[:, 0] / 2))


@pytest.mark.parametrize("side", [1, -1])
def test_a_half_model_is_cut_along_its_open_side(ball, side):
    whole = revolve([0, 3, 3], [0, 4, 0], 16)
    kept = whole.faces[side * whole.vertices[whole.faces, 1].mean(axis=1) > 0]
    used, faces = np.unique(kept, return_inverse=True)
    (line,) = cut_map(replace(ball, points=whole.vertices[used], faces=faces, point_fields={}))
    assert np.abs(line.points[:, 1]).max() < 1e-12
    assert line.arc_length == pytest.approx([-9, -5, 0, 5, 9])


def test_unwelded_bodies_give_one_curve_each_with_the_upstream_one_first(ball):
    corners = ball.points[ball.faces].reshape(-1, 3)
    points = np.vstack([corners, corners - (5, 0, 0)])
    pair = replace(ball, points=points, faces=np.arange(len(points)).reshape(-1, 3), point_fields={})
    assert [line.points[:, 0].min() for line in cut_map(pair)] == [-7, -2]


def test_planes_are_read_in_the_files_unit():
    assert parse_plane("z=-2cm", "mm").point.tolist() == [0, 0, -20]
    assert parse_plane("-1,0,0:0,3,4").normal == pytest.approx([0, 0.6, 0.8])


@pytest.mark.parametrize("text", ["x=9", "w=1", "x=", "0,0:1,0,0", "0,0,0:0,0,0", "y"])
def test_a_plane_that_is_malformed_or_misses_is_refused(ball, text):
    with pytest.raises(InputError, match="cut plane"):
        cut_map(ball, parse_plane(text))


def test_the_table_and_the_plot_hold_each_labelled_curve(ball, tmp_path):
    (line,) = cut_map(ball)
    flux = line.fields["heat_flux"]
    cuts = {"lees": [line], "brykina-1980": [replace(line, fields={"heat_flux": flux / 2})]}
    save_cut_table(cuts, tmp_path / "cut.csv")
    rows = list(csv.DictReader((tmp_path / "cut.csv").read_text().splitlines()))
    assert [float(row["heat_flux_brykina_1980"]) for row in rows] == (flux / 2).tolist()
    assert [float(row["normal_z"]) for row in rows] == pytest.approx([float(row["z"]) / 2 for row in rows])
    plot = draw_cuts(cuts, ball, tmp_path / "cut.png").axes[0]
    assert {curve.get_label(): curve.get_ydata().max() for curve in plot.lines} == {
        "lees": 2,
        "brykina-1980": 1,
    }
