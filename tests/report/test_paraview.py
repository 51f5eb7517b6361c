"""Maps, streamlines and a series in the real ParaView."""

import json
import os
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib import image

from meshheat.report.files.series import Series
from meshheat.report.files.vtk import MAP_SUFFIXES, save_map

TIMES = [-2.5, 0.125, 7.0, 1234.56789]
NAME = 'nariz <ç> & "aba"'


@pytest.fixture(scope="module")
def folder(program, sphere, tmp_path_factory):
    # Unless told not to, the server resets between ParaView's connections, and may refuse the next.
    screen = [program("xvfb-run", "xvfb"), "--auto-servernum", "--server-args=-screen 0 640x480x24 -noreset"]
    command = [*screen, program("pvpython", "python3-paraview")]
    folder, shown = (
        tmp_path_factory.mktemp("paraview"),
        replace(sphere._surface_map(), part_names=((0, NAME),)),
    )
    for suffix in MAP_SUFFIXES:
        save_map(shown, folder / f"map{suffix}")
    sphere.save_streamlines(folder / "lines.vtp")
    with Series(folder / "flight.pvd") as series:
        for time in TIMES:
            fields = {"heat_flux": np.full(len(shown.points), 10 + time)}
            series.add(time, replace(shown, point_fields=fields, condition={"time": time}))
        series.finish({})
    # ParaView must find the system's Python, and not that of the tests.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    done = subprocess.run(
        [*command, "--disable-registry", Path(__file__).with_name("in_paraview.py")],
        cwd=folder,
        env=environment | {"PATH": os.defpath},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0 and "ERR|" not in done.stderr, done.stderr
    return folder


@pytest.fixture(scope="module")
def found(folder):
    return json.loads((folder / "found.json").read_text())


@pytest.mark.parametrize("suffix", MAP_SUFFIXES)
def test_a_map_opens_on_its_heat_flux_with_the_units_and_the_flight_condition(found, sphere, suffix):
    opened = found[f"map{suffix}"]
    assert (opened["active"], opened["cells"]) == ("heat_flux", [20480, 5])
    assert opened["ranges"].keys() == sphere._surface_map().point_fields.keys()
    assert opened["ranges"]["heat_flux"][1] == pytest.approx(float(sphere.peak_heat_flux))
    data = opened["field_data"]
    assert [data[key] for key in ("mach", "alpha_deg", "pressure")] == pytest.approx([6.7, 25, 1999.48])
    texts = {f"{key}: {value}" for key, value in data.items()} if suffix == ".vtp" else data.keys()
    assert texts >= {"heat_flux_unit: W/m^2", "velocity_unit: m/s", "length_unit: m", f"part_0: {NAME}"}


def test_streamlines_open_as_lines_with_their_metric(found):
    opened = found["lines.vtp"]
    assert (opened["active"], opened["cells"][1]) == ("heat_flux", 4)
    assert opened["ranges"]["metric"] == pytest.approx([0, 1], abs=0.01)


@pytest.mark.parametrize("opened", ["series", "frames"])
def test_a_series_plays_with_its_true_times_even_without_its_index(found, opened):
    assert [time for time, _ in found[opened]] == TIMES
    assert [frame["ranges"]["heat_flux"][0] - 10 for _, frame in found[opened]] == pytest.approx(TIMES)


def test_the_first_render_is_coloured_by_heat_flux_with_the_hot_side_upwind(found, folder):
    assert found["coloured_by"] == ["POINTS", "heat_flux"]
    picture = image.imread(folder / "render.png")[..., :3]
    body = np.abs(picture - picture[0, 0]).sum(axis=2) > 0.02
    row, column = np.nonzero(body & (picture[..., 0] > 1.5 * picture[..., 2]))
    assert 0.1 < body.mean() < 0.5 and len(row) > 200
    assert np.degrees(np.arctan2(row.mean() - 150, 200 - column.mean())) == pytest.approx(25, abs=5)
