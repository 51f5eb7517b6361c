"""VTK's .vtp and .vtu: ASCII, base64 or raw arrays, inline or appended, under zlib, LZMA or LZ4."""

import base64
import lzma
import re
import zlib
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from meshheat.mesh.formats import faults, vtk_cells
from meshheat.mesh.formats.faults import Unreadable, checked_count, cut_short
from meshheat.mesh.formats.streams import NumberStream
from meshheat.mesh.formats.text import decode, number, numbers, whole, words
from meshheat.mesh.triangles import Mesh

TYPES = {
    **{"Float32": "f4", "Float64": "f8"},
    **{f"{sign}Int{8 * size}": f"{sign.lower() or 'i'}{size}" for sign in ("", "U") for size in (1, 2, 4, 8)},
}
LISTS = {
    "Verts": vtk_cells.EMPTY,
    "Lines": vtk_cells.EMPTY,
    "Polys": vtk_cells.POLYGON,
    "Strips": vtk_cells.STRIP,
}
"""In the order that cell arrays count them."""


def read(data: bytes) -> Mesh:
    """Read every piece's surface, with the arrays that all of the pieces have."""
    file = _XmlFile(data)
    pieces = [piece for piece in file.root.iterfind("*/Piece") if _count(piece, "Points")]
    if file.root.get("type") not in ("PolyData", "UnstructuredGrid"):
        raise Unreadable(
            "it is not VTK polygonal data or an unstructured grid", "save it as one .vtp or .vtu"
        )
    points, lists = [np.empty(0)], []
    for piece in pieces:
        first = sum(map(len, points)) // 3
        points.append(file.array(piece.find("Points/DataArray"), "points", 3 * _count(piece, "Points")))
        for name in [name for name in (*LISTS, "Cells") if _count(piece, name)]:
            nodes, ends = file.indices(piece, name, "connectivity"), file.indices(piece, name, "offsets")
            sizes = np.diff(ends, prepend=0)
            if len(ends) != _count(piece, name):
                raise cut_short(f"its {name}")
            types = LISTS[name] if name in LISTS else file.indices(piece, name, "types")
            lists.append((nodes + first, ends - sizes, sizes, types))
    cells, kinds = vtk_cells.joined(lists)
    point_data, cell_data = (file.fields(pieces, owner) for owner in ("PointData", "CellData"))
    blocks = vtk_cells.typed_cells(*cells, kinds)
    return vtk_cells.mesh_of(np.concatenate(points), blocks, len(kinds), point_data, cell_data)


def _count(piece: Element, name: str) -> int:
    return checked_count(number(piece.get(f"NumberOf{name}", "0")), name.lower(), 10)


class _XmlFile:
    def __init__(self, data: bytes) -> None:
        appended = re.search(rb"<AppendedData([^>]*)>\s*_", data)
        self.raw = bool(appended and b"raw" in appended[1])
        if not self.raw:
            data = decode(data).encode()
            appended = re.search(rb"<AppendedData([^>]*)>\s*_", data)
        self.appended = data[appended.end() : data.rfind(b"</AppendedData")] if appended else b""
        if b"</VTKFile" not in data[-4096:]:
            raise Unreadable("it has no closing VTKFile tag, so it is truncated or is not a VTK XML file")
        text = decode(data[: appended.start()] + b"</VTKFile>" if appended else data)
        try:
            # Starting at the root leaves out any declarations, and so any entities that they define.
            start = max(text.find("<VTKFile"), 0)
            self.root = ElementTree.fromstring("\n" * text.count("\n", 0, start) + text[start:])
        except ElementTree.ParseError as error:
            raise Unreadable(f"its XML is broken at line {error.position[0]:,}") from None
        self.order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self.header = "u8" if self.root.get("header_type") == "UInt64" else "u4"
        self.offsets = np.sort([_offset(array) for array in self.root.iterfind(".//*[@offset]")])
        self.unpacked = 0

    def indices(self, piece: Element, owner: str, name: str) -> np.ndarray:
        return whole(self.array(piece.find(f"{owner}/DataArray[@Name='{name}']"), name), f"its {name}")

    def fields(self, pieces: list[Element], owner: str) -> dict[str, np.ndarray]:
        found: dict[tuple[str, int], list[np.ndarray]] = {}
        for array in (array for piece in pieces for array in piece.iterfind(f"{owner}/DataArray")):
            if array.get("type") in TYPES:
                name = array.get("Name", "")
                columns = checked_count(number(array.get("NumberOfComponents") or "1"), "components")
                values = vtk_cells.rows_of(self.array(array, f"array {name!r}"), columns)
                found.setdefault((name, columns), []).append(values)
        return {
            name: np.concatenate(parts) for (name, _), parts in found.items() if len(parts) == len(pieces)
        }

    def array(self, array: Element | None, what: str, size: int | None = None) -> np.ndarray:
        if array is None or array.get("type") not in TYPES:
            raise Unreadable(f"it has no numbers for its {what}")
        kind = TYPES[array.attrib["type"]]
        text = "".join([array.text or "", *(child.tail or "" for child in array)])
        try:
            if array.get("format", "ascii").lower() == "ascii":
                stream = NumberStream(numbers(words(text)))
            else:
                stream = self.payload(
                    NumberStream.of_bytes(self.packed(array, text), self.order), f"its {what}"
                )
        except (ValueError, zlib.error, lzma.LZMAError):
            raise Unreadable(f"the encoding of its {what} is damaged") from None
        count = stream.left // stream.width(kind)
        if size not in (None, count):
            raise Unreadable(f"it has {count:,} numbers for its {what} where it declares {size:,}")
        return stream.take(count, kind, f"its {what}")

    def packed(self, array: Element, text: str) -> bytes:
        encoded = text.encode()
        if "offset" in array.attrib:
            start = _offset(array)
            later = self.offsets[self.offsets > start]
            encoded = self.appended[start : later[0] if len(later) else None]
            if self.raw:
                return encoded
        # The header and the data may have been encoded apart, each with its own padding.
        return b"".join(map(base64.b64decode, re.findall(rb"[^=]+=*", b"".join(encoded.split()))))

    def payload(self, stream: NumberStream, what: str) -> NumberStream:
        compressor = self.root.get("compressor")
        if not compressor:
            return NumberStream(stream.raw(int(stream.take(1, self.header, what)[0]), what), self.order)
        count, size, last = stream.take(3, self.header, what).tolist()
        lengths = stream.take(count, self.header, what).tolist()
        sizes = ([size] * (count - 1) + [last or size])[:count]
        self.unpacked += sum(map(abs, sizes))
        if self.unpacked > faults.MOST_BYTES:
            raise faults.too_large()
        blocks = [
            _unpack(compressor, stream.raw(n, what), full) for n, full in zip(lengths, sizes, strict=True)
        ]
        if list(map(len, blocks)) != sizes:
            raise cut_short(what)
        return NumberStream.of_bytes(b"".join(blocks), self.order)


def _offset(array: Element) -> int:
    return checked_count(number(array.attrib["offset"]), "bytes", 1000)


def _unpack(compressor: str, block: np.ndarray, size: int) -> bytes:
    if compressor == "vtkZLibDataCompressor":
        return zlib.decompressobj().decompress(block.data, abs(size) + 1)
    if compressor == "vtkLZMADataCompressor":
        return lzma.LZMADecompressor().decompress(block.data, abs(size) + 1)
    if compressor == "vtkLZ4DataCompressor":
        from vtkmodules.vtkIOCore import vtkLZ4DataCompressor

        codec: Any = vtkLZ4DataCompressor()
        unpacked = np.empty(size, np.uint8)
        # With an observer, VTK leaves the reporting of an error to us.
        codec.AddObserver("ErrorEvent", lambda *_: None)
        return unpacked[: codec.Uncompress(block.tobytes(), len(block), unpacked, size)].tobytes()
    raise Unreadable(f"it is packed by {compressor[:40]!r}", "save it with zlib or no compression")
