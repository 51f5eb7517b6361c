"""Wavefront OBJ. A part is a group or an object, or a material where the file has neither."""

import re

import numpy as np

from meshheat.mesh.formats.cells import polygons, surface_of
from meshheat.mesh.formats.faults import Unreadable, cut_short, is_open
from meshheat.mesh.formats.text import decode, ends_a_line, numbers, whole, words
from meshheat.mesh.triangles import Mesh


def read(data: bytes) -> Mesh:
    """Read the polygons, and ignore textures, normals, lines and materials' files."""
    points: list[str] = []
    corners: list[str] = []
    faces, groups, materials = [], {"": 0}, {"": 0}
    group = material = 0
    # A backslash continues a line, but not one that ends a folder's name in a comment.
    text = re.sub(r"\\[ \t]*\n", " ", re.sub(r"#.*", "", decode(data)))
    for line in text.split("\n"):
        key, *rest = line.split() or [""]
        key = key.lower()
        if key == "v":
            rest = words(" ".join(rest)) if "," in line or ";" in line else rest
            if len(rest) < 3:
                raise Unreadable("a vertex is truncated, or has fewer than three coordinates", word=line)
            points += rest[:3]
        elif key in ("f", "fo"):
            if len(rest) < 3:
                raise Unreadable("a face is truncated, or has fewer than three corners", word=line)
            corners += [corner.partition("/")[0] for corner in rest]
            faces.append((len(rest), len(points) // 3, group, material))
        elif key in ("g", "o") and rest:
            group = groups.setdefault(" ".join(rest), len(groups))
        elif key == "usemtl":
            material = materials.setdefault(" ".join(rest), len(materials))
        elif key == "surf":
            raise Unreadable("it has free-form surfaces", "export it as polygons", word=line)
    sizes, known, in_group, in_material = np.array(faces, np.int64).reshape(-1, 4).T
    nodes = whole(numbers(corners), "a face")
    # A negative index counts back from the last vertex read so far.
    backward = nodes + 1 + known.repeat(sizes)
    nodes = np.where((nodes < 0) & (backward > 0), backward, nodes)
    labels, names = (in_group, list(groups)) if in_group.any() else (in_material, list(materials))
    used, part = np.unique(labels, return_inverse=True)
    named = {index: names[label] for index, label in enumerate(used)}
    mesh = surface_of(numbers(points), polygons(nodes, sizes), ids=1, part=part, names=named)
    # The format has no counts and no end mark, so only a ragged end in both text and surface shows a cut.
    if not ends_a_line(data) and mesh.without_unused_vertices() is not mesh and is_open(mesh):
        raise cut_short(f"face {len(sizes):,}")
    return mesh
