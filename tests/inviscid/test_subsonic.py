"""The default model below Mach 1, in float32, where p_s − p∞ is a few roundings of p."""

import functools

import jax
import numpy as np
import pytest

import meshheat as mh
from scripts.validation import low_speed_cases as slow
from scripts.validation.low_speed_cases import RADIUS
from tests import bodies

round_body = functools.cache(slow.round_body)


@pytest.fixture(autouse=True)
def single_precision():
    with jax.enable_x64(False), bodies.common_layout():
        yield


@pytest.mark.parametrize("case", [slow.slow_laminar_plate, slow.slow_turbulent_plate, slow.slow_stagnation])
def test_every_point_follows_the_classical_law_within_5_percent(case):
    assert np.abs(case().errors).max() < 0.05


@pytest.mark.parametrize("model", ["auto", "newtonian"])
def test_a_cylinder_has_one_stagnation_value_whichever_edges_its_stagnation_line_follows(model):
    flows = [
        mh.Freestream.from_velocity(0.5, temperature=300.0, pressure=1e5, beta_deg=beta)
        for beta in (0.0, 1e-3, 3.0, 17.0)
    ]
    wall = mh.IsothermalWall(310.0)
    results = [mh.solve(round_body("cylinder"), flow, wall=wall, pressure_model=model) for flow in flows]
    fluxes = np.array([result.stagnation_heat_flux for result in results])
    np.testing.assert_allclose(fluxes, fluxes[0], rtol=1e-3)


@pytest.mark.parametrize("model", ["auto", "newtonian"])
@pytest.mark.parametrize(("name", "overspeed"), [("sphere", 1.5), ("cylinder", 2.0)])
def test_the_front_of_a_round_body_has_potential_flow_and_its_back_is_flagged(name, overspeed, model):
    body = round_body(name)
    result = slow.solve(body, 0.5, 300.5, pressure_model=model)
    psi, flags = np.asarray(result.psi_deg), np.asarray(result.flags)
    middle = np.abs(body.vertices[:, 2] - body.vertices[:, 2].mean()) < 5 * RADIUS
    front = middle & (psi < 78)
    exact = 1 - (overspeed * np.sin(np.radians(psi[front]))) ** 2
    np.testing.assert_allclose(result.pressure_coefficient[front], exact, atol=0.04)
    assert result.heat_flux[front].min() == pytest.approx(slow.stagnation_flux(name, 0.5, 300.5), rel=0.02)
    assert not flags[front].any() and (flags[middle & (psi > 82)] & 32).all()
    assert any("separated" in said for said in result.warnings)


@pytest.mark.parametrize("sweep", [5.0, 10.0, 30.0, 60.0])
def test_a_swept_cylinder_feels_only_the_flow_across_it(sweep):
    rod, across = round_body("cylinder"), np.cos(np.radians(sweep))
    gauge = np.linalg.norm(rod.vertices - RADIUS * np.array([-1, 0, 5]), axis=1).argmin()
    result = slow.solve(rod, 5.0, 320.0, sweep)
    assert result.heat_flux[gauge] == pytest.approx(
        slow.stagnation_flux("cylinder", 5 * across, 320), rel=0.05
    )
    assert result.pressure_coefficient[gauge] == pytest.approx(across**2, abs=0.05)


@pytest.mark.parametrize("model", ["auto", "newtonian"])
def test_nothing_jumps_through_the_transonic_range(model):
    def loads(mach):
        flow = mh.Freestream.from_mach(mach, temperature=270.0, pressure=7e4, alpha_deg=4.0)
        result = mh.solve(round_body("sphere"), flow, pressure_model=model, wall=mh.IsothermalWall(100.0))
        return np.r_[result.heat_flux, result.pressure, result.stagnation_heat_flux, result.drag_coefficient]

    for mach in (0.8, 1.0, 1.2):
        np.testing.assert_allclose(loads(mach + 2e-4), loads(mach - 2e-4), rtol=3e-3)


def test_newtonian_pressure_is_untouched_just_above_mach_1():
    flow = mh.Freestream.from_mach(1.01, temperature=270.0, pressure=7e4)
    result = mh.solve(round_body("sphere"), flow, pressure_model="newtonian")
    facing = np.maximum(np.cos(np.radians(result.psi_deg)), 0)
    np.testing.assert_allclose(result.pressure_coefficient, 1.2817 * facing**2, atol=2e-3)


def test_rest_is_finite_and_says_what_is_left_out():
    rest, breeze, wind = (slow.solve(round_body("sphere"), speed, 400.0) for speed in (0.0, 0.5, 20.0))
    assert all(np.isfinite(values).all() for values in rest._surface_map().point_fields.values())
    assert rest.velocity == rest.mach == 0 and (rest.flags & 32).all()
    assert 0 < rest.heat_rate / wind.heat_rate < 0.01
    warned = [any("free convection" in said.lower() for said in r.warnings) for r in (rest, breeze, wind)]
    assert warned == [True, True, False]


@pytest.mark.slow
def test_gradients_are_finite_at_rest_and_follow_the_root_of_the_speed():
    body = round_body("sphere")

    @jax.jit
    @functools.partial(jax.value_and_grad, argnums=(0, 1))
    def heat_rate(vertices, speed):
        return slow.solve(body.with_vertices(vertices), speed, 350.0, 7.0).heat_rate

    for speed in (0.0, 0.01, 2.0):
        rate, (shape, slope) = jax.device_get(heat_rate(body.vertices, speed))
        assert slope * speed == pytest.approx(rate / 2 if speed else 0, rel=0.01)
        assert (shape * body.vertices).sum() == pytest.approx(1.5 * rate, rel=0.01)
