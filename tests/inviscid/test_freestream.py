import equinox as eqx
import jax
import numpy as np
import pytest

from meshheat.gas.catalog import GASES
from meshheat.inputs.caution import sentences
from meshheat.inputs.errors import InputError
from meshheat.inviscid.freestream import Freestream

AIR, MARS, PERFECT = (GASES[name]() for name in ("air", "mars", "perfect"))
resolve = eqx.filter_jit(Freestream.resolve)


def test_a_mach_number_and_a_density_are_resolved_with_the_gas():
    stream = resolve(Freestream.from_mach(10, density=1e-3, temperature=200), MARS)
    # Carbon dioxide at 200 K has γ = 1.345, and this mixture's molar mass is 43.6.
    assert stream.velocity == pytest.approx(10 * np.sqrt(1.345 * 8314.5 / 43.6 * 200), rel=3e-3)
    assert stream.state.density == pytest.approx(1e-3)
    assert stream.dynamic_pressure == pytest.approx(stream.gamma * stream.state.pressure * 50)


def test_positive_angles_blow_upwards_and_to_port():
    flow = Freestream.from_velocity(1e3, pressure=1, temperature=200, alpha_deg=30, beta_deg=60)
    np.testing.assert_allclose(flow.direction, [3**0.5 / 4, -(3**0.5) / 2, 1 / 4])


def test_the_mars_gas_never_silently_flies_in_earths_atmosphere():
    own = resolve(Freestream.at_altitude(40e3, velocity=5e3), MARS)
    assert own.state.density == pytest.approx(2.357e-4, rel=1e-4)
    assert not sentences(own.cautions)
    forced = resolve(Freestream.at_altitude(40e3, velocity=5e3, atmosphere="earth"), MARS)
    assert sentences(forced.cautions) == ["The gas is 'mars' but the atmosphere is 'earth'; is that meant?"]
    with pytest.raises(InputError, match="'mars' atmosphere"):
        Freestream.at_altitude(200e3, velocity=5e3).resolve(MARS)


def test_the_stream_keeps_the_published_density_where_the_air_is_lighter():
    flow = Freestream.at_altitude(140e3, velocity=7800.0)
    stream = resolve(flow, AIR)
    assert (flow.pressure, stream.state.density) == pytest.approx((7.2028e-4, 3.831e-9), rel=1e-4, abs=0)
    assert not sentences(stream.cautions)


def test_traced_values_that_cannot_be_refused_are_warned_of():
    @jax.jit
    def cautions(altitude, velocity):
        return Freestream.at_altitude(altitude, velocity=velocity).resolve(PERFECT).cautions

    assert sentences(cautions(3e4, 1e3)) == []
    for altitude, velocity, cause in (
        (-9e3, 1e3, "extrapolated"),
        (3e4, -1e3, "impossible"),
        (3e4, 6e3, "'air'"),
    ):
        (warning,) = sentences(cautions(altitude, velocity))
        assert cause in warning


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Freestream.at_altitude(6e4), "a velocity or a Mach number"),
        (lambda: Freestream.at_altitude(6e4, mach=5, velocity=1e3), "not both"),
        (lambda: Freestream.at_altitude(2e6, mach=5), "altitude must be from -5000 to 1000000 m"),
        (lambda: Freestream.at_altitude("60km", mach=5), "number in SI units"),
        (lambda: Freestream.at_altitude(6e4, mach=np.array([5, np.nan])), "Mach number.*nan"),
        (lambda: Freestream.at_altitude(6e4, mach=5, alpha_deg=np.inf), "angle of attack"),
        (lambda: Freestream.at_altitude(6e4, velocity=4e8), "at most"),
        (lambda: Freestream.from_mach(-1, pressure=1, temperature=200), "zero or more"),
        (lambda: Freestream.from_mach(5, pressure=1), "temperature"),
        (lambda: Freestream.from_mach(5, pressure=1, temperature=-50), "temperature in kelvin"),
        (lambda: Freestream.from_mach(5, temperature=200), "a pressure or a density"),
        (lambda: Freestream.from_velocity(5, pressure=1, density=1, temperature=200), "not both"),
    ],
)
def test_an_impossible_flight_is_refused_with_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
