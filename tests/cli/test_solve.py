import csv
import hashlib
import json
import os
from pathlib import Path

import numpy as np
import pytest
import pyvista

from meshheat.mesh.axes import body_axes
from meshheat.mesh.shapes.catalog import icosphere
from meshheat.mesh.shapes.grids import single_part
from meshheat.report.files.mesh_file import save_mesh

TEXTBOOK = (
    "--mach 6.7 --temperature 222.2 --pressure 1999.48 --wall-temperature 278.5"
    " --method lees --pressure-model newtonian --gas perfect"
)


def test_a_turned_file_in_millimetres_gives_the_papers_ellipsoid_in_its_own_axes(run):
    axes, ball = body_axes("-y", "-x"), icosphere(5)
    save_mesh(single_part(ball.vertices * (500, 250, 250) @ axes, ball.faces), "body.ply")
    status, output, _ = run(
        f"solve body.ply --units mm --nose -y --up -x {TEXTBOOK} --alpha 30 --json -o map.vtp --png map.png"
        " --cut cut.csv --cut cut.png --compare oliveira,rotated-symmetry-line"
        " --report report.html --loads faces.csv --part-loads parts.csv --lines lines.vtp --field psi_deg"
    )
    assert status == 0
    assert sorted(os.listdir()) == [
        *(
            "body.ply",
            "cut.csv",
            "cut.png",
            "faces.csv",
            "lines.vtp",
            "map.png",
            "map.vtp",
            "parts.csv",
            "report.html",
        )
    ]
    summary, saved = json.loads(output), pyvista.read("map.vtp")
    assert axes @ summary["stagnation_point"] == pytest.approx([-480.38, 0, -69.34], abs=1)
    assert summary["stagnation_pressure"] == pytest.approx(116492, rel=1e-4)
    assert saved["heat_flux"].max() == pytest.approx(summary["peak_heat_flux"], rel=0.01)
    assert np.ptp(saved.points, axis=0) == pytest.approx([500, 1000, 500])
    for table in ("faces.csv", "parts.csv"):
        rates = [float(row["heat_rate (W)"]) for row in csv.DictReader(Path(table).read_text().splitlines())]
        assert sum(rates) == pytest.approx(summary["heat_rate"], rel=1e-6)
    lines = pyvista.read("lines.vtp")
    assert np.median(lines.points[lines["arc_length"] == 0], axis=0) == pytest.approx(
        summary["stagnation_point"], abs=2
    )
    page = Path("report.html").read_text(encoding="utf-8")
    assert "meshheat solve body.ply --units mm --nose -y --up -x --mach 6.7 --temperature 222.2" in page
    assert hashlib.sha256(Path("body.ply").read_bytes()).hexdigest() in page and ">oliveira<" in page
    rows = list(csv.DictReader(Path("cut.csv").read_text().splitlines()))
    belly = max(rows, key=lambda row: float(row["x"]))
    assert float(belly["arc_length"]) < 0
    assert float(belly["heat_flux_ratio"]) == pytest.approx(0.2410, rel=0.01)
    assert float(belly["heat_flux_ratio_oliveira"]) == pytest.approx(0.2010, rel=0.01)
    assert max(float(row["heat_flux_ratio_rotated_symmetry_line"]) for row in rows) >= 0.99


def test_the_text_summary_and_the_reference_options_agree_with_the_json(run):
    line = f"solve ellipsoid {TEXTBOOK} --alpha -30 --reference-area 1e4cm^2 --reference-length 2"
    centred = json.loads(run(f"{line} --moment-centre 0,0,0 --json")[1])
    moved = json.loads(run(f"{line} --moment-centre -1,0,0 --json")[1])
    assert (centred["reference_area"], centred["reference_length"]) == pytest.approx((1, 2))
    normal_force = centred["lift_coefficient"] * np.cos(np.pi / 6) - centred["drag_coefficient"] / 2
    change = moved["pitching_moment_coefficient"] - centred["pitching_moment_coefficient"]
    assert change == pytest.approx(-normal_force / 2, rel=1e-4)
    text = run(line)[1]
    assert f"{centred['peak_heat_flux'] / 1e3:.4g} kW/m² at (-0.49" in text
    assert f"{centred['drag_coefficient']:.4f}" in text


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("--field pressure", "add --png"),
        ("--png a.png --field presure", "did you mean 'pressure'"),
        ("--png a.png --field sensitivity", "--sensitivity KEY"),
        ("--png a.png --scale logarithmic", "auto, linear, log"),
        ("--png a.png --overlay line", "did you mean 'lines'"),
        ("--report a.pdf", ".html"),
        ("--report a.html --compare rotated-symmetry-line", "add --cut"),
        ("--loads a.csv --part-loads a.csv", "already named"),
    ],
)
def test_a_bad_output_is_refused_before_the_mesh_is_read(run, rest, cause):
    status, output, errors = run(f"solve missing.stl {TEXTBOOK} {rest}")
    assert (status, output, errors.count("\n"), os.listdir()) == (2, "", 1, []) and cause in errors


def test_a_cut_that_fails_after_the_solve_leaves_the_old_map(run):
    Path("map.vtp").write_text("kept")
    status, output, errors = run(f"solve ellipsoid {TEXTBOOK} -o map.vtp --cut cut.csv --cut-plane x=9")
    assert (status, output) == (2, "")
    assert "misses the body" in errors
    assert (os.listdir(), Path("map.vtp").read_text()) == (["map.vtp"], "kept")
