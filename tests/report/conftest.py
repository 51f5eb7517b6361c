import numpy as np
import pytest

from meshheat.mesh.shapes import icosphere
from meshheat.report.surface_map import SurfaceMap


@pytest.fixture
def ball():
    """A ball of radius 2 mm whose heat flux is linear in x, with a part name that is hard to store."""
    mesh = icosphere(4)
    x = mesh.vertices[:, 0]
    fields = {
        "pressure": (5 - x).astype(np.float32),
        "heat_flux": 1e6 * (1 - x),
        "normal": mesh.vertices,
        "flags": (x > 0).astype(np.int64) * 33,
    }
    return SurfaceMap(
        2 * mesh.vertices,
        mesh.faces,
        fields,
        {"part": np.arange(len(mesh.faces)) % 2},
        ((1, 'nariz <ç> & "aba" 5%'),),
        "mm",
        condition={"mach": 6.7, "method": "lees"},
    )
