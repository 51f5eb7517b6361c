"""VTK's .vtp, .vtu and .vts, read by VTK. Cart3D's .trix is a .vtu."""

import math
import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from meshheat.mesh.formats import faults
from meshheat.mesh.formats.faults import Unreadable, checked_count
from meshheat.mesh.formats.text import decode, number, plain
from meshheat.mesh.formats.vtk_process import read_blocks
from meshheat.mesh.triangles import Mesh

KINDS = ("PolyData", "UnstructuredGrid", "StructuredGrid")
"""The others hold no body, or only the names of further files."""
CELL_LISTS = ("Verts", "Lines", "Polys", "Strips", "Cells")
BEST_PACKING = 10_000
"""Numbers to a byte, which not even LZMA reaches on a constant array."""


def read(data: bytes) -> Mesh:
    """Read every piece's surface, with the arrays that all of the pieces have."""
    root, appended = _parsed(data)
    kind = root.get("type")
    if kind not in KINDS:
        cause = "it is not VTK polygonal data, or an unstructured or structured grid"
        raise Unreadable(cause, "save it as one .vtp or .vtu")
    pieces = root.findall("*/Piece")
    size = _checked_size(pieces, len(data))
    _keep_common_arrays([piece for piece in pieces if _counts(piece)["Points"]])
    for piece in pieces:
        _clean_arrays(piece)
    for owner in root.findall("*[FieldData]"):
        owner[:] = [child for child in owner if child.tag != "FieldData"]
    root.attrib.setdefault("byte_order", "LittleEndian")
    head = ElementTree.tostring(root, "utf-8", short_empty_elements=False).removesuffix(b"</VTKFile>")
    grids = read_blocks(f"vtkIOXML.vtkXML{kind}Reader", head + (appended or b"</VTKFile>"), size)
    if not grids:
        raise Unreadable("it holds no faces or volume cells", "mesh the surface and export it again")
    return grids[0].surface()


def _parsed(data: bytes) -> tuple[Element, bytes]:
    """Return the XML, and apart from it the appended data, which need not be text."""
    appended = re.search(rb"<AppendedData([^>]*)>\s*_", data)
    if not (appended and b"raw" in appended[1]):
        data = decode(data).encode()
        appended = re.search(rb"<AppendedData([^>]*)>\s*_", data)
    if b"</VTKFile" not in data[-4096:]:
        raise Unreadable("it has no closing VTKFile tag, so it is truncated or is not a VTK XML file")
    text = decode(data[: appended.start()] + b"</VTKFile>" if appended else data)
    try:
        # Starting at the root leaves out any declarations, and so any entities that they define.
        start = max(text.find("<VTKFile"), 0)
        root = ElementTree.fromstring("\n" * text.count("\n", 0, start) + text[start:])
    except ElementTree.ParseError as error:
        raise Unreadable(f"its XML is broken at line {error.position[0]:,}") from None
    return root, data[appended.start() :] if appended else b""


def _counts(piece: Element) -> dict[str, int]:
    counts = {name: number(piece.get(f"NumberOf{name}", "0")) for name in ("Points", *CELL_LISTS)}
    if extent := [number(word) for word in piece.get("Extent", "").split()]:
        counts["Points"] = math.prod(b - a + 1 for a, b in zip(extent[::2], extent[1::2], strict=False))
    return {name: checked_count(count, name.lower(), 10) for name, count in counts.items()}


def _components(array: Element) -> int:
    return checked_count(number(array.get("NumberOfComponents") or "1"), "components")


def _checked_size(pieces: list[Element], length: int) -> int:
    """Estimate the bytes of the arrays, refusing too many before VTK makes room for them."""
    size = 0
    for piece in pieces:
        points, *lists = _counts(piece).values()
        for owner in piece:
            rows = points if owner.tag in ("Points", "PointData") or not any(lists) else sum(lists)
            for array in owner.iterfind("DataArray"):
                bits = re.search(r"\d{1,2}", array.get("type", ""))
                size += rows * _components(array) * int(bits[0] if bits else 8) // 8
    if size > faults.MOST_BYTES:
        raise faults.too_large()
    if size > BEST_PACKING * length:
        raise Unreadable("it is too short for the counts that it declares")
    return size


def _keep_common_arrays(pieces: list[Element]) -> None:
    """VTK needs every piece to have the first one's arrays."""
    for tag in ("PointData", "CellData"):
        names = [{array.get("Name") for array in piece.iterfind(f"{tag}/DataArray")} for piece in pieces]
        for owner in (owner for piece in pieces for owner in piece.iterfind(tag)):
            owner[:] = [
                array
                for array in owner.iterfind("DataArray")
                if "Name" in array.attrib
                and array.get("type") not in ("String", "Bit")
                and all(array.get("Name") in each for each in names)
            ]


def _clean_arrays(piece: Element) -> None:
    """Leave only the numbers in each array, with text spelled plainly and in double precision."""
    counts = _counts(piece)
    rows = counts | {"PointData": counts["Points"], "CellData": sum(counts[name] for name in CELL_LISTS)}
    for owner in piece:
        for array in owner.iterfind("DataArray"):
            text = "".join([array.text or "", *(key.tail or "" for key in array)])
            array[:] = []
            array.set("format", form := array.get("format", "ascii").lower())
            if form != "ascii":
                array.text = "".join(text.split())
                continue
            is_real = array.get("type", "").startswith("Float")
            array.text = plain(text, integers=not is_real)
            array.set("type", "Float64" if is_real else "Int64")
            # VTK would ignore a surplus.
            if rows.get(owner.tag) and (owner.tag not in CELL_LISTS or array.get("Name") == "offsets"):
                found, declared = len(array.text.split()), rows[owner.tag] * _components(array)
                if found != declared:
                    name = array.get("Name", owner.tag)
                    raise Unreadable(
                        f"its array {name!r} has {found:,} numbers where it declares {declared:,}"
                    )
