import csv
import json
import os
from pathlib import Path

import numpy as np
import pytest
import pyvista
import trimesh

from meshheat.cli.optimize import _changed
from meshheat.cli.options import FlightOptions
from meshheat.mesh.axes import body_axes
from meshheat.mesh.shapes.grids import icosphere, revolve, single_part
from meshheat.report.files.mesh_file import save_mesh
from meshheat.report.summary import optimize_summary

TEXTBOOK = (
    "--mach 6.7 --temperature 122.2 --pressure 1999.48 --method lees --pressure-model newtonian --gas perfect"
)


def test_a_cad_cone_gains_nearly_all_that_the_three_quarter_power_body_does(run):
    axes, cone = body_axes("+z", "+y"), revolve([0, 800, 800], [0, 100, 0], 48)
    save_mesh(single_part((cone.vertices + np.array([30, -50, 7])) @ axes, cone.faces), "cone.stl")
    status, output, errors = run(
        f"optimize cone.stl --units mm --nose +z {TEXTBOOK} --minimize drag_coefficient --keep length"
        " -o best.stl --json"
    )
    summary, best = json.loads(output), trimesh.load("best.stl")
    assert status == 0 and summary["converged"]
    assert sorted(os.listdir()) == ["best.stl", "best_before_after.png", "best_history.csv", "cone.stl"]
    np.testing.assert_allclose(best.bounds, trimesh.load("cone.stl").bounds, atol=0.05)
    # Over the stagnation pressure coefficient, the cone has 1/65; the slender power body has 27/32 of that.
    drag = best.area_faces @ np.maximum(best.face_normals[:, 2], 0) ** 3 / (np.pi * 100**2)
    assert 1 - 65 * drag > 0.9 * 5 / 32
    before, after, refined = (summary[stage]["drag_coefficient"] for stage in ("before", "after", "refined"))
    assert after / before == pytest.approx(65 * drag, rel=0.01)
    assert refined == pytest.approx(after, rel=0.005) and summary["refined"]["faces"] > 2 * len(best.faces)
    rows = list(csv.DictReader(Path("best_history.csv").read_text().splitlines()))
    assert len(rows) == summary["iterations"] + 1 == errors.count("Iteration")
    assert f"{after:.4g}" in optimize_summary(summary)


def test_the_sensitivity_of_a_sphere_adds_up_to_its_growth_and_is_smooth(run):
    ball = icosphere(3)
    save_mesh(single_part(200 * ball.vertices, ball.faces), "ball.ply")
    _, output, _ = run(f"solve ball.ply --units mm {TEXTBOOK} --sensitivity heat_rate -o map.vtp --json")
    saved = pyvista.read("map.vtp")
    total = saved.integrate_data()["sensitivity"][0] / 1e6
    # The heat flux goes as 1/√R, and the area as R².
    assert total == pytest.approx(1.5 * json.loads(output)["heat_rate"] / 0.2, rel=0.01)
    x, density = saved.points[:, 0] / 200, saved["sensitivity"]
    assert np.abs(density - np.polynomial.Chebyshev.fit(x, density, 10)(x)).max() < 0.05 * density.max()


def test_a_further_flight_condition_replaces_what_it_contradicts():
    first = FlightOptions(mach="10", altitude="40km", alpha="5")
    assert _changed(first, "velocity=2km/s,temperature=200,density=0.1") == FlightOptions(
        velocity="2km/s", temperature="200", density="0.1", alpha="5"
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("-o best.stl", "Say what to lower"),
        ("--minimize heat_rate", "-o best.stl"),
        ("--minimize heat_rate -o best.step", "must end in .stl"),
        ("--minimize heat_rate -o best.stl --history no/h.csv", "no folder"),
        ("--minimize peak_heatflux -o best.stl", "did you mean 'peak_heat_flux'"),
        ("--minimize heat_rate -o best.stl --limit heat_rate=3", "KEY<=VALUE"),
        ("--minimize heat_rate -o best.stl --limit heat_rate<=3kg", "'kg' is not a unit"),
        ("--minimize heat_rate -o best.stl --also mach", "name=value"),
        ("--minimize heat_rate -o best.stl --also mach=5 --weights 1", "each of the 2 flight"),
        ("--minimize heat_rate -o best.stl --region 0.3", "--region must be"),
        ("--minimize heat_rate -o best.stl --vary profile", "convex body with round"),
        ("--minimize heat_rate -o best.stl --vary dimensions --keep length", "leaves no freedom"),
        ("--minimize heat_rate -o best.stl --max-iterations 0", "at least 1"),
    ],
)
def test_bad_input_exits_2_with_one_sentence_and_touches_no_file(run, options, words):
    Path("best.stl").write_text("kept")
    status, output, errors = run(f"optimize wedge --mach 8 --altitude 40km {options}")
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert words in errors
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"best.stl": "kept"}
