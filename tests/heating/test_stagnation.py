import jax
import numpy as np
import pytest

from meshheat.gas.catalog import GASES
from meshheat.heating.stagnation import (
    STAGNATION_FORMULAS,
    FayRiddell,
    StagnationPoint,
)
from meshheat.inputs.caution import sentences
from meshheat.inviscid.freestream import Freestream
from meshheat.inviscid.subsonic import subsonic_velocity_gradient
from scripts.validation import stagnation_cases

AIR = GASES["air"]()
every_formula = pytest.mark.parametrize("name", STAGNATION_FORMULAS)


def point_at(altitude, velocity, wall_temperature, curvature, ratio):
    stream = Freestream.at_altitude(altitude, velocity=velocity).resolve(AIR)
    wall = AIR.state_at_temperature(stream.stagnation.pressure, wall_temperature)
    return StagnationPoint(AIR, stream, wall, curvature, ratio)


@jax.jit
def _evaluate(*case):
    point = point_at(*case)
    formulas = {name: formula() for name, formula in STAGNATION_FORMULAS.items()}
    return {
        "point": point,
        "gradient": point.velocity_gradient,
        "non_catalytic": {name: formula.non_catalytic_fraction(point) for name, formula in formulas.items()},
        "flux": {name: formula.heat_flux(point) for name, formula in formulas.items()},
        "conductance": {name: formula.conductance(point) for name, formula in formulas.items()},
        "cautions": {name: formula.cautions(point) for name, formula in formulas.items()},
    }


def evaluate(altitude=60e3, velocity=6e3, wall_temperature=300, curvature=1, ratio=1):
    found = _evaluate(*map(float, (altitude, velocity, wall_temperature, curvature, ratio)))
    return jax.tree.map(lambda leaf: leaf.tolist(), found)


@pytest.mark.parametrize("k", [0, 0.4, 1])
def test_each_formula_is_the_equation_as_printed(k):
    found = evaluate(wall_temperature=1000, curvature=2 * (1 + k) / 2, ratio=k)
    edge, wall, ahead = found["point"].edge, found["point"].wall, found["point"].stream.state
    at_edge, at_wall = float(edge.density * edge.viscosity), float(wall.density * wall.viscosity)
    drive, prandtl, chemical = edge.enthalpy - wall.enthalpy, wall.prandtl, edge.dissociation_enthalpy
    steepest = 2 * np.sqrt(2 * (edge.pressure - ahead.pressure) / edge.density)
    reshotko, beta, gain = np.sqrt((1 + k) / 2), 1 - k / 2, 1.4**0.52 - 1

    def film(a):
        return prandtl**-0.6 * at_wall**a * at_edge ** (0.5 - a) * np.sqrt(steepest)

    slope = 1.033 * (1 + 0.527 * beta**0.686) / (1.116 + 0.411 * beta**0.686)
    expected = {
        "sibulkin": 0.763 * film(0) * reshotko * drive,
        "lees": 0.664 * prandtl ** (-2 / 3) * np.sqrt(at_edge * steepest) * reshotko * drive,
        "fay-riddell": 0.763 * film(0.1) * reshotko * (1 + gain * chemical / edge.enthalpy) * drive,
        "cohen": 0.767 * film(0.07) * reshotko * drive,
        "sutton-graves": 0.1113 * np.sqrt(edge.pressure / 101325 / 0.5) * reshotko * drive,
        "de-filippis": 2.7e-5 * np.sqrt(edge.pressure / 0.5) * reshotko * drive**1.17,
        "tirskii": 0.763 * film(0.06 + 0.04 * k) * (1 + 0.34 * k) / 1.34 * (drive + gain * chemical),
        "dejarnette-hamilton": 0.768 * film(0.1 - 0.08 * (beta - 0.5)) * reshotko * slope * drive,
        "oliveira": 0.763 * film(0.06 + 0.04 * k) * reshotko * (1 + gain * chemical / edge.enthalpy) * drive,
    }
    assert {name: found["flux"][name] for name in expected} == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("ratio", "tolerance"), [(1, 0.01), (0, 0.06)])
def test_the_formulas_meet_the_exact_solution_when_properties_are_constant(ratio, tolerance):
    # The analogy gives a cylinder 0.54, where the exact constant is 0.570. Tirskii's factor has it right.
    flux = evaluate(30e3, 680, 452, ratio=ratio)["flux"]
    for name in ("fay-riddell", "sibulkin", "oliveira"):
        assert flux[name] == pytest.approx(flux["reshotko-cohen"], rel=tolerance)
    assert flux["tirskii"] == pytest.approx(flux["reshotko-cohen"], rel=0.01)


def test_sutton_graves_agrees_with_its_flight_form():
    assert evaluate(velocity=9e3)["flux"]["sutton-graves"] == pytest.approx(
        1.7415e-4 * np.sqrt(3.0968e-4) * 9e3**3, rel=0.02
    )


@every_formula
def test_flux_goes_as_the_root_of_the_mean_curvature(name):
    assert evaluate(curvature=9, ratio=0.3)["flux"][name] == pytest.approx(
        3 * evaluate(ratio=0.3)["flux"][name]
    )


@every_formula
@pytest.mark.parametrize("velocity", [200, 1500, 6000])
def test_conductance_stays_finite_as_the_wall_passes_the_gas_temperature(name, velocity):
    gas_temperature = evaluate(velocity=velocity)["point"].edge.temperature
    cooler, equal, hotter = (
        evaluate(velocity=velocity, wall_temperature=share * gas_temperature) for share in (0.9, 1, 1.1)
    )
    assert hotter["flux"][name] < 0 < cooler["flux"][name]
    assert 0 < equal["conductance"][name] < 1.3 * cooler["conductance"][name]
    assert 0 <= equal["non_catalytic"][name] <= 1


@pytest.mark.parametrize(
    ("name", "case", "cause"),
    [
        ("fay-riddell", {"velocity": 11e3}, "total enthalpy"),
        ("fay-riddell", {"velocity": 400}, "Mach 1.27"),
        ("sibulkin", {}, "dissociated"),
        ("lees", {"velocity": 1e3}, "enthalpy ratio"),
        ("cohen", {"velocity": 9e3}, "8840"),
        ("sutton-graves", {"altitude": 100e3}, "pressure"),
        ("de-filippis", {"velocity": 1e3}, "total enthalpy"),
        ("tirskii", {"velocity": 11e3}, "total enthalpy"),
        ("dejarnette-hamilton", {"wall_temperature": 2000}, "wall temperature"),
        ("oliveira", {"velocity": 11e3}, "total enthalpy"),
        ("reshotko-cohen", {"velocity": 2100}, "ρμ"),
    ],
)
def test_a_formula_warns_outside_its_range_and_only_there(name, case, cause):
    (warning,) = sentences(evaluate(**case)["cautions"][name])
    assert cause in warning
    inside = {"velocity": 1500, "wall_temperature": 1000} if name == "reshotko-cohen" else {"velocity": 2200}
    assert sentences(evaluate(30e3, **inside)["cautions"][name]) == []


@pytest.mark.parametrize("name", ["fay-riddell", "tirskii", "oliveira"])
def test_a_non_catalytic_wall_gets_only_the_sensible_enthalpy_whatever_the_lewis_number(name):
    found = evaluate()
    point = found["point"]
    conducted = 0.763 * point.film(0.1) * (point.driving_enthalpy - point.edge.dissociation_enthalpy)
    assert found["flux"][name] * found["non_catalytic"][name] == pytest.approx(conducted)
    assert evaluate(30e3, 1000)["non_catalytic"][name] == pytest.approx(1, abs=1e-4)


def test_slow_flow_has_the_potential_velocity_gradient():
    assert evaluate(0, 1)["gradient"] == pytest.approx(1.5, rel=1e-4)
    assert 2 * evaluate(0, 1, curvature=0.5, ratio=0)["gradient"] == pytest.approx(2, rel=1e-4)
    # The example of TN 3513: 1231 ft/s at Mach 0.415, on a radius of 1 ft.
    assert subsonic_velocity_gradient(1231, 0.415, 1) == pytest.approx(1767, rel=2e-3)


def default_flux(case):
    return FayRiddell().heat_flux(point_at(*case))


def flights(count):
    random = np.random.default_rng(0)
    ranges = ((0, 120e3), (1200, 13e3), (200, 500), (0.1, 100), (0, 1))
    return np.transpose([random.uniform(*limits, count) for limits in ranges])


def test_gradients_match_differences_and_float32_matches_float64():
    cases = flights(60)
    cases[:4, :2] = [(1e3, 30), (1e3, 335), (1e3, 345), (1e3, 500)]
    cases[:4, 2] = 200
    with_gradient = jax.jit(jax.vmap(jax.value_and_grad(default_flux)))
    flux, gradient = jax.device_get(with_gradient(cases))
    for column, step in enumerate(1e-6 * np.eye(5)):
        rise = np.subtract(with_gradient(cases * (1 + step))[0], with_gradient(cases * (1 - step))[0])
        elasticity = gradient[:, column] * cases[:, column] / flux
        np.testing.assert_allclose(elasticity, rise / (2e-6 * flux), rtol=1e-4, atol=1e-7)
    with jax.enable_x64(False):
        single = jax.jit(jax.vmap(default_flux))(cases)
    assert single.dtype == np.float32
    np.testing.assert_allclose(single, flux, rtol=1e-4)


def test_the_default_formula_is_within_8_percent_of_measured_spheres(shared):
    comparison = stagnation_cases.spheres(shared / "measured")
    assert comparison.measured.size == 5
    assert comparison.mean_absolute_error < 0.08


def test_the_default_formula_is_within_20_percent_of_rose_and_stark(shared):
    assert stagnation_cases.rose_stark(shared / "measured").mean_absolute_error < 0.20
