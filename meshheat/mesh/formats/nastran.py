"""Nastran bulk data in small, large or free fields. A part is a property id."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from meshheat.mesh.formats.cells import Cells, surface_of
from meshheat.mesh.formats.faults import Unreadable
from meshheat.mesh.formats.text import decode, ends_a_line, numbers, whole
from meshheat.mesh.triangles import Mesh

SHELLS = {
    **dict.fromkeys(("CTRIA3", "CTRIAR"), (3, 3)),
    **dict.fromkeys(("CQUAD4", "CQUADR", "CSHEAR"), (4, 4)),
    **{"CTRIA6": (3, 6), "CQUAD8": (4, 8), "CQUAD": (4, 8)},
}
SOLIDS = {"CTETRA": (4, 10), "CPYRAM": (5, 13), "CPYRA": (5, 13), "CPENTA": (6, 15), "CHEXA": (8, 20)}
ELEMENTS = SHELLS | SOLIDS
"""Card -> corners, and nodes at most."""
PART_NAME = re.compile(
    r'^\$(?:HMNAME\s+PROP\s+(\d{1,18})\s*"([^"\n]*)"|ANSA_NAME_COMMENT;(\d{1,18});P\w+;([^;\n]*);)',
    re.MULTILINE,
)
LEAST_FIELDS = {"GRID": 5, **{name: 2 + corners for name, (corners, _) in ELEMENTS.items()}}
LEAST_FIELDS |= {f"CORD2{kind}": 11 for kind in "RCS"}
Card = list[str]


class Line(NamedTuple):
    """A card's name or a continuation's mark, the data, and the mark of the line that continues this one."""

    head: str
    fields: Card
    mark: str


def read(data: bytes) -> Mesh:
    """Read the shell elements, and the skin of the solid elements."""
    text = decode(data)
    cards: dict[str, list[Card]] = defaultdict(list)
    for name, fields in _cards(_bulk(text, ends_a_line(data))):
        cards[name].append(fields)
    ids, points = _grids(cards)
    cells: list[Cells] = []
    heads = [np.empty((0, 2), np.int64)]
    for name in [name for name in cards if name in ELEMENTS]:
        corners, size = ELEMENTS[name]
        table = whole(_table(cards[name], 2 + size), f"a {name} card")
        number, nodes = sum(map(len, heads)) + np.arange(len(table)), table[:, 2:]
        # Midside nodes are optional. A cell that lacks any is read by its corners.
        full = nodes.all(axis=1)
        cells.append(Cells(nodes[full], corners, number[full], name in SOLIDS))
        cells.append(Cells(nodes[~full, :corners], corners, number[~full], name in SOLIDS))
        heads.append(table[:, :2])
    names = {int(match[0] or match[2]): match[1] or match[3] for match in PART_NAME.findall(text)}
    labels, part = np.concatenate(heads).T
    return surface_of(points, cells, ids=ids, part=part, names=names, labels=labels)


def _bulk(text: str, finished: bool) -> str:
    """Return the upper-case cards between BEGIN BULK and ENDDATA, either of which may be missing."""
    text = re.sub(r"(?m)\$.*|^(#|//).*", "", text).upper()
    begin, end = (re.search(rf"(?m)^[ \t]*{mark}.*", text) for mark in (r"BEGIN\s+BULK", "END ?DATA"))
    if not end and (begin or not finished) and re.search(r"(?m)^\s*GRID", text):
        raise Unreadable(
            "it has no ENDDATA, so it may be truncated", "export it again, or add that last line"
        )
    text = text[begin.end() if begin else 0 : end.start() if end else None]
    if include := re.search(r"(?m)^[ \t]*(INCLUDE\b.*)", text):
        raise Unreadable("it includes another file", "export the model as one file", word=include[1])
    return text


def _cards(text: str) -> Iterator[tuple[str, Card]]:
    """Yield each card's name and data fields, with its continuation lines joined on."""
    texts = list(filter(str.strip, text.split("\n")))
    lines = list(map(_line, texts))
    following = _continuations(lines)
    for index, (head, fields, mark) in enumerate(lines):
        if _continues(head):
            continue
        name = head.rstrip("* ")
        if name.startswith("=") or (
            name.split()[0] != name and name.split()[0].rstrip("*") in ("GRID", *ELEMENTS)
        ):
            cure = "write it out in fields of 8 columns, or with commas"
            raise Unreadable("a card is replicated or out of its columns", cure, word=texts[index])
        last = index
        while last in following:
            last = following[last]
            fields, mark = fields + lines[last].fields, lines[last].mark
        # The missing fields would be read as zeros: a z, or a solid's last corners.
        if mark[:1] in ("+", "*") and len(fields) < LEAST_FIELDS.get(name, 0):
            raise Unreadable(
                f"the continuation {mark} of a {name} card is missing", word=texts[index].strip()
            )
        yield name, fields


def _continues(head: str) -> bool:
    return head[:1] in ("", "+", "*")


def _continuations(lines: list[Line]) -> dict[int, int]:
    """Map each line to the one that continues it: by the mark that they share, or else by order."""
    following: dict[int, int] = {}
    apart = []
    for index, line in enumerate(lines):
        if index and _continues(line.head) and _label(line.head) in ("", _label(lines[index - 1].mark)):
            following[index - 1] = index
        elif _continues(line.head):
            apart.append(index)
    waiting = defaultdict(list)
    for index, line in enumerate(lines if apart else ()):
        if index not in following and _label(line.mark):
            waiting[_label(line.mark)].append(index)
    unclaimed = [index for index in apart if _label(lines[index].head) not in waiting]
    for index in apart:
        head = lines[index].head
        if parents := waiting.get(_label(head)):
            if len(parents) > 1 or parents[0] in following:
                cure = "put each continuation under its card"
                raise Unreadable(f"the continuation mark {head} is used more than once", cure, word=head)
            following[parents[0]] = index
    return {index - 1: index for index in unclaimed if index} | following


def _label(mark: str) -> str:
    """A mark's first column only tells small fields from large."""
    return mark.lstrip("+*").strip()


def _line(line: str) -> Line:
    if "," in line[:9] or re.match(r"\s*[\w*+]*\s*,(?!\d+\s)", line):
        head, *fields = (field.strip() for field in line.split(","))
        size, mark = 4 if "*" in head else 8, ""
        # One field more than a line holds is its continuation mark; a longer line just runs on.
        if len(fields) == size + 1 and not re.fullmatch(r"-?[\d.][-+\d.ED]*", fields[-1]):
            mark = fields.pop()
        return Line(head, fields + [""] * (-len(fields) % size), mark)
    if (
        "\t" in line
        and any(len(field.strip()) >= 8 for field in line.split("\t")[1:])
        and " " not in line.strip()
    ):
        return _line(line.replace("\t", ","))
    line = line.expandtabs(8)
    width = 16 if "*" in line[:8] else 8
    fields = [line[at : at + width].strip() for at in range(8, 72, width)]
    return Line(line[:8].strip(), fields, line[72:80].strip())


def _table(cards: list[Card], columns: int, blank: str = "0") -> np.ndarray:
    padding = [blank] * columns
    return numbers([field or blank for card in cards for field in (card + padding)[:columns]]).reshape(
        -1, columns
    )


def _grids(cards: dict[str, list[Card]]) -> tuple[np.ndarray, np.ndarray]:
    """Return the ids of the grid points, and their places in the basic coordinate system."""
    table = _table(cards["GRID"], 5)
    ids, system = whole(table[:, :2], "a GRID card").T
    if cards["GRDSET"]:
        system[[not card[1] for card in cards["GRID"]]] = whole(_table(cards["GRDSET"], 2), "GRDSET")[0, 1]
    systems = {row[0]: (kind, row) for kind in "RCS" for row in _table(cards[f"CORD2{kind}"], 11)}
    points = table[:, 2:]
    for key in np.unique(system[system != 0]):
        points[system == key] = _to_basic(points[system == key], key, systems)
    return ids, points


def _to_basic(points: np.ndarray, key: float, systems: dict[float, tuple[str, np.ndarray]]) -> np.ndarray:
    if key == 0:
        return points
    if key not in systems:
        cure = "export the grid points in the basic system"
        raise Unreadable(
            f"its coordinate system {key:g} is not defined by a CORD2R, CORD2C or CORD2S card", cure
        )
    kind, row = systems[key]
    # Leaving this system out of the search stops one that is defined in terms of itself.
    others = {other: system for other, system in systems.items() if other != key}
    origin, on_z, in_xz = _to_basic(row[2:].reshape(3, 3), row[1], others)
    z = on_z - origin
    y = np.cross(z, in_xz - origin)
    axes = np.stack([np.cross(y, z), y, z])
    radius, theta, phi = points[:, 0], np.radians(points[:, 1]), np.radians(points[:, 2])
    if kind == "C":
        points = np.stack([radius * np.cos(theta), radius * np.sin(theta), points[:, 2]], axis=1)
    elif kind == "S":
        ring = radius * np.sin(theta)
        points = np.stack([ring * np.cos(phi), ring * np.sin(phi), radius * np.cos(theta)], axis=1)
    return origin + points @ (axes / np.linalg.norm(axes, axis=1, keepdims=True))
