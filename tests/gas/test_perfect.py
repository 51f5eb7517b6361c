import jax
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import meshheat as mh
from meshheat.gas.catalog import find_gas
from meshheat.heating.radiation import radiative_heat_flux
from meshheat.heating.stagnation import STAGNATION_FORMULAS, StagnationPoint
from meshheat.inputs.caution import sentences


def tunnel(gas, mach=20.0, temperature=5.0):
    return mh.Freestream.from_mach(mach, temperature=temperature, pressure=30.0).resolve(gas)


@pytest.mark.parametrize(("text", "gamma"), [("perfect:gamma=1.2", 1.2), ("Helium", 5 / 3), ("perfect", 1.4)])
def test_the_stagnation_pressure_is_rayleighs(text, gamma):
    squared, stream = 400, tunnel(find_gas(text))
    shock = (gamma + 1) ** 2 * squared / (4 * gamma * squared - 2 * (gamma - 1))
    pitot = shock ** (gamma / (gamma - 1)) * (1 - gamma + 2 * gamma * squared) / (gamma + 1)
    assert stream.stagnation.pressure == pytest.approx(30 * pitot, rel=1e-9)
    assert stream.stagnation.temperature == pytest.approx(5 * (1 + (gamma - 1) / 2 * squared), rel=1e-9)


def test_helium_is_coolprops_between_the_rows_of_its_table():
    kelvin = np.array([4.0, 7.0, 30.0, 150.0, 400.0, 1500.0])
    state = find_gas("helium").state_at_temperature(100.0, kelvin)
    for ours, key, tolerance in (
        (state.viscosity, "V", 0.01),
        (state.density, "D", 1e-3),
        (state.prandtl, "Prandtl", 0.07),
    ):
        np.testing.assert_allclose(ours, PropsSI(key, "T", kelvin, "P", 100.0, "Helium"), rtol=tolerance)


@pytest.mark.parametrize(
    ("gas", "at_800"),
    [
        (lambda: mh.PerfectGas(), 1.458e-6 * 800**1.5 / 910.4),
        (
            lambda: find_gas("perfect: viscosity=2e-5, viscosity-exponent=0.5, reference_temperature=200K"),
            4e-5,
        ),
        (
            lambda: mh.PerfectGas(viscosity=1e-5, reference_temperature=200.0, sutherland_temperature=200.0),
            3.2e-5,
        ),
        (lambda: mh.PerfectGas(viscosity=lambda kelvin: 5e-8 * kelvin), 4e-5),
    ],
)
def test_each_viscosity_law_gives_its_value(gas, at_800):
    assert gas().state_at_temperature(1e3, 800.0).viscosity == pytest.approx(at_800, rel=1e-12)


def test_gamma_can_be_differentiated():
    slope = jax.grad(lambda gamma: tunnel(mh.PerfectGas(gamma)).stagnation.temperature)(1.3)
    assert slope == pytest.approx(5 * 400 / 2)


def test_a_formula_that_does_not_hold_for_the_gas_warns():
    def warnings(gas, formula):
        stream = tunnel(gas)
        point = StagnationPoint(gas, stream, gas.state_at_temperature(stream.stagnation.pressure, 300.0), 1.0)
        return " ".join(sentences(STAGNATION_FORMULAS[formula]().cautions(point)))

    helium, own = find_gas("helium"), mh.PerfectGas(5 / 3, 2077.0, 0.67, viscosity=2e-5)
    assert "no constant" in warnings(own, "sutton-graves") and "fit to air" in warnings(helium, "de-filippis")
    assert "no constant" not in warnings(helium, "sutton-graves") + warnings(mh.PerfectGas(), "sutton-graves")
    assert "does not cover" in sentences(radiative_heat_flux(helium, tunnel(helium, 20, 50.0), 1.0)[1])[-1]
    assert "air's viscosity" in sentences(tunnel(mh.PerfectGas(gas_constant=2077.0)).cautions)[0]
    aloft = mh.Freestream.at_altitude(40e3, mach=3).resolve(helium)
    assert sentences(aloft.cautions) == ["The gas is 'helium' but the atmosphere is 'earth'; is that meant?"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("perfect:gamma=1", "above 1"),
        ("perfect:gama=1.2", "did you mean 'gamma'"),
        ("perfect:gamma=1,2", "decimal point"),
        ("perfect:gamma=1.2,gamma=1.3", "twice"),
        ("perfect:gas_constant=8.314", "from 20"),
        ("perfect:viscosity=18", "Pa s"),
        ("perfect:viscosity_exponent=0.7,sutherland_temperature=100", "one viscosity law"),
        ("helium:gamma=1.2", "no settings"),
    ],
)
def test_a_gas_that_cannot_be_is_refused(text, words):
    with pytest.raises(mh.InputError, match=words):
        find_gas(text)
