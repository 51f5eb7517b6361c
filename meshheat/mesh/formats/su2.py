"""SU2's native ASCII mesh. A part is a marker; with no markers, the volume's skin is read."""

import re

import numpy as np

from meshheat.mesh.formats.cells import surface_of
from meshheat.mesh.formats.faults import Unreadable, checked_count, cut_short
from meshheat.mesh.formats.text import decode, ends_a_line, number, numbers, whole, words
from meshheat.mesh.formats.vtk_cells import typed_cells
from meshheat.mesh.triangles import Mesh

NODES = {1: 1, 3: 2, 5: 3, 9: 4, 10: 4, 12: 8, 13: 6, 14: 5}
"""SU2 numbers its element types as VTK does."""
Section = tuple[str, str]
"""What follows a keyword's equals sign, and the lines after it."""


def read(data: bytes) -> Mesh:
    """Read the markers of a three-dimensional mesh."""
    sections = _sections(re.sub(r"%.*", "", decode(data)))
    if "NDIME" not in sections:
        raise Unreadable("it has no NDIME, so it is not an SU2 mesh", "export it in SU2's ASCII format")
    if len(sections["NDIME"]) > 1 or _count(sections["NDIME"][0], "dimensions") != 3:
        raise Unreadable("it is two-dimensional or has several zones", "give one three-dimensional zone")
    if "NPOIN" not in sections:
        raise Unreadable("it is truncated, or has no NPOIN")
    rows = _rows(sections["NPOIN"][0], "points")
    # Gmsh leaves NMARK out when no surface is in a physical group. A point's index shows that its z is whole.
    if "NMARK" not in sections and not ends_a_line(data) and not (rows and len(rows[-1]) > 3):
        raise Unreadable("it may be truncated in its last line", "export it again, or end that line")
    if short := [index for index, row in enumerate(rows) if len(row) < 3]:
        raise cut_short(f"point {short[0] + 1:,}")
    points = numbers([word for row in rows for word in row[:3]])
    names, markers = [name for name, _ in sections.get("MARKER_TAG", [])], sections.get("MARKER_ELEMS", [])
    if not len(names) == len(markers) == _count(sections.get("NMARK", [("0", "")])[0], "markers"):
        raise cut_short("its markers")
    lists = [_rows(section, "elements") for section in markers or sections.get("NELEM", [])]
    rows = [row for elements in lists for row in elements]
    values, lengths = whole(numbers([word for row in rows for word in row]), "an element"), _lengths(rows)
    starts = np.cumsum(lengths) - lengths
    sizes = np.array([NODES.get(kind, len(values)) for kind in values[starts].tolist()], np.int64)
    if (sizes >= lengths).any():
        raise Unreadable(f"element {(sizes >= lengths).argmax() + 1:,} is truncated or of an unknown type")
    cells = typed_cells(values, starts + 1, sizes, values[starts])
    part = np.repeat(np.arange(len(lists)), _lengths(lists))
    return surface_of(points, cells, part=part, names=dict(enumerate(names)))


def _lengths(lists: list) -> np.ndarray:
    return np.array([len(entries) for entries in lists], np.int64)


def _sections(text: str) -> dict[str, list[Section]]:
    sections: dict[str, list[Section]] = {}
    pieces = re.split(r"(?m)^[ \t]*([A-Za-z]\w*)[ \t]*=(.*)", text)
    for key, value, body in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        sections.setdefault(key.upper(), []).append((value.strip(), body))
    return sections


def _count(section: Section, what: str) -> int:
    if not section[0]:
        raise cut_short(f"its count of {what}")
    return checked_count(number(section[0].split()[0]), what, 10)


def _rows(section: Section, what: str) -> list[list[str]]:
    count, rows = _count(section, what), [row for row in map(words, section[1].split("\n")) if row]
    if len(rows) != count:
        raise Unreadable(
            f"it is truncated or miscounted, with {len(rows):,} {what} where it declares {count:,}"
        )
    return rows
