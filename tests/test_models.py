"""Models written as a user would, through `mh.models` alone, each with a result that is known."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import meshheat as mh
from tests import bodies
from tests.bodies import TEXTBOOK, tunnel

BALL = bodies.ellipsoid((1, 1, 1), 3)


class Air(mh.models.Gas):
    def enthalpy(self, pressure, temperature):
        return 3.5 * 287.05 * temperature * jnp.ones_like(pressure)

    def state(self, pressure, enthalpy):
        pressure, enthalpy = jnp.broadcast_arrays(pressure, enthalpy)
        kelvin = enthalpy / (3.5 * 287.05)
        density, viscosity = pressure / (287.05 * kelvin), 1.458e-6 * kelvin**1.5 / (kelvin + 110.4)
        sound = jnp.sqrt(1.4 * 287.05 * kelvin)
        return mh.models.GasState(
            pressure, enthalpy, kelvin, density, viscosity, 0.71 + 0 * kelvin, 0 * kelvin, sound
        )


class Newton(mh.models.PressureModel):
    level: float = 1.0

    def edge_state(self, body):
        return self.expand_to(body, self.level * jnp.maximum(body.cos_psi, 0) ** 2)


class Descent(mh.models.Streamlines):
    def follow(self, body, edge):
        return self.along(body, body.steepest_descent)


class Cosine(mh.models.Method):
    """It is zero in the lee, and singular on the padding."""

    def heating(self, layer):
        body = layer.body
        shape = jnp.maximum(body.cos_psi, 0) * body.mean_curvature / body.mean_curvature
        return mh.models.Heating(
            layer.stagnation_conductance * shape, body.stream.total_enthalpy, body.cos_psi < 0.5
        )


class Constant(mh.models.StagnationFormula):
    level: float = 0.01
    wall_range = (600, 700)

    def conductance(self, point):
        return self.level * jnp.sqrt(point.mean_curvature)


class Margin(mh.models.Correction):
    factor: float = 1.5

    def heating(self, layer, loads):
        starboard = jnp.where(layer.body.position[1] > -0.3, self.factor, 1.0)
        return loads.scaled(starboard).with_warning(mh.models.Caution(True, "A margin of {:g}.", self.factor))


class Insulation(mh.models.Wall):
    resistance: float = 0.01

    def respond(self, gas_side, state):
        return gas_side.balance(lambda kelvin: gas_side.flux(kelvin) - (kelvin - 200) / self.resistance)


def test_a_users_gas_pressure_and_streamlines_give_the_textbook_map_that_they_restate():
    built_in = mh.solve(BALL, tunnel(20), **TEXTBOOK)
    own = mh.solve(BALL, tunnel(20), method="lees", gas=Air(), pressure_model=Newton(), streamlines=Descent())
    windward = np.asarray(built_in.psi_deg < 75)
    np.testing.assert_allclose(own.pressure, built_in.pressure, rtol=1e-9)
    np.testing.assert_allclose(own.heat_flux[windward], built_in.heat_flux[windward], rtol=0.02)
    assert own.warnings == built_in.warnings


def test_a_pressure_above_the_stagnation_pressure_is_warned_of():
    result = mh.solve(BALL, tunnel(20), **TEXTBOOK | {"pressure_model": Newton(1.1)})
    assert np.isfinite(result.heat_rate) and any(
        "more than the stagnation" in text for text in result.warnings
    )


def test_a_users_method_formula_correction_and_wall_give_their_exact_result_and_its_gradient():
    def solve(level, factor, resistance):
        models = {"method": Cosine(), "stagnation": Constant(level), "corrections": [Margin(factor)]}
        result = mh.solve(BALL, tunnel(), **TEXTBOOK | models, wall=Insulation(resistance))
        return result.stagnation_heat_flux, result

    def exact(level, factor, resistance, cosine=1.0):
        film, total = level * factor * cosine * 3.5 * 287.05, 122.2 * (1 + 0.2 * bodies.MACH**2)
        return film * (total - 200) / (1 + film * resistance)

    given = (0.02, 1.5, 0.01)
    (flux, result), slopes = jax.jit(jax.value_and_grad(solve, (0, 1, 2), has_aux=True))(*given)
    assert flux == pytest.approx(exact(*given), rel=1e-3)
    np.testing.assert_allclose(slopes, jax.grad(exact, (0, 1, 2))(*given), rtol=1e-3)
    x, y, _ = np.asarray(BALL.vertices).T
    expected = exact(0.02, np.where(y > -0.3, 1.5, 1), 0.01, -x)
    np.testing.assert_allclose(result.heat_flux[x < -0.1], expected[x < -0.1], rtol=0.01)
    said = " ".join(result.warnings)
    assert "A margin of 1.5." in said and "The Constant formula holds" in said and "(flag 32)." in said


def test_a_wall_that_no_temperature_balances_is_warned_of():
    class Furnace(mh.models.Wall):
        def respond(self, gas_side, state):
            return gas_side.balance(lambda kelvin: 1 / kelvin)

    result = mh.solve(BALL, tunnel(), **TEXTBOOK, wall=Furnace())
    assert any("no temperature was found" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"method": Cosine}, r"as in Cosine\(\)"),
        ({"gas": Cosine()}, "meshheat.models.Gas"),
        ({"corrections": [lambda x: x]}, "meshheat.models.Correction"),
        ({"wall": 300.0}, "IsothermalWall"),
    ],
)
def test_an_object_of_the_wrong_kind_is_refused(keywords, words):
    with pytest.raises(mh.InputError, match=words):
        mh.solve(BALL, tunnel(), **keywords)
