import jax
import jax.numpy as jnp
import numpy as np

from meshheat.numerics.roots import falling_root, fixed_point


def test_a_root_says_where_it_did_not_converge():
    root, converged = falling_root(lambda x: jnp.array([2.0, jnp.nan]) - x**2, jnp.ones(2), 0.1, 10.0)
    assert abs(root[0] - 2**0.5) < 1e-12 and converged.tolist() == [True, False]


def test_a_derivative_that_does_not_converge_is_not_a_number():
    def solution(target, rate):
        return fixed_point(lambda x: target + rate * (x - target), jnp.ones(1))[0][0]

    slopes = jax.vmap(jax.grad(solution), (None, 0))(1.0, jnp.array([0.5, 0.999]))
    assert abs(slopes[0] - 1) < 1e-8 and np.isnan(slopes[1])
