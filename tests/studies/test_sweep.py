import sqlite3
from unittest import mock

import jax
import numpy as np
import pytest
import pyvista

import meshheat as mh
from meshheat import pipeline
from meshheat.studies.sweep import kernel, machine
from meshheat.studies.sweep.machine import DevicePlan, Job, plan
from tests.bodies import TEXTBOOK
from tests.sweeps import GRID, assert_alike, grid, surface, whole

CASES = {
    "id": ["a", "b", "c", "d", "e", "f", "g"],
    "mach": [6, 20, -1, 8, 0.5, 9, 9],
    "altitude": [30e3, 100e3, 30e3, 5e6, 1e3, 40e3, 40e3],
    "alpha_deg": [10, -40, 0, 0, 10, 150, 150],
    "beta_deg": [0, 15, 0, 0, 0, -5, -5],
    "wall_temperature": [300, 400, 300, 300, 250, 1e308, 1000],
}
FAILING = {2: "Mach number must be from 0", 3: "altitude must be from -5000", 5: "not finite"}


def solved_alone(case, **models):
    row = {name: values[case] for name, values in CASES.items() if name != "id"}
    wall = mh.IsothermalWall(float(row.pop("wall_temperature")))
    return mh.solve(surface(), mh.Freestream.at_altitude(**row), **{"wall": wall} | models)


def assert_as_solve(database, results):
    for case, result in results.items():
        summary = result.summary()
        assert database.table["warnings"][case] == " | ".join(summary.pop("warnings"))
        assert database.table["device"][case] == summary.pop("device")
        scalars = {key: value for key, value in summary.items() if np.isscalar(value)}
        assert {key: database.table[key][case] for key in scalars} == pytest.approx(scalars, 1e-7, 1e-9)
    cases = np.array(list(results))
    for name, setter in (("heat_flux", "case"), ("pressure", "pressure_case")):
        maps = np.array([getattr(result, name) for result in results.values()])
        assert getattr(database, f"max_{name}") == pytest.approx(maps.max(axis=0), rel=1e-7)
        assert (getattr(database, setter) == cases[maps.argmax(axis=0)]).all()
    for case, result in results.items():
        assert (database.flags == result.flags)[database.case == case].all()


@pytest.fixture(scope="module")
def results():
    return {case: solved_alone(case, **TEXTBOOK) for case in range(7) if case not in FAILING}


def test_rows_and_envelope_are_those_of_solve_and_a_failed_case_spoils_no_other(results):
    database = mh.sweep(surface(), CASES, **TEXTBOOK)
    assert_as_solve(database, results)
    assert len(set(database.case)) > 1 and any(database.table["warnings"][list(results)])
    assert database.table["id"].tolist() == CASES["id"]
    assert database.table["status"].tolist() == ["failed" if case in FAILING else "ok" for case in range(7)]
    for case, words in FAILING.items():
        assert words in database.table["reason"][case] and np.isnan(database.table["heat_rate"][case])
    assert database.warnings[0].startswith("3 of 7 cases failed")


def test_full_maps_are_those_of_solve_and_replace_an_earlier_sweeps(results, tmp_path):
    for name in ("case_00002.vtp", "case_00099.vtp", "mine.vtp"):
        (tmp_path / name).write_text("old")
    keywords = {"maps": tmp_path, "checkpoint": tmp_path / "checkpoint"} | TEXTBOOK
    mh.sweep(surface(), CASES, **keywords)
    (tmp_path / "case_00004.vtp").unlink()
    assert mh.sweep(surface(), CASES, **keywords).summary()["resumed"] == 4
    assert {path.stem for path in tmp_path.glob("*.vtp")} == {"mine", *(f"case_{i:05}" for i in results)}
    for case, result in results.items():
        saved = pyvista.read(tmp_path / f"case_{case:05}.vtp")
        for name, values in result._surface_map().point_fields.items():
            assert np.allclose(saved[name], values, rtol=1e-6, atol=1e-6), name
        assert saved.field_data["alpha_deg"] == CASES["alpha_deg"][case]


@pytest.mark.parametrize("shared", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_an_accelerators_batches_give_the_same_answers_and_lower_for_cuda(results, shared):
    solving = mock.Mock(wraps=kernel.solve_vectorised)
    with (
        mock.patch.object(machine, "plan", return_value=DevicePlan(1, 3)),
        mock.patch.object(machine, "solve_vectorised", solving),
        mock.patch.object(Job, "has_many_attitudes", not shared),
    ):
        assert_as_solve(mh.sweep(surface(), CASES, **TEXTBOOK), results)
    problem, *arrays = solving.call_args.args
    program = jax.jit(lambda *arrays: kernel.solve_vectorised(problem, *arrays)[1])
    assert "callback" not in jax.export.export(program, platforms=["cuda"])(*arrays).mlir_module()


@pytest.mark.slow
def test_the_default_models_with_a_radiating_wall_are_those_of_solve():
    cases = {name: values[:2] for name, values in CASES.items() if name != "wall_temperature"}
    database = mh.sweep(surface(), cases | {"emissivity": [0.3, 0.9]})
    results = {case: solved_alone(case, wall=mh.RadiatingWall(e)) for case, e in enumerate([0.3, 0.9])}
    assert_as_solve(database, results)


def test_the_shape_and_each_attitude_are_worked_out_once():
    with (
        mock.patch.object(pipeline, "measure_shape", wraps=pipeline.measure_shape) as shape,
        mock.patch.object(machine, "take_attitude", wraps=pipeline.take_attitude) as attitude,
        mock.patch.object(machine, "_cores", return_value=3),
    ):
        database = grid()
    assert_alike(database, whole())
    assert (shape.call_count, attitude.call_count) == (1, len(GRID["alpha_deg"]))


def test_a_larger_budget_solves_more_at_once_and_is_never_exceeded():
    shape, problem = mock.Mock(**{"geometry.layout.count": 10_000}), mock.Mock(keeps_maps=False)
    words = machine.SHAPE_WORDS, machine.ATTITUDE_WORDS, machine.CASE_WORDS
    for platform, attitudes in (("cpu", 1), ("gpu", 1), ("gpu", 5000)):
        counts = []
        for budget in (5e7, 2e8, 1e9):
            threads, width = plan(Job(problem, shape, "", budget, False, 5000, attitudes), platform, 1e12, 64)
            held = threads * (width if attitudes > 1 else 1)
            assert 4 * 10_000 * np.dot(words, [1, held, threads * width]) <= budget
            counts.append(threads * width)
        assert counts == sorted(set(counts))
    assert_alike(grid(memory=2e7), whole())
    with pytest.raises(mh.InputError, match=r"give --memory \d+MB or more"):
        grid(memory=1e5)


class Stop(Exception):
    pass


def stop(done, total):
    raise Stop


@pytest.fixture
def checkpoint(tmp_path):
    with pytest.raises(Stop):
        grid(checkpoint=tmp_path / "part", progress=stop)
    return tmp_path / "part"


def test_a_checkpoint_is_refused_with_any_other_input_and_stays_usable(checkpoint):
    for part, changes in [
        ("mesh", {"surface": surface().with_vertices(surface().vertices.at[5, 0].add(1e-6))}),
        ("mesh", {"surface": mh.Surface.from_arrays(surface().vertices, surface().faces, nose="+x")}),
        ("cases", {"alpha_deg": [-20, 0, 31]}),
        ("cases", {"wall_temperature": [900, 300]}),
        ("models", {"stagnation": "lees"}),
        ("models", {"gas": "air"}),
        ("models", {"wall": mh.IsothermalWall(catalytic=False)}),
        ("models", {"reference_area": 2.0}),
        ("atmosphere", {"atmosphere": "mars"}),
    ]:
        with pytest.raises(mh.InputError, match=f"differs from this one in its {part};"):
            grid(checkpoint=checkpoint, **changes)
    database = grid(checkpoint=checkpoint)
    assert 0 < database.summary()["resumed"] < 150
    assert_alike(database, whole())
    assert_alike(grid(checkpoint=checkpoint, progress=stop), whole())


def test_two_sweeps_cannot_share_a_checkpoint(checkpoint):
    with pytest.raises(mh.InputError, match="Another sweep is using"):
        grid(checkpoint=checkpoint, progress=lambda *_: grid(checkpoint=checkpoint))


def test_a_file_that_is_not_a_checkpoint_is_left_alone(checkpoint, tmp_path):
    (tmp_path / "text").write_text("My notes.\n" * 100)
    (tmp_path / "cut").write_bytes(checkpoint.read_bytes()[:20000])
    sqlite3.connect(tmp_path / "other").execute("CREATE TABLE mine (x)").connection.close()
    for path in map(tmp_path.joinpath, ("text", "cut", "other")):
        before = path.read_bytes()
        with pytest.raises(mh.InputError, match="not a checkpoint"):
            grid(checkpoint=path)
        assert path.read_bytes() == before
