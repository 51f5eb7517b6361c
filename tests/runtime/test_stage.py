"""Stages kept on disk. Each new `stage(...)` stands for a later run, since it remembers nothing."""

import contextlib
import time

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.experimental.compilation_cache import compilation_cache

import meshheat as mh
from meshheat.geometry import layout
from meshheat.inputs.caution import Caution, sentences
from meshheat.mesh.shapes.grids import icosphere
from meshheat.runtime import stage_cache, stage_file, xla_options
from meshheat.runtime.compiling import compiling
from meshheat.runtime.stage import stage
from meshheat.runtime.stage_cache import precompiling
from tests.bodies import cad_cone, ellipsoid, joined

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


@contextlib.contextmanager
def jax_cache(folder):
    settings = {"jax_compilation_cache_dir": folder, "jax_persistent_cache_min_compile_time_secs": 0.0}
    before = {name: jax.config.values[name] for name in settings}

    def use(values):
        for name, value in values.items():
            jax.config.update(name, value)
        compilation_cache.reset_cache()

    use(settings)
    try:
        yield
    finally:
        use(before)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    traced.clear()
    monkeypatch.setattr(stage_file, "STARTED", time.time())
    with jax_cache(str(tmp_path)), compiling(tmp_path, is_one_off=True):
        yield tmp_path


def test_a_later_run_traces_nothing_and_gets_the_whole_result(folder):
    stage(scaled)(np.ones(3), 2.0)
    values, caution = stage(scaled)(np.arange(3.0) + 1, 2.0)
    assert (values.tolist(), sentences([caution]), traced) == ([2, 4, 6], ["Over 6."], [(3,)])
    for size in (2.0, 4.0):
        assert np.allclose(stage(inverted)(size * np.eye(2)), np.eye(2) / size)
    assert traced == [(3,), (2, 2)]


def test_a_change_to_anything_that_the_program_depends_on_is_compiled_afresh(folder, monkeypatch):
    ones = np.ones(3)
    assert stage(scaled)(ones, 2.0)[0][0] == 2
    assert stage(scaled)(ones, 3.0)[0][0] == 3
    assert sentences([stage(scaled)(ones, 2.0, words="Other.")[1]]) == ["Other."]
    assert stage(scaled)(np.ones(4), 2.0)[0].shape == (4,)
    assert stage(scaled)(ones.astype("f4"), 2.0)[0].dtype == "f4"
    with jax.enable_x64(False):
        assert stage(scaled)(ones, 2.0)[0].dtype == "f4"
    for fact in ("source_digest", "_machine"):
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


def test_code_that_came_from_the_cache_of_jax_leaves_no_file_that_fails(folder):
    with compiling(None, is_one_off=True):
        stage(scaled)(np.ones(3), 2.0)
    assert [stage(scaled)(np.ones(3), 2.0)[0][0] for _ in range(2)] == [2, 2]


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


def test_a_dry_run_prepares_the_very_stages_that_run_and_leaves_no_placeholder_behind(folder):
    def chain():
        first, second = stage(scaled), stage(scaled)
        inner = jax.jit(lambda values: first(values, 5.0)[0])
        return lambda: inner(second(first(jnp.full(3, 1.0), 2.0)[0], 3.0)[0])

    # The later run traces only the stage within `inner`.
    for traces in (3, 1):
        work = chain()
        traced.clear()
        with precompiling(work):
            assert len(traced) == traces
            prepared = len(stage_cache._stages)
            assert work().tolist() == [30, 30, 30]
        assert (len(stage_cache._stages), len(list(folder.glob("*.stage")))) == (prepared, 2)


def test_an_option_that_xla_lacks_is_left_out_and_the_others_stay(monkeypatch):
    monkeypatch.delenv("XLA_FLAGS", raising=False)
    monkeypatch.setattr(xla_options, "_LEGACY_EMITTER", ("xla_no_such_option", False))
    assert xla_options.fast_compile_flags() == "--xla_backend_optimization_level=0"
    assert xla_options.options_for(100, is_pointwise=False) == ()
    with compiling(None, is_one_off=True):
        assert ("xla_backend_optimization_level", 0) in xla_options.options_for(100, is_pointwise=False)


def test_a_stage_that_closes_over_a_table_is_cached_with_it(folder):
    assert [stage(looked_up)(np.array([place]))[0] for place in (3, 4000)] == [3, 4000]
    assert len(traced) == 1


def test_a_folder_that_has_gone_stops_nothing(folder):
    with compiling(folder / "gone", is_one_off=False):
        assert stage(scaled)(np.ones(3), 2.0)[0][0] == 2


def test_unlike_bodies_share_one_layout_in_a_one_off_run():
    ball, cone = icosphere(4), cad_cone(24)
    pair = joined((ball.vertices, ball.faces), (ball.vertices + 3, ball.faces))
    with compiling(None, is_one_off=True):
        layouts = [
            jax.tree.map(np.shape, mh.Surface.from_arrays(*mesh)._layout)
            for mesh in ((ball.vertices, ball.faces), (cone.vertices, cone.faces), pair)
        ]
    assert layouts[0] == layouts[1] == layouts[2]
    assert layout.choose_sizes(layout.Sizes(5120, 2563, 0, 0, 0)).faces < 6000


@pytest.mark.slow
def test_a_precompiled_one_off_solve_compiles_each_stage_once_and_equals_the_librarys(folder):
    def work():
        return mh.solve(surface, flow)

    surface, flow = ellipsoid([1, 0.6, 0.4], 4), mh.Freestream.at_altitude(40e3, mach=10, alpha_deg=10)
    with precompiling(work):
        prepared = len(stage_cache._stages)
        one_off = work()
    assert len(stage_cache._stages) == prepared and len(list(folder.glob("*.stage"))) >= 6
    with compiling(None, is_one_off=False):
        usual = mh.solve(ellipsoid([1, 0.6, 0.4], 4), flow)
    assert np.allclose(one_off.heat_flux, usual.heat_flux, rtol=1e-5)
    assert np.array_equal(one_off.flags, usual.flags) and one_off.warnings == usual.warnings
