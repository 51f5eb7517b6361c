"""Abaqus and CalculiX input, read by meshio. A part is an instance, or with only one, an element set.

meshio reads one list of nodes and its elements. It overwrites one part with the next, ignores where instances
are put, and opens included files, so it is given each part alone, with those keywords only.
"""

import io
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from meshheat.mesh.formats import objects
from meshheat.mesh.formats.abaqus_keywords import Keyword, instance_matrix, keywords, system_matrix
from meshheat.mesh.formats.faults import (
    Unreadable,
    checked_count,
    checked_points,
    cut_short,
    is_open,
    refusing,
)
from meshheat.mesh.formats.grids import Grid, joined
from meshheat.mesh.formats.text import decode, ends_a_line, numbers, whole
from meshheat.mesh.triangles import Mesh

FACES = re.compile(r"(?:S|DS|M3D|R3D|F3D|SFM3D|CP[SE]G?|STRI)(\d)\w*")
SOLIDS = re.compile(r"(?:[DAQ]?C3D|DCC3D|EC3D|SC|CSS|COH3D)(\d+)\w*")
"""Families of element types, with the number of nodes."""
NO_SURFACE = re.compile(
    r"(T[23]D|B[23]|PIPE|ELBOW|FRAME|RB?[23]D2|CONN|MASS|ROTARYI|HEATCAP|SPRING|DASHPOT|GAP|JOINT|DCOUP|DC1D)\w*"
)
FACE_TYPES = {3: "S3", 4: "S4", 6: "STRI65", 8: "S8R", 9: "S9R5"}
SOLID_TYPES: dict[int, tuple[str, Sequence[int]]] = {
    **{4: ("C3D4", range(4)), 6: ("C3D6", range(6)), 8: ("C3D8", range(8))},
    **{10: ("C3D10", range(10)), 20: ("C3D20", range(20)), 27: ("C3D20", range(20))},
    **{5: ("C3D8", (0, 1, 2, 3, 4, 4, 4, 4)), 15: ("C3D6", range(6))},
}
"""The number of nodes -> a type that meshio knows, and the nodes that stand for it."""


def read(data: bytes) -> Mesh:
    """Read the shell elements, and the skin of the solid elements."""
    deck = keywords(decode(data))
    bodies = _bodies(deck)
    bodies = [(name, own, matrix) for name, own, matrix in bodies if _tables(own)]
    # Instances multiply a part. An element takes two lines at most.
    checked_count(
        sum(each.text.count("\n") // 2 for _, own, _ in bodies for each in _tables(own)), "elements"
    )
    pieces = [(name, _grid(own).placed(matrix)) for name, own, matrix in bodies]
    grid = pieces[0][1] if len(pieces) == 1 else joined(pieces)
    if len(pieces) == 1 and not grid.names:
        grid = replace(grid, names={0: pieces[0][0]})
    mesh = grid.surface()
    # The format has no counts and no end mark, so only nodes that await their elements show a cut.
    spare = deck[-1].name == "ELEMENT" and _unused_nodes(grid, deck)
    if not spare or not (any(block.solid for block in grid.blocks) or is_open(mesh)):
        return mesh
    if not ends_a_line(data):
        raise cut_short("its elements")
    note = f"The file ends in its elements with {spare:,} nodes unused; check that it is not truncated."
    return replace(mesh, notes=(note,))


def _unused_nodes(grid: Grid, deck: list[Keyword]) -> int:
    """Count them only where every element's nodes are in the grid."""
    if any(each.name == "ELEMENT" and _layout(each)[0] in (15, 27) for each in deck):
        return 0
    return len(grid.points) - len(np.unique(np.concatenate([block.nodes.ravel() for block in grid.blocks])))


def _bodies(deck: list[Keyword]) -> list[tuple[str, list[Keyword], np.ndarray]]:
    """Return the name, the keywords and the placement of each instance, and of what lies outside them."""
    outside: list[Keyword] = []
    parts: dict[str, list[Keyword]] = {}
    bodies: list[tuple[str, list[Keyword], np.ndarray]] = []
    unended: list[str] = []
    own = outside
    for each in deck:
        name = each.options.get("NAME", "")
        if each.name in ("PART", "ASSEMBLY", "INSTANCE"):
            unended.append(each.name)
        if each.name == "PART":
            own = parts[name.upper()] = []
        elif each.name == "INSTANCE":
            if (part := each.options.get("PART", "")).upper() not in parts:
                raise Unreadable(f"its instance {name!r} is of the part {part!r}, which it does not define")
            own = list(parts[part.upper()])
            bodies.append((name, own, instance_matrix(each)))
        elif each.name in ("ENDPART", "ENDASSEMBLY", "ENDINSTANCE"):
            own, unended = outside, unended[:-1]
        elif "INSTANCE" in each.options:
            for instance, its_own, _ in bodies:
                its_own += [each] * (instance.upper() == each.options["INSTANCE"].upper())
        else:
            own.append(each)
    if unended:
        raise cut_short(f"a *{unended[-1]}")
    if parts and not bodies:
        raise Unreadable(
            "it has parts but no instance, so it may be truncated", "export it with its assembly"
        )
    return [*bodies, ("", outside, np.eye(4))]


def _layout(element: Keyword) -> tuple[int, str, list[int]]:
    """Return a type's number of nodes, meshio's name for it, and the nodes to use. Lines have none."""
    kind = element.options.get("TYPE", "").upper()
    if (face := FACES.fullmatch(kind)) and int(face[1]) in FACE_TYPES:
        return int(face[1]), FACE_TYPES[int(face[1])], list(range(int(face[1])))
    if (solid := SOLIDS.fullmatch(kind)) and int(solid[1]) in SOLID_TYPES:
        name, used = SOLID_TYPES[int(solid[1])]
        return int(solid[1]), name, list(used)
    if NO_SURFACE.fullmatch(kind):
        return 0, "", []
    raise Unreadable(
        f"it has elements of type {kind[:40]!r}", "export three-dimensional shells or solids", word=kind
    )


def _tables(own: list[Keyword]) -> list[Keyword]:
    return [each for each in own if each.name == "ELEMENT" and _layout(each)[0] and each.text.strip()]


def _grid(own: list[Keyword]) -> Grid:
    """Read one part."""
    from meshio.abaqus import read as read_with_meshio

    ids, points = _nodes(own)
    lines = [
        "*NODE",
        *(f"{k},{x},{y},{z}" for k, (x, y, z) in zip(ids.tolist(), points.tolist(), strict=True)),
    ]
    labels = []
    sets: dict[str, tuple[str, list[np.ndarray]]] = {}
    for element in _tables(own):
        size, kind, used = _layout(element)
        values = whole(numbers(element.fields()), "an element")
        if len(values) % (size + 1):
            raise Unreadable(
                f"its {element.options['TYPE']} elements are truncated, or do not have {size} nodes each"
            )
        table = values.reshape(-1, size + 1)
        if len(missing := np.setdiff1d(table[:, 1:], ids)):
            raise Unreadable(f"an element refers to node {missing[0]}, which it does not define")
        lines += [
            f"*ELEMENT, TYPE={kind}",
            *(",".join(map(str, row)) for row in table[:, [0, *np.add(used, 1)]].tolist()),
        ]
        labels.append(table[:, 0])
        if name := element.options.get("ELSET"):
            sets.setdefault(name.upper(), (name, []))[1].append(table[:, 0])
    with refusing("Abaqus input"):
        grid = objects.meshio_grid(read_with_meshio(io.StringIO("\n".join(lines))))
    every = np.concatenate(labels)
    part, names = _parts(own, every, sets)
    return replace(grid, part=part, names=names, labels=every)


def _nodes(own: list[Keyword]) -> tuple[np.ndarray, np.ndarray]:
    """Return the ids of the nodes of all lists, and their places in the part's axes."""
    ids, points, matrix = [np.empty(0, np.int64)], [np.empty((0, 3))], np.eye(4)
    for each in own:
        if each.name == "SYSTEM":
            matrix = system_matrix(each)
        elif each.name == "NODE":
            table = each.table(4)
            if each.options.get("SYSTEM", "R").upper() != "R":
                raise Unreadable(
                    "its nodes are in cylindrical or spherical axes", "export them as x, y and z"
                )
            ids.append(whole(table[:, 0], "a node"))
            points.append(table[:, 1:] @ matrix[:3, :3].T + matrix[:3, 3])
    labels, places = np.concatenate(ids), checked_points(np.concatenate(points), "node")
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    if (moved := (places != places[first[inverse]]).any(axis=1)).any():
        raise Unreadable(f"it puts node {labels[moved.argmax()]} in two places", "renumber the mesh")
    return labels[np.sort(first)], places[np.sort(first)]


def _parts(
    own: list[Keyword], labels: np.ndarray, sets: dict[str, tuple[str, list[np.ndarray]]]
) -> tuple[np.ndarray, dict[int, str]]:
    """Put each element in the smallest set that holds it, or the last defined of equals."""
    for each in own:
        if each.name != "ELSET" or "INTERNAL" in each.options:
            continue
        name = each.options.get("ELSET", "")
        members = sets.setdefault(name.upper(), (name, []))[1]
        if "GENERATE" in each.options:
            for first, last, step in whole(each.table(3), "an element set").tolist():
                members.append(
                    labels[(labels >= first) & (labels <= last) & ((labels - first) % (step or 1) == 0)]
                )
        else:
            fields = each.fields()
            members.append(whole(numbers([word for word in fields if word.isdecimal()]), "an element set"))
            members += [
                labels[_holds(labels, sets[word.upper()][1])] for word in fields if word.upper() in sets
            ]
    holds = [(name, inside) for name, members in sets.values() if (inside := _holds(labels, members)).any()]
    part = np.zeros(len(labels), np.int64)
    for key in sorted(range(len(holds)), key=lambda key: -holds[key][1].sum()):
        part[holds[key][1]] = key + 1
    return part, {key: name for key, (name, _) in enumerate(holds, 1)}


def _holds(labels: np.ndarray, members: list[np.ndarray]) -> np.ndarray:
    return np.isin(labels, np.concatenate([np.empty(0, np.int64), *members]))
