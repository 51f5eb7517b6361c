"""What a GPU would run: lowered for CUDA, and its arithmetic checked on the CPU in float32."""

import itertools
import re
from unittest import mock

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import meshheat as mh
from meshheat.gas.catalog import GASES
from meshheat.heating.catalog import METHODS
from meshheat.heating.stagnation import STAGNATION_FORMULAS
from meshheat.inviscid.file_flow import FileFlow
from meshheat.numerics import upwind
from meshheat.runtime.compiling import compiling
from tests import bodies


def flight():
    return mh.Freestream.at_altitude(50e3, velocity=5000.0, alpha_deg=17.0, beta_deg=6.0)


def every_model(count):
    """A few combinations, among which each model of each kind appears."""
    flow = FileFlow(jnp.ones(count), jnp.ones((3, count)))
    lines = mock.patch("meshheat.choices.read_file_flow", lambda *_: flow)
    choices = {
        "stagnation": list(STAGNATION_FORMULAS),
        "method": list(METHODS),
        "gas": ["perfect"] * 6 + [name for name in GASES if name != "perfect"],
        "pressure_model": ["auto"] + ["newtonian"] * 9,
        "streamlines": ["steepest-descent"] * 5 + ["pressure", "file"] + ["steepest-descent"] * 3,
        "transition": ["laminar"] * 3 + ["auto", "turbulent"] + ["laminar"] * 5,
        "wall": [None, mh.RadiatingWall(0.8), mh.CooledWall(temperature=900.0, transpiration=True)]
        + [None] * 7,
    }
    rows = zip(*map(itertools.cycle, choices.values()), strict=False)
    return lines, [dict(zip(choices, row, strict=True)) for row in itertools.islice(rows, 10)]


def test_every_model_and_its_gradient_lower_for_cuda_with_no_callback_and_no_loop_over_vertices():
    with jax.enable_x64(False):
        body = bodies.padded(*bodies.wedge())
        lines, combinations = every_model(body._layout.count)

        def heat(vertices):
            moved = body.with_vertices(vertices)
            return sum(mh.solve(moved, flight(), **models).heat_rate for models in combinations)

        with lines:
            program = jax.jit(jax.value_and_grad(heat))
            module = jax.export.export(program, platforms=["cuda"])(body.vertices).mlir_module()
    assert not [call for call in re.findall(r"custom_call @(\w+)", module) if "callback" in call]
    assert not re.search(r"_sweep\b|_sweep_transposed|_parents_first", module)
    assert "_iterate" in module


def test_float32_on_the_gpus_path_gives_the_cpus_float64_map():
    def flux():
        return np.asarray(mh.solve(bodies.padded(*bodies.wedge()), flight()).heat_flux)

    def on_a_gpu(*arguments, default, cpu):
        return default(*arguments)

    expected = flux()
    # A trace is kept for each setting of this precision, which is otherwise of no account here.
    with (
        jax.enable_x64(False),
        jax.default_matmul_precision("highest"),
        compiling(is_repeated=True),
        mock.patch("jax.default_backend", return_value="gpu"),
        mock.patch("jax.lax.platform_dependent", side_effect=on_a_gpu) as chosen,
    ):
        single = flux()
    assert chosen.called
    assert single.dtype == np.float32
    np.testing.assert_allclose(single, expected, rtol=1e-3)


@pytest.mark.parametrize("schedule", ["sweep", "whole-array"])
@pytest.mark.parametrize("spread", [3, 40])
def test_each_schedule_and_its_transpose_match_a_sparse_solver(schedule, spread):
    """With parents spread widely, a GPU cannot join all of the links."""
    rng, count = np.random.default_rng(0), 600
    parents = np.clip(np.arange(count) - rng.integers(-1, spread, (2, count)), 0, count - 1).astype(np.int32)
    gains, source, weights = rng.uniform(0.4, 0.5, (2, count)), *rng.uniform(1, 2, (2, count))
    pull = sparse.csr_array((gains.ravel(), (np.tile(np.arange(count), 2), parents.ravel())), (count, count))
    matrix = (sparse.eye_array(count) - pull).tocsc()

    @jax.jit
    def both(parents, gains, source, weights):
        order = upwind.visiting_order(parents, schedule)
        x, back = jax.vjp(lambda source: upwind.solve(parents, gains, order, source, schedule), source)
        return x, *back(weights)

    with jax.enable_x64(False):
        x, adjoint = both(parents, gains, source, weights)
    np.testing.assert_allclose(x, spsolve(matrix, source), rtol=2e-4)
    np.testing.assert_allclose(adjoint, spsolve(matrix.T.tocsc(), weights), rtol=2e-4)


@pytest.mark.parametrize("schedule", ["sweep", "whole-array"])
def test_a_cycle_that_hardly_drains_is_still_solved(schedule):
    with jax.enable_x64(False):
        parents, gains = jnp.array([[1, 0], [1, 0]]), jnp.full((2, 2), 0.499)
        x = upwind.solve(parents, gains, jnp.arange(2), jnp.ones(2), schedule)
    np.testing.assert_allclose(x, 500, rtol=5e-3)
