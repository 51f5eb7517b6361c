"""Geomview's OFF in text, read by VTK, whose reader alone keeps the polygons whole."""

import re

import numpy as np

from meshheat.mesh.formats.faults import Unreadable, checked_count, checked_points, cut_short
from meshheat.mesh.formats.text import decode, is_text, number, numbers, whole, words
from meshheat.mesh.formats.vtk_process import read_blocks
from meshheat.mesh.triangles import Mesh

HEADER = re.compile(r"\s*(?:(?:ST)?C?N?(4?n?)OFF)?", re.IGNORECASE)
"""It is optional, and the counts may run on after it. The prefixes add columns to the vertices."""


def read(data: bytes) -> Mesh:
    """Read the polygons, and ignore colours, normals and textures."""
    text = re.sub(r"#.*", "", decode(data))
    header = HEADER.match(text)
    if not header or header[1] or not is_text(data) or text[header.end() :].lstrip().startswith("BINARY"):
        raise Unreadable("it is binary OFF, or is not three-dimensional", "export it as text OFF or as STL")
    rows = [row for row in map(words, text[header.end() :].split("\n")) if row]
    if not rows or len(rows[0]) < 2:
        raise cut_short("its header")
    vertices, faces = (
        checked_count(number(rows[0][0]), "vertices", 3),
        checked_count(number(rows[0][1]), "faces"),
    )
    # Some writers list the edges after the faces.
    if len(rows) <= vertices + faces or any(
        row[0] != "2" and len(row) > 3 for row in rows[1 + vertices + faces :]
    ):
        cause = f"it is truncated or miscounted, with {len(rows) - 1:,} lines for {vertices + faces:,}"
        raise Unreadable(f"{cause} vertices and faces")
    if short := [k for k, row in enumerate(rows[1 : 1 + vertices], 1) if len(row) < 3]:
        raise cut_short(f"vertex {short[0]:,}")
    points = checked_points(numbers([word for row in rows[1 : 1 + vertices] for word in row[:3]]))
    polygons = _polygons(rows[1 + vertices : 1 + vertices + faces], vertices)
    lines = [
        f"OFF\n{vertices} {len(polygons)} 0",
        *(f"{x} {y} {z}" for x, y, z in points.tolist()),
        *polygons,
    ]
    return read_blocks("vtkIOGeometry.vtkOFFReader", "\n".join([*lines, ""]).encode())[0].surface()


def _polygons(rows: list[list[str]], vertices: int) -> list[str]:
    """Return the faces' lines without their colours."""
    sizes = whole(numbers([row[0] for row in rows]), "a face").tolist()
    if short := [k for k, size in enumerate(sizes) if not 0 <= size < len(rows[k])]:
        raise cut_short(f"face {short[0] + 1:,}")
    rows = [row[1 : size + 1] for row, size in zip(rows, sizes, strict=True) if size >= 3]
    if not rows:
        raise Unreadable("it holds points but no faces", "mesh the surface and export it again")
    nodes = whole(numbers([word for row in rows for word in row]), "a face")
    if len(outside := np.flatnonzero((nodes < 0) | (nodes >= vertices))):
        raise Unreadable(f"a face refers to vertex {nodes[outside[0]]}, which is not among its {vertices:,}")
    spelled = iter(map(str, nodes.tolist()))
    return [" ".join([str(len(row)), *(next(spelled) for _ in row)]) for row in rows]
