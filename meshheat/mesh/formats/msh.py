"""Gmsh's MSH 2.2 and 4.1, ASCII or binary. A part is a physical group, or else an elementary entity."""

import re
from collections.abc import Iterator

import numpy as np

from meshheat.mesh.formats.cells import Cells, surface_of
from meshheat.mesh.formats.faults import Unreadable, cut_short
from meshheat.mesh.formats.streams import NumberStream
from meshheat.mesh.formats.text import decode, number
from meshheat.mesh.triangles import Mesh

ELEMENTS = {
    (0, 1): {15: 1},
    (1, 2): {1: 2, 8: 3, 26: 4, 27: 5, 28: 6},
    (2, 3): {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21},
    (2, 4): {3: 4, 16: 8, 10: 9, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20},
    (3, 4): {4: 4, 11: 10, 29: 20, 30: 35, 31: 56},
    (3, 5): {7: 5, 19: 13, 14: 14, 118: 30, 119: 55},
    (3, 6): {6: 6, 18: 15, 13: 18, 90: 40, 91: 75},
    (3, 8): {5: 8, 17: 20, 12: 27, 92: 64, 93: 125},
}
"""(dimension, corners) -> element type -> nodes."""
TYPES = {kind: (*shape, nodes) for shape, kinds in ELEMENTS.items() for kind, nodes in kinds.items()}
Block = tuple[int, np.ndarray, np.ndarray, np.ndarray, np.ndarray]
"""An element type, and each element's nodes, physical group (or 0), entity and tag."""
Entities = dict[tuple[int, int], tuple[int, int] | None]
"""Dimension and tag -> the first physical group (or 0) and the tag in the model; None if not in that."""


def read(data: bytes) -> Mesh:
    """Read the surface elements, and the skin of the volume elements."""
    file = _GmshFile(data)
    if file.version >= 4:
        ids, points = _nodes_4(file.section("Nodes"), file.size)
        blocks = list(_elements_4(file.section("Elements"), file.size, _entities(file)))
    else:
        ids, points = _nodes_2(file)
        blocks = list(_elements_2(file))
    return mesh_of(ids, points, blocks, file.names())


def mesh_of(ids: np.ndarray, points: np.ndarray, blocks: list[Block], names: dict[int, str]) -> Mesh:
    """Return the surface of Gmsh's nodes and elements."""
    cells, columns, count = [], [np.empty((4, 0), np.int64)], 0
    for kind, nodes, physical, entity, tag in blocks:
        dimension, corners, _ = TYPES[kind]
        if dimension >= 2:
            cells.append(Cells(nodes, corners, count + np.arange(len(nodes)), dimension == 3))
        columns.append(np.array(np.broadcast_arrays(dimension, physical, entity, tag), np.int64))
        count += len(nodes)
    *groups, labels = np.concatenate(columns, axis=1)
    return surface_of(points, cells, ids=ids, part=part_ids(*groups), names=names, labels=labels)


def part_ids(dimension: np.ndarray, physical: np.ndarray, entity: np.ndarray) -> np.ndarray:
    """Return each element's physical group, or for one in no group its entity, numbered after the groups."""
    # A volume's group may have the number of a surface's, so it counts only where there are no surfaces.
    grouped = (physical != 0) & ((dimension == 2) | (dimension != 2).all())
    return np.where(grouped, physical, physical.max(initial=0) + entity)


class _GmshFile:
    def __init__(self, data: bytes) -> None:
        header = re.search(rb"\$MeshFormat\s+([\d.]+)\s+1\s+(\d)\r?\n(....)", data[:4096], re.DOTALL)
        self.order = None if not header else "<" if header[3][0] else ">"
        self.data = data if header else decode(data).encode()
        stated = self.text("MeshFormat").split()
        if len(stated) < 3:
            raise Unreadable("it has no $MeshFormat, so it is not a Gmsh mesh", "save it as MSH 4.1 or STL")
        self.version, self.size = number(stated[0]), "u4" if stated[2] == "4" else "u8"
        if not (2 <= self.version < 3 or 4.1 <= self.version < 5):
            raise Unreadable(
                f"it is in version {self.version:g} of Gmsh's format", "save it as MSH 4.1 or 2.2"
            )

    def body(self, name: str) -> bytes | None:
        start = re.search(rb"\$%s[ \t\r]*\n" % name.encode(), self.data, re.IGNORECASE)
        if not start:
            return None
        end = re.compile(rb"\$End%s" % name.encode(), re.IGNORECASE).search(self.data, start.end())
        if not end:
            raise cut_short(f"${name}")
        return self.data[start.end() : end.start()]

    def text(self, name: str) -> str:
        return (self.body(name) or b"").decode(errors="replace")

    def section(self, name: str) -> NumberStream:
        body = self.body(name)
        if body is None:
            raise Unreadable(f"it is truncated or has no ${name}", "mesh the surface and save it again")
        return NumberStream.of_bytes(body, self.order) if self.order else NumberStream.of_text(body.decode())

    def counted(self, name: str) -> tuple[NumberStream, int]:
        """Return a section of version 2, whose count is text even in a binary file."""
        stream = self.section(name)
        if not self.order:
            return stream, stream.count("i8", name.lower())
        line = stream.values[:32].tobytes().partition(b"\n")[0]
        stream.raw(len(line) + 1, f"${name}")
        return stream, NumberStream.of_text(line.decode("latin-1")).count("i8", name.lower())

    def names(self) -> dict[int, str]:
        rows = re.findall(r'(\d)[ \t]+(\d{1,18})[ \t]+"(.*)"', self.text("PhysicalNames"))
        lowest = "2" if any(dimension == "2" for dimension, _, _ in rows) else "3"
        return {int(tag): name for dimension, tag, name in rows if dimension == lowest}


def _type(kind: int) -> tuple[int, int, int]:
    if kind not in TYPES:
        raise Unreadable(f"it has elements of type {kind}", "save it with first- or second-order elements")
    return TYPES[kind]


def _nodes_2(file: _GmshFile) -> tuple[np.ndarray, np.ndarray]:
    if file.body("Nodes") is None and file.body("ParametricNodes") is not None:
        return _parametric_nodes_2(*file.counted("ParametricNodes"))
    stream, count = file.counted("Nodes")
    ids, points = stream.records(count, [("i4", 1), ("f8", 3)], "$Nodes")
    stream.finish("$Nodes")
    return ids.ravel(), points


def _parametric_nodes_2(stream: NumberStream, count: int) -> tuple[np.ndarray, np.ndarray]:
    """After x, y and z come the entity's dimension and tag, then u on a curve, or u and v on a surface."""
    what, integer, real = "$ParametricNodes", stream.width("i4"), stream.width("f8")
    starts = []
    for _ in range(count):
        starts.append(stream.position)
        stream.raw(integer + 3 * real, what)
        dimension = int(stream.take(2, "i4", what)[0])
        stream.raw(real * dimension if dimension in (1, 2) else 0, what)
    stream.finish(what)
    rows = stream.values[np.array(starts, np.int64)[:, None] + np.arange(integer + 3 * real)]
    return stream.parse(rows[:, :integer], "i4", what).ravel(), stream.parse(rows[:, integer:], "f8", what)


def _elements_2(file: _GmshFile) -> Iterator[Block]:
    stream, count = file.counted("Elements")
    values = stream.take(stream.left // stream.width("i4"), "i4", "$Elements")
    listed, at = values.data, 0
    starts: dict[tuple[int, int], list[int]] = {}
    while count > 0 and at + 3 <= len(values):
        # Binary elements come in runs after (type, count, tags); a text line starts (id, type, tags).
        kind, run, tags = listed[at : at + 3] if file.order else (listed[at + 1], 1, listed[at + 2])
        width = tags + _type(kind)[2] + bool(file.order)
        if tags < 0 or run < 0 or at + 3 + run * width > len(values):
            break
        starts.setdefault((kind, tags), []).extend(
            range(at + 3 + bool(file.order), at + 3 + run * width, width)
        )
        at, count = at + 3 + run * width, count - run
    if count or at < len(values):
        raise Unreadable("its $Elements are truncated, or do not match their count")
    for (kind, tags), first in starts.items():
        rows = values[np.array(first, np.int64)[:, None] + np.arange(tags + TYPES[kind][2])]
        physical, entity = (rows[:, k] if tags > k else np.zeros(len(rows), np.int64) for k in range(2))
        yield (
            kind,
            rows[:, tags:],
            physical,
            entity,
            values[np.array(first, np.int64) - (1 if file.order else 3)],
        )


def _entities(file: _GmshFile) -> Entities:
    """Read the model's entities, and the pieces into which a partitioned mesh cuts them."""
    entities: Entities = {}
    for name in [name for name in ("Entities", "PartitionedEntities") if file.body(name) is not None]:
        stream, what, is_cut = file.section(name), f"${name}", name != "Entities"
        if is_cut:
            stream.count(file.size, "partitions")
            stream.take(2 * stream.count(file.size, "ghost entities"), "i4", what)
        for dimension, count in enumerate(stream.take(4, file.size, what)):
            for _ in range(count):
                tag = int(stream.take(1, "i4", what)[0])
                parent = tuple(stream.take(2, "i4", what).tolist()) if is_cut else (dimension, tag)
                if is_cut:
                    stream.take(stream.count(file.size, "partitions"), "i4", what)
                stream.take(6 if dimension else 3, "f8", what)
                physical = stream.take(stream.count(file.size, "groups"), "i4", what)
                group = abs(int(physical[0])) if len(physical) else 0
                # A surface that is cut from a volume is a wall between two partitions.
                entities[dimension, tag] = (group, parent[1]) if parent[0] == dimension else None
                if dimension:
                    stream.take(stream.count(file.size, "entities"), "i4", what)
    return entities


def _nodes_4(stream: NumberStream, size: str) -> tuple[np.ndarray, np.ndarray]:
    ids, points = [np.empty(0, np.int64)], [np.empty((0, 3))]
    for _ in range(stream.take(4, size, "$Nodes")[0]):
        dimension, _, parametric = stream.take(3, "i4", "$Nodes")
        count, columns = stream.count(size, "nodes"), 3 + (int(dimension) % 4 if parametric else 0)
        ids.append(stream.take(count, size, "$Nodes"))
        points.append(stream.take(count * columns, "f8", "$Nodes").reshape(count, columns)[:, :3])
    stream.finish("$Nodes")
    return np.concatenate(ids), np.concatenate(points)


def _elements_4(stream: NumberStream, size: str, entities: Entities) -> Iterator[Block]:
    # Gmsh saves the pieces that are in a group, or all if there are no groups.
    pieces = {
        key: owner[0] for key, owner in entities.items() if owner and key[0] >= 2 and owner[1] != key[1]
    }
    awaited = {key for key, group in pieces.items() if group} or set(pieces)
    for _ in range(stream.take(4, size, "$Elements")[0]):
        dimension, entity, kind = stream.take(3, "i4", "$Elements").tolist()
        count, columns = stream.count(size, "elements"), 1 + _type(kind)[2]
        rows = stream.take(count * columns, size, "$Elements").reshape(count, columns)
        awaited.discard((dimension, entity))
        if owner := entities.get((dimension, entity), (0, entity)):
            yield kind, rows[:, 1:], np.full(count, owner[0]), np.full(count, owner[1]), rows[:, 0]
    stream.finish("$Elements")
    if awaited:
        raise Unreadable("it holds only some of its partitions", "save the mesh as one file")
