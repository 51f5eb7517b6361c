"""The default model against Navier–Stokes solutions that took no part in its fit."""

import functools

import numpy as np
import pytest

import meshheat as mh
from scripts.calibration import figures
from scripts.reference.library import load_all
from scripts.validation import navier_stokes
from tests import bodies


@pytest.fixture(autouse=True)
def one_layout():
    with bodies.common_layout(98304):
        yield


@functools.cache
def outside_figures(shared):
    paths = sorted((shared / "navier_stokes").glob("*/alpha_*.json"))
    rows = [navier_stokes.outside_case(path)[0] for path in paths]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def test_whole_maps_agree_with_another_codes(shared):
    found = outside_figures(shared)
    assert len(found["map"]) == 22 and found["map"].mean() < 5 and found["map"].max() < 8
    assert np.abs(found["peak"]).mean() < 4 and found["lowest"].mean() > -10
    assert found["pressure"].mean() < 5
    assert max(np.abs(found[name]).mean() for name in ("drag", "lift", "moment")) < 3


def test_no_peak_is_over_7_percent_low(shared):
    assert outside_figures(shared)["peak"].min() > -7


@pytest.mark.parametrize("alpha", [0, 25])
def test_a_tighter_shoulder_is_hotter_as_in_the_reference(alpha):
    series = [each for each in load_all() if each.family == "shoulder_series" and each.alpha_deg == alpha]
    series.sort(key=lambda each: -each.shape["shoulder"])
    maps = [navier_stokes.solve(each) for each in series]
    assert len(series) == 3 and (np.diff([flux.max() for flux, _ in maps]) > 0).all()
    errors = [figures.figures(each, *found)["peak"] for each, found in zip(series, maps, strict=True)]
    assert min(errors) > -7


@pytest.mark.slow
def test_stagnation_heating_in_equilibrium_air_agrees_from_3_to_11_km_s():
    errors = navier_stokes.spheres_in_air().errors
    assert len(errors) >= 9 and np.abs(errors).max() < 0.05


def test_the_published_models_are_the_default_under_newtonian_pressure():
    ball, flow = bodies.ellipsoid((1, 1, 1), 3), bodies.tunnel()
    named = mh.solve(ball, flow, **bodies.TEXTBOOK, stagnation="fay-riddell")
    np.testing.assert_allclose(mh.solve(ball, flow, **bodies.TEXTBOOK).heat_flux, named.heat_flux, rtol=1e-12)
