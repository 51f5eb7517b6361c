import sys

import cantera
import numpy as np
import pytest

from meshheat import InputError
from meshheat.calculators.chamber.combustion import WALL_TEMPERATURES, Flame, products_over
from meshheat.calculators.chamber.propellants import FUELS, OXIDIZERS, Propellants


def pair(oxidizer, fuel):
    return Propellants({OXIDIZERS[oxidizer]: 1.0}, {FUELS[fuel]: 1.0}, 298.15)


def test_hydrogen_and_oxygen_give_example_8_of_nasa_rp_1311():
    gas = Flame(pair("lox", "liquid-hydrogen")).products(53.3172e5, 5.55157)
    assert gas.temperature == pytest.approx(3383.84, abs=0.1)
    assert gas.characteristic_velocity == pytest.approx(2332.3, rel=1e-3)


def test_kerosene_and_oxygen_give_the_temperature_of_huzel_and_huangs_a_1_engine():
    gas = Flame(pair("lox", "rp-1")).products(68.95e5, 2.35)
    assert gas.temperature == pytest.approx(6460 / 1.8, rel=5e-3)


def test_methane_and_oxygen_agree_with_cantera():
    gas, peer = Flame(pair("oxygen-gas", "methane-gas")).products(2e6, 3.0), cantera.Solution("gri30.yaml")
    peer.TPY = 298.15, 2e6, {"CH4": 1, "O2": 3}
    peer.equilibrate("HP")
    total = peer.h
    assert gas.temperature == pytest.approx(peer.T, rel=3e-3)
    assert gas.specific_heat == pytest.approx(peer.cp, rel=0.01)
    assert gas.viscosity == pytest.approx(peer.viscosity, rel=0.2)
    for kelvin in (2500, 1500):
        peer.TP = kelvin, 2e6
        peer.equilibrate("TP")
        assert np.interp(kelvin, WALL_TEMPERATURES, gas.enthalpy_drop) == pytest.approx(
            total - peer.h, rel=0.01
        )
    peer.HP = total, 2e6
    assert gas.recombined_temperature == pytest.approx(peer.T, rel=0.01)


@pytest.mark.parametrize(
    ("oxidizer", "fuel"),
    [(name, "ethanol") for name in OXIDIZERS if name != "water"]
    + [("lox", name) for name in FUELS if name != "water"],
)
def test_every_propellant_burns_and_heats_a_wall_only_up_to_its_flame(oxidizer, fuel):
    gas = Flame(pair(oxidizer, fuel)).products(2e6, 4.0)
    assert 1000 < gas.temperature < 3700
    assert np.interp(0, -gas.enthalpy_drop, WALL_TEMPERATURES) == pytest.approx(gas.temperature, abs=2)


def test_the_lattice_gives_the_states_between_its_nodes():
    random, propellants = np.random.default_rng(3), pair("nitrous-oxide", "isopropanol")
    pressure, ratio = random.uniform(5e5, 4e6, 4), random.uniform(3, 7, 4)
    gas = products_over(propellants, pressure, ratio)
    direct = [Flame(propellants).products(*state) for state in zip(pressure, ratio, strict=True)]
    assert gas.temperature == pytest.approx([state.temperature for state in direct], rel=2e-4)
    assert gas.enthalpy_drop[:, 20] == pytest.approx([state.enthalpy_drop[20] for state in direct], rel=5e-4)


def test_a_mixture_that_does_not_burn_is_refused_and_cea_prints_nothing(capfd):
    with pytest.raises(InputError, match=r"no flame.*mixture_ratio"):
        Flame(pair("water", "ethanol")).products(2e6, 4.0)
    assert capfd.readouterr() == ("", "")


def test_a_missing_extra_is_named_with_its_cure(monkeypatch):
    monkeypatch.setitem(sys.modules, "cea", None)
    with pytest.raises(InputError, match=r"pip install .*\[chamber\]"):
        Flame(pair("lox", "rp-1"))
