"""Cart3D triangulations: ASCII, or binary in either byte order and precision, with or without records."""

import re
from itertools import product

import numpy as np

from meshheat.mesh.formats.cells import Cells, surface_of
from meshheat.mesh.formats.faults import Unreadable, checked_count
from meshheat.mesh.formats.streams import NumberStream
from meshheat.mesh.formats.text import decode, is_text, repeated, words
from meshheat.mesh.triangles import Mesh


def read(data: bytes) -> Mesh:
    """Read the triangles and their component ids. The states in a .triq file are ignored."""
    if not is_text(data):
        stream, real, columns = _binary(data)
        return _mesh(stream, real, columns)
    text = re.sub(r"#.*", "", decode(data)).lstrip()
    columns = 3 if len(words(text.partition("\n")[0])) == 3 else 2
    return _mesh(NumberStream.of_text(repeated(text)), "f8", columns)


def _mesh(stream: NumberStream, real: str, columns: int) -> Mesh:
    vertices, faces = stream.count("i4", "vertices", 3), stream.count("i4", "triangles", 1)
    states = stream.count("i4", "states") if columns == 3 else 0
    points = stream.take(3 * vertices, real, "its vertices")
    nodes = stream.take(3 * faces, "i4", "its triangles").reshape(-1, 3)
    part = stream.take(faces, "i4", "its component ids") if stream.left else None
    stream.raw(vertices * states * stream.width(real), "its states")
    stream.finish("its body")
    return surface_of(points, [Cells(nodes, 3, np.arange(faces))], ids=1, part=part)


def _binary(data: bytes) -> tuple[NumberStream, str, int]:
    """Return the numbers with no record marks, the type of the reals, and the length of the header."""
    for order, mark in product("<>", ("i4", "i8")):
        width = int(mark[1])
        if len(data) >= 32 and (size := int(np.frombuffer(data, order + mark, 1)[0])) in (8, 12):
            if data[:width] != data[width + size : 2 * width + size]:
                continue
            records = _records(NumberStream.of_bytes(data, order), mark)
            vertices = checked_count(records[0].view(order + "i4")[0], "vertices", 3)
            real = "f8" if len(records) > 1 and len(records[1]) == 24 * vertices else "f4"
            return NumberStream(np.concatenate(records), order), real, size // 4
    # With no records, only one layout fits the file's length.
    for order, real, columns, ids in product("<>", ("f4", "f8"), (2, 3), (1, 0)):
        counts = np.frombuffer(data[:12].ljust(12), order + "i4", columns).tolist()
        vertices, faces, states = (*counts, 0)[:3]
        size = 4 * columns + int(real[1]) * vertices * (3 + states) + 4 * faces * (3 + ids)
        if min(vertices, faces) > 0 and size == len(data):
            return NumberStream.of_bytes(data, order), real, columns
    raise Unreadable(
        "its length does not fit its counts, so it is truncated or is not a Cart3D triangulation"
    )


def _records(stream: NumberStream, mark: str) -> list[np.ndarray]:
    records: list[np.ndarray] = []
    while stream.left and (size := int(stream.take(1, mark, f"record {len(records) + 1}")[0])):
        records.append(stream.raw(size, f"record {len(records) + 1}"))
        if stream.take(1, mark, f"record {len(records)}")[0] != size:
            raise Unreadable(f"its Fortran record {len(records)} is damaged")
    return records
