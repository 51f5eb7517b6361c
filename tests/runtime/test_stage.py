"""How a stage is run, and kept on disk. A new `stage(...)` remembers nothing, like a later run."""

import sys
import threading
import time

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import meshheat as mh
from meshheat.geometry import layout
from meshheat.inputs.caution import Caution, sentences
from meshheat.mesh.shapes.grids import icosphere
from meshheat.runtime import stage_file
from meshheat.runtime.compiling import compiling
from meshheat.runtime.stage import stage
from tests.bodies import cad_cone, joined

traced = []


def scaled(values, factor, words="Over {:.0f}."):
    traced.append(values.shape)
    return values * getattr(factor, "value", factor), Caution(True, words, values.sum())


def inverted(matrix):
    traced.append(matrix.shape)
    return jnp.linalg.inv(matrix)


def looked_up(places):
    traced.append(places.shape)
    return jnp.asarray(np.arange(5000.0))[places]


def calling_back(values):
    return jax.pure_callback(np.negative, values, values)


# Only the package's own functions are kept.
scaled.__module__ = inverted.__module__ = looked_up.__module__ = calling_back.__module__ = "meshheat.testing"


class Factor:
    value = 2.0


@pytest.fixture
def folder(tmp_path, monkeypatch):
    traced.clear()
    monkeypatch.setattr(stage_file, "STARTED", time.time())
    with compiling(folder=tmp_path, is_one_off=True):
        yield tmp_path


def test_a_later_run_traces_nothing_and_gets_the_whole_result(folder):
    stage(scaled)(np.ones(3), 2.0)
    values, caution = stage(scaled)(np.arange(3.0) + 1, 2.0)
    assert (values.tolist(), sentences([caution]), traced) == ([2, 4, 6], ["Over 6."], [(3,)])


def test_what_numpy_cannot_run_is_compiled_and_not_kept(folder):
    assert np.allclose(stage(inverted)(2 * np.eye(2)), np.eye(2) / 2)
    assert not list(folder.glob("*.stage"))


def test_types_that_numpy_lacks_or_treats_otherwise_give_the_compiled_result():
    key = jax.random.key(0)
    for function in (
        lambda x: x + jax.random.normal(key),
        lambda x: x.astype(jnp.bfloat16) / 4,
        lambda x: (x + 1j) / 4,
    ):
        np.testing.assert_array_equal(stage(function)(np.ones(3)), jax.jit(function)(np.ones(3)))


def test_a_change_to_anything_that_the_program_depends_on_is_traced_afresh(folder, monkeypatch):
    ones = np.ones(3)
    assert stage(scaled)(ones, 2.0)[0][0] == 2
    assert stage(scaled)(ones, 3.0)[0][0] == 3
    assert sentences([stage(scaled)(ones, 2.0, words="Other.")[1]]) == ["Other."]
    assert stage(scaled)(np.ones(4), 2.0)[0].shape == (4,)
    assert stage(scaled)(ones.astype("f4"), 2.0)[0].dtype == "f4"
    with jax.enable_x64(False):
        assert stage(scaled)(ones, 2.0)[0].dtype == "f4"
    for fact in ("source_digest", "_versions"):
        monkeypatch.setattr(stage_file, fact, lambda: "another")
        stage(scaled)(ones, 2.0)
    assert len(traced) == 8


@pytest.mark.parametrize("damage", [lambda own, _: own[:-9], lambda own, _: b"", lambda _, other: other])
def test_a_damaged_or_misplaced_file_is_made_again(folder, damage):
    stage(scaled)(np.ones(3), 2.0)
    (own,) = folder.glob("*.stage")
    stage(scaled)(np.ones(3), 5.0)
    (other,) = set(folder.glob("*.stage")) - {own}
    own.write_bytes(damage(own.read_bytes(), other.read_bytes()))
    assert [stage(scaled)(np.ones(3), 2.0)[0][0] for _ in range(2)] == [2, 2]
    assert len(traced) == 3


def test_the_code_of_users_and_calls_to_python_are_not_kept(folder):
    assert stage(scaled)(np.ones(3), Factor())[0][0] == 2
    assert stage(lambda values: values + 1)(np.ones(3))[0] == 2
    assert stage(calling_back)(np.ones(3))[0] == -1
    assert jax.grad(lambda x: stage(scaled)(x, 2.0)[0])(1.0) == 2
    assert not list(folder.glob("*.stage"))


def test_nothing_is_kept_from_a_run_during_which_the_package_changed(folder, monkeypatch):
    monkeypatch.setattr(stage_file, "STARTED", 0.0)
    assert stage(scaled)(np.ones(3), 2.0)[0][0] == 2
    assert not list(folder.glob("*.stage"))


def test_a_stage_that_closes_over_a_table_is_cached_with_it(folder):
    assert [stage(looked_up)(np.array([place]))[0] for place in (3, 4000)] == [3, 4000]
    assert len(traced) == 1


def test_a_folder_that_has_gone_stops_nothing(folder):
    with compiling(folder=folder / "gone"):
        assert stage(scaled)(np.ones(3), 2.0)[0][0] == 2


def test_unlike_bodies_share_one_layout_in_a_one_off_run():
    ball, cone = icosphere(4), cad_cone(24)
    pair = joined((ball.vertices, ball.faces), (ball.vertices + 3, ball.faces))
    with compiling(shares_sizes=True):
        layouts = [
            jax.tree.map(np.shape, mh.Surface.from_arrays(*mesh)._layout)
            for mesh in ((ball.vertices, ball.faces), (cone.vertices, cone.faces), pair)
        ]
    assert layouts[0] == layouts[1] == layouts[2]
    assert layout.choose_sizes(layout.Sizes(5120, 2563, 0, 0, 0)).faces < 6000


@pytest.fixture
def compiled():
    names = []

    def note(event, _, fun_name="", **__):
        if event.endswith("backend_compile_duration") and "scaled" in fun_name:
            names.append(fun_name)

    traced.clear()
    jax.monitoring.register_event_duration_secs_listener(note)
    yield names
    jax.monitoring.unregister_event_duration_listener(note)


def test_a_stage_is_compiled_at_its_second_call_and_traced_only_once(compiled):
    run, counts = stage(scaled), []
    for size in (3, 4, 3, 3):
        assert run(np.ones(size), 2.0)[0].tolist() == [2] * size
        counts.append(len(compiled))
    assert (counts, traced) == ([0, 0, 1, 1], [(3,), (4,)])


def test_the_policy_and_the_size_decide_whether_it_is_compiled(compiled):
    run = stage(scaled)
    with compiling(is_one_off=True):
        assert [run(np.full(3, value), 2.0)[0][0] for value in (1.0, 2.0)] == [2, 4] and not compiled
    with compiling(is_repeated=True):
        run(np.ones(4), 2.0)
    stage(scaled, is_repeated=True)(np.ones(5), 2.0)
    run(np.ones(2**20 + 1), 2.0)
    assert len(compiled) == 3


def test_at_a_prompt_it_is_compiled_before_the_second_call(compiled, monkeypatch):
    monkeypatch.setattr(sys, "ps1", ">>> ", raising=False)
    run = stage(scaled)
    with jax.enable_x64(False):
        run(np.ones(3, "f4"), 2.0)
        for thread in threading.enumerate():
            if thread.name == "meshheat compiler":
                thread.join()
        assert len(compiled) == 1
        assert run(np.ones(3, "f4"), 2.0)[0][0] == 2
    assert (len(compiled), len(traced)) == (1, 1)


def test_a_result_does_not_change_with_the_array_that_it_was_cut_from():
    given = np.arange(4096.0)
    result = stage(lambda values: values[8:])(given)
    given[:] = 0
    assert result[0] == 8
