"""Legacy VTK, ASCII or binary, old or 5.1 layout: polygonal data, unstructured and structured grids."""

import math
import re
from urllib.parse import unquote

import numpy as np

from meshheat.mesh.formats import vtk_cells
from meshheat.mesh.formats.faults import Unreadable, checked_count, cut_short
from meshheat.mesh.formats.streams import NumberStream
from meshheat.mesh.formats.text import decode, number, numbers, whole
from meshheat.mesh.triangles import Mesh

TYPES = {
    **{"char": "i1", "signed_char": "i1", "short": "i2", "int": "i4", "long": "i8", "vtkidtype": "i4"},
    **{"unsigned_char": "u1", "unsigned_short": "u2", "unsigned_int": "u4", "unsigned_long": "u8"},
    **{"float": "f4", "double": "f8", "vtktypefloat32": "f4", "vtktypefloat64": "f8"},
    **{f"vtktype{sign}int{8 * size}": f"{sign or 'i'}{size}" for sign in ("", "u") for size in (1, 2, 4, 8)},
}
POLY_TYPES = {
    "VERTICES": vtk_cells.EMPTY,
    "LINES": vtk_cells.EMPTY,
    "POLYGONS": vtk_cells.POLYGON,
    "TRIANGLE_STRIPS": vtk_cells.STRIP,
}
"""In the order that cell arrays count them."""
COMPONENTS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6, "GLOBAL_IDS": 1, "PEDIGREE_IDS": 1}
CellList = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Nodes, and where each cell starts in them and how many it has."""


def read(data: bytes) -> Mesh:
    """Read the surface, with the arrays on its points and cells."""
    file = _LegacyFile(data)
    while line := file.line():
        try:
            file.read_section(line[0].upper(), line[1:])
        except IndexError:
            raise cut_short(f"its {line[0][:40]!r} line") from None
    if file.points is None:
        raise Unreadable(
            "it is truncated or has no POINTS", "save it as polygonal data or an unstructured grid"
        )
    (nodes, starts, sizes), types = file.cells()
    cells = vtk_cells.typed_cells(nodes, starts, sizes, types)
    return vtk_cells.mesh_of(file.points, cells, len(types), file.data["POINT_DATA"], file.data["CELL_DATA"])


class _LegacyFile:
    """The sections read so far, and a position in the rest."""

    def __init__(self, data: bytes) -> None:
        form = re.search(rb"(?i)\n\s*BINARY\s*\n(?=\s*DATASET)", data[:4096])
        self.binary, self.bytes = bool(form), data if form else decode(data).encode()
        form = form or re.search(rb"(?i)\n\s*ASCII\s+(?=DATASET)", self.bytes[:4096])
        if not form:
            raise Unreadable("it is truncated in its header, or is not a legacy VTK file")
        self.at = form.end()
        self.points: np.ndarray | None = None
        self.types = self.shape = np.empty(0, np.int64)
        self.lists: dict[str, CellList] = {}
        self.data: dict[str, dict[str, np.ndarray]] = {"": {}, "POINT_DATA": {}, "CELL_DATA": {}}
        self.owner, self.rows = "", 0

    def match(self, pattern: bytes) -> re.Match[bytes] | None:
        if match := re.compile(pattern, re.IGNORECASE).match(self.bytes, self.at):
            self.at = match.end()
        return match

    def line(self) -> list[str]:
        """Return the words of the next heading, past any metadata."""
        self.match(rb"\s*METADATA\s*\n(.*\S.*\n)*")
        match = self.match(rb"\s*(\S.*)\n?")
        return match[1].decode(errors="replace").split() if match else []

    def array(self, count: int, type_name: str, what: str) -> np.ndarray:
        kind = TYPES.get(type_name.lower())
        if kind is None:
            raise Unreadable(f"its {what} has the unknown type {type_name[:40]!r}")
        if self.binary:
            stream = NumberStream.of_bytes(self.bytes, ">", self.at)
            values, self.at = stream.take(count, kind, f"its {what}"), stream.position
            return values
        spelled = self.bytes[self.at :].split(None, min(count, len(self.bytes)))
        if len(spelled) < count:
            raise cut_short(f"its {what}")
        self.at = len(self.bytes) - (len(spelled.pop()) if len(spelled) > count else 0)
        return NumberStream(numbers(b" ".join(spelled).decode(errors="replace").split())).take(
            count, kind, f"its {what}"
        )

    def read_section(self, key: str, words: list[str]) -> None:
        if key == "POINTS":
            self.points = self.array(3 * _count(words[0], "points"), words[1], key)
        elif key in POLY_TYPES or key == "CELLS":
            self.lists[key] = self.cell_list(_count(words[0], "cells"), _count(words[1], "indices", 100), key)
        elif key == "CELL_TYPES":
            self.types = self.array(_count(words[0], "cells"), "int", key)
        elif key == "DIMENSIONS":
            self.shape = np.array([_count(words[axis], "points") for axis in range(3)])
        elif key in self.data:
            self.owner, self.rows = key, _count(words[0], "rows")
        elif key == "FIELD":
            for _ in range(_count(words[1], "arrays")):
                if (line := self.line()) != ["NULL_ARRAY"]:
                    self.keep(line[0], _count(line[2], "rows"), _count(line[1], "components"), line[3])
        elif key == "DATASET":
            if words[0].upper() not in ("POLYDATA", "UNSTRUCTURED_GRID", "STRUCTURED_GRID"):
                raise Unreadable(f"it holds {words[0][:40]!r}, not a body", "save the body's surface")
        else:
            self.read_attribute(key, words)

    def read_attribute(self, key: str, words: list[str]) -> None:
        colour = "unsigned_char" if self.binary else "float"
        if key == "SCALARS":
            self.match(rb"\s*LOOKUP_TABLE.*\n")
            self.keep(words[0], self.rows, _count(words[2], "components") if words[2:] else 1, words[1])
        elif key in COMPONENTS:
            self.keep(words[0], self.rows, COMPONENTS[key], words[1])
        elif key in ("TEXTURE_COORDINATES", "COLOR_SCALARS"):
            self.keep(words[0], self.rows, _count(words[1], "components"), (*words, colour)[2])
        elif key == "LOOKUP_TABLE":
            self.array(4 * _count(words[1], "colours"), colour, key)
        elif key.strip("\0\x1a"):
            raise Unreadable(f"it has {key[:40]!r} where a keyword belongs, so a count before that is wrong")

    def keep(self, name: str, rows: int, columns: int, type_name: str) -> None:
        if type_name.lower() in ("string", "utf8_string"):
            for _ in range(rows * columns):
                self.skip_string()
        elif type_name.lower() == "bit" and self.binary:
            self.array(-(-rows * columns // 8), "char", f"array {name!r}")
        else:
            values = self.array(
                rows * columns, "char" if type_name == "bit" else type_name, f"array {name!r}"
            )
            self.data[self.owner][unquote(name)] = vtk_cells.rows_of(values, columns)

    def skip_string(self) -> None:
        if self.at >= len(self.bytes):
            raise cut_short("an array of strings")
        if not self.binary:
            self.match(rb".*\n")
            return
        # The top two bits say how many bytes hold the length.
        width = 8 >> (self.bytes[self.at] >> 6)
        self.at += width + int.from_bytes(self.bytes[self.at : self.at + width]) % 2 ** (8 * width - 2)
        self.at = min(self.at, len(self.bytes))

    def cell_list(self, count: int, size: int, key: str) -> CellList:
        if heading := self.match(rb"\s*OFFSETS[ \t]+(\w+).*\n"):
            offsets = whole(self.array(count, heading[1].decode(), key), key)
            return whole(self.array(size, self.line()[1], key), key), offsets[:-1], np.diff(offsets)
        nodes = self.array(size, "int", key)
        listed, at, starts = nodes.data, 0, []
        while at < size and listed[at] >= 0:
            starts.append(at + 1)
            at += listed[at] + 1
        if at != size or len(starts) != count:
            raise Unreadable(f"its {key} do not match their counts")
        first = np.array(starts, np.int64)
        return nodes, first, nodes[first - 1]

    def cells(self) -> tuple[CellList, np.ndarray]:
        if len(self.shape) and self.points is not None:
            return _structured(self.shape, self.points.size // 3)
        if "CELLS" in self.lists:
            return self.lists["CELLS"], self.types
        return vtk_cells.joined(
            [(*self.lists[key], kind) for key, kind in POLY_TYPES.items() if key in self.lists]
        )


def _count(word: str, what: str, per_face: int = 10) -> int:
    return checked_count(number(word), what, per_face)


def _structured(shape: np.ndarray, points: int) -> tuple[CellList, np.ndarray]:
    if math.prod(shape.tolist()) != points or (shape > 1).sum() < 2:
        raise Unreadable("its DIMENSIONS do not make a surface or a volume of its points")
    grid = np.arange(points).reshape(shape[::-1]).squeeze()
    corners = [grid[..., :-1, :-1], grid[..., :-1, 1:], grid[..., 1:, 1:], grid[..., 1:, :-1]]
    if grid.ndim == 3:
        corners = [corner[:-1] for corner in corners] + [corner[1:] for corner in corners]
    count, size = corners[0].size, len(corners)
    kind = vtk_cells.HEXAHEDRON if grid.ndim == 3 else vtk_cells.QUAD
    return vtk_cells.joined(
        [(np.stack(corners, axis=-1).ravel(), size * np.arange(count), np.full(count, size), kind)]
    )
