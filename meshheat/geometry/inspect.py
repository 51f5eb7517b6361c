"""What `meshheat check` says of a shape: its sharpest radius, its sharp edges and its nose."""

from typing import Any

import numpy as np

from meshheat.geometry.curvature import SurfaceGeometry, measure
from meshheat.geometry.surface import Source, Surface, place
from meshheat.inputs.units import metres_per
from meshheat.mesh import half_edges as he
from meshheat.mesh.grouping import Sides
from meshheat.mesh.prepare.nodes import Rim
from meshheat.mesh.triangles import dots, lengths
from meshheat.runtime.stage import stage

RESOLVED_DEG = 12.0
"""A nose is resolved if its normal turns by less than this along each edge."""


@stage
def _curvatures(position: Any, layout: Any) -> tuple[SurfaceGeometry, Any]:
    geometry = measure(position, layout)
    return geometry, geometry.principal_curvatures[0]


def inspect_shape(surface: Surface) -> dict[str, Any]:
    """Lengths and places are in the file's unit. A radius is None where there is none to measure."""
    source, prepared = surface._source, surface._source.prepared
    position, frame = place(surface)
    geometry, larger = _curvatures(position, surface._layout)
    used, scale = len(prepared.node_point), float(frame.unit) / metres_per(source.units)
    points = (prepared.blend @ source.mesh.vertices)[prepared.node_point]
    normal = np.asarray(geometry.normal).T[:used]
    mean, larger = (np.asarray(values)[:used] / scale for values in (geometry.mean_curvature, larger))
    flattest = 0.01 / scale
    sharp = prepared.is_apex.copy()
    sharp[prepared.rim_node] = (prepared.rim_kind >= Rim.CONVEX).any(axis=0)
    depth = points @ source.axes[0]
    foremost = np.flatnonzero(depth <= depth.min() + 1e-6 * scale)
    nose = foremost[lengths(points[foremost] - points[foremost].mean(axis=0)).argmin()]
    is_flat = normal[nose, 0] < -0.99 and mean[nose] <= flattest
    is_sharp = bool(sharp[nose] and normal[nose, 0] > -0.99)
    turn = _turn_near(nose, normal, prepared.node_faces)
    resolved = not is_sharp and (is_flat or turn < RESOLVED_DEG)
    warnings = []
    if is_sharp:
        warnings.append(
            "The nose is sharp in the mesh, so its heating is set by --edge-radius; give the real radius."
        )
    elif not resolved:
        warnings.append(
            f"The nose turns by {turn:.0f} degrees from one vertex to the next; remesh it to under "
            f"{RESOLVED_DEG:.0f} for a peak that does not depend on the mesh."
        )
    corners = np.unique(points[sharp], axis=0)
    is_curved = larger.max() > flattest
    return {
        "sharpest_radius": float(1 / larger.max()) if is_curved else None,
        "sharpest_point": points[larger.argmax()].tolist() if is_curved else None,
        "nose_point": points[nose].tolist(),
        "nose_radius": None if is_sharp or mean[nose] <= flattest else float(1 / mean[nose]),
        "nose_is_sharp": is_sharp,
        "nose_resolved": bool(resolved),
        "nose_turn_deg": turn,
        "sharp_vertices": len(corners),
        "sharp_points": corners[np.unique(np.linspace(0, len(corners) - 1, 5, dtype=int))].tolist()
        if len(corners)
        else [],
        **_skin_measures(source),
        "solved_faces": len(prepared.point_faces),
        "warnings": warnings,
    }


def _skin_measures(source: Source) -> dict[str, float]:
    """An assembly's area and volume, in which no overlap counts twice. Only closed parts give a volume."""
    if source.prepared.skin is None:
        return {}
    skin = source.prepared.skin.on(source.mesh)
    vectors = skin.area_vectors()
    volume = dots(skin.centroids() - skin.vertices.mean(axis=0), vectors).sum() / 3
    is_closed = not len(Sides.of(source.mesh.faces).open)
    return {"area": float(lengths(vectors).sum())} | ({"volume": float(volume)} if is_closed else {})


def _turn_near(node: int, normal: np.ndarray, faces: np.ndarray) -> float:
    """The largest turn of the normal along an edge of the faces round a node, in degrees."""
    start, end = he.ends(faces[(faces == node).any(axis=1)])
    return float(np.degrees(np.arccos(np.clip(dots(normal[start], normal[end]), -1, 1))).max())
