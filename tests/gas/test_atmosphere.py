import equinox as eqx
import jax
import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from meshheat.gas.atmosphere import MarsAtmosphere, StandardAtmosphere, TableAtmosphere, find_atmosphere
from meshheat.inputs.errors import InputError
from meshheat.numerics.spline import Curve

EARTH = StandardAtmosphere()


def test_the_standard_atmosphere_matches_ambiance():
    altitude = np.linspace(-5e3, 80e3, 171)
    peer, own = pytest.importorskip("ambiance").Atmosphere(altitude), EARTH.at(altitude)
    for name in ("temperature", "pressure", "density"):
        np.testing.assert_allclose(getattr(own, name), getattr(peer, name), rtol=2e-5)


def test_the_upper_atmosphere_matches_published_rows_that_it_does_not_hold():
    kilometres, pressure, molar_mass = np.transpose(
        [
            (88, 2.6173e-1, 28.94),
            (103, 1.9742e-2, 28.10),
            (113, 4.9570e-3, 26.90),
            (125, 1.7354e-3, 25.80),
            (145, 5.6691e-4, 24.42),
            (230, 3.9276e-5, 19.95),
            (550, 1.5137e-7, 13.09),
            (750, 2.2599e-8, 6.58),
        ]
    )
    own = EARTH.at(1e3 * kilometres)
    np.testing.assert_allclose(own.pressure, pressure, rtol=0.01)
    np.testing.assert_allclose(8314.32 * own.density * own.temperature / own.pressure, molar_mass, rtol=0.015)


def test_the_equations_meet_the_table_at_86_km():
    for below, above in jax.tree.leaves(EARTH.at(np.array([85999.99, 86000.01]))):
        assert float(below) == pytest.approx(float(above), rel=5e-5)


def test_mars_matches_rows_of_its_source_that_it_does_not_hold():
    own = jax.jit(MarsAtmosphere().at)(np.array([12e3, 33e3, 47e3, 102e3]))
    np.testing.assert_allclose(own.density, [4.770e-3, 5.342e-4, 9.636e-5, 5.568e-8], rtol=0.01)


def test_a_curve_is_scipys_monotone_cubic_away_from_its_end_pieces():
    random = np.random.default_rng(0)
    knots, values = np.cumsum(random.uniform(0.1, 2, 12)), random.normal(size=12)
    at = np.linspace(knots[1], knots[-2], 99)
    np.testing.assert_allclose(eqx.filter_jit(Curve(knots, values))(at), PchipInterpolator(knots, values)(at))


def test_a_table_in_its_own_units_and_falling_order_is_read(tmp_path):
    path = tmp_path / "titan.csv"
    path.write_text(
        "Height [km];T (°C);rho [g/m³]\n20;-73,15;10\n10;-73,15;100\n0;-73,15;1000\n", "utf-8-sig"
    )
    ambient = eqx.filter_jit(find_atmosphere(str(path)).at)(5e3)
    assert (ambient.temperature, ambient.density) == pytest.approx((200, 10**-0.5))
    assert ambient.pressure is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("altitude,temperature\n0,200\n1,200", "'pressure' or 'density'"),
        ("altitude,temperature,pressure\n0,200,5\n1,200,4\n1,200,3", "line 4: the altitudes"),
        ("altitude,temperature,pressure\n0,15,5\n1,-50,4", "line 3: the temperature"),
        ("altitude,temperature,pressure\n0,200,5", "two or more"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "air.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        find_atmosphere(tmp_path / "air.csv")


def test_arrays_of_different_lengths_and_unknown_names_are_refused():
    with pytest.raises(InputError, match="one pressure for each"):
        TableAtmosphere([0, 1], temperature=[200, 200], pressure=[1, 2, 3])
    with pytest.raises(InputError, match="did you mean 'mars'"):
        find_atmosphere("marz")
