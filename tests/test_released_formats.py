"""Today's code writes what each release wrote, and reads it.

tests/released holds the inputs, and for each release what `COMMANDS` wrote in float32, with the JSON under
the command's name. Of the other VTK files, arrays.json keeps only what `arrays` returns.
"""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import pyvista

import meshheat as mh
from meshheat.cli import cache, main
from meshheat.studies.sweep import run as sweep_run
from tests import bodies

SAMPLES = Path(__file__).parent / "released"
OPTIONS = "--units mm --method lees --pressure-model newtonian --gas perfect --json"
TUNNEL = "--temperature 122.2 --pressure 2000"
COMMANDS = {
    "solve": f"--mach 6.7 {TUNNEL} --alpha 10 -o map.vtp --part-loads parts.csv",
    "trajectory": "path.csv --thickness 3mm --material steel-304 --point -200,0,0 -o flight.pvd",
    "sweep": f"--mach 6,8 {TUNNEL} -o table.csv --maps maps",
}
TABLES = {"solve": "parts.csv", "trajectory": "flight_history.csv", "sweep": "table.csv"}
MAPS = {
    "solve": ["map.vtp"],
    "trajectory": ["flight_peaks.vtp", "flight_frames/frame_00001.vtp"],
    "sweep": ["table_envelope.vtp", "maps/case_00001.vtp"],
}

pytestmark = pytest.mark.parametrize("release", sorted(SAMPLES.glob("*/")), ids=lambda path: path.name)


def arrays(path):
    """The names of a VTK file's arrays, in order. A text, such as a unit, has its value too."""
    mesh = pyvista.read(path)
    texts = [f"{k}: {v[0]}" if v.dtype.kind == "U" else k for k, v in mesh.field_data.items()]
    return {"points": mesh.point_data.keys(), "cells": mesh.cell_data.keys(), "field": texts}


def columns(path):
    with open(path, newline="", encoding="utf-8") as file:
        return {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}


def assert_kept(old, new):
    """Names may be added, but none lost or reordered."""
    assert [name for name in new if name in old] == list(old)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_keeps_its_names_their_order_and_their_units(
    release, command, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(cache, "_private_folder", lambda: None)
    monkeypatch.chdir(tmp_path)
    for name in ("ball.obj", "path.csv"):
        shutil.copy(SAMPLES / name, name)
    assert main(f"{command} ball.obj {COMMANDS[command]} {OPTIONS}".split()) == 0
    assert_kept(json.loads((release / f"{command}.json").read_text()), json.loads(capsys.readouterr().out))
    assert_kept(columns(release / TABLES[command]), columns(TABLES[command]))
    for name in MAPS[command]:
        written, mesh = arrays(name), pyvista.read(name)
        for place, old in json.loads((release / "arrays.json").read_text())[name].items():
            # A VTK file's arrays are found by name, so their order is free.
            assert set(old) <= set(written[place])
        assert all(len(mesh[array]) for array in mesh.array_names)


def test_a_released_map_loads_as_a_body(release):
    surface, body = (mh.load(path, units="mm") for path in (release / "map.vtp", SAMPLES / "ball.obj"))
    assert np.array_equal(surface.vertices, body.vertices) and np.array_equal(surface.faces, body.faces)


def test_a_released_history_reads_as_a_trajectory(release):
    stations = mh.Trajectory.from_csv(release / "flight_history.csv")._stations
    ends = [(column[0], column[-1]) for column in (stations.time, stations.altitude, stations.velocity)]
    np.testing.assert_allclose(ends, [(0, 2), (45e3, 44e3), (2400, 2350)])


def test_a_released_table_reads_as_the_cases_of_a_sweep(release):
    table = mh.sweep(
        mh.load(SAMPLES / "ball.obj", units="mm"), release / "table.csv", **bodies.TEXTBOOK
    ).table
    for name in ("mach", "pressure", "heat_rate"):
        np.testing.assert_allclose(table[name], np.array(columns(release / "table.csv")[name], float), 1e-4)


def test_a_checkpoint_from_another_version_is_refused_by_name_and_left_as_it_is(
    release, tmp_path, monkeypatch
):
    surface, path = mh.load(SAMPLES / "ball.obj", units="mm"), tmp_path / "old.checkpoint"

    def sweep():
        return mh.sweep(surface, release / "table.csv", checkpoint=path, **bodies.TEXTBOOK)

    with monkeypatch.context() as patch:
        patch.setattr(sweep_run, "source_digest", lambda: release.name)
        sweep()
    before = path.read_bytes()
    with pytest.raises(mh.InputError, match=r"old\.checkpoint' .* in its version of meshheat;"):
        sweep()
    assert path.read_bytes() == before
