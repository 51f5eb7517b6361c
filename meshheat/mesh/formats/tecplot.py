"""Tecplot's ASCII data, read by VTK: ordered and finite-element zones. A part is a zone.

VTK's reader takes any word for a number and pads a short zone with zeros, and it misreads many valid headers.
So each zone is counted here, and is passed on under a plain header.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from meshheat.mesh.formats.faults import Unreadable, checked_count, checked_points
from meshheat.mesh.formats.tecplot_records import Zone, records
from meshheat.mesh.formats.text import decode, number, numbers, repeated, whole, words, written
from meshheat.mesh.formats.units import MILLIMETRES, declaring
from meshheat.mesh.formats.vtk_process import read_blocks
from meshheat.mesh.formats.zones import surface_of_zones
from meshheat.mesh.triangles import Mesh

CORNERS = {"LINESEG": 2, "TRIANGLE": 3, "QUADRILATERAL": 4, "TETRAHEDRON": 4, "BRICK": 8}
AXIS_NAMES = ("{}", "coordinate{}|{}coord(inate)?|points?{}", "{}(w|wall|pos|position|m|mm|cm|in|ft)")
"""How the variable of an axis is named, best first, without its case, punctuation and bracketed unit."""
UNIT = re.compile(r"\s*[(\[]\s*(.*?)\s*[)\]]\s*$|[,_ ]\s*(mm|cm|m|in|ft)\s*$")
UNIT_WORDS = {"inch": "in", "inches": "in", "feet": "ft", "meters": "m", "metres": "m"}
Contents = tuple[list[np.ndarray], np.ndarray]
"""The values of each variable of a zone, and its connectivity."""


def read(data: bytes) -> Mesh:
    """Read the surface zones and the skin of the volume zones, with their variables."""
    if data.startswith((b"#!TDV", b"#!SZPLT")):
        raise Unreadable("it is in Tecplot's binary format", "write it as Tecplot ASCII (.dat) or as VTK")
    variables, zones = records(decode(data))
    if len({number(zone.settings.get("SOLUTIONTIME", "0")) for zone in zones if _is_timed(zone)}) > 1:
        raise Unreadable("it holds several solution times", "write one of them")
    axes = _axes(variables)
    # VTK needs the coordinates first, and under these names.
    order = axes + [k for k in range(len(variables)) if k not in axes]
    aliases = dict(zip(["X", "Y", "Z", *(f"V{k}" for k in order[3:])], order, strict=True))
    names, texts = [], ["VARIABLES = " + " ".join(f'"{alias}"' for alias in aliases) + "\n"]
    for name, text in _plain_zones(zones, order):
        names.append(name)
        texts.append(text)
    if not names:
        raise Unreadable("it has no zone that is a surface or a volume", "write the body's surface")
    grids = read_blocks("vtkIOGeometry.vtkTecplotReader", "".join(texts).encode())
    mesh = surface_of_zones(list(zip(names, grids, strict=True)))
    point_data, cell_data = (
        {variables[aliases[alias]]: values for alias, values in arrays.items()}
        for arrays in (mesh.point_data, mesh.cell_data)
    )
    return declaring(replace(mesh, point_data=point_data, cell_data=cell_data), _unit(variables, axes))


def _is_timed(zone: Zone) -> bool:
    return "SOLUTIONTIME" in zone.settings and zone.settings.get("STRANDID") not in ("0", "-1")


def _axes(variables: list[str]) -> list[int]:
    bare = [re.sub(r"[\W_]", "", UNIT.sub("", name)).lower() for name in variables]
    for form in AXIS_NAMES:
        found = [
            [k for k, name in enumerate(bare) if re.fullmatch(form.replace("{}", x), name)] for x in "xyz"
        ]
        if all(found):
            return [each[0] for each in found]
    listed = ", ".join(map(repr, variables[:12])) or "unnamed"
    raise Unreadable(f"its variables are {listed}, with no X, Y and Z", "write a three-dimensional surface")


def _unit(variables: list[str], axes: list[int]) -> str | None:
    stated = {(match[1] or match[2] or "").lower() for k in axes if (match := UNIT.search(variables[k]))}
    units = {UNIT_WORDS.get(word, word) for word in stated} & MILLIMETRES.keys()
    if len(units) > 1:
        raise Unreadable("its X, Y and Z are in different units", "write them in one")
    return units.pop() if units else None


def _plain_zones(zones: list[Zone], order: list[int]) -> Iterator[tuple[str, str]]:
    """Yield the name and the text of each zone that is more than a line, with all its data its own."""
    earlier: list[Contents] = []
    for index, zone in enumerate(zones, 1):
        kind, shape, points, cells = _size(zone, index)
        centred = zone.centred()
        if centred & set(order[:3]):
            raise Unreadable(f"zone {index} has its coordinates at cell centres", "write them at the nodes")
        sizes = [cells if k in centred else points for k in range(len(order))]
        columns, nodes = _contents(zone, index, sizes, cells * CORNERS.get(kind, 0), earlier)
        if len(outside := nodes[(nodes < 1) | (nodes > points)]):
            raise Unreadable(f"zone {index} refers to node {outside[0]}, which is not among its {points:,}")
        earlier.append((columns, nodes))
        if kind == "LINESEG" or not cells or (kind == "ORDERED" and sum(size > 1 for size in shape) < 2):
            continue
        if kind == "ORDERED":
            header = "I={} J={} K={} F=BLOCK".format(*shape)
        else:
            header = f"N={points} E={cells} F=FEBLOCK ET={kind}"
        places = " ".join("CELLCENTERED" if k in centred else "NODAL" for k in order)
        checked_points(np.column_stack([columns[k] for k in order[:3]]), f"in zone {index}, node")
        body = written(np.concatenate([*(columns[k] for k in order), nodes]))
        yield (
            zone.settings.get("T", "").strip() or f"zone {index}",
            f"ZONE {header} VARLOCATION=({places})\n{body}\n",
        )


def _size(zone: Zone, index: int) -> tuple[str, list[int], int, int]:
    """Return a zone's kind of element, its dimensions if ordered, and its numbers of points and cells."""

    def count(*keys: str, default: str = "nan") -> int:
        return checked_count(number(zone.first(*keys) or default), f"{keys[0].lower()} in zone {index}", 10)

    is_unordered = zone.first("F").upper().startswith("FE") or zone.first("NODES", "N")
    kind = zone.first("ZONETYPE", "ET").upper().removeprefix("FE") or (
        "QUADRILATERAL" if is_unordered else "ORDERED"
    )
    if kind == "ORDERED":
        shape = [count(axis, default="1") for axis in "IJK"]
        points = checked_count(math.prod(shape), "points", 3)
        return kind, shape, points, math.prod(max(size - 1, 1) for size in shape)
    if kind not in CORNERS:
        cure = "write it with triangles or quadrilaterals, or as VTK"
        raise Unreadable(f"zone {index} has elements of type {kind[:40]!r}", cure)
    # The oldest headers count nodes with I and elements with J.
    if not zone.first("NODES", "N", "I") or not zone.first("ELEMENTS", "E", "J"):
        raise Unreadable(f"zone {index} does not count its nodes and elements", "give N and E in its header")
    return kind, [], count("NODES", "N", "I"), count("ELEMENTS", "E", "J")


def _contents(zone: Zone, index: int, sizes: list[int], indices: int, earlier: list[Contents]) -> Contents:
    """Return a zone's data, some of which it may share with an earlier zone or leave out as passive."""
    shared, passive = zone.shared(index - 1), zone.passive()
    lender = zone.lender_of_cells(index - 1)
    for source in {*shared.values(), *([] if lender is None else [lender])}:
        if not 1 <= source < index:
            raise Unreadable(f"zone {index} shares the data of zone {source}, which does not come before it")
    own = [k for k in range(len(sizes)) if k not in shared and k not in passive]
    values, stop = numbers(words(repeated(zone.body))), sum(sizes[k] for k in own)
    expected = stop + (indices if lender is None else 0)
    # Face neighbours, which say nothing of the shape, come last.
    if len(values) < expected or (
        len(values) > expected and zone.first("FACENEIGHBORCONNECTIONS") in ("", "0")
    ):
        cause = f"zone {index} is truncated or miscounted, with {len(values):,} numbers for {expected:,}"
        raise Unreadable(cause, "copy or export it again")
    if len({sizes[k] for k in own}) == 1 and zone.is_by_point(len(own), sizes[own[0]]):
        listed = list(values[:stop].reshape(-1, len(own)).T)
    else:
        listed = np.split(values[:stop], np.cumsum([sizes[k] for k in own])[:-1])
    found = dict(zip(own, listed, strict=False)) | {k: np.zeros(sizes[k]) for k in passive if k < len(sizes)}
    columns = [earlier[shared[k] - 1][0][k] if k in shared else found[k] for k in range(len(sizes))]
    nodes = whole(values[stop:expected], f"zone {index}") if lender is None else earlier[lender - 1][1]
    if list(map(len, columns)) != sizes or len(nodes) != indices:
        raise Unreadable(f"zone {index} shares the data of a zone of another size")
    return columns, nodes
