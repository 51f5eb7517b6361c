"""PLY, ASCII or binary in either byte order, with any further elements and properties."""

import re
from typing import Literal, NamedTuple

import numpy as np

from meshheat.mesh.formats.cells import polygons, ragged, strip_triangles, surface_of
from meshheat.mesh.formats.faults import Unreadable, checked_count, cut_short
from meshheat.mesh.formats.streams import NumberStream
from meshheat.mesh.formats.text import decode, number, whole
from meshheat.mesh.grouping import expand
from meshheat.mesh.triangles import Mesh

TYPES = {
    **{
        "char": "i1",
        "short": "i2",
        "int": "i4",
        "float": "f4",
        "float32": "f4",
        "double": "f8",
        "float64": "f8",
    },
    **{"uchar": "u1", "ushort": "u2", "uint": "u4"},
    **{f"{sign}int{8 * size}": f"{sign or 'i'}{size}" for sign in ("", "u") for size in (1, 2, 4, 8)},
}
ORDERS = {"ascii": None, "binary_little_endian": "<", "binary_big_endian": ">"}
PART_PROPERTIES = ("part", "part_id", "label", "patch", "group", "material_index")
Columns = dict[str, tuple[np.ndarray, np.ndarray]]
"""Each property's values laid end to end, and how many of them each record has."""


class Property(NamedTuple):
    name: str
    kind: str
    count_kind: str | None


def read(data: bytes) -> Mesh:
    """Read the faces or triangle strips."""
    binary = re.search(rb"(?im)^\s*format\s+binary", data[:65536].replace(b"\r", b"\n"))
    data = data if binary else decode(data).encode()
    end = re.search(rb"(?i)[\r\n][ \t]*end_header[ \t]*(\r\n|\n|\r)", data)
    if not end:
        raise Unreadable("it is truncated in its header, or is not a PLY file")
    header = data[: end.start()]
    order, elements = _header(decode(header).lower())
    # After a header with one-byte line ends, a line feed that follows "\r" is already data.
    start = end.end() - (end[1] == b"\r\n" and b"\n" not in header)
    stream = (
        NumberStream.of_bytes(data, order, start)
        if order
        else NumberStream.of_text(data[start:].decode(errors="replace"))
    )
    tables = {
        name: _element(stream, count, properties, f"its {name} list") for name, count, properties in elements
    }
    stream.finish("its body")
    return _mesh(tables)


def _header(text: str) -> tuple[str | None, list[tuple[str, int, list[Property]]]]:
    order = None
    elements: list[tuple[str, int, list[Property]]] = []
    for line in text.split("\n"):
        match line.split():
            case ["format", form, *_] if form in ORDERS:
                order = ORDERS[form]
            case ["element", name, count]:
                elements.append((name, checked_count(number(count), f"{name} records", 3), []))
            case ["property", "list", size, kind, name] if elements and {size, kind} <= TYPES.keys():
                elements[-1][2].append(Property(name, TYPES[kind], TYPES[size]))
            case ["property", kind, name] if elements and kind in TYPES:
                elements[-1][2].append(Property(name, TYPES[kind], None))
            case ["format" | "element" | "property", *_]:
                raise Unreadable(f"{line[:60]!r} is not valid in a PLY header", word=line)
    return order, elements


def _element(stream: NumberStream, count: int, properties: list[Property], what: str) -> Columns:
    if not count or not properties:
        return {}
    start = stream.position
    _, sizes = _walk(stream, 1, properties, what)
    length, stream.position = stream.position - start, start
    if count * length <= stream.left:
        if columns := _uniform(stream, count, properties, sizes[0].tolist(), what):
            return columns
        stream.position = start
    starts, sizes = _walk(stream, count, properties, what)
    columns = {}
    for index, (name, kind, _) in enumerate(properties):
        raw = stream.values[expand(starts[:, index], sizes[:, index] * stream.width(kind))[1]]
        columns[name] = stream.parse(raw, kind if stream.order else "f8", what), sizes[:, index]
    return columns


def _uniform(
    stream: NumberStream, count: int, properties: list[Property], sizes: list[int], what: str
) -> Columns:
    """Read all records at once if each list is as long as in the first."""
    fields = []
    for (_, kind, count_kind), size in zip(properties, sizes, strict=True):
        fields += [(count_kind, 1), (kind, size)] if count_kind else [(kind, 1)]
    tables = iter(
        stream.records(count, [(kind if stream.order else "f8", size) for kind, size in fields], what)
    )
    columns = {}
    for (name, _, count_kind), size in zip(properties, sizes, strict=True):
        if count_kind and (next(tables) != size).any():
            return {}
        columns[name] = next(tables).ravel(), np.full(count, size)
    return columns


def _walk(
    stream: NumberStream, count: int, properties: list[Property], what: str
) -> tuple[np.ndarray, np.ndarray]:
    """Step through records one by one. Return where each property's values start, and how many there are."""
    steps = [(stream.width(kind), stream.width(size) if size else 0) for _, kind, size in properties]
    if count > stream.left:
        raise cut_short(what)
    values, at, spans = stream.values.data, stream.position, []
    order: Literal["big", "little"] = "big" if stream.order == ">" else "little"
    for _ in range(count):
        for width, count_width in steps:
            size = 1
            if count_width and at + count_width <= len(values):
                size = int.from_bytes(values[at : at + count_width], order) if stream.order else values[at]
            if not 0 <= size * width <= len(values) - at - count_width:
                raise cut_short(what)
            spans.append((at + count_width, int(size)))
            at += count_width + int(size) * width
    stream.position = at
    table = np.array(spans).reshape(count, len(properties), 2)
    return table[..., 0], table[..., 1]


def _mesh(tables: dict[str, Columns]) -> Mesh:
    vertex = tables.get("vertex", {})
    if not all(axis in vertex and (vertex[axis][1] == 1).all() for axis in "xyz"):
        raise Unreadable("it has no vertices with x, y and z")
    points = np.stack([vertex[axis][0] for axis in "xyz"], axis=1)
    face = tables.get("face") or tables.get("tristrips") or {}
    lists = [face[name] for name in ("vertex_indices", "vertex_index") if name in face]
    if not lists:
        raise Unreadable("it holds points but no faces", "mesh the surface and export it again")
    nodes, sizes = whole(lists[0][0], "a face"), lists[0][1]
    if not tables.get("face"):
        # A strip ends with its list, or at an index of -1.
        nodes = np.insert(nodes, np.cumsum(sizes), -1)
        ends = np.flatnonzero(nodes == -1)
        sizes = np.diff(ends, prepend=-1) - 1
        return surface_of(points, strip_triangles(ragged(nodes, ends - sizes, sizes, np.arange(len(ends)))))
    parts = [face[name][0] for name in PART_PROPERTIES if name in face and (face[name][1] == 1).all()]
    return surface_of(points, polygons(nodes, sizes), part=whole(parts[0], "the parts") if parts else None)
