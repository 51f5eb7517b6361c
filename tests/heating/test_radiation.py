import equinox as eqx
import jax
import numpy as np
import pytest

from meshheat.gas.catalog import GASES
from meshheat.gas.perfect import PerfectGas
from meshheat.heating.radiation import left_out, radiative_heat_flux
from meshheat.inputs.caution import sentences
from meshheat.inviscid.freestream import Freestream


@eqx.filter_jit
def _radiation(name, velocity, density, radius):
    # The fit reads only the freestream and the gas's composition, so the cheapest gas serves.
    gas = PerfectGas(_composition=GASES[name]().composition)
    stream = Freestream.from_velocity(velocity, density=density, temperature=240.0).resolve(gas)
    return radiative_heat_flux(gas, stream, radius)


def radiation(name, *case):
    flux, cautions = _radiation(name, *(np.asarray(value, float) for value in case))
    return flux, sentences(cautions)


@pytest.mark.parametrize(
    ("name", "case", "expected"),
    [
        ("air", (11000, 3e-4, 1), 4.736e8 * 3e-4**1.22 * 151),
        ("air", (12000, 3e-4, 0.5), 4.736e8 * 0.5**0.32072 * 3e-4**1.22 * 359),
        ("air", (10000, 7e-5, 1.5), 4.736e8 * 1.5**0.6 * 7e-5**1.22 * 35),
        ("air", (10000, 7e-5, 3), 4.736e8 * 3**0.5 * 7e-5**1.22 * 35),
        ("mars", (7000, 5e-4, 2), 2.35e8 * 2**0.526 * 5e-4**1.19 * 8.1),
    ],
)
def test_the_published_fit_is_reproduced_without_a_warning(name, case, expected):
    assert radiation(name, *case) == (pytest.approx(expected, rel=1e-3), [])


def test_radiation_fades_to_nothing_below_the_table_and_only_grows_with_speed():
    flux, _ = radiation("air", np.linspace(100, 18e3, 2000), 3e-4, 1)
    assert flux[0] == 0
    assert np.all(np.diff(flux) >= 0)
    assert np.max(np.abs(np.diff(flux, 2))) < 1e-5 * flux[-1]
    assert radiation("air", 6000, 1e-2, 0.01) == (0, [])


@pytest.mark.parametrize(
    ("name", "case", "cause"),
    [
        ("air", (9500, 3e-4, 1), "velocity"),
        ("air", (11000, 3e-3, 1), "density"),
        ("air", (11000, 3e-4, 5), "nose radius"),
        ("nitrogen", (7000, 3e-4, 1), "does not cover this gas"),
    ],
)
def test_use_outside_the_fit_is_warned_of(name, case, cause):
    (warning,) = radiation(name, *case)[1]
    assert cause in warning


def test_the_slope_with_radius_has_no_jump_where_the_exponents_cap_changes():
    radius = np.array([0.9, 1.0, 2.0, 2.2])
    flux = lambda radius: _radiation("air", 10000.0, 7e-5, radius)[0]  # noqa: E731
    _, slope = jax.jvp(flux, (radius,), (np.ones(4),))
    np.testing.assert_allclose(slope, (flux(radius + 1e-7) - flux(radius - 1e-7)) / 2e-7, rtol=1e-4)


def test_radiation_above_a_tenth_of_the_convection_is_warned_of():
    assert "radiates 5.6 MW/m²" in sentences([left_out(5.6e6, 3e6)])[0]
    assert sentences([left_out(2e5, 3e6), left_out(0.0, -1e3)]) == []
