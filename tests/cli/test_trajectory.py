import json
from pathlib import Path

import numpy as np
import pytest
import pyvista

import meshheat as mh
from meshheat.mesh.shapes.grids import icosphere
from meshheat.report import history

MODEL = "--method lees --pressure-model newtonian --gas perfect"
TABLE = "time,altitude (km),velocity\n5,50,2500\n7.5,45,2400\n30,40,2000\n"


@pytest.fixture
def files(run):
    ball = icosphere(3)
    pyvista.PolyData.from_regular_faces(ball.vertices * [300, 200, 200], ball.faces).save("body.ply")
    Path("path.csv").write_text(TABLE)


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def test_a_flight_writes_a_series_that_vtk_plays_and_a_failed_rerun_leaves_it_whole(run, files, monkeypatch):
    line = f"trajectory body.ply path.csv --units mm {MODEL} --point -300,0,0 -o a&b.pvd --json"
    status, out, _ = run(line)
    summary, reader = json.loads(out), pyvista.get_reader("a&b.pvd")
    assert status == 0
    assert summary["columns"]["altitude"].startswith("'altitude (km)', in km")
    assert reader.time_values == [5, 7.5, 30]
    reader.set_active_time_value(30)
    last = reader.read()[0]
    assert last.bounds[0] == pytest.approx(-300)
    assert last["heat_load"].max() == pytest.approx(summary["peak_heat_load"])
    assert pyvista.read("a&b_peaks.vtp")["max_heat_flux"].max() == pytest.approx(summary["peak_heat_flux"])
    table = np.genfromtxt("a&b_history.csv", delimiter=",", names=True)
    load = np.trapezoid(table["point_1_heat_flux_Wm2"], table["time_s"])
    assert load == pytest.approx(last["heat_load"][last.points[:, 0].argmin()], rel=1e-5)
    assert mh.Trajectory.from_csv("a&b_history.csv")._is_row.sum() == summary["solves"]

    def full(*_):
        raise OSError(28, "No space left on device")

    before = contents()
    with monkeypatch.context() as patch:
        patch.setattr(history, "draw_history", full)
        assert run(f"{line} --wall-temperature 400")[0] == 1
    assert contents() == before
    monkeypatch.setattr(history, "draw_history", lambda *given: given[-1].touch())
    assert run(f"{line} --every 5")[0] == 0
    assert len(list(Path("a&b_frames").iterdir())) == 2


@pytest.mark.parametrize(
    ("table", "rest", "cause"),
    [
        (TABLE + "\n30,39,1900\n", "", "line 6: time must increase"),
        (TABLE + "31,39,-1\n", "", "line 5: the speed"),
        (TABLE + "31,3900,1900\n", "", "line 5: the altitude"),
        ("time,altitude\n0,1\n1,2\n", "", "'velocity' or 'mach'"),
        ("time,altitude,mach\n0,1,5\n", "", "one row"),
        ("time,altitude,velocity\n0,5e4,7.5\n9,4e4,7\n", f"--units mm {MODEL}", "km/s"),
        ("time,altitude,mach,alpha\n0,1,5,0\n1,1,5,0\n", "--alpha 3", "already has"),
        (TABLE, "--thickness 3mm", "--material"),
        (TABLE, "--thickness 3 --material copper", "3mm"),
        (TABLE, "--thickness 3mm --material wood", "steel-304"),
        (TABLE, "--thickness 3mm --material copper --emissivity 2", "from 0 to 1"),
        (TABLE, "--thickness 3mm --material copper --back-limit 250", "first temperature"),
        (TABLE, "--layer 3mm", "10mm:copper"),
        (TABLE, "--mass 5", "already gives"),
        (TABLE, "--point 1,2", "-o"),
        (TABLE, "--column altitude", "altitude=Alt:ft"),
        (TABLE, "--column velocity=Vrel:km/s", "no column 'Vrel'"),
        (TABLE, "--launch-altitude 990km", "line 2: the altitude"),
    ],
)
def test_bad_input_is_one_sentence_and_writes_nothing(run, files, table, rest, cause):
    Path("path.csv").write_text(table)
    before = contents()
    status, out, err = run(f"trajectory body.ply path.csv {rest} {'' if 'point' in rest else '-o f.pvd'}")
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err
    assert contents() == before


def test_a_history_does_not_overwrite_the_table(run, files):
    Path("path.csv").rename("f_history.csv")
    status, _, err = run("trajectory body.ply f_history.csv -o f.pvd")
    assert status == 2 and "is an input" in err


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("--minimize heat_rate", "total_heat"),
        ("--minimize total_heat --mach 5", "gives the flight"),
        ("--minimize total_heat --column altitude=H", "no column 'H'"),
    ],
)
def test_optimising_over_a_trajectory_takes_only_its_own_figures_and_flight(run, files, rest, cause):
    status, _, err = run(f"optimize body.ply --trajectory path.csv {rest} -o best.stl")
    assert status == 2 and cause in err
