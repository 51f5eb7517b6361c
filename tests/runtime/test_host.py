"""NumPy's version of a program, against XLA's."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

import meshheat as mh
from meshheat.numerics import upwind
from meshheat.runtime.compiling import compiling
from meshheat.runtime.host import kernels
from meshheat.runtime.host.program import Unsupported
from meshheat.runtime.host.translate import translate
from tests import bodies

RNG = np.random.default_rng(0)
X = RNG.normal(size=(5, 7))
X[0, :6] = 0.5, -1.5, 2.5, 0, np.inf, np.nan
Y = RNG.normal(size=(5, 7))
PLACES = np.array([[3, -9, 0], [3, 11, 4]], np.int32)
UNARY = (
    "abs ceil cos exp exp2 expm1 floor log log1p sign sin sqrt square tan tanh cbrt asin acos atan erf erfc"
)
UNARY += " sinh cosh asinh acosh atanh logistic neg rsqrt is_finite round"
BINARY = "add sub mul div rem max min pow atan2 eq ne lt le gt ge"
SMOOTH = (jnp.arccos, jnp.tanh, jnp.sinc, jnp.expm1, jax.scipy.special.erfc, lambda x: jnp.hypot(x, 0.5))
MODES = ("clip", "fill")


def halved(x):
    return lax.while_loop(lambda s: abs(s[0][0]) > 0.01, lambda s: (s[0] / 2, s[1] + 1), (x, 0))


CASES = {
    "unary": lambda x, y, i: [getattr(lax, name)(x) for name in UNARY.split()] + [jnp.round(x)],
    "binary": lambda x, y, i: [getattr(lax, name)(x, y) for name in BINARY.split()],
    "powers": lambda x, y, i: (
        [x**n for n in (0, 1, 2, 3, 6, -1, -3)] + [y ** i[0, 0], lax.clamp(-1.0, x, 1.0)]
    ),
    "integers": lambda x, y, i: [lax.div(i, jnp.int32(2)), i // 4, i % 4, i >> 1, ~i & 5 | i ^ 3, i.sum()],
    "casts": lambda x, y, i: [(1e9 * x).astype(jnp.int32), x.astype(bool), i.astype("f4"), (x > 0).sum()],
    "shapes": lambda x, y, i: [
        x.T.reshape(-1)[1::3],
        jnp.tile(x[::-1, None], (2, 3)),
        jnp.unstack(jnp.stack([x, y], 1), axis=2),
        jnp.split(jnp.concatenate([x, y], 1), [2, 5], 1),
        lax.pad(x, 9.0, [(1, 2, 1), (0, 1, 0)]),
        lax.pad(x, 9.0, [(-1, 2, 1), (3, -2, 0)]),
        lax.bitcast_convert_type(y, jnp.int64),
        lax.broadcasted_iota(jnp.int32, (2, 3), 0) + i,
        lax.select_n(abs(i) % 3, i, 2 * i, 3 * i),
    ],
    "reductions": lambda x, y, i: [
        [
            f(x, axis=1)
            for f in (jnp.sum, jnp.prod, jnp.max, jnp.min, jnp.argmax, jnp.argmin, jnp.all, jnp.any)
        ],
        [f(y, 1, reverse=True) for f in (lax.cumsum, lax.cumprod, lax.cummax, lax.cummin)],
        jnp.argsort(y > 0, axis=0, stable=True),
        y.T @ y,
    ],
    "gathers": lambda x, y, i: [
        [y.at[at].get(mode=mode) for mode in MODES for at in (i, (slice(1, 4), i), (i, i[::-1]), (..., i))],
        jnp.take_along_axis(y[:2], i, 1),
        jax.vmap(lambda at: lax.dynamic_slice(y, (at, at // 9), (2, 3)))(i[1]),
        lax.dynamic_update_slice(y, lax.dynamic_slice(x, (i[1, 1], i[0, 2]), (2, 3)), (i[0, 1], i[1, 2])),
    ],
    "scatters": lambda x, y, i: [
        [getattr(y.at[i], how)(y[0], mode=mode) for how in ("add", "max", "min") for mode in MODES],
        y.at[1:3, i[0]].set(x[1:3, :3]),
        jax.vmap(lambda row, at: row.at[at].add(1.0))(y[:2], i),
    ],
    "control": lambda x, y, i: [
        lax.scan(lambda c, row: (c * y[0] + row, (c, 1.0)), y[1], y, reverse=True),
        lax.switch(i[1, 1], [jnp.sin, jnp.cos], y),
        halved(y[0]),
        jax.vmap(halved)(y),
    ],
    "slopes": lambda x, y, i: [jax.vmap(jax.grad(f))(y[0] / 9) for f in SMOOTH],
    "derivatives": lambda x, y, i: jax.grad(lambda y: jax.nn.logsumexp(jax.checkpoint(jnp.sin)(y[i % 5])))(y),
}


def in_numpy(function, *arguments):
    with np.errstate(all="ignore"):
        return translate(jax.jit(function).trace(*arguments).lojax.jaxpr)(*arguments)


@pytest.mark.parametrize("name", CASES)
def test_each_primitive_gives_xlas_values_and_types_even_out_of_range(name):
    expected = jax.tree.leaves(jax.jit(CASES[name])(X, Y, PLACES))
    for number, (ours, theirs) in enumerate(zip(in_numpy(CASES[name], X, Y, PLACES), expected, strict=True)):
        assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype), number
        np.testing.assert_allclose(ours, theirs, rtol=1e-12, atol=1e-14, err_msg=str(number))


def test_numpy_orders_a_graph_with_cycles_as_compiled_code_does_so_that_either_can_use_the_result():
    def order(parents):
        return upwind.visiting_order(parents, "auto")

    parents = np.random.default_rng(0).integers(0, 300, (2, 300), np.int32)
    np.testing.assert_array_equal(in_numpy(order, parents)[0], jax.jit(order)(parents))


@pytest.mark.parametrize(("gain", "is_finite"), [(0.499, True), (0.5, False), (0.6, False), (np.nan, False)])
def test_a_cycle_is_solved_only_if_it_drains_and_a_batch_is_solved_too(gain, is_finite):
    def solve(gains, sources):
        parents = jnp.array([[1, 0], [1, 0]], jnp.int32)
        one = jax.grad(lambda b: (upwind.solve(parents, gains, parents[0], b, "auto") ** 2).sum() / 2)
        return jax.vmap(one)(sources)

    (found,) = in_numpy(solve, np.full((2, 2), gain), np.ones((3, 2)))
    np.testing.assert_allclose(found, np.full((3, 2), 500**2 if is_finite else np.nan))


def test_a_primitive_or_a_parameter_that_is_not_known_is_refused():
    for function in (jnp.fft.fft, lambda y: y.at[1].apply(jnp.sin), lambda y: jax.debug.print("{}", y)):
        with pytest.raises(Unsupported):
            in_numpy(function, Y)
    with pytest.raises(Unsupported):
        kernels._bound("add", (("saturate", True),))


def test_a_solve_with_creases_shadows_transition_and_a_hot_wall_is_the_same_and_compiles_nothing(monkeypatch):
    def solve():
        flow = mh.Freestream.at_altitude(35e3, mach=12, alpha_deg=14, beta_deg=3)
        return mh.solve(body, flow, transition="auto", wall=mh.RadiatingWall(0.8))

    cone = bodies.cad_cone(24)
    body = bodies.padded(*bodies.joined(*((cone.vertices + shift, cone.faces) for shift in (0, [2, 0, 0.6]))))
    with compiling(is_one_off=True), monkeypatch.context() as patch:
        patch.setattr("meshheat.runtime.stage.announcing", None)
        first = solve()
    with compiling(is_repeated=True):
        second = solve()
    assert not np.array_equal(first.heat_flux, second.heat_flux) and first.warnings == second.warnings
    np.testing.assert_allclose(first.heat_flux, second.heat_flux, rtol=1e-7)
    np.testing.assert_allclose(first.drag_coefficient, second.drag_coefficient, rtol=1e-10)
    np.testing.assert_array_equal(first.flags, second.flags)
