"""Telling the outer boundary of a CFD domain from a vehicle's hull."""

import re

import numpy as np
from jaxtyping import Bool

from meshheat.mesh.grouping import Sides, boxes
from meshheat.mesh.repair.patches import OrientedPatches
from meshheat.mesh.triangles import Mesh, diagonal, dots, lengths, unit

FAR_NAME = re.compile(r"far.?field|free.?stream|(?<![a-z])(far|sym)(?![a-z])|symmetr", re.IGNORECASE)
PORT_NAME = re.compile(r"(in|out).?(let|flow)", re.IGNORECASE)
LEAST_RATIO = {"box": 2.0, "sphere": 4.0, "cylinder": 4.0, "shell": 10.0}
"""How many times wider than what it holds a boundary of each shape must be."""


def find_far_field(
    mesh: Mesh, sides: Sides, patches: OrientedPatches
) -> tuple[Bool[np.ndarray, " faces"], str] | None:
    """Return the faces of a far field, with its symmetry plane, and a word for its shape."""
    if len(patches.closed) > 1:
        outer = _largest_body(mesh, sides)
        if shape := _far_shape(mesh, patches, outer, joined=False):
            return outer, shape
    outer = _walls(mesh, patches)
    if shape := _far_shape(mesh, patches, outer, joined=True):
        return outer, shape
    outer = _named(mesh, patches)
    return (outer, "boundary") if outer.any() else None


def _points(mesh: Mesh, faces: np.ndarray) -> np.ndarray:
    return mesh.take_faces(faces).without_unused_vertices().vertices


def _sizes(mesh: Mesh, label: np.ndarray) -> np.ndarray:
    low, high = boxes(mesh.vertices[mesh.faces.ravel()], label.repeat(3))
    return lengths(high - low)


def _largest_body(mesh: Mesh, sides: Sides) -> Bool[np.ndarray, " faces"]:
    body = sides.bodies()
    return body == _sizes(mesh, body).argmax()


def _by_area(vectors: np.ndarray, count: int) -> np.ndarray:
    """Pick faces in proportion to their area."""
    total = np.cumsum(lengths(vectors))
    return np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1])


def _walls(mesh: Mesh, patches: OrientedPatches) -> Bool[np.ndarray, " faces"]:
    """Mark the large planes, and any dome on them. What is left may be a half model on a symmetry plane."""
    walls = np.zeros(len(mesh.faces), bool)
    sample = _by_area(patches.area_vectors, 256)
    normal, point = unit(patches.area_vectors[sample]), mesh.centroids(sample)
    size = diagonal(mesh.vertices[mesh.faces[sample].ravel()])
    coplanar = np.abs(dots(point[None] - point[:, None], normal[:, None])) < 1e-5 * size
    coplanar &= np.abs(normal @ normal.T) > 0.9999
    planes = np.unique(coplanar.argmax(axis=1)[coplanar.mean(axis=1) > 0.02])
    if not len(planes) or coplanar.mean(axis=1).max() < 0.1:
        return walls
    for plane in planes:
        on_plane = np.abs((mesh.vertices - point[plane]) @ normal[plane]) < 1e-5 * size
        touching = np.flatnonzero(on_plane[mesh.faces].all(axis=1))
        walls[touching[np.abs(unit(patches.area_vectors[touching]) @ normal[plane]) > 0.99]] = True
    if not walls.all():
        rest = mesh.take_faces(~walls)
        body = Sides.of(rest.faces).bodies()
        walls[~walls] = (_sizes(rest, body) > 0.6 * size)[body]
    return walls


def _far_shape(mesh: Mesh, patches: OrientedPatches, outer: np.ndarray, *, joined: bool) -> str | None:
    """Name the shape of `outer` if it is too plain, coarse and large to be a hull round the other faces."""
    outer_faces, inner_faces = outer.sum(), (~outer).sum()
    if not outer_faces or 10 * inner_faces < outer_faces or inner_faces < 8:
        return None
    hull, held = mesh.take_faces(outer).without_unused_vertices(), _points(mesh, ~outer)
    ratio = diagonal(hull.vertices) / diagonal(held)
    shape = _convex_shape(hull, held) if ratio >= min(LEAST_RATIO.values()) else None
    if shape is None or (joined and shape not in ("box", "sphere")):
        return None
    # The tightest direction counts: a tank is far shorter than its rocket, but not far narrower.
    across = hull.area_vectors()
    across = unit(across[_by_area(across, 64)]).T
    outer_width, inner_width = (
        np.ptp(p[:: 1 + len(p) // 5000] @ across, axis=0) for p in (hull.vertices, held)
    )
    ratio = min(ratio, 1 / (inner_width / outer_width).max())
    least = LEAST_RATIO[shape] if inner_faces > outer_faces and not joined else max(LEAST_RATIO[shape], 8)
    # A solid with a cavity is wound outward round an inward shell. So is a fluid, so ask for more room.
    outward = (patches.bulge > 0)[patches.label]
    hollow = not joined and outward[outer].mean() > 0.5 and outward[~outer].mean() < 0.5
    return shape if ratio >= least * (2 if hollow else 1) else None


def _convex_shape(hull: Mesh, held: np.ndarray) -> str | None:
    """Name the hull's shape, if it is convex and wraps round the points `held`."""
    vectors = hull.area_vectors()
    sample = _by_area(vectors, 256)
    normal, point = unit(vectors[sample]), hull.centroids(sample)
    normal *= np.sign(dots(point - point.mean(axis=0), normal))[:, None]
    size = diagonal(hull.vertices)
    for points, slack in ((hull.vertices, 1e-2), (held, 1e-4)):
        beyond = points[:: 1 + len(points) // 5000] @ normal.T - dots(point, normal)
        if beyond.max() > slack * size:
            return None
    # A plate or a shallow shield beside a small body does not wrap round it.
    if dots(normal[:, None], normal[None]).min() > -0.9:
        return None
    second = normal[np.abs(normal @ normal[0]).argmin()]
    cosines = np.abs(normal @ np.stack([normal[0], second, unit(np.cross(normal[0], second))]).T)
    square = ((cosines < 0.02) | (cosines > 0.999)).all(axis=0)
    if square.all():
        return "box"
    if square.any():
        return "cylinder"
    return "sphere" if _spherical(hull, sample, normal) else "shell"


def _spherical(hull: Mesh, sample: np.ndarray, normal: np.ndarray) -> bool:
    """Tell whether the corners lie on one sphere, leaving out the planes that cut a half or a quarter."""
    curved = (normal @ normal.T > 0.9999).mean(axis=1) < 0.15
    if curved.mean() < 0.4:
        return False
    points = hull.vertices[hull.faces[sample[curved]].ravel()]
    points = (points - points.mean(axis=0)) / diagonal(points)
    centre = np.linalg.lstsq(np.column_stack([2 * points, np.ones(len(points))]), dots(points, points))[0][:3]
    radius = lengths(points - centre)
    return bool(np.ptp(radius) < 0.02 * radius.mean())


def _named(mesh: Mesh, patches: OrientedPatches) -> Bool[np.ndarray, " faces"]:
    """Mark the parts named as flow boundaries, if they span the mesh, however near the body they lie."""
    far = [part for part, name in mesh.part_names if FAR_NAME.search(name)]
    ports = [part for part, name in mesh.part_names if PORT_NAME.search(name)]
    outer = np.isin(mesh.part, far + ports)
    if outer.all() or not outer.any():
        return np.zeros_like(outer)
    hull, held = _points(mesh, outer), _points(mesh, ~outer)
    slack = 1e-4 * diagonal(hull)
    spans = (hull.min(axis=0) <= held.min(axis=0) + slack) & (hull.max(axis=0) >= held.max(axis=0) - slack)
    area = lengths(patches.area_vectors)
    return outer & spans.all() & (area[outer].sum() > area[~outer].sum())
