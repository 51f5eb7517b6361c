"""What `meshheat check` reports about a mesh file, and the test of its length unit."""

import os
from typing import Any

import numpy as np

from meshheat.mesh.grouping import Sides
from meshheat.mesh.read import RepairedMesh, read_with_findings
from meshheat.mesh.repair.findings import Finding, found
from meshheat.mesh.repair.weld import side_lengths
from meshheat.mesh.triangles import Mesh, diagonal, dots, lengths

EXAMPLES = 5
SLIVER = 100
"""The aspect ratio, longest side over the height on it, above which a face is a sliver."""
USUAL_SIZES = (1e-3, 125.0)
"""Diagonals in metres. The upper one leaves room for the width of a body 100 m long."""
METRES = {"m": 1.0, "mm": 1e-3, "in": 0.0254, "cm": 1e-2, "ft": 0.3048}


def find_defects(source: str | os.PathLike[str] | Mesh | RepairedMesh) -> dict[str, Any]:
    """Describe a mesh, or its file, in plain values that JSON can hold.

    Sizes are those of the repaired surface, in the file's own axes and unit. Each of `defects` has a
    `kind`, a `count`, some `locations`, a `description`, and whether it was `repaired`.
    """
    mesh, faces_in_file, findings = source if isinstance(source, RepairedMesh) else read_with_findings(source)
    sides, vectors = Sides.of(mesh.faces), mesh.area_vectors()
    aspect = side_lengths(mesh).max(axis=0) ** 2 / (2 * lengths(vectors))
    findings = findings + _remaining(mesh, sides, aspect)
    low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
    watertight = not len(sides.open)
    names = dict(mesh.part_names)
    parts = zip(*(column.tolist() for column in np.unique(mesh.part, return_counts=True)), strict=True)
    return {
        "faces_in_file": faces_in_file,
        "faces": len(mesh.faces),
        "vertices": len(mesh.vertices),
        "bodies": int(sides.bodies().max()) + 1,
        "parts": [{"id": part, "name": names.get(part), "faces": count} for part, count in parts],
        "bounds": [low.tolist(), high.tolist()],
        "size": (high - low).tolist(),
        "diagonal": diagonal(mesh.vertices),
        "declared_unit": mesh.declared_unit,
        "area": float(lengths(vectors).sum()),
        "volume": float(dots(mesh.centroids() - low, vectors).sum() / 3) if watertight else None,
        "watertight": watertight,
        "worst_aspect_ratio": float(aspect.max()),
        "defects": [_entry(finding) for finding in findings],
        "notes": list(mesh.notes),
    }


def size_note(diagonal_in_metres: float, units: str) -> str | None:
    """Return a question for the user if the body's size suggests that `units` is wrong."""
    if USUAL_SIZES[0] <= diagonal_in_metres <= USUAL_SIZES[1]:
        return None
    start = f"The body is {diagonal_in_metres:,.4g} m across with --units {units}"
    size = diagonal_in_metres / METRES.get(units, np.nan)
    likely = [
        f"{size * metres:.3g} m in {name}" for name, metres in METRES.items() if 0.01 <= size * metres <= 60
    ]
    if not likely:
        return f"{start}; is that the file's length unit?"
    return f"{start}; is that the file's length unit? It would be {' or '.join(likely[:2])}."


def _remaining(mesh: Mesh, sides: Sides, aspect: np.ndarray) -> list[Finding]:
    """Return the defects that a repair leaves, with the worst slivers first."""
    open_edges, crowded = (
        mesh.vertices[np.unique(sides.ends(group), axis=0)].mean(axis=1)
        for group in (sides.open, sides.crowded)
    )
    slivers = np.flatnonzero(aspect > SLIVER)
    sliver_places = mesh.centroids(slivers[np.argsort(-aspect[slivers])])
    return [
        *found("open_edges", open_edges, "The surface has {n} open edge{s}.", repaired=False),
        *found("non_manifold_edges", crowded, "Three or more faces meet at {n} edge{s}.", repaired=False),
        *found(
            "slivers",
            sliver_places,
            f"The surface has {{n}} sliver{{s}} thinner than 1:{SLIVER}.",
            repaired=False,
        ),
    ]


def _entry(finding: Finding) -> dict[str, Any]:
    count = len(finding.places)
    examples = np.linspace(0, count - 1, min(count, EXAMPLES)).astype(int)
    return {
        "kind": finding.kind,
        "count": count,
        "repaired": finding.repaired,
        "description": finding.sentence,
        "locations": finding.places[examples].tolist(),
    }
