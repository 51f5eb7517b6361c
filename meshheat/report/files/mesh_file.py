"""A bare triangle mesh as .stl, .obj, .ply or .vtp."""

from pathlib import Path

import numpy as np

from meshheat.mesh.triangles import Mesh
from meshheat.report.files.output import FilePath, check_output, write_all
from meshheat.report.files.vtk import save_map
from meshheat.report.surface_map import SurfaceMap

MESH_SUFFIXES = (".stl", ".obj", ".ply", ".vtp")


def save_mesh(mesh: Mesh, path: FilePath, length_unit: str = "m") -> None:
    """Write the mesh as it is. Only .vtp keeps its parts and unit, and .stl rounds to single precision."""
    suffix = check_output(path, MESH_SUFFIXES)
    if suffix == ".vtp":
        parts = {"part": mesh.part}
        save_map(SurfaceMap(mesh.vertices, mesh.faces, {}, parts, mesh.part_names, length_unit), path)
    else:
        write = {".stl": _write_stl, ".obj": _write_obj, ".ply": _write_ply}[suffix]
        write_all({path: lambda temporary: write(mesh, temporary)})


def _write_stl(mesh: Mesh, path: Path) -> None:
    corners = np.asarray(mesh.vertices, dtype=float)[mesh.faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    records = np.zeros(len(corners), dtype=[("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("", "<u2")])
    records["normal"] = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    records["corners"] = corners
    path.write_bytes(b"meshheat".ljust(80) + len(records).to_bytes(4, "little") + records.tobytes())


def _write_obj(mesh: Mesh, path: Path) -> None:
    with path.open("w", encoding="ascii") as file:
        file.writelines(f"v {x!r} {y!r} {z!r}\n" for x, y, z in mesh.vertices.tolist())
        file.writelines(f"f {a} {b} {c}\n" for a, b, c in (mesh.faces + 1).tolist())


def _write_ply(mesh: Mesh, path: Path) -> None:
    header = (
        f"ply\nformat binary_little_endian 1.0\nelement vertex {len(mesh.vertices)}\n"
        "property double x\nproperty double y\nproperty double z\n"
        f"element face {len(mesh.faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    records = np.empty(len(mesh.faces), dtype=[("count", "u1"), ("corners", "<i4", 3)])
    records["count"], records["corners"] = 3, mesh.faces
    path.write_bytes(header.encode() + mesh.vertices.astype("<f8").tobytes() + records.tobytes())
