"""Points on a body, closer together where it turns: the solver's wall, and a closed mesh of triangles."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from scripts.reference.bodies import Body
from scripts.reference.topology import Topology

CLOSED_RINGS, CLOSED_AROUND = 110, 96


@dataclass(frozen=True, eq=False)
class Surface:
    """The wall's points and outward normals. A strip lies in the plane z = 0, with y as its radius."""

    topology: Topology
    points: np.ndarray
    normals: np.ndarray
    fan: np.ndarray
    """The normals, smoothed. Columns bend towards these, so that none is a sliver at the shock."""
    is_planar: bool = False


def _steps_and_turns(curves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The length of each segment of curves (..., n, 3), and the angle through which they turn on it."""
    steps = np.diff(curves, axis=-2)
    lengths = np.maximum(np.sqrt(np.einsum("...i,...i", steps, steps)), 1e-300)
    swing = np.gradient(steps / lengths[..., None], axis=-2)
    return lengths, np.sqrt(np.einsum("...i,...i", swing, swing))


def _graded(parameter: np.ndarray, lengths: np.ndarray, weights: np.ndarray, growth: float) -> np.ndarray:
    """The parameter at 401 equal steps of weight, where the length of a step changes only gradually."""
    run = np.r_[0, np.cumsum(lengths)]
    cone, size = growth * (run[1:] + run[:-1]) / 2, lengths / weights
    forward = np.minimum.accumulate(size - cone) + cone
    backward = np.minimum.accumulate((size + cone)[::-1])[::-1] - cone
    total = np.r_[0, np.cumsum(lengths / np.minimum(forward, backward))]
    even = np.interp(np.linspace(0, total[-1], 401), total, run)
    smooth = np.r_[0, np.cumsum(np.exp(ndimage.gaussian_filter1d(np.log(np.diff(even)), 6, mode="nearest")))]
    return np.interp(smooth * run[-1] / smooth[-1], run, parameter)


def _at(table: np.ndarray, share: np.ndarray) -> np.ndarray:
    return np.interp(share, np.linspace(0, 1, len(table)), table)


def _stations(body: Body, length: float, along: np.ndarray) -> np.ndarray:
    """u at shares `along` of the way to x = `length`."""
    x = body.surface(body.stations, np.zeros(1))[:, 0]
    inside = int(np.argmax(x >= length * (1 - 1e-9)))
    end = np.interp(length, x[inside - 1 : inside + 1], body.stations[inside - 1 : inside + 1])
    u = np.append(body.stations[:inside], end)
    lengths, turns = (a.mean(0) for a in _steps_and_turns(body.surface(u, np.array([[0], [0.5], [1]]))))
    run, turned = np.cumsum(lengths), np.cumsum(turns)
    nose = min(run[np.searchsorted(turned, 0.6 * turned[-1])], run[-1] / 2)
    weights = turns / 1.3 + lengths * (0.8 / run[-1] + 0.35 / (run + nose))
    # Interpolate in arc length, since u is not proportional to it across the joints of a meridian.
    run = np.r_[0, run]
    return np.interp(_at(_graded(run, lengths, weights, 3.0), along), run, u)


def _azimuths(body: Body, stations: np.ndarray) -> np.ndarray:
    """v at 401 graded steps round each of the sections at `stations`."""
    if body.is_round:
        return np.tile(np.linspace(0, 1, 401), (len(stations), 1))
    v = np.linspace(0, 1, 601)
    lengths, turns = _steps_and_turns(body.surface(stations[:, None], v))
    weights = lengths / lengths.sum(1, keepdims=True) + 0.8 * turns / np.pi
    return np.array([_graded(v, *section, 5.0) for section in zip(lengths, weights, strict=True)])


def _fan(topology: Topology, normals: np.ndarray, on_mirror: np.ndarray) -> np.ndarray:
    fan, is_end = normals, topology.along > 1 - 1e-9
    for _ in range(round((len(topology.cell_blocks[-1]) / 20) ** 2)):
        fan = topology.to_points(topology.to_cells(fan))
        fan[on_mirror, 1], fan[is_end] = 0, normals[is_end]
    return fan / np.linalg.norm(fan, axis=1, keepdims=True)


def wall(body: Body, topology: Topology, *, is_planar: bool = False) -> Surface:
    u, v = _stations(body, body.solved_length, topology.along), topology.around
    if not (topology.is_strip or body.is_round):
        table = _azimuths(body, _stations(body, body.solved_length, np.linspace(1e-3, 1, 121)))
        v = ndimage.map_coordinates(table, [120 * topology.along, 400 * v], order=1, mode="nearest")
    du, dv = body.stations[1], 1e-4
    aft = body.surface(u + du, v) - body.surface(np.maximum(u - du, 0), v)
    normals = np.cross(body.surface(u, v + dv) - body.surface(u, v - dv), aft)
    points, on_mirror = body.surface(u, v), np.sin(np.pi * topology.around) < 1e-9
    meridional = np.c_[-np.abs(aft[:, 2]), 0 * u, aft[:, 0] * np.sign(points[:, 2])]
    meridional[:, 0] *= np.sign(aft[:, 2] * points[:, 2])
    normals[on_mirror], points[on_mirror, 1] = meridional[on_mirror], 0
    normals[topology.along == 0] = -1, 0, 0
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    if topology.is_strip:
        points, normals = (vectors[:, [0, 2, 1]] * [1, -1, 1] for vectors in (points, normals))
        on_mirror = topology.along == 0
    return Surface(topology, points, normals, _fan(topology, normals, on_mirror), is_planar)


def to_underside(vectors: np.ndarray) -> np.ndarray:
    """Turns vectors from a strip's plane to the meridian y = 0, z < 0."""
    return np.c_[vectors[:, 0], np.zeros(len(vectors)), -vectors[:, 1]]


def cell_geometry(topology: Topology, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The cells' centres, areas and outward normals. A strip's are on the underside, with rings' areas."""
    corners, centres = points[topology.cells.T], topology.to_cells(points)
    if topology.is_strip:
        rings = 2 * np.pi * centres[:, 1:2] * np.cross([0, 0, 1], corners[1] - corners[0])
        centres, vectors = to_underside(centres), to_underside(rings)
    else:
        vectors = np.cross(corners[2] - corners[0], corners[3] - corners[1]) / 2
    areas = np.linalg.norm(vectors, axis=1)
    return centres, areas, vectors / areas[:, None]


def closed_mesh(body: Body) -> tuple[np.ndarray, np.ndarray]:
    """Vertices and outward triangles: the rings from the nose aft, then the tip, then the base's centre."""
    u = _stations(body, body.closed_length, np.arange(1, CLOSED_RINGS + 1) / CLOSED_RINGS)
    around = np.linspace(0, 1, CLOSED_AROUND // 2 + 1)
    half = body.surface(u[:, None], np.array([_at(table, around) for table in _azimuths(body, u)]))
    half[:, [0, -1], 1] = 0
    rings = np.hstack([half, half[:, -2:0:-1] * [1, -1, 1]])
    vertices = np.vstack([rings.reshape(-1, 3), np.zeros(3), rings[-1].mean(0)])
    here = np.arange(CLOSED_RINGS * CLOSED_AROUND).reshape(CLOSED_RINGS, -1)
    beside, tip = np.roll(here, -1, 1), np.full(CLOSED_AROUND, here.size)
    corners = (
        (here[:-1], beside[:-1], beside[1:]),
        (here[:-1], beside[1:], here[1:]),
        (tip, beside[0], here[0]),
        (tip + 1, here[-1], beside[-1]),
    )
    return vertices, np.vstack([np.stack(triangle, -1).reshape(-1, 3) for triangle in corners])
