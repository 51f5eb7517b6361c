"""The formulas alone, against `ht`, `fluids`, quadrature and each other."""

import math

import jax
import numpy as np
import pytest
from fluids.drag import Clift
from ht import conv_external, conv_tube_bank

from meshheat.calculators.convection import cylinder, jet, plate, sphere, tube_bank
from meshheat.calculators.convection.body import DimensionlessGroups

RANDOM = np.random.default_rng(1)
EDGES = [40.0, 100.0, 500.0, 1e3, 2e5]
RE = np.concatenate([10 ** RANDOM.uniform(0, 6.3, 400), EDGES])
PR, PR_WALL = 10 ** RANDOM.uniform(-0.15, 2.6, (2, RE.size))
ROWS = RANDOM.integers(1, 25, RE.size)
NUMBERS = DimensionlessGroups(RE, PR, PR / PR_WALL)


def each(function, *arguments):
    return np.vectorize(function)(*arguments)


def test_the_cylinder_correlations_are_those_of_ht():
    peer = each(conv_external.Nu_cylinder_Churchill_Bernstein, RE, PR)
    np.testing.assert_allclose(cylinder.churchill_bernstein(NUMBERS), peer, rtol=1e-12)
    peer = each(conv_external.Nu_cylinder_Zukauskas, RE, PR, PR_WALL)
    np.testing.assert_allclose(jax.jit(cylinder.zukauskas)(NUMBERS), peer, rtol=1e-12)


def test_the_laminar_plate_is_that_of_ht_below_a_prandtl_number_of_ten():
    ours = jax.jit(lambda: plate.mean_nusselt(NUMBERS, math.inf, False))()
    peer = each(conv_external.Nu_horizontal_plate_laminar_Baehr, RE, PR)
    # Above, Baehr takes the limit for a large Prandtl number, 0.678.
    np.testing.assert_allclose(ours * np.where(PR < 10, 1, 0.678 / 0.664), peer, rtol=1e-12)


def test_the_tube_banks_are_those_of_ht_but_for_its_misprinted_exponent():
    peer = each(conv_tube_bank.Nu_Zukauskas_Bejan, RE, PR, ROWS, 0.04, 0.06, PR_WALL)
    np.testing.assert_allclose(jax.jit(tube_bank.staggered)(NUMBERS, ROWS, 1.5), peer, rtol=1e-12)
    ours = np.asarray(jax.jit(tube_bank.aligned)(NUMBERS, ROWS, 1.0))
    peer = each(conv_tube_bank.Nu_Zukauskas_Bejan, RE, PR, ROWS, 0.04, 0.04, PR_WALL)
    # ht 1.2 computes Re^0.05 in this band, where its own documentation has Re^0.5.
    band = (RE >= 100) & (RE < 1e3)
    np.testing.assert_allclose(ours[~band], peer[~band], rtol=1e-12)
    rows = each(conv_tube_bank.Zukauskas_tube_row_correction, ROWS, False)
    documented = 0.52 * rows * RE**0.5 * PR**0.36 * (PR / PR_WALL) ** 0.25
    np.testing.assert_allclose(ours[band], documented[band], rtol=1e-12)


def test_a_sphere_at_rest_only_conducts_and_a_drop_is_near_whitakers_sphere():
    assert (
        sphere.whitaker(DimensionlessGroups(0.0, 0.7))
        == sphere.ranz_marshall(DimensionlessGroups(0.0, 0.7))
        == 2
    )
    numbers = DimensionlessGroups(100.0, 0.7)
    assert sphere.ranz_marshall(numbers) == pytest.approx(sphere.whitaker(numbers), rel=0.12)


def test_the_drag_curve_is_that_of_fluids_and_has_no_large_step_after_the_crisis():
    reynolds = np.geomspace(1e-3, 1e7, 4000)
    ours, before = np.asarray(jax.jit(sphere.drag_coefficient)(reynolds)), reynolds < 4e5
    np.testing.assert_allclose(ours[before], each(Clift, reynolds[before]), rtol=1e-12)
    # `fluids` has 0.19 log Re where the curve has 0.1 log Re, and so leaps from 0.09 to 0.57 at Re = 4e5.
    assert ours[~before][0] == pytest.approx(29.78 - 5.3 * np.log10(4e5), abs=0.02)
    assert np.abs(np.diff(ours[~before])).max() < 1e-3
    assert ours[-1] == pytest.approx(0.19, abs=0.01)


@pytest.mark.parametrize("constant_flux", [False, True])
def test_the_mean_over_a_plate_is_the_integral_of_the_local_values(constant_flux):
    transition = np.array([[0.0], [3e5], [math.inf]])
    edges = np.linspace(0, 1, 20001) ** 4
    share = (edges[1:] + edges[:-1]) / 2
    local, mean = jax.jit(
        lambda: (
            plate.local_nusselt(2e6 * share, 3.0, transition, constant_flux) / share,
            plate.mean_nusselt(DimensionlessGroups(2e6, 3.0), transition[:, 0], constant_flux),
        )
    )()
    power = -1 if constant_flux else 1
    np.testing.assert_allclose(mean, (np.asarray(local) ** power @ np.diff(edges)) ** power, rtol=5e-4)


def test_every_cylinder_correlation_is_nearly_continuous_and_near_the_circles():
    ranges = [
        (correlation, np.geomspace(max(correlation.reynolds[0], 0.4), correlation.reynolds[1], 3000))
        for _, correlations in cylinder.SECTIONS.values()
        for correlation in correlations
    ]
    curves = jax.jit(lambda: [c.formula(DimensionlessGroups(reynolds, 0.71)) for c, reynolds in ranges])()
    for (correlation, reynolds), curve in zip(ranges, curves, strict=True):
        assert np.abs(np.diff(np.log(curve))).max() < 0.03, correlation
        ratio = np.asarray(curve) / cylinder.churchill_bernstein(DimensionlessGroups(reynolds, 0.71))
        # The textbooks' strip, at three times the circle, is the worst of those that Sparrow replaced.
        is_old_strip = correlation is cylinder.SECTIONS["strip"][1][1]
        assert np.abs(np.log(ratio / (3 if is_old_strip else 1))).max() < np.log(1.6), correlation


def test_the_jets_are_martins_formulas_as_written_in_nozzle_sizes():
    numbers, fluid = DimensionlessGroups(2e4, 0.7), 0.7**0.42
    # H = 4 D and r = 5 D.
    lone = (1 - 1.1 / 5) / (5 + 0.1 * (4 - 6)) * 2 * (2e4 * (1 + 0.005 * 2e4**0.55)) ** 0.5
    assert jet.single_round(numbers, 4, 1 / 100) == pytest.approx(lone * fluid)
    # H = 6 W and x = 10 W.
    slot = 3.06 / (10 + 6 + 2.78) * 2e4 ** (0.695 - 1 / (5 + 3**1.33 + 3.06))
    assert jet.single_slot(numbers, 3, 1 / 20) == pytest.approx(slot * fluid)


def test_jets_far_apart_in_an_array_act_nearly_as_lone_ones():
    numbers = DimensionlessGroups(2e4, 0.7)
    assert jet.round_array(numbers, 4, 0.005) == pytest.approx(jet.single_round(numbers, 4, 0.005), rel=0.15)
    assert jet.slot_array(numbers, 3, 0.03) == pytest.approx(jet.single_slot(numbers, 3, 0.03), rel=0.15)
