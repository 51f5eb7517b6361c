"""The turbulent layer against an integration along a sphere's meridian, and the onset of transition."""

import jax
import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import meshheat as mh
from scripts.validation import gas_dynamics as air
from tests import bodies
from tests.bodies import MACH, TEXTBOOK, tunnel

BALL = bodies.ellipsoid((1, 1, 1), 3)
PSI = np.arccos(np.clip(-np.asarray(BALL.vertices)[:, 0], -1, 1))
FLANK = (np.radians(25) < PSI) & (np.radians(75) > PSI)


def solve(transition, body=BALL):
    return mh.solve(body, tunnel(), transition=transition, **TEXTBOOK)


def meridian(recovery):
    """The angle on a Newtonian unit sphere, with the edge's state, T_aw, ρ* and μ* there."""
    psi = np.linspace(1e-4, np.pi / 2, 2000)
    rest = air.shock(air.State(MACH, 1999.48, 122.2), np.pi / 2)[0].isentropic(0.0)
    pressure = 1999.48 + (rest.pressure - 1999.48) * np.cos(psi) ** 2
    edge = rest.isentropic(np.sqrt(5 * ((rest.pressure / pressure) ** (2 / 7) - 1)))
    adiabatic = edge.temperature + recovery * (rest.temperature - edge.temperature)
    star = (edge.temperature + 300) / 2 + 0.22 * (adiabatic - edge.temperature)
    return psi, edge, adiabatic, pressure / (air.GAS_CONSTANT * star), air.viscosity(star)


def on_flank(psi, values):
    return np.interp(PSI[FLANK], psi, values)


def test_turbulent_heating_is_the_momentum_integral_with_schultz_grunows_friction():
    psi, edge, adiabatic, density, viscosity = meridian(0.71 ** (1 / 3))
    growth = density * viscosity**0.25 * edge.velocity * np.sin(psi) ** 1.25
    reynolds = (cumulative_trapezoid(growth, psi, initial=0) / (viscosity * np.sin(psi)) ** 1.25).clip(10)
    shear = 0.185 * np.log10(reynolds) ** -2.584 * density * edge.velocity**2
    coefficient = shear / edge.velocity * 0.71**-0.4 * air.SPECIFIC_HEAT
    result = solve("turbulent")
    for found, expected, tolerance in (
        (result.heat_flux, coefficient * (adiabatic - 300), 0.06),
        (result.heat_transfer_coefficient, coefficient, 0.06),
        (result.skin_friction_coefficient, shear / (0.7 * 1999.48 * MACH**2), 0.06),
        (result.recovery_temperature, adiabatic, 0.002),
    ):
        np.testing.assert_allclose(found[FLANK], on_flank(psi, expected), rtol=tolerance)
    assert result.heat_flux[PSI.argmin()] == pytest.approx(float(result.stagnation_heat_flux), rel=0.02)


def test_the_laminar_momentum_thickness_is_zobys():
    psi, edge, _, density, viscosity = meridian(0.71**0.5)
    integral = cumulative_trapezoid(density * viscosity * edge.velocity * np.sin(psi) ** 2, psi, initial=0)
    expected = 0.664 * np.sqrt(integral) / np.sin(psi) / air.viscosity(edge.temperature)
    np.testing.assert_allclose(solve("laminar").reynolds_theta[FLANK], on_flank(psi, expected), rtol=0.06)


def test_auto_runs_from_turbulent_to_laminar_with_no_jump_as_the_criterion_rises():
    rates = np.array([solve(mh.Transition(value)).heat_rate for value in (5, *np.linspace(400, 600, 81))])
    assert rates[0] == pytest.approx(float(solve("turbulent").heat_rate), rel=0.02)
    assert rates[-1] == pytest.approx(float(solve("laminar").heat_rate), rel=1e-9)
    # A jump would stay as large when the steps are halved.
    fine, coarse = (np.abs(np.diff(rates[1::stride])).max() for stride in (1, 2))
    assert fine < 0.55 * coarse


def test_turbulence_starts_at_the_criterion_and_is_carried_on_where_that_is_no_longer_met():
    psi, edge, *_ = meridian(1)
    measure = np.asarray(solve("laminar").reynolds_theta) / np.interp(PSI, psi, 1 + edge.mach**4) ** 0.25
    criterion = 0.92 * measure.max()
    share = np.asarray(solve(mh.Transition(criterion)).intermittency)
    onset = PSI[measure > criterion].min()
    assert share[onset - 0.15 > PSI].max() == 0
    relaxed = (measure < criterion) & (onset + 0.3 < PSI) & (PSI < 1.6)
    assert relaxed.sum() > 20
    assert share[relaxed].min() > 0.8 * share.max() > 0.2


def test_a_laminar_run_warns_only_when_it_is_probably_turbulent():
    small = BALL.with_vertices(BALL.vertices * 0.02)
    assert any("probably turbulent" in text for text in solve("laminar").warnings)
    assert not any("turbulent" in text for text in solve("laminar", small).warnings + solve("auto").warnings)


def test_float32_follows_transition():
    with jax.enable_x64(False):
        single = np.asarray(solve("auto", bodies.ellipsoid((1, 1, 1), 3)).heat_flux)
    assert single.dtype == np.float32
    np.testing.assert_allclose(single, solve("auto").heat_flux, rtol=5e-3)


def test_a_bad_transition_is_refused():
    with pytest.raises(mh.InputError, match="turbulent"):
        solve("turbulant")
    with pytest.raises(mh.InputError, match="criterion"):
        mh.Transition(-1.0)
