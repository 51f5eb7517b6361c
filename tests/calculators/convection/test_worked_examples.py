"""The worked examples of the lecture notes, with the properties that they read from tables."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from meshheat import convection
from meshheat.calculators.convection.body import DimensionlessGroups
from meshheat.calculators.convection.sphere import whitaker


def tabled(kinematic_viscosity, conductivity, prandtl, density=1.0):
    viscosity = density * kinematic_viscosity
    specific_heat = prandtl * conductivity / viscosity
    return convection.Fluid(
        density=density, viscosity=viscosity, conductivity=conductivity, specific_heat=specific_heat
    )


def test_the_plate_heaters_give_1377_1050_and_1440_watts_from_rounded_steps():
    # The notes round the first strip's Reynolds number to 1.14e5.
    air, ends = tabled(60 * 0.05 / 1.14e5, 0.0338, 0.69), 0.05 * np.arange(1, 7)
    plates = convection.plate(length=ends, velocity=60, temperature=297, wall_temperature=503, fluid=air)
    assert np.asarray(plates.nusselt)[[0, 3, 4, 5]] == pytest.approx([198, 396, 546, 753], abs=0.6)
    assert np.asarray(plates.transition_position) == pytest.approx(0.22, abs=0.001)
    heaters = np.diff(plates.heat_rate, prepend=0)
    assert heaters[[0, 4, 5]] == pytest.approx([1377, 1050, 1440], rel=0.01)
    rounded = np.diff(np.round(plates.heat_transfer_coefficient) * ends * 206, prepend=0)
    assert rounded[[0, 4, 5]] == pytest.approx([1377, 1050, 1440], abs=3.5)
    assert heaters.argmax() == 5


def test_the_steam_pipe_loses_1126_watts_a_metre_by_hilpert():
    stream = {"velocity": 8, "temperature": 283, "wall_temperature": 383}
    air = tabled(1.896e-5, 0.02808, 0.7202)
    pipe = convection.cylinder(diameter=0.1, correlation="hilpert", fluid=air, **stream)
    assert float(pipe.reynolds) == pytest.approx(4.219e4, rel=2e-4)
    assert float(pipe.nusselt) == pytest.approx(128, abs=0.5)
    # The notes round h down to 35.8, and π to 3.14.
    assert float(pipe.heat_rate) == pytest.approx(1126, rel=4e-3)


def test_the_sphere_has_the_notes_nusselt_number_and_drag_and_their_heat_rate_at_the_films_reynolds_number():
    ball = convection.sphere(diameter=0.01, velocity=25, temperature=298.15, wall_temperature=348.15)
    # The notes misprint 76.7 as 7.67.
    assert float(ball.nusselt) == pytest.approx(76.7, rel=0.01)
    assert float(ball.drag) == pytest.approx(0.011, abs=5e-4)
    watts_per_nusselt = 0.02614 * np.pi * 0.01 * 50
    assert float(ball.heat_rate) == pytest.approx(76.7 * watts_per_nusselt, rel=0.01)
    # Their 2.9 W does not follow from that, but from the Reynolds number that they found for the drag.
    slipped = whitaker(DimensionlessGroups(1.37e4, 0.707, viscosity_ratio=1.845 / 2.078))
    assert slipped * watts_per_nusselt == pytest.approx(2.9, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "words"), [("hot_wire", "mA"), ("submerged_instrument", "In water")])
def test_the_examples_run(name, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(Path(__file__).parents[3] / "examples" / f"{name}.py"))
    assert words in capsys.readouterr().out
