"""The program that `cad.py` runs: mesh the faces of a STEP or IGES file, in millimetres, into an MSH file."""

import math
import re
import sys
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

EDGES_PER_TURN = 40
LONGEST_EDGE = 1 / 60
SHORTEST_EDGE = 1 / 10_000
"""Over the diagonal. With no floor, the curvature of a sharp tip would ask for endless triangles."""
SEWING_GAP = SHORTEST_EDGE / 2
SAMPLES = 16
"""Of a curve, for each of its edges. The chords then stray from it by less than the sewing gap."""
UNNAMED = ("", "FACE", "SHELL", "SOLID", "COMPOUND")
"""What OpenCASCADE calls a shape that has no name."""


class Curve(NamedTuple):
    """A CAD edge as a fine polyline, in which every `SAMPLES`-th point is a node of its mesh."""

    tag: int
    ends: list[int]
    parameters: np.ndarray
    points: np.ndarray

    def step(self) -> float:
        return float(np.linalg.norm(np.diff(self.points, axis=0), axis=1).mean() * SAMPLES)

    def find(self, points: np.ndarray, gap: float) -> tuple[np.ndarray, np.ndarray]:
        """Return which of the points lie on the curve, and the parameters of those."""
        from scipy.spatial import KDTree

        low, high = self.points.min(axis=0) - gap, self.points.max(axis=0) + gap
        near = np.flatnonzero(((points >= low) & (points <= high)).all(axis=1))
        nearest = KDTree(self.points).query(points[near])[1]
        chord = np.clip(np.stack([nearest - 1, nearest]), 0, len(self.points) - 2)
        along, offset = self.points[chord + 1] - self.points[chord], points[near] - self.points[chord]
        share = np.clip((along * offset).sum(axis=2) / ((along**2).sum(axis=2) + 1e-300), 0, 1)
        distance = np.linalg.norm(offset - share[..., None] * along, axis=2)
        place = np.where(distance[0] < distance[1], *(chord + share))
        on = distance.min(axis=0) < gap
        return near[on], np.interp(place[on], np.arange(len(self.points)), self.parameters)


def main(source: str, target: str) -> None:
    import gmsh

    gmsh.initialize(readConfigFiles=False)
    is_iges = source.endswith(".iges")
    if not is_iges:
        # IGES comes in millimetres unasked, and fails with this option.
        gmsh.option.setString("Geometry.OCCTargetUnit", "MM")
        # While it reads the labels, OpenCASCADE opens any other files that an assembly names.
        gmsh.option.setNumber("Geometry.OCCImportLabels", 0)
    gmsh.option.setNumber("Geometry.OCCBoundsUseStl", 1)
    gmsh.model.occ.importShapes(source, highestDimOnly=False)
    gmsh.model.occ.synchronize()
    faces = [gmsh.model.getBoundingBox(*face) for face in gmsh.model.getEntities(2)]
    if not faces:
        sys.exit("it has no faces")
    bounds = list(zip(*faces, strict=True))
    diagonal = math.dist(list(map(min, bounds[:3])), list(map(max, bounds[3:])))
    for name, value in {
        "MeshSizeFromCurvature": EDGES_PER_TURN,
        "MeshSizeMax": LONGEST_EDGE * diagonal,
        "MeshSizeMin": SHORTEST_EDGE * diagonal,
        "Binary": 1,
    }.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    if is_iges:
        gmsh.model.mesh.generate(1)
        share_nodes(gmsh.model, SEWING_GAP * diagonal)
        group_by_name(gmsh.model)
        gmsh.option.setNumber("Mesh.SaveAll", 1)
    gmsh.model.mesh.generate(2)
    for _, face in gmsh.model.getEntities(2):
        if not len(gmsh.model.mesh.getElementTypes(2, face)):
            sys.exit(f"face {face} got no triangles")
    gmsh.write(target)


def share_nodes(model: Any, gap: float) -> None:
    """Give curves that run together the nodes of the finest of them, so that the faces meet with no crack.

    In IGES each surface has its own copy of an edge. OpenCASCADE can sew those, but Gmsh then fails
    on spheres and cones.
    """
    settled = _join_corners(model, gap)
    curves = [curve for _, tag in model.getEntities(1) if (curve := _curve(model, tag, gap))]
    curves.sort(key=Curve.step)
    boxes = np.array([[curve.points.min(axis=0) - gap, curve.points.max(axis=0) + gap] for curve in curves])
    for index, curve in enumerate(curves):
        which, adopted = curve.find(settled, gap)
        is_inside = np.linalg.norm(settled[which, None] - curve.points[[0, -1]], axis=2).min(axis=1) > gap
        which, adopted = which[is_inside], adopted[is_inside]
        nodes = curve.parameters[::SAMPLES]
        own, points = nodes[1:-1], curve.points[::SAMPLES][1:-1]
        kept = np.abs(own[:, None] - adopted).min(axis=1, initial=np.inf) > (nodes[2:] - nodes[:-2]) / 6
        overlaps = (boxes[:index, 0] <= boxes[index, 1]) & (boxes[:index, 1] >= boxes[index, 0])
        for finer in np.flatnonzero(overlaps.all(axis=1)):
            kept[curves[finer].find(points, gap)[0]] = False
        _remesh(model.mesh, curve, np.r_[adopted, own[kept]], np.r_[settled[which], points[kept]])
        settled = np.r_[settled, points[kept]]


def _join_corners(model: Any, gap: float) -> np.ndarray:
    """Move the nodes of CAD vertices that lie together to one place, and return those places."""
    from scipy.spatial import KDTree

    tags, points, _ = model.mesh.getNodes(0)
    points = points.reshape(-1, 3)
    first = np.arange(len(points))
    for index, near in enumerate(KDTree(points).query_ball_point(points, gap)):
        first[index] = first[min(near)]
        model.mesh.setNode(tags[index], points[first[index]], [])
    return points[np.unique(first)]


def _curve(model: Any, tag: int, gap: float) -> Curve | None:
    """Return None for a curve with no length, such as a sphere's pole."""
    edges = model.mesh.getElementsByType(1, tag)[1]
    if not len(edges) or model.occ.getMass(1, tag) < gap:
        return None
    (start,), (stop,) = model.getParametrizationBounds(1, tag)
    nodes = np.r_[start, np.sort(model.mesh.getNodes(1, tag)[2]), stop]
    parameters = np.interp(np.arange((len(nodes) - 1) * SAMPLES + 1) / SAMPLES, np.arange(len(nodes)), nodes)
    return Curve(tag, [edges[0], edges[-1]], parameters, model.getValue(1, tag, parameters).reshape(-1, 3))


def _remesh(mesh: Any, curve: Curve, parameters: np.ndarray, points: np.ndarray) -> None:
    order = np.argsort(parameters)
    tags = list(range(mesh.getMaxNodeTag() + 1, mesh.getMaxNodeTag() + 1 + len(order)))
    mesh.clear([(1, curve.tag)])
    mesh.addNodes(1, curve.tag, tags, points[order].ravel(), parameters[order])
    chain = [curve.ends[0], *tags, curve.ends[1]]
    mesh.addElementsByType(curve.tag, 1, [], [int(node) for pair in pairwise(chain) for node in pair])


def group_by_name(model: Any) -> None:
    """Make a physical group of the faces with each label, such as "Shapes/NOSE(0)"."""
    groups: dict[str, list[int]] = {}
    for _, face in model.getEntities(2):
        labels = [model.getEntityName(2, face)]
        labels += [model.getEntityName(3, solid) for solid in model.getAdjacencies(2, face)[0]]
        names = [re.sub(r"\(0\)$", "", label.rpartition("/")[2]).strip() for label in labels]
        if name := next((name for name in names if name not in UNNAMED), None):
            groups.setdefault(name, []).append(face)
    for name, faces in groups.items():
        model.addPhysicalGroup(2, faces, name=name)


if __name__ == "__main__":
    main(*sys.argv[1:])
