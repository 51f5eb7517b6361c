"""One suite over every gas, then the tables against independent libraries."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from meshheat.gas import equilibrium
from meshheat.gas.catalog import GASES
from meshheat.gas.equilibrium import EquilibriumGas
from meshheat.inputs.caution import sentences
from meshheat.inputs.errors import InputError

every_gas = pytest.mark.parametrize("gas", [make() for make in GASES.values()], ids=list(GASES))
AIR = GASES["air"]()


def in_range(gas, pressure, enthalpy):
    return ~np.asarray(gas.cautions(gas.state(pressure, enthalpy), "wall")[0].active)


def sample(seed, hottest=19e3):
    random = np.random.default_rng(seed)
    return 10 ** random.uniform(-4, 8, 400), np.exp(random.uniform(np.log(25), np.log(hottest), 400))


@every_gas
def test_temperature_survives_the_trip_through_enthalpy(gas):
    pressure, temperature = sample(0)
    enthalpy = gas.enthalpy(pressure, temperature)
    covered = in_range(gas, pressure, enthalpy)
    assert covered.mean() > 0.6
    np.testing.assert_allclose(
        gas.state(pressure, enthalpy).temperature[covered], temperature[covered], rtol=5e-3
    )


@every_gas
def test_sound_speed_is_the_slope_of_density_along_an_isentrope(gas):
    pressure, temperature = sample(1, hottest=5000)
    state = gas.state(pressure, gas.enthalpy(pressure, temperature))
    density = lambda p, h: gas.state(p, h).density  # noqa: E731
    _, slope = jax.jvp(density, (state.pressure, state.enthalpy), (jnp.ones(400), 1 / state.density))
    np.testing.assert_allclose(slope**-0.5, state.sound_speed, rtol=0.02)


@every_gas
def test_states_far_outside_the_range_are_finite_positive_and_flagged(gas):
    pressure, enthalpy = np.meshgrid(np.geomspace(1e-12, 1e12, 20), [-1e5, 0, *np.geomspace(1, 1e10, 18)])
    pressure, enthalpy = pressure.ravel(), enthalpy.ravel()
    state = gas.state(pressure, enthalpy)
    for field in (state.temperature, state.density, state.viscosity, state.prandtl, state.sound_speed):
        assert np.all(np.isfinite(field) & (field > 0))
    assert not in_range(gas, pressure, enthalpy)[(enthalpy <= 0) | (enthalpy > 2e8)].any()
    assert sentences(gas.cautions(state, "wall"))


@every_gas
def test_the_cold_gas_is_ideal_with_no_enthalpy_at_absolute_zero(gas):
    pressure = np.geomspace(1e-9, 1e7, 400)
    state = gas.state(pressure, gas.enthalpy(pressure, np.full(400, 40.0)))
    np.testing.assert_allclose(state.density * gas.gas_constant * 40, pressure, rtol=1e-4)
    np.testing.assert_allclose(
        state.enthalpy, (2.5 if gas.composition.name == "helium" else 3.5) * gas.gas_constant * 40, rtol=0.01
    )
    assert in_range(gas, pressure, state.enthalpy).all()


def test_nitrogen_matches_cantera_from_room_temperature_to_ionisation():
    cantera = pytest.importorskip("cantera")
    peer, gas = cantera.Solution("airNASA9.yaml"), GASES["nitrogen"]()
    pressure, temperature = sample(2)
    temperature = np.maximum(temperature, 300)
    expected = []
    for case in zip(temperature, pressure, strict=True):
        # The file's entropies are for 1 bar, but Cantera reads them as for 1 atm.
        peer.TPX = case[0], case[1] * 1.01325, "N2:1"
        peer.equilibrate("TP")
        expected.append((peer.enthalpy_mass + 309.5e3, peer.density / 1.01325))
    enthalpy, density = np.transpose(expected)
    covered = enthalpy < 1.3e8
    state = gas.state(pressure, enthalpy)
    np.testing.assert_allclose(state.temperature[covered], temperature[covered], rtol=3e-3)
    np.testing.assert_allclose(state.density[covered], density[covered], rtol=3e-3)


def test_the_mars_gas_matches_cantera_through_the_break_up_of_carbon_dioxide():
    cantera = pytest.importorskip("cantera")
    peer, gas = cantera.Solution("gri30_highT.yaml"), GASES["mars"]()
    temperature, density, enthalpy = np.linspace(300, 5000, 400), [], []
    for kelvin in temperature:
        peer.TPX = kelvin, 1e4, "CO2:0.96, N2:0.02, AR:0.02"
        peer.equilibrate("TP")
        density.append(peer.density)
        enthalpy.append(peer.enthalpy_mass)
    pressure = np.full(400, 1e4)
    own = gas.enthalpy(pressure, temperature)
    np.testing.assert_allclose(own[1:] - own[0], np.subtract(enthalpy[1:], enthalpy[0]), rtol=0.01)
    np.testing.assert_allclose(gas.state(pressure, own).density, density, rtol=0.01)


def test_the_viscosity_of_air_matches_handbook_values():
    # Incropera's table A.4, at 1 atm.
    state = AIR.state_at_temperature(101325.0, np.array([100.0, 200, 300, 500, 1000]))
    np.testing.assert_allclose(state.viscosity, [7.11e-6, 13.25e-6, 18.46e-6, 27.01e-6, 42.44e-6], rtol=0.03)


def test_dissociation_enthalpy_is_that_of_the_oxygen_once_it_is_all_atoms():
    assert AIR.state_at_temperature(10.0, 3200.0).dissociation_enthalpy == pytest.approx(
        0.2314 * 15.57e6, rel=0.03
    )


def test_pressure_is_recovered_from_the_density_of_a_dissociated_gas():
    pressure, temperature = sample(3)
    density = AIR.state_at_temperature(pressure, temperature).density
    np.testing.assert_allclose(AIR.pressure(density, temperature), pressure, rtol=1e-6)


def test_large_and_small_arrays_give_the_same_states():
    pressure, temperature = sample(4)
    enthalpy = AIR.enthalpy(pressure, temperature)
    small, large = AIR.state(pressure, enthalpy), AIR.state(np.tile(pressure, (30, 1)), enthalpy)
    for few, many in zip(jax.tree.leaves(small), jax.tree.leaves(large), strict=True):
        np.testing.assert_allclose(many[-1], few, rtol=1e-12, atol=1e-9)


def test_tables_first_loaded_under_jit_leak_no_tracer():
    equilibrium._tables.cache_clear()
    with jax.checking_leaks():
        jax.jit(lambda pressure: AIR.state(pressure, 3e5).density).trace(np.ones(17))
    assert AIR.enthalpy(1e5, 300.0) == pytest.approx(1003 * 300, rel=2e-3)


def test_a_gas_with_no_table_is_refused():
    with pytest.raises(InputError, match="argon"):
        EquilibriumGas("argon")
