"""The coarse cases all have the same padded size, and so share their compiled programs."""

import csv
import json
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import cea
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import meshheat as mh
from meshheat.calculators.chamber.march import build_wall, march
from meshheat.cli import main
from meshheat.mesh.read import read_mesh
from meshheat.wall.materials import MATERIALS, find_material
from tests.calculators.chamber.cases import BLOWDOWN, KEROLOX, changed

EXAMPLE = Path(__file__).parents[3] / "examples" / "blowdown.toml"
SIGMA = 5.670374e-8
KELVIN = (200, 300, 400, 600, 800, 1000, 1200, 1500)


@pytest.fixture(scope="module")
def blowdown():
    return mh.fire_chamber(BLOWDOWN)


@pytest.fixture(scope="module")
def kerolox():
    numerics = {"section_length": "8 mm", "time_step": "50 ms", "output_step": "1 s"}
    return mh.fire_chamber(changed(KEROLOX, numerics=numerics, model={"convection": "bartz"}))


def properties(name, temperature):
    """ρc and k."""
    density, _, heat, conductivity = MATERIALS[name]
    knots = KELVIN[: len(heat)]
    return density * np.interp(temperature, knots, heat), np.interp(temperature, knots, conductivity)


def test_a_format_1_case_gives_the_figures_that_it_always_has(blowdown):
    summary = blowdown.summary()
    assert summary["thrust"] == pytest.approx(90, rel=0.01)
    assert summary["peak_wall_temperature"] == pytest.approx(1087, rel=0.01)
    assert summary["margin"] == pytest.approx(1140 - blowdown.wall_temperature.max())
    assert abs(summary["peak_heat_flux_x"] - summary["throat_x"]) < 0.0032
    assert summary["energy_error"] < 1e-3


def test_the_throat_follows_an_integration_of_the_papers_equations(blowdown):
    """The wall's enthalpy is CEA's own here, liquid water and all."""
    reactants = cea.Mixture(["H2O2(L)", "H2O(L)", "C2H5OH(L)"])
    solver = cea.EqSolver(cea.Mixture(["H2O", "CO2", "H2", "CO", "O2"]), reactants=reactants, transport=True)
    wet = cea.EqSolver(cea.Mixture(["H2O", "CO2", "H2", "CO", "O2", "H2O(L)"]), reactants=reactants)
    diameter, depth = 0.0064, 0.006

    def flux(time, wall):
        p, ratio = (np.interp(time, [0, 4, 8], row) for row in ([20e5, 15.1e5, 12.4e5], [7.6, 7.42, 7.3]))
        weights = np.array([ratio / 2, ratio / 2 + 0.075, 0.925]) / (1 + ratio)
        total = reactants.calc_property(cea.ENTHALPY, weights, 303.15)
        gas, warm, cold = cea.EqSolution(solver), cea.EqSolution(solver), cea.EqSolution(wet)
        solver.solve(gas, cea.HP, total / cea.R, p / 1e5, weights)
        solver.solve(warm, cea.TP, 1000.0, p / 1e5, weights)
        g, t = gas.gamma_s, wall / gas.T
        wet.solve(cold, cea.TP, wall, p / 1e5 * (2 / (g + 1)) ** (g / (g - 1)), weights)
        b2 = (g - 1) / (g + 1)
        gap = 1 - t + 0.1 * b2
        z = (1.769 * (1 - b2 + b2 * (1 - 0.08696 * (1 - b2) / gap)) / gap) ** 0.54
        a = 2**1.18 / 4.42**0.15 * (2 / (g + 1)) ** (0.85 / (g - 1)) * (2 * g / (g + 1)) ** 0.425
        s = (total - 1e3 * cold.enthalpy) * (1e-4 * warm.viscosity) ** 0.15 / (cea.R / gas.M) ** 0.425
        s /= gas.T**0.32 * (1 + t) ** 0.595 * (3 + t) ** 0.15
        b = a * 0.01352 * z**0.075 * 1000**-0.105
        return b * (1 - b2) * p**0.85 / diameter**0.15 * s / gas.Pr_fr**0.58, gas.T

    def warming(time, wall):
        convection, flame = flux(time, float(wall[0]))
        inward = 0.5 * 0.8 / (1 - 0.65 * 0.2) * SIGMA * 0.35 * (flame**4 - wall**4)
        outward = 0.9 / (1 - 0.2 * 0.1) * 0.8 * SIGMA * (wall**4 - 303.15**4) * (1 + 2 * depth / diameter)
        held = properties("steel-304", wall)[0] * depth * (1 + depth / diameter)
        return (convection + inward - outward) / held

    exact = solve_ivp(warming, (0, 8), [303.15], t_eval=[2, 8], rtol=1e-4).y[0]
    throat = blowdown.radius.argmin()
    found = np.interp([2, 8], blowdown.time, blowdown.wall_temperature[:, throat])
    assert found == pytest.approx(exact, rel=5e-3)
    assert blowdown.heat_flux[0, throat] == pytest.approx(flux(0, 303.15)[0], rel=0.01)


def gas_flux(run, time, wall, where):
    """Bartz's flux and the gas's radiation, between the rows of the run."""
    late = int(np.clip(np.searchsorted(run.time, time), 1, len(run.time) - 1))
    share = (time - run.time[late - 1]) / (run.time[late] - run.time[late - 1])
    total = 0
    for row, weight in ((late - 1, 1 - share), (late, share)):
        gas = type(run.heating.gas)(*(field[row] for field in run.heating.gas))
        now = type(run.heating)(gas, *(field[row] for field in run.heating[1:]))
        radiation = np.interp(wall, np.linspace(0, 6000, len(now.radiation)), now.radiation)
        total = total + weight * (now.bartz(wall) + now.radiation_share * radiation)[where]
    return total


def test_a_thick_ring_follows_a_fine_integration_through_start_stop_and_soak(kerolox):
    faces = np.linspace(0.0254, 0.0374, 61)
    middles, width = (faces[1:] + faces[:-1]) / 2, faces[1] - faces[0]

    def surface(time, cells):
        drop = width / 2 / properties("copper", cells[0])[1]
        return cells[0] + drop * gas_flux(kerolox._run, time, cells[0], 0)

    def warming(time, cells):
        between = properties("copper", (cells[1:] + cells[:-1]) / 2)[1] * -np.diff(cells) / width
        ends = (
            gas_flux(kerolox._run, time, surface(time, cells), 0),
            0.3 * SIGMA * (cells[-1] ** 4 - 298.15**4),
        )
        flow = np.r_[ends[0], between, ends[1]] * faces
        return -np.diff(flow) / (middles * width * properties("copper", cells)[0])

    exact = solve_ivp(warming, (0, 3), np.full(60, 298.15), "LSODA", [2, 3], rtol=1e-5, lband=1, uband=1).y
    found = np.interp([2, 3], kerolox.time, kerolox.wall_temperature[:, 0])
    assert found == pytest.approx([surface(2, exact[:, 0]), exact[0, 1]], abs=0.5)
    assert np.interp([2, 3], kerolox.time, kerolox.back_temperature[:, 0]) == pytest.approx(
        exact[-1], abs=0.5
    )
    assert kerolox.summary()["energy_error"] < 1e-3
    assert not kerolox.heat_flux[kerolox.time > 2.1].any()


def test_axial_conduction_follows_an_integration_along_the_wall(kerolox):
    run = kerolox._run
    rings = run.sections
    wall = build_wall(run.case, find_material("copper"), rings, radial=False, axial=True)
    found = march(run.case, wall, run.heating, run.time).surface[-1]
    depth = 0.012 * (1 + rings.flare * 0.006)
    section = 2 * np.pi * rings.radius * depth

    def warming(time, wall):
        along = properties("copper", (wall[1:] + wall[:-1]) / 2)[1] * -np.diff(wall) / rings.gap
        along *= (section[1:] + section[:-1]) / 2
        loss = 0.3 * SIGMA * (wall**4 - 298.15**4) * (1 + rings.flare * 0.012)
        heating = gas_flux(run, time, wall, slice(None)) - loss - np.diff(np.r_[0, along, 0]) / rings.area
        return heating / (depth * properties("copper", wall)[0])

    exact = solve_ivp(warming, (0, 3), np.full(len(depth), 298.15), t_eval=[3], rtol=1e-5).y[:, 0]
    assert found == pytest.approx(exact, abs=1.5)
    assert found[rings.throat] < kerolox.wall_temperature[-1, rings.throat] - 50


def test_the_required_thickness_just_keeps_the_limit(blowdown):
    run = blowdown._run
    rings = replace(run.sections, thickness=blowdown.required_thickness)
    wall = build_wall(run.case, find_material("steel-304"), rings, radial=False, axial=False)
    peak = march(run.case, wall, run.heating, run.time).surface.max(axis=0)
    assert ((peak > 1138) & (peak <= 1140)).all()


def test_a_wall_that_no_thickness_saves_is_called_so(kerolox):
    assert np.isinf(kerolox.required_thickness[kerolox.radius.argmin()])
    assert np.isfinite(kerolox.required_thickness[0])
    warnings = " ".join(kerolox.summary()["warnings"])
    assert "past its limit of 900 K" in warnings and "No thickness" in warnings


def test_a_thin_wall_is_not_trusted_with_a_thickness_that_is_not_thin():
    burn = mh.fire_chamber(changed(BLOWDOWN, wall={"limit": "700 K"}))
    assert any("required thickness is not thin" in warning for warning in burn.warnings)
    assert burn.warnings[0] in repr(burn)


def test_the_command_writes_tables_plots_and_a_revolved_series(blowdown, tmp_path, capsys):
    assert main(["chamber", str(BLOWDOWN), "-o", str(tmp_path / "burn.pvd"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == blowdown.summary()
    frames = ElementTree.parse(tmp_path / "burn.pvd").findall(".//DataSet")
    assert [float(frame.get("timestep")) for frame in frames] == [0, 2, 4, 6, 8]
    points = read_mesh(tmp_path / frames[-1].get("file")).vertices
    assert np.hypot(points[:, 1], points[:, 2]).min() == pytest.approx(0.0032)
    rows = list(csv.DictReader((tmp_path / "burn.csv").read_text().splitlines()))
    last = [float(row["wall_temperature (K)"]) for row in rows if row["time (s)"] == "8"]
    assert last == pytest.approx(blowdown.wall_temperature[-1], rel=1e-6)
    assert all((tmp_path / name).stat().st_size for name in ("burn.png", "burn_wall.csv", "burn_history.csv"))


def test_the_command_will_not_write_over_a_table_that_the_case_reads(tmp_path, capsys):
    for name in ("format_1_points.toml", "format_1_history.csv"):
        (tmp_path / name).write_bytes(KEROLOX.with_name(name).read_bytes())
    assert main(["chamber", str(tmp_path / KEROLOX.name), "-o", str(tmp_path / "format_1.pvd")]) == 2
    assert "is an input" in capsys.readouterr().err
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.slow
@pytest.mark.parametrize("halved", [{"time_step": "5 ms"}, {"section_length": "0.75 mm"}])
def test_the_example_holds_when_the_step_or_the_sections_are_halved(halved):
    first, second = (mh.fire_chamber(changed(EXAMPLE, numerics=keys)).summary() for keys in ({}, halved))
    for key in ("peak_heat_flux", "peak_wall_temperature", "heat_received", "required_thickness"):
        assert second[key] == pytest.approx(first[key], rel=5e-3)
    assert max(first["energy_error"], second["energy_error"]) < 1e-3
