"""Plot3D grids, read by VTK: text or binary, one block or many, with or without IBLANK. A part is a block.

The format does not state its layout, and VTK pads a short file with zeros. So the layout is found here, as
the only one that fits the file's length.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from meshheat.mesh.formats.faults import Unreadable, checked_count
from meshheat.mesh.formats.text import decode, is_text, numbers, repeated, words, written
from meshheat.mesh.formats.vtk_process import read_blocks
from meshheat.mesh.formats.zones import surface_of_zones
from meshheat.mesh.triangles import Mesh

OVERSET_NOTE = (
    "The grid is overset, by its IBLANK values; where its blocks overlap, the area and the heat rate count "
    "twice, so export a surface with no overlap."
)
Layout = dict[str, int]
"""The settings of VTK's reader."""


def read(data: bytes) -> Mesh:
    """Read the surface blocks, and the skin of the volume blocks. Cells at a blanked point are left out."""
    if is_text(data):
        values = numbers(words(repeated(decode(data))))
        layouts, data = _text_layouts(values), f"{written(values)}\n".encode()
    else:
        layouts = _binary_layouts(data)
    if (layout := next(layouts, None)) is None:
        raise Unreadable(
            "its length does not fit its dimensions, so it is truncated or is not a 3-D Plot3D grid"
        )
    grids = read_blocks("vtkIOParallel.vtkMultiBlockPLOT3DReader", data, **layout)
    mesh = surface_of_zones([(f"block {k}", grid) for k, grid in enumerate(grids, 1)])
    if any((grid.point_data["IBlank"] < 0).any() for grid in grids if "IBlank" in grid.point_data):
        mesh = replace(mesh, notes=(*mesh.notes, OVERSET_NOTE))
    return replace(mesh, point_data={}, cell_data={})


def _points(header: np.ndarray, blocks: float) -> int | None:
    """Return the number of points in all blocks, if `header` starts with their dimensions."""
    if not 1 <= blocks <= len(header) / 3 or blocks % 1:
        return None
    sizes = header[: 3 * int(blocks)]
    if not ((sizes >= 1) & (sizes < 2**31) & (sizes % 1 == 0)).all():
        return None
    return sum(map(math.prod, sizes.astype(np.int64).reshape(-1, 3).tolist()))


def _text_layouts(values: np.ndarray) -> Iterator[Layout]:
    for many, blanked in product((1, 0), (0, 1)):
        blocks = values[0] if many and len(values) else 1
        points = _points(values[many:], blocks)
        if points and len(values) == many + 3 * blocks + (3 + blanked) * points:
            checked_count(points, "points", 3)
            yield {"BinaryFile": 0, "MultiGrid": many, "IBlanking": blanked, "DoublePrecision": 1}


def _binary_layouts(data: bytes) -> Iterator[Layout]:
    for order, marks, many in product("<>", (1, 0), (1, 0)):
        integers = np.frombuffer(data, order + "i4", len(data) // 4)
        start = many * (1 + 2 * marks) + marks
        if len(integers) <= start:
            continue
        blocks = int(integers[marks]) if many else 1
        points = _points(integers[start:], blocks)
        # Fortran writes the length of a record before and after it.
        if not points or (marks and integers[start - 1] != 12 * blocks):
            continue
        header = 4 * (start + 3 * blocks + marks + 2 * marks * blocks)
        for double, blanked in product((0, 1), (0, 1)):
            if len(data) == header + points * (12 * (1 + double) + 4 * blanked):
                checked_count(points, "points", 3)
                yield {
                    **{"BinaryFile": 1, "ByteOrder": int(order == "<"), "HasByteCount": marks},
                    **{"MultiGrid": many, "IBlanking": blanked, "DoublePrecision": double},
                }
