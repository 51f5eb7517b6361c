import json
from pathlib import Path

import numpy as np
import pytest

from meshheat.mesh.shapes.catalog import icosphere
from meshheat.mesh.shapes.grids import single_part
from meshheat.report.files.mesh_file import save_mesh

CONE = Path(__file__).resolve().parents[2] / "geometries" / "cad_cone_mm.stl"


def test_the_sample_cone_has_its_nose_radius_in_the_files_unit(run):
    Path("cone.stl").symlink_to(CONE)
    status, output, _ = run("check cone.stl --units mm --nose +z --json")
    report = json.loads(output)
    assert (status, report["watertight"], report["nose_resolved"]) == (0, True, True)
    assert report["size"][2] == pytest.approx(1000)
    assert report["nose_radius"] == pytest.approx(50, rel=0.03)


def test_the_text_says_where_a_hole_is(run):
    ball = icosphere(4)
    save_mesh(single_part(2 * ball.vertices, ball.faces[1:]), "holed.ply")
    status, output, _ = run("check holed.ply")
    assert status == 0
    assert "radius 2 m at (-2, 0, 0) m, resolved" in output
    place = output.split("3 open edges")[1].split("(")[1].split(")")[0]
    hole = 2 * ball.vertices[ball.faces[0]].mean(axis=0)
    assert np.array(place.split(","), dtype=float) == pytest.approx(hole, abs=0.1)
