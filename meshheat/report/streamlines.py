"""Evenly spread surface streamlines, with the heating and the metric along them."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float, Int

from meshheat.mesh.triangles import area_vectors, corners_of, diagonal, dots, lengths, unit
from meshheat.quantities import Flag
from meshheat.report.panels import Panels
from meshheat.report.tracing import Paths, TangentField

_CANDIDATES = 300
_MOST_LINES = 64
_GAP = 0.035
"""Lines are added until no seed is farther from one than this share of √(the area that they cover)."""
_LAST_PSI_DEG = 110.0
"""The angle ψ at which lines end, half way through the blend from attached flow to the wake."""
_CARRIED = ("heat_flux", "wall_temperature", "pressure")


@dataclass(frozen=True)
class TracedStreamlines:
    """Curves laid end to end, each running downstream, in the file's axes and length unit."""

    points: Float[np.ndarray, "points 3"]
    ends: Int[np.ndarray, " lines"]
    """One past the last point of each."""
    fields: dict[str, np.ndarray]
    """Some of the map's, with `arc_length`, `normal` and `metric`: the lines' spacing h over its maximum."""

    @property
    def segments(self) -> Int[np.ndarray, "segments 2"]:
        start = np.setdiff1d(np.arange(len(self.points)), self.ends - 1)
        return np.column_stack([start, start + 1])


def trace_streamlines(panels: Panels) -> TracedStreamlines:
    """Trace lines from stagnation points and leading edges to where the flow leaves the surface."""
    shown, fields = panels.surface_map, panels.fields
    points, faces = np.asarray(shown.points, float), shown.faces
    attached = (fields["psi_deg"] < _LAST_PSI_DEG) & (fields["flags"] & int(Flag.SHADOWED) == 0)
    drift = np.nan_to_num(fields["flow_direction"] * fields["speed"][:, None]).astype(float)
    vector = area_vectors(corners_of(points, faces))
    area, normal = lengths(vector) * (attached[panels.node].all(axis=1) & panels.solved), unit(vector)
    seeds = _seeds(area)
    field = TangentField(points, faces, panels.opposites(), panels.node, drift, attached)
    paths = field.follow(np.tile(seeds, 2), np.repeat([-1.0, 1.0], len(seeds)))
    place = np.einsum("pc,pcx->px", paths.weights, points[faces[paths.face]])
    # The normal counts as a further distance, which keeps the two sides of a thin wing apart.
    gap = _GAP * np.sqrt(area.sum())
    apart = np.hstack([place, 2 * gap * normal[paths.face]])
    lines = _spread(_joined(paths, place, len(seeds), 1e-6 * diagonal(points)), apart, gap)
    rows = np.concatenate([np.zeros(0, int), *lines])
    corners, weights = panels.node[paths.face[rows]], paths.weights[rows]
    along = {name: dots(weights, fields[name][corners]) for name in _CARRIED}
    along["metric"] = _end_to_end([np.exp(h - h.max()) for h in (paths.log_spacing[line] for line in lines)])
    along["arc_length"] = _end_to_end([np.cumsum(_steps(place[line])) for line in lines])
    along["flags"] = fields["flags"][corners[np.arange(len(rows)), weights.argmax(axis=1)]]
    along["normal"] = normal[paths.face[rows]]
    return TracedStreamlines(place[rows], np.cumsum([len(line) for line in lines], dtype=int), along)


def _seeds(area: np.ndarray) -> np.ndarray:
    """The faces to start from: a sample weighted by area, and the same in every run."""
    if not area.any():
        return np.zeros(0, int)
    return np.unique(np.random.default_rng(0).choice(len(area), _CANDIDATES, p=area / area.sum()))


def _joined(paths: Paths, place: np.ndarray, count: int, least_step: float) -> list[np.ndarray]:
    """For each seed, the rows of its line from upstream to downstream, without repeated points."""
    order = np.argsort(paths.path, kind="stable")
    halves = np.split(order, np.searchsorted(paths.path[order], np.arange(1, 2 * count)))
    lines = [np.r_[halves[seed][:0:-1], halves[count + seed]] for seed in range(count)]
    return [line[np.r_[True, _steps(place[line])[1:] > least_step]] for line in lines]


def _spread(lines: list[np.ndarray], place: np.ndarray, gap: float) -> list[np.ndarray]:
    """Choose lines by farthest-point sampling of their seeds, until every seed is near a chosen line."""
    seeds = place[: len(lines)]
    taken: list[np.ndarray] = []
    distance = np.array([np.inf if len(line) > 2 else 0.0 for line in lines])
    while len(taken) < _MOST_LINES and distance.max(initial=0) > gap:
        line = lines[distance.argmax()]
        distance[distance.argmax()] = 0
        taken.append(line)
        marks = place[line[:: 1 + len(line) // 200]]
        distance = np.minimum(distance, lengths(seeds[:, None] - marks).min(axis=1))
    return taken


def _steps(curve: np.ndarray) -> np.ndarray:
    return lengths(np.diff(curve, axis=0, prepend=curve[:1]))


def _end_to_end(values: list[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.zeros(0), *values])
