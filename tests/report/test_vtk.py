from dataclasses import replace
from urllib.parse import unquote

import meshio
import numpy as np
import pytest
import pyvista

from meshheat.report.files.vtk import save_map, to_pyvista


@pytest.mark.parametrize("suffix", [".vtp", ".vtu", ".VTK"])
def test_vtk_reads_back_every_array_and_text(ball, tmp_path, suffix):
    save_map(ball, tmp_path / f"map{suffix}")
    read = pyvista.read(tmp_path / f"map{suffix}")
    assert np.array_equal(read.points, ball.points)
    cells = read.faces if suffix == ".vtp" else read.cells
    assert np.array_equal(cells.reshape(-1, 4)[:, 1:], ball.faces)
    for name, values in ball.point_fields.items():
        assert np.array_equal(read.point_data[name], values)
    assert np.array_equal(read.cell_data["part"], ball.cell_fields["part"])
    assert read.point_data.active_scalars_name == "heat_flux"
    assert read.field_data["mach"] == [6.7]
    texts = {f"{k}: {v[0]}" for k, v in read.field_data.items()} if suffix == ".vtp" else set(read.field_data)
    assert texts >= {
        "length_unit: mm",
        "heat_flux_unit: W/m^2",
        "method: lees",
        f"part_1: {ball.part_names[0][1]}",
    }


@pytest.mark.parametrize("suffix", [".vtu", ".vtk"])
def test_meshio_reads_the_formats_that_it_knows(ball, tmp_path, suffix):
    save_map(ball, tmp_path / f"map{suffix}")
    read = meshio.read(tmp_path / f"map{suffix}")
    assert np.array_equal(read.cells_dict["triangle"], ball.faces)
    point_data = {unquote(name): values for name, values in read.point_data.items()}
    assert np.array_equal(point_data["heat_flux"].ravel(), ball.point_fields["heat_flux"])


@pytest.mark.parametrize("suffix", [".vtp", ".vtu", ".vtk"])
def test_long_and_unprintable_part_names_do_not_break_a_file(ball, tmp_path, suffix):
    save_map(replace(ball, part_names=((0, "翼" * 400), (1, "a\0\n\udc80b"))), tmp_path / f"map{suffix}")
    assert np.array_equal(
        pyvista.read(tmp_path / f"map{suffix}")["heat_flux"], ball.point_fields["heat_flux"]
    )


def test_an_envelope_opens_on_its_highest_heat_flux_and_has_its_unit(ball, tmp_path):
    flux = ball.point_fields["heat_flux"]
    save_map(replace(ball, point_fields={"max_pressure": flux, "max_heat_flux": flux}), tmp_path / "most.vtp")
    assert 'Scalars="max_heat_flux"' in (tmp_path / "most.vtp").read_text()
    assert pyvista.read(tmp_path / "most.vtp").field_data["max_heat_flux_unit"][0] == "W/m^2"


@pytest.mark.parametrize("suffix", [".vtp", ".vtu", ".vtk"])
def test_a_name_in_both_the_point_and_the_field_data_can_be_looked_up(ball, tmp_path, suffix):
    pressure, given = ball.point_fields["pressure"], replace(ball, condition={"pressure": 2000.0})
    save_map(given, tmp_path / f"map{suffix}")
    read = pyvista.read(tmp_path / f"map{suffix}")
    np.testing.assert_allclose(read["pressure"], pressure[ball.faces].mean(axis=1), 1e-6)
    assert np.array_equal(read.point_data["pressure"], pressure) and read.field_data["pressure"] == [2000]
    save_map(ball, tmp_path / f"map{suffix}")
    assert np.array_equal(pyvista.read(tmp_path / f"map{suffix}")["pressure"], pressure)


def test_a_map_in_memory_is_what_pyvista_reads_from_its_file(ball, tmp_path):
    save_map(ball, tmp_path / "map.vtp")
    made, read = to_pyvista(ball), pyvista.read(tmp_path / "map.vtp")
    assert isinstance(made, pyvista.PolyData) and made == read
    assert made.active_scalars_name == read.active_scalars_name == "heat_flux"
    np.testing.assert_equal(dict(made.field_data.items()), dict(read.field_data.items()))
