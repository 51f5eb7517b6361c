import jax
import numpy as np

from meshheat.calibration import DEFAULT_CALIBRATION

NETWORK = DEFAULT_CALIBRATION.closure


def inputs(count, reach):
    rng = np.random.default_rng(0)
    return NETWORK.middle[:, None] + reach * NETWORK.half_width[:, None] * rng.uniform(
        -1, 1, (len(NETWORK.middle), count)
    )


def test_the_closure_is_bounded_and_vanishes_once_any_input_is_well_outside_its_training():
    inside = inputs(len(NETWORK.middle), 1.0)
    outputs = np.abs(NETWORK(inside))
    assert (outputs <= NETWORK.limit[:, None]).all() and outputs.min() > 0
    np.fill_diagonal(inside, NETWORK.middle + 1.51 * NETWORK.half_width)
    assert not np.any(NETWORK(inside))


def test_batches_give_the_same_outputs():
    given = inputs(3 * 4096 + 512, 1.2)
    np.testing.assert_allclose(NETWORK.in_batches(list(given)), NETWORK(given), atol=1e-12)


def test_its_slope_is_continuous_where_it_starts_to_fade_and_where_it_ends():
    def output(place):
        return NETWORK(
            jax.numpy.asarray(inputs(1, 0.5)).at[0].set(NETWORK.middle[0] + place * NETWORK.half_width[0])
        )[1, 0]

    slopes = jax.vmap(jax.grad(output))(np.array([1 - 1e-6, 1 + 1e-6, 1.5 - 1e-6, 1.5 + 1e-6]))
    np.testing.assert_allclose(slopes[::2], slopes[1::2], atol=1e-3)
