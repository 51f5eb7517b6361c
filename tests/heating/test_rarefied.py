"""The bridge, against the closed forms for a sphere in free-molecular flow."""

import numpy as np
import pytest
from scipy.special import erf

import meshheat as mh
from tests import bodies

BALL = bodies.ellipsoid((1, 1, 1), 3)
MACH, AMBIENT, WALL = 6.0, 200.0, 300.0
SPEED, RATIO = MACH * np.sqrt(1.4 * 287.05 * AMBIENT), MACH * np.sqrt(0.7)


def solve(density, **models):
    flow = mh.Freestream.from_mach(MACH, temperature=AMBIENT, density=density)
    return mh.solve(BALL, flow, **bodies.TEXTBOOK | {"pressure_model": "auto"} | models)


def test_a_sphere_reaches_the_free_molecular_heating_and_drag():
    result, s, bell = solve(1e-13), RATIO, np.exp(-(RATIO**2)) / np.sqrt(np.pi)
    drag = (
        (2 * s**2 + 1) / s**3 * bell
        + (4 * s**4 + 4 * s**2 - 1) / (2 * s**4) * erf(s)
        + 2 * np.sqrt(np.pi * WALL / AMBIENT) / (3 * s)
    )
    mass_rate = 1e-13 * SPEED * np.pi * (bell / s + (1 + 0.5 / s**2) * erf(s))
    heat = (
        287.05
        * AMBIENT
        * (mass_rate * (s**2 + 3.5 - 3 * WALL / AMBIENT) - 1e-13 * SPEED * np.pi / (2 * s**2))
    )
    assert result.drag_coefficient == pytest.approx(drag, rel=0.01)
    assert result.heat_rate == pytest.approx(heat, rel=0.01)
    assert any("bridged" in text for text in result.warnings)


def test_heating_falls_with_density_without_a_jump_and_stays_under_the_streams_energy():
    densities = np.geomspace(1e-4, 1e-11, 120)
    results = [solve(density) for density in densities]
    for key in ("stagnation_heat_flux", "peak_heat_flux", "heat_rate"):
        values = np.array([getattr(result, key) for result in results])
        slope = np.diff(np.log(values)) / np.diff(np.log(densities))
        assert slope.min() > 0.3 and slope.max() < 1.1
        assert np.abs(np.diff(slope)).max() < 0.05
    peaks = np.array([result.peak_heat_flux for result in results])
    assert (peaks < densities * SPEED * (SPEED**2 / 2 + 1004.7 * AMBIENT)).all()


def test_the_continuum_is_untouched_up_to_a_knudsen_number_of_a_hundredth():
    dense, thin = (solve(density) for density in (1e-2, 4e-6))
    assert not any("rarefied" in text for text in thin.warnings)
    assert thin.stagnation_heat_flux / dense.stagnation_heat_flux == pytest.approx(0.02, rel=1e-9)


def test_the_textbook_model_is_never_bridged_and_says_so():
    dense, thin = (solve(density, pressure_model="newtonian") for density in (1e-2, 1e-10))
    np.testing.assert_allclose(thin.heat_flux, 1e-4 * dense.heat_flux, rtol=1e-6)
    assert any("overestimates" in text for text in thin.warnings)
