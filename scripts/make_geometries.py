"""Write the sample meshes in geometries/, or in the folder given as the argument."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from meshheat.mesh.axes import body_axes
from meshheat.mesh.shapes.catalog import parse_shape, revolve
from meshheat.mesh.triangles import Mesh
from meshheat.report.files.mesh_file import save_mesh


def built_in(text: str, resolution: float) -> Mesh:
    shape = parse_shape(text)
    assert shape is not None
    return shape.mesh(resolution)


def cad_cone() -> Mesh:
    """A 15° sphere-cone as CAD exports it: in millimetres, nose up, its flank in 48 full-length strips."""
    radius, length, half_angle = 50.0, 1000.0, np.radians(15)
    angle = np.linspace(0, np.pi / 2 - half_angle, 13)
    x, r = radius * (1 - np.cos(angle)), radius * np.sin(angle)
    base = r[-1] + (length - x[-1]) * np.tan(half_angle)
    mesh = revolve([*x, length, length], [*r, base, 0], 48)
    return replace(mesh, vertices=mesh.vertices @ body_axes("+z"))


def main(folder: Path) -> None:
    save_mesh(built_in("ellipsoid", 0.5), folder / "ellipsoid.ply")
    save_mesh(built_in("lifting-body", 0.5), folder / "lifting_body.ply")
    save_mesh(cad_cone(), folder / "cad_cone_mm.stl")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1] / "geometries")
