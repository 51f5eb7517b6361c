import jax
import numpy as np
import pytest
from scipy.integrate import solve_bvp

from meshheat.heating.similarity import MAX_BLOWING, heat_transfer_parameter


def parameter(*columns):
    """Every call has the same shape, so that it is compiled once."""
    return heat_transfer_parameter(*(np.broadcast_to(np.asarray(column, float), 7) for column in columns))


@pytest.mark.parametrize(
    ("ratio", "table"),
    [
        (0, [0.4362, 0.4696, 0.4959, 0.5370, 0.3583, 0.2600, 0.1110]),
        (1, [0.6058, 0.6383, 0.6654, 0.7095, 0.5220, 0.4144, 0.2319]),
    ],
)
def test_the_solutions_of_tn_3513_are_reproduced(ratio, table):
    found = parameter([0, 0.5, 1, 2, 0.5, 0.5, 0.5], 0.7, [0, 0, 0, 0, 0.25, 0.5, 1], ratio)
    np.testing.assert_allclose(found, table, atol=6e-5)


def by_scipy(wall_ratio, prandtl, blowing, ratio):
    def slopes(_, y):
        inflow, u, du, w, dw, theta, dtheta = y
        d2u, d2w = u**2 - theta - inflow * du, ratio * (w**2 - theta) - inflow * dw
        return [u + ratio * w, du, d2u, dw, d2w, dtheta, -prandtl * inflow * dtheta]

    def ends(wall, edge):
        return [wall[0] + blowing, wall[1], wall[3], wall[5] - wall_ratio, *(edge[[1, 3, 5]] - 1)]

    height = np.linspace(0, 16, 100)
    decay = np.exp(-height / 2)
    guess = [height - blowing, 1 - decay, decay, 1 - decay, decay, 1 + (wall_ratio - 1) * decay, decay]
    solution = solve_bvp(slopes, ends, height, guess, tol=1e-6, max_nodes=20000)
    assert solution.success
    return solution.y[6, 0] / (1 - wall_ratio)


def test_three_dimensional_points_match_scipy_across_the_range():
    random = np.random.default_rng(0)
    cases = (
        [0.02, 0.1, 0.3, 0.6, 1.5, 4, 10],
        random.uniform(0.5, 1.5, 7),
        [0, -MAX_BLOWING, 0.8, MAX_BLOWING, -0.5, MAX_BLOWING, 0.3],
        random.uniform(0, 1, 7),
    )
    expected = [by_scipy(*case) for case in zip(*cases, strict=True)]
    np.testing.assert_allclose(parameter(*cases), expected, rtol=2e-4)


def test_the_implicit_gradient_matches_differences():
    point, step = np.array([0.4, 0.72, 0.3, 0.5]), 1e-5 * np.eye(7, 4)
    differences = (parameter(*(point + step).T) - parameter(*(point - step).T))[:4] / 2e-5
    gradient = jax.jit(jax.grad(lambda x: heat_transfer_parameter(*x)))(point)
    np.testing.assert_allclose(gradient, differences, rtol=1e-4)
