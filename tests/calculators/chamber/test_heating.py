import numpy as np
import pytest
from scipy.optimize import brentq

from meshheat.calculators.chamber import nozzle
from meshheat.calculators.chamber.case import read_case
from meshheat.calculators.chamber.combustion import products_over
from meshheat.calculators.chamber.heating import heating_along
from meshheat.calculators.chamber.radiation import frolov_profile, gas_emissivity
from tests.calculators.chamber.cases import KEROLOX, changed


def test_bartz_gives_huzel_and_huangs_sample_calculation_4_3():
    """NASA SP-125 has 0.0027 (A_t/A)^0.9 σ Btu/(in² s °F), and reads σ off a chart."""
    contour = {"diameter": ["31.5 in", "31.5 in", "24.9 in", "56 in"], "throat_curvature_radius": "11.71 in"}
    case, pressure = read_case(changed(KEROLOX, contour=contour)), np.array([6.895e6])
    book = {"temperature": 6140 / 1.8, "gamma": 1.222, "characteristic_velocity": 5660 * 0.3048}
    book |= {"specific_heat": 0.485 * 4186.8, "viscosity": 4.18e-6 * 17.858, "prandtl": 0.816}
    gas = products_over(case.propellants, pressure, np.array([2.35]))
    gas = gas._replace(**{name: np.array([value]) for name, value in book.items()})
    heating = heating_along(case, case.contour.x[1:3], pressure, gas)
    wall, recovery = 0.8 * book["temperature"], book["temperature"] * (1 + 0.816 ** (1 / 3) * 0.111) / 1.111
    coefficient = heating.bartz(wall)[0, 1] / (recovery - wall)
    sigma = (0.5 * 0.8 * 1.111 + 0.5) ** -0.68 * 1.111**-0.12
    assert coefficient / 2.9436e6 == pytest.approx(0.0027 * sigma, rel=0.01)
    assert heating.bartz_factor[0] / 2.9436e6 == pytest.approx([0.0027 / 1.6**0.9, 0.0027], rel=0.01)


def test_the_nozzle_has_the_mach_numbers_of_the_isentropic_tables():
    beta = nozzle.speed_squared(np.array([2, 1, 2, 25]), np.array([0, 0, 1, 1], bool), np.array([1.4]))[0]
    assert np.sqrt(5 * beta / (1 - beta)) == pytest.approx([0.3059, 1, 2.1972, 5], rel=2e-4)


def test_the_flow_starts_at_the_ambient_pressure_and_chokes_where_the_exit_allows():
    choking = 1 / 0.93716  # The subsonic root for an area ratio of 2.
    share = nozzle.flow_share(
        np.array([0, 1, 1.02, choking * 0.999, choking * 1.001, 50]), 1, 2, np.array(1.4)
    )
    assert share[:2].tolist() == [0, 0] and share[4:].tolist() == [1, 1]
    assert 0.5 < share[2] < 0.6 and 0.99 < share[3] < 1


def test_frolovs_profile_has_its_stated_values():
    contour = read_case(KEROLOX).contour
    narrowing = brentq(lambda x: np.interp(x, contour.x, contour.radius) - 1.1 * 0.0127, 0.06, 0.0762)
    x = np.array([0, 0.05, 0.06, narrowing, 0.0762, 0.1016])
    assert frolov_profile(contour, x) == pytest.approx([0.25, 1, 1, 0.875, 0.5, 0.5 / 1.6**2])


def test_emissivity_stays_physical_far_outside_its_fit():
    random = np.random.default_rng(0)
    kelvin, pressure = random.uniform(300, 4000, 500), 10 ** random.uniform(4, 7.5, 500)
    steam = random.uniform(0, 1, 500)
    state = kelvin, pressure, steam, (1 - steam) * random.uniform(0, 1, 500)
    short, long = (gas_emissivity(*state, np.array(metres)) for metres in (0.02, 0.5))
    # The fits level off, with a ripple of a few per cent.
    assert ((short > 0) & (short < 1.1 * long) & (long < 0.85)).all()


@pytest.mark.parametrize("kelvin", [1000.0, 1500.0, 2400.0])
def test_emissivity_agrees_with_the_grey_gases_of_smith_shen_and_friedman(kelvin):
    """Their 1982 fit, for twice as much steam as carbon dioxide at 1 atm."""
    weights = [
        [0.6508, -5.551e-4, 3.029e-7, -5.353e-11],
        [-0.02504, 6.112e-4, -3.882e-7, 6.528e-11],
        [0.2718, -3.118e-4, 1.221e-7, -1.612e-11],
    ] @ kelvin ** np.arange(4)
    metres = np.array([0.3, 1, 3, 10])
    peer = weights @ -np.expm1(-np.outer([0.4201, 6.516, 131.9], 0.3 * metres))
    assert gas_emissivity(*np.array([kelvin, 101325, 0.2, 0.1]), metres) == pytest.approx(peer, rel=0.1)
