"""Steady walls: their balance on plain arrays, and its feedback into the heating."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import meshheat as mh
from meshheat.calibration import DEFAULT_CALIBRATION
from meshheat.gas.catalog import GASES
from meshheat.wall.base import GasSide
from meshheat.wall.coolants import blockage
from tests import bodies
from tests.bodies import TEXTBOOK, tunnel

SIGMA = 5.670374419e-8
BALL = bodies.ellipsoid((1, 1, 1), 3)


def random_heat(count=300):
    rng = np.random.default_rng(0)
    conductance, enthalpy, pressure, radiation = (
        jnp.asarray(10 ** rng.uniform(*decades, count)) for decades in ((-6, 0), (5.6, 7.7), (0, 6), (0, 5))
    )
    guess = jnp.full(count, 600.0)
    return GasSide(
        GASES["air"](), conductance, enthalpy, pressure, guess, radiation, jnp.linspace(0, 1, count)
    )


@eqx.filter_jit
def settle(wall, heat):
    found = wall.respond(heat, None)
    return found.temperature, found.coolant_flux, found.unblocked * heat.flux(found.temperature)


def test_a_radiating_wall_sheds_what_convection_and_the_shock_layer_bring():
    heat = random_heat()
    temperature, _, flux = settle(mh.RadiatingWall(0.7, surroundings=250.0), heat)
    np.testing.assert_allclose(
        flux + 0.7 * heat.radiation, 0.7 * SIGMA * (temperature**4 - 250**4), rtol=1e-8
    )


@pytest.mark.parametrize(
    ("coolant", "rise", "transpiration", "emissivity"),
    [("air", 1005 * 600, False, 0.0), ("water", 4190 * 73.15 + 2.257e6 + 2000 * 526.85, True, 0.6)],
)
def test_the_flow_needed_for_a_temperature_gives_that_temperature(coolant, rise, transpiration, emissivity):
    heat = random_heat()
    kind = {"coolant": coolant, "transpiration": transpiration, "emissivity": emissivity}
    temperature, needed, flux = settle(mh.CooledWall(temperature=900.0, **kind), heat)
    assert temperature.max() == 900 and 50 < (needed > 0).sum() < 290
    assert ((needed > 0) == (temperature == 900)).all()
    shed = emissivity * (SIGMA * temperature**4 - heat.radiation)
    np.testing.assert_allclose(flux, shed + needed * rise, rtol=1e-7, atol=1e-4)
    given = eqx.tree_at(lambda wall: wall.coolant_flux, mh.CooledWall(coolant_flux=1.0, **kind), needed)
    np.testing.assert_allclose(settle(given, heat)[0], temperature, rtol=1e-7)


@pytest.mark.parametrize(
    ("table", "tolerance"), [((0.6383, 0.5220, 0.4144, 0.2319), 0.015), ((0.4696, 0.3583, 0.26, 0.111), 0.04)]
)
def test_blowing_blocks_heat_as_in_the_similarity_solutions_of_tn_3513(table, tolerance):
    blowing = np.array([0, 0.25, 0.5, 1]) * 0.7 / table[0]
    np.testing.assert_allclose(table[0] * blockage(blowing, 0.0, DEFAULT_CALIBRATION), table, rtol=tolerance)


def solve(wall, transition="auto"):
    return mh.solve(BALL, tunnel(10), wall=wall, transition=transition, **TEXTBOOK)


def test_radiative_equilibrium_balances_with_its_own_temperature_fed_back():
    result = solve(mh.RadiatingWall(0.8))
    np.testing.assert_allclose(result.heat_flux, 0.8 * SIGMA * result.wall_temperature**4, rtol=1e-6)
    temperature = result._solution.fields["wall_temperature"]
    np.testing.assert_allclose(solve(mh.IsothermalWall(temperature)).heat_flux, result.heat_flux, rtol=2e-3)
    frozen = solve(mh.IsothermalWall(300.0))._solution.gas_side.flux(temperature)[: len(BALL.vertices)]
    assert np.abs(frozen / result.heat_flux - 1).max() > 0.05


def test_a_wall_too_hot_for_any_material_is_warned_of():
    for mach, is_warned in ((6.7, False), (25.0, True)):
        result = mh.solve(BALL, tunnel(mach=mach), wall=mh.RadiatingWall(0.8), transition="auto", **TEXTBOOK)
        assert any("ablates" in text for text in result.warnings) == is_warned


def test_the_gradient_through_transition_and_the_balance_agrees_with_differences():
    def rate(values):
        return solve(mh.RadiatingWall(values[1]), mh.Transition(300 * values[0])).heat_rate

    at = jnp.array([1.2, 0.8])
    differences = [(rate(at + step) - rate(at - step)) / 2e-5 for step in 1e-5 * np.eye(2)]
    np.testing.assert_allclose(jax.jit(jax.grad(rate))(at), differences, rtol=1e-3)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: mh.RadiatingWall(1.2), "from 0 to 1"),
        (lambda: mh.RadiatingWall([0.5, 0.6]), "one number"),
        (lambda: mh.CooledWall(), "give one"),
        (lambda: mh.CooledWall(temperature=250.0), "as cold as its coolant"),
        (lambda: mh.CooledWall(coolant_flux=1.0, coolant="oil"), "water"),
        (lambda: solve(mh.IsothermalWall([300.0, 400.0])), "one temperature"),
    ],
)
def test_a_wall_that_cannot_be_is_refused(make, words):
    with pytest.raises(mh.InputError, match=words):
        make()
