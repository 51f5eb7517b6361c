import json

import numpy as np
import pytest

from meshheat.mesh.defects import find_defects, size_note
from tests.mesh.samples import ball, box, flipped, mesh, peer, together


def test_a_clean_file_has_its_measures_and_no_defects(tmp_path):
    peer(box((1, 2, 3))).export(tmp_path / "box.stl")
    report = find_defects(tmp_path / "box.stl")
    assert report["defects"] == [] and report["size"] == [1, 2, 3]
    assert [report[key] for key in ("faces", "vertices", "bodies", "area", "volume")] == pytest.approx(
        [12, 8, 1, 22, 6]
    )


def test_each_defect_is_counted_and_placed():
    whole = ball(at=(5, 6, 7))
    centres = peer(whole).triangles_center
    faces = np.r_[whole.faces[1:-1], whole.faces[-1:, ::-1], whole.faces[9:10], [[3, 3, 3]]]
    report = find_defects(together(mesh(whole.vertices, faces), flipped(ball(0.2, 1, (5, 6, 7)))))
    defects = {
        defect["kind"]: defect for defect in json.loads(json.dumps(report, allow_nan=False))["defects"]
    }
    for kind, count, place, repaired in (
        ("inward_faces", 1, centres[-1], True),
        ("repeated_faces", 1, centres[9], True),
        ("degenerate_faces", 1, whole.vertices[3], True),
        ("open_edges", 3, centres[0], False),
    ):
        assert (defects[kind]["count"], defects[kind]["repaired"]) == (count, repaired)
        assert np.allclose(np.mean(defects[kind]["locations"], axis=0), place)
    assert defects["enclosed_faces"]["count"] == 80 and report["volume"] is None


def test_non_manifold_edges_and_slivers_are_reported():
    report = find_defects(together(box(), box(at=(1, 1, 0)), box((1, 1, 1e-3), (5, 0, 0))))
    defects = {defect["kind"]: defect for defect in report["defects"]}
    assert defects["non_manifold_edges"]["locations"] == [[0.5, 0.5, 0]]
    assert defects["slivers"]["count"] == 8 and report["bodies"] == 2


def test_only_an_unlikely_size_raises_a_question():
    assert [size_note(size, "m") for size in (0.001, 5.0, 110.0)] == [None] * 3
    assert "3.4 m in mm" in size_note(3400, "m") and "3.56 m in in" in size_note(140, "m")
    assert "0.5 m in m" in size_note(5e-4, "mm")
    assert "--units km" in size_note(3000, "km")
