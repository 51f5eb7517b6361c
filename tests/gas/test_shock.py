import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from meshheat.gas.catalog import GASES
from meshheat.gas.perfect import PerfectGas
from meshheat.gas.shock import hugoniot_enthalpy, mean_flow_work, normal_shock, stagnation_state

AIR, MARS, PERFECT = GASES["air"](), GASES["mars"](), PerfectGas()


def test_the_perfect_gas_gives_rayleighs_pitot_pressure_and_the_isentropic_one():
    mach = np.array([0.01, 0.5, 0.999, 1, 1.001, 1.5, 6.7, 30])
    state = jax.jit(lambda v: stagnation_state(PERFECT, 1.0, 200.0, v))(mach * np.sqrt(1.4 * 287.05 * 200))
    fast = np.maximum(mach, 1) ** 2
    rayleigh = (1.2 * fast) ** 3.5 * (6 / (7 * fast - 1)) ** 2.5
    np.testing.assert_allclose(
        state.pressure, np.where(mach > 1, rayleigh, (1 + 0.2 * mach**2) ** 3.5), rtol=1e-10
    )


def test_equilibrium_air_gives_the_stagnation_states_that_cantera_does():
    # V, T∞, p∞, ρ₂/ρ₁, p_s, T_s and ρ_s in 79% nitrogen and 21% oxygen.
    velocity, temperature, pressure, *expected = np.transpose(
        [
            (2000, 226.51, 1197.03, 6.214, 68645, 1950, 0.12216),
            (6000, 247.02, 21.958, 14.314, 10738, 5746, 0.0045621),
            (11000, 247.02, 21.958, 15.887, 36170, 11201, 0.0050411),
        ]
    )

    @jax.jit
    def states(velocity):
        _, slowed = normal_shock(AIR, AIR.state_at_temperature(pressure, temperature), velocity)
        rest = stagnation_state(AIR, pressure, temperature, velocity)
        return velocity / slowed, rest.pressure, rest.temperature, rest.density

    np.testing.assert_allclose(states(velocity), expected, rtol=0.01)


@pytest.mark.parametrize("gas", [AIR, MARS], ids=["air", "mars"])
def test_shocks_conserve_mass_and_lie_on_the_hugoniot(gas):
    random = np.random.default_rng(0)
    pressure, temperature = 10 ** random.uniform(-3, 4, 300), 10 ** random.uniform(1.6, 3.6, 300)

    @jax.jit
    def errors(mach):
        ahead = gas.state_at_temperature(pressure, temperature)
        behind, slowed = normal_shock(gas, ahead, mach * ahead.sound_speed)
        mass = behind.density * slowed / (ahead.density * mach * ahead.sound_speed)
        return mass, hugoniot_enthalpy(gas, ahead, behind.pressure) / behind.enthalpy

    np.testing.assert_allclose(errors(1 + 10 ** random.uniform(-3, 1.4, 300)), 1, rtol=3e-5)


@pytest.mark.parametrize("enthalpy", [4e5, 1.8e7, 7e7])
def test_isentropes_match_an_ode_integration(enthalpy):
    start, expansion = AIR.state(3e4, enthalpy), np.linspace(0, 12, 24)

    def slope(x, h):
        return -3e4 * np.exp(-x) / float(AIR.state(3e4 * np.exp(-x), h[0]).density)

    exact = solve_ivp(slope, (0, 12), [enthalpy], t_eval=expansion, rtol=1e-7).y[0]
    work, expanded = isentrope(start, expansion)
    np.testing.assert_allclose(work[1:] * expansion[1:], enthalpy - exact[1:], rtol=1e-4)
    np.testing.assert_allclose(expanded, exact, rtol=1e-4)
    assert work[0] == pytest.approx(start.pressure / start.density)


@jax.jit
def isentrope(start, expansion):
    pressures = start.pressure * jnp.exp(-expansion)
    return mean_flow_work(AIR, start, expansion), hugoniot_enthalpy(AIR, start, pressures)


def test_the_hugoniot_leaves_the_upstream_state_along_the_isentrope():
    ahead = PERFECT.state_at_temperature(100.0, 220.0)
    slope = jax.jit(jax.vmap(jax.grad(lambda p: hugoniot_enthalpy(PERFECT, ahead, p))))
    np.testing.assert_allclose(slope(jnp.array([99.999, 100, 100.001])), 1 / ahead.density, rtol=1e-4)
