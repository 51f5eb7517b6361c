import numpy as np
import pytest
import pyvista

from meshheat.mesh.shapes.catalog import icosphere
from meshheat.report.files.mesh_file import MESH_SUFFIXES, save_mesh


@pytest.mark.parametrize("suffix", MESH_SUFFIXES)
def test_vtk_reads_back_the_same_triangles(tmp_path, suffix):
    mesh = icosphere(2)
    save_mesh(mesh, tmp_path / f"ball{suffix}")
    read = pyvista.read(tmp_path / f"ball{suffix}")
    np.testing.assert_allclose(read.points[read.regular_faces], mesh.vertices[mesh.faces], atol=1e-7)
