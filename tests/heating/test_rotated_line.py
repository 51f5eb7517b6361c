import numpy as np
import pytest

from meshheat.heating.rotated_line import rotated_symmetry_line
from meshheat.inputs.errors import InputError
from tests import exact


def ellipse(a, c, count=161):
    angle = np.linspace(-np.pi, np.pi, count) + 0.013
    return np.c_[-a * np.cos(angle), np.zeros(count), c * np.sin(angle)]


@pytest.mark.parametrize(("a", "alpha_deg", "step"), [(1, 30, 1), (1, 30, -1), (2, 0, 1)])
def test_a_body_of_revolution_about_the_wind_gets_its_true_heating(a, alpha_deg, step):
    points, wind, shape = ellipse(a, 1)[::step], exact.wind(alpha_deg), exact.ellipsoid((a, 1, 1))
    ratio = rotated_symmetry_line(points, -a * wind, wind, 6.7)
    windward = exact.psi_deg(shape, points, wind) < 80
    expected = exact.heating(shape, points[windward], wind, 6.7) / np.sqrt(a)
    np.testing.assert_allclose(ratio[windward], expected, rtol=0.015)
    assert (ratio >= 0).all()


def test_a_flat_nose_and_a_curve_that_misses_the_nose_are_refused():
    wind = exact.wind()
    with pytest.raises(InputError, match="round nose"):
        rotated_symmetry_line(np.maximum(ellipse(1, 1), [-0.5, 0, -1]), -0.5 * wind, wind, 6.7)
    with pytest.raises(InputError, match="through the stagnation point"):
        rotated_symmetry_line(ellipse(1, 1), -3 * wind, wind, 6.7)
