import jax
import numpy as np
import pytest

from meshheat.heating.peak import smooth_peak

COUNTED = np.arange(4000) < 3000
peak_and_slope = jax.jit(jax.value_and_grad(smooth_peak))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("scale", [1e-12, 1e9])
def test_the_smooth_peak_is_never_below_the_peak_nor_5_per_cent_above_it(dtype, scale):
    random = np.random.default_rng(0)
    plateau, spike = np.ones(4000), 1.0 * (np.arange(4000) == 7)
    for field in (plateau, spike, -plateau, random.normal(size=4000), -random.uniform(1, 2, 4000)):
        values = (scale * np.where(COUNTED, field, 100)).astype(dtype)
        peak, (smooth, slope) = values[COUNTED].max(), peak_and_slope(values, COUNTED)
        assert -1e-6 <= (smooth - peak) / abs(peak) <= 0.05
        assert np.isfinite(slope).all() and not slope[~COUNTED].any()


def test_the_smooth_peak_of_no_heating_is_zero_with_a_finite_slope():
    smooth, slope = peak_and_slope(np.zeros(4000), COUNTED)
    assert smooth == 0 and np.isfinite(slope).all()


def test_the_slope_matches_differences_where_two_values_tie_for_the_peak():
    values, step = np.random.default_rng(1).uniform(0.9, 0.99, (2, 4000))
    values[[3, 9]], step[[3, 9]] = 1, (1, -1)
    ahead, behind = (float(peak_and_slope(values + h * step, COUNTED)[0]) for h in (1e-7, -1e-7))
    assert peak_and_slope(values, COUNTED)[1] @ step == pytest.approx((ahead - behind) / 2e-7, rel=1e-6)
