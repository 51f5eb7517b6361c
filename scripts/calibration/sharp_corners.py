"""Heat shields with a sharp corner, as CAD files often have them, and the reference solver cannot.

Away from the corner, a shield with a very tight shoulder has the same flow. So those references are posed
again on a creased mesh, which teaches the closure that a crease stands for a shoulder.
"""

import functools

import numpy as np
from scipy.interpolate import CubicSpline

import meshheat as mh
from meshheat.calibration import Calibration
from meshheat.mesh.shapes.grids import revolve
from meshheat.mesh.triangles import Mesh
from meshheat.runtime.compiling import compiling
from scripts.calibration import cases
from scripts.reference import bodies
from scripts.reference.library import Reference

_TIGHTEST = 0.015
"""The largest shoulder radius, in diameters, that passes for a sharp corner."""


def _shoulder(shape: dict) -> float:
    return shape.get("shoulder", shape.get("corner", np.inf))


def is_nearly_sharp(reference: Reference) -> bool:
    is_plain = reference.gas == "perfect" and not reference.is_turbulent
    return is_plain and _shoulder(reference.shape) < _TIGHTEST * reference.shape.get("diameter", 0)


def _mesh(shape: dict) -> Mesh:
    """The face runs on straight to the full diameter, and a cylinder or a cone follows it."""
    body, radius = bodies.build(shape), shape["diameter"] / 2
    x, _, z = body.surface(body.stations, np.zeros(1)).T
    face = slice(np.argmax(-z > radius - 1.2 * _shoulder(shape)))
    x, r = x[face], -z[face]
    slope, rings = (x[-1] - x[-2]) / (r[-1] - r[-2]), radius * np.linspace(0, 1, 41)
    depth = CubicSpline(r, x)(np.minimum(rings, r[-1])) + slope * np.maximum(rings - r[-1], 0)
    side = radius * np.linspace(0, 0.4, 9)[1:]
    aft = radius - side * np.tan(np.radians(shape.get("aft_deg", 0)))
    base = aft[-1] * np.linspace(1, 0, 9)[1:]
    behind = depth[-1] + np.r_[side, np.full(len(base), side[-1])]
    return revolve(np.r_[depth, behind], np.r_[rings, aft, base], 96)


@functools.cache
def _template() -> mh.Surface:
    mesh = _mesh(dict(kind="shield", diameter=1.0, nose_radius=1.2, shoulder=0.005, aft_deg=20))
    with compiling(shares_sizes=True):
        return mh.Surface.from_arrays(mesh.vertices, mesh.faces)


def fields(calibration: Calibration, reference: Reference, flight: np.ndarray) -> dict[str, np.ndarray]:
    """What `cases.physics` gives at the reference's cells. Its trust is zero from near the corner on."""
    prepared, vertices = _template()._source.prepared, _mesh(reference.shape).vertices
    points = (prepared.blend @ vertices)[prepared.node_point]
    nodes, weights = cases.locate(points, prepared.node_faces, reference.centres)
    body = _template().with_vertices(np.float32(vertices))
    found = cases.compiled_physics(cases.without_closure(calibration), body, flight, "perfect", False)
    probed = {name: (np.asarray(each)[..., nodes] * weights).sum(axis=-1) for name, each in found.items()}
    from_corner = reference.shape["diameter"] / 2 - np.hypot(*reference.centres[:, 1:].T)
    is_clear = from_corner > 2 * _shoulder(reference.shape) + 0.015 * reference.shape["diameter"]
    return probed | {"trust": probed["trust"] * is_clear * (reference.normals[:, 0] < 0)}
