import shutil

import numpy as np
import pytest

import meshheat as mh
from meshheat.mesh.shapes.catalog import icosphere
from meshheat.report.surface_map import SurfaceMap
from tests import bodies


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


@pytest.fixture(scope="session")
def solve():
    """The textbook model on a file, a shape or arrays, all with one compiled solver."""

    def solve(body, alpha_deg=0.0, **placement):
        with bodies.common_layout():
            surface = mh.Surface.from_arrays(*body) if isinstance(body, tuple) else mh.load(body, **placement)
        return mh.solve(surface, bodies.tunnel(alpha_deg), **bodies.TEXTBOOK)

    return solve


@pytest.fixture(scope="session")
def sphere(solve):
    """Of radius 2 m, at 25° incidence."""
    return solve("sphere:radius=2", 25.0)


@pytest.fixture(scope="session")
def program():
    """The path of a program that is not part of the project."""
    return lambda name, package: shutil.which(name) or pytest.skip(f"needs {name}, from Debian's {package}")
