import re

import numpy as np
import pytest

from meshheat import InputError
from meshheat.calculators.chamber.case import read_case
from meshheat.calculators.chamber.grid import cut_sections, cut_steps
from tests.calculators.chamber.cases import BLOWDOWN, KEROLOX, changed


def test_a_format_1_case_keeps_its_meaning_and_its_defaults():
    case = read_case(KEROLOX)
    assert case.contour.radius == pytest.approx([0.0254, 0.0254, 0.0127, 0.02032])
    assert case.pressure == pytest.approx([1e5, 2e6, 1.8e6, 0, 0])
    assert (case.convection, case.condensation, case.gas_emissivity) == ("ievlev", True, None)
    assert (case.radial_conduction, case.axial_conduction) == (True, False)
    assert (case.ambient_temperature, case.ambient_pressure, case.ambient_emissivity) == (298.15, 101325, 1)
    assert (case.initial_temperature, case.propellants.temperature) == (298.15, 298.15)
    assert case.contour.throat_curvature_radius == pytest.approx(0.0127)


@pytest.mark.parametrize(
    ("path", "change", "words"),
    [
        (BLOWDOWN, {"wall": {"thicknes": "2 mm"}}, "[wall] called 'thicknes'; did you mean 'thickness'"),
        (BLOWDOWN, {"modle": {}}, "did you mean 'model'"),
        (BLOWDOWN, {"contour": {"throat_diameter": 6.4}}, "contour.throat_diameter needs its unit"),
        (BLOWDOWN, {"burn": {"pressure": ["20 bar", "15", "9 bar"]}}, "burn.pressure needs its unit"),
        (BLOWDOWN, {"burn": {"pressure": "20 mm"}}, "burn.pressure cannot be '20 mm'"),
        (BLOWDOWN, {"burn": {"pressure": ["20 bar", "9 bar"]}}, "burn.pressure has 2 values"),
        (BLOWDOWN, {"burn": {"pressure": "1.5 bar"}}, "may not choke"),
        (BLOWDOWN, {"burn": {"time": ["0 s", "4 s", "4 s"]}}, "burn.time must rise"),
        (BLOWDOWN, {"burn": {"duration": "3 s"}}, "burn.duration does not go with"),
        (BLOWDOWN, {"burn": {"mixture_ratio": None}}, "burn.mixture_ratio is missing"),
        (BLOWDOWN, {"burn": {"mixture_ratio": float("nan")}}, "burn.mixture_ratio must be"),
        (BLOWDOWN, {"contour": {"throat_diameter": "31 mm"}}, "chamber_diameter must be more than"),
        (BLOWDOWN, {"contour": {"throat_curvature_radius": "1 m"}}, "throat_curvature_radius smaller"),
        (BLOWDOWN, {"contour": {"convergent_angle": "90 deg"}}, "contour.convergent_angle must be from"),
        (BLOWDOWN, {"wall": {"x": ["0 m", "80 m", "80 m"]}}, "off the contour"),
        (BLOWDOWN, {"wall": {"thickness": "0 mm"}}, "wall.thickness must be from"),
        (BLOWDOWN, {"wall": {"emissivity": True}}, "wall.emissivity must be"),
        (BLOWDOWN, {"propellants": {"fuel": "etanol"}}, "did you mean 'ethanol'"),
        (BLOWDOWN, {"propellants": {"fuel": "lox"}}, "no fuel called 'lox'"),
        (BLOWDOWN, {"propellants": {"fuel": {"ethanol": 0.9}}}, "propellants.fuel must add up to 1"),
        (BLOWDOWN, {"model": {"axial_conduction": "no"}}, "true or false"),
        (KEROLOX, {"contour": {"x": ["0 m", "2 m", "1 m", "3 m"]}}, "turns back"),
        (KEROLOX, {"contour": {"diameter": ["1 m", "2 m", "2 m", "3 m"]}}, "must narrow to a throat"),
        (KEROLOX, {"contour": {"diameter": ["3 m", "1 m", "3 m", "2 m"]}}, "narrows again"),
        (KEROLOX, {"contour": {"diameter": ["3 m", "3 m", "0 m", "2 m"]}}, "has no radius"),
        (KEROLOX, {"contour": {"exit_diameter": "3 in"}}, "contour.exit_diameter does not go with"),
        (KEROLOX, {"burn": {"pressure": "9 bar"}}, "burn.pressure does not go with"),
    ],
)
def test_a_fault_is_refused_by_name(path, change, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read_case(changed(path, **change))


def test_a_newer_format_is_called_that_and_the_format_must_be_stated():
    with pytest.raises(InputError, match=r"format = 2.*upgrade"):
        read_case(changed(BLOWDOWN, cooling={}) | {"format": 2})
    with pytest.raises(InputError, match="put format = 1"):
        read_case({name: keys for name, keys in changed(BLOWDOWN).items() if name != "format"})


def test_a_table_must_state_its_units(tmp_path):
    (tmp_path / "p.csv").write_text("time (s),pressure\n0,20\n2,18\n")
    with pytest.raises(InputError, match="the pressure has no unit"):
        read_case(changed(KEROLOX, burn={"file": str(tmp_path / "p.csv")}))


def test_a_case_saved_by_notepad_reads_the_same(tmp_path):
    (tmp_path / "case.toml").write_text(BLOWDOWN.read_text(), encoding="utf-16", newline="\r\n")
    assert read_case(tmp_path / "case.toml").pressure == pytest.approx(read_case(BLOWDOWN).pressure)


def test_sections_hold_the_area_of_the_cones_and_both_sides_of_a_step():
    step = {"x": ["1 in", "1 in"], "thickness": ["2 mm", "5 mm"]}
    sections = cut_sections(read_case(changed(KEROLOX, wall=step)), 1)
    square_inches = np.pi * np.array([4, 1.5 * np.hypot(1, 0.5), 1.3 * np.hypot(1, 0.3)])
    assert sections.area.sum() == pytest.approx(square_inches.sum() * 0.0254**2)
    assert sections.thickness @ sections.area / 0.0254**2 == pytest.approx(
        5e-3 * square_inches.sum() - 3e-3 * 2 * np.pi, rel=1e-5
    )
    assert sections.x[sections.throat] == pytest.approx(3 * 0.0254)
    assert sections.gap.max() <= 0.0508 / 20 * 1.0001


def test_steps_end_on_every_row_and_resolve_a_sudden_start():
    case = read_case(KEROLOX)
    time, frames = cut_steps(case, 1, 100)
    assert np.abs(time[:, None] - case.time).min(axis=0) == pytest.approx(0, abs=1e-12)
    assert np.abs(np.diff(np.interp(time, case.time, case.pressure))).max() <= 0.0201 * 2e6
    assert time[frames] == pytest.approx(np.linspace(0, 3, 51))
    with pytest.raises(InputError, match=r"raise numerics.time_step"):
        cut_steps(read_case(changed(KEROLOX, numerics={"time_step": "1e-9 s"})), 1, 100)
