"""A free nose profile, on the base of a convex body with round or elliptic sections.

The profile is the angle θ of its normal, as a cubic B-spline of the arc length s. The variables share out
90° of turning among the knots, and none can be negative, so every profile is convex and has a round tip.
The last variable is the length, to which the profile is stretched, so that keeping it is a linear constraint.
Knots and rings crowd towards the tip, so that a needle and a blunt face are resolved alike.
"""

from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline, CubicSpline
from scipy.spatial import KDTree

from meshheat.geometry.surface import Source
from meshheat.mesh.shapes.grids import revolve, single_part
from meshheat.mesh.shapes.rings import Piece, plan_rings
from meshheat.mesh.triangles import Mesh
from meshheat.studies.optimize.design import FINER, FLATTEST, Design, Variables
from meshheat.studies.optimize.outline import Curve, Outline, arc_lengths, normal_angles

_SPANS = 32
_STEPS = 20 * _SPANS
_TIP = 0.03
"""Over the base radius: the arc length below which the spacing of knots stops shrinking."""
_MOST_TURN = np.radians(36)
"""The most turning in one span between knots, so that the rings resolve any corner."""
_RINGS, _SEGMENTS = 128, 32
_STRETCH = 2.0
"""The most that a profile is stretched or squeezed to reach its length."""
_LENGTHS = (0.25, 4.0)
"""The range of the forebody's length, over that at the start."""


class Profile(Design):
    def __init__(self, source: Source, outline: Outline) -> None:
        self.source, self.outline = source, outline
        self.description = "a free nose profile"
        along, angle = arc_lengths(outline.fore), normal_angles(outline.fore)
        self._arc = _graded(along[-1])
        knots = np.r_[0, 0, 0, self._arc[:: _STEPS // _SPANS], [along[-1]] * 3]
        self._basis = BSpline.design_matrix((self._arc[1:] + self._arc[:-1]) / 2, knots, 3).toarray()
        self._sites = (knots[1:-3] + knots[2:-2] + knots[3:-1]) / 3
        self._spans = np.diff(np.interp(self._sites, self._arc, np.linspace(0, _SPANS, _STEPS + 1)))
        # A variable acts in proportion below this turn, and as a logarithm above it.
        self._gentle = 0.3 * np.diff(self._sites) / (1 + 3 * self._sites[1:]) ** 1.5
        self._spare = 0.3 / along[-1]
        self._length = -outline.fore[0, 0]

        joins_smoothly = len(outline.aft) > 1 and normal_angles(outline.aft)[0] - angle[-1] < np.radians(15)
        fitted = self._fitted(along, angle, np.pi / 2 if joins_smoothly else angle[-1])
        spare = np.arcsinh(max(np.pi / 2 - fitted[-1], 0) / self._spare)
        self.start = np.r_[np.arcsinh(np.diff(fitted) / self._gentle)[2:], spare, 0]
        self.lower = np.r_[np.zeros(len(self.start) - 1), np.log(_LENGTHS[0])]
        self.upper = np.r_[
            np.arcsinh(2 * _MOST_TURN / self._gentle[2:]), 1e-6 if joins_smoothly else 6, np.log(_LENGTHS[1])
        ]
        self.start = np.clip(self.start, self.lower, self.upper)
        self._lay_rings()

    def vertices(self, variables: Variables) -> np.ndarray:
        x, r = np.r_[self._curve(variables)[self._rings], self._aft].T
        return self._placed(np.c_[x[self._ring], r[self._ring, None] * self._around])

    def guards(self, variables: Variables) -> np.ndarray:
        angle, curve = self._angles(variables), self._curve(variables)
        stretch = curve[0, 0] / self._unstretched(variables)[0, 0]
        angle = np.arctan2(stretch * np.sin(angle), np.cos(angle))
        resolved = 1 - np.diff(angle) / (_MOST_TURN * self._spans)
        arc = np.interp(self._sites, self._arc, arc_lengths(curve))
        domed = np.tanh(angle[1:] / (arc[1:] / np.hypot(1, arc[1:]) / FLATTEST) - 1)
        return np.r_[resolved[2:], domed[2:], np.log(_STRETCH * stretch), np.log(_STRETCH / stretch)]

    def mesh(self, variables: Variables, finer: bool = False) -> Mesh:
        curve = self._curve(variables)
        smooth = CubicSpline(np.linspace(0, 1, _STEPS + 1), curve)
        core = 0.5 * np.interp(np.radians(45), normal_angles(curve), curve[1:, 1])
        pieces = [Piece(lambda fraction: tuple(smooth(fraction).T), core), *self.outline.aft_pieces()]
        is_open = len(self.outline.aft) == 1
        if is_open:
            pieces.append(Piece(lambda fraction: (0 * fraction, 1 - fraction), 1.0))
        rings = plan_rings(pieces, 96, FINER if finer else 1)
        mesh = single_part(self._placed(rings.vertices(pieces, np)), rings.faces)
        if is_open:
            on_nose = rings.ring[rings.faces].max(axis=1) < len(rings.fractions[0])
            mesh = mesh.take_faces(on_nose).without_unused_vertices()
        first = self.source.mesh
        if np.ptp(first.part) == 0:
            return replace(mesh, part=mesh.part + first.part[0], part_names=first.part_names)
        prepared = self.source.prepared
        centroids = (prepared.blend @ first.vertices)[prepared.point_faces].mean(axis=1)
        nearest = prepared.parent[KDTree(centroids).query(mesh.centroids())[1]]
        return replace(mesh, part=first.part[nearest], part_names=first.part_names)

    def remarks(self, variables: Variables) -> list[str]:
        return [
            f"The nose reached {factor:g} times its first length, the end of its range; keep the length or"
            " the volume, or add a limit."
            for factor in _LENGTHS
            if abs(variables[-1] - np.log(factor)) < 0.01
        ]

    def _angles(self, variables: Variables) -> np.ndarray:
        """The spline's coefficients. The first three turns share a curvature, so the tip is a sphere."""
        curvature = np.sinh(variables[:-2]) * self._gentle[2:] / np.diff(self._sites)[2:]
        turned = np.r_[0, np.cumsum(np.r_[curvature[[0, 0]], curvature] * np.diff(self._sites))]
        return np.pi / 2 * turned / (turned[-1] + self._spare * np.sinh(variables[-2]) + 1e-12)

    def _curve(self, variables: Variables) -> Curve:
        curve = self._unstretched(variables)
        return curve * (-self._length * np.exp(variables[-1]) / curve[0, 0], 1)

    def _unstretched(self, variables: Variables) -> Curve:
        angle = self._basis @ self._angles(variables)
        steps = np.diff(self._arc)[:, None] * np.c_[np.sin(angle), np.cos(angle)]
        curve = np.r_[np.zeros((1, 2)), np.cumsum(steps, axis=0)]
        return (curve - [curve[-1, 0], 0]) / curve[-1, 1]

    def _fitted(self, along: np.ndarray, angle: np.ndarray, last: float) -> np.ndarray:
        """Coefficients that follow the sides of the user's outline, rounded off where it is sharp."""
        sides = np.diff(along)
        if len(angle) > 1 and angle[1] < np.radians(20):
            # A round nose need not have a vertex on its axis.
            angle = np.r_[max(angle[0], angle[1] * sides[0] / (2 * sides[0] + sides[1])), angle[1:]]
        turn = np.diff(np.r_[0, angle])
        # A gentle corner stands for a curve through it, which a long side does not share.
        reach = np.where(turn < np.radians(20), np.minimum(sides, np.r_[np.inf, sides[:-1]]) / 2, 0) + 1e-9
        ahead = np.r_[0, reach[1:]]
        fitted = np.clip((self._sites[:, None] - along[:-1] + ahead) / (ahead + reach), 0, 1) @ turn
        fitted = np.minimum(np.maximum(fitted, 1.1 * np.minimum(self._sites, 1) / FLATTEST), last)
        fitted[0], fitted[-1] = 0, last
        most = np.r_[0, np.cumsum(0.9 * _MOST_TURN * self._spans)]
        return np.minimum.accumulate(fitted - most) + most

    def _lay_rings(self) -> None:
        self._rings = np.arange(0, _STEPS + 1, _STEPS // _RINGS)
        self._aft = np.concatenate([np.zeros((0, 2)), *map(self._aft_rings, self.outline.aft_pieces())])
        # Half an ellipsoid has neither flat facets nor creases, whatever the user's nose had.
        angle = np.linspace(0, np.pi / 2, len(self._rings))
        x, r = np.r_[np.c_[-4 * np.cos(angle), np.sin(angle)], self._aft].T
        counts = np.where(r < 1e-9, 1, np.minimum(8 * np.arange(len(r)), _SEGMENTS))
        mesh = revolve(x, r * (counts > 1), counts)
        self._ring = np.repeat(np.arange(len(r)), counts)
        self._around = mesh.vertices[:, 1:] / np.maximum(r, 1e-9)[self._ring, None]
        self.template = single_part(self._placed(mesh.vertices), mesh.faces)

    def _aft_rings(self, piece: Piece) -> Curve:
        curve = np.transpose(piece.at(np.linspace(0, 1, 200)))
        cells = max(arc_lengths(curve)[-1] / 0.12, np.ptp(normal_angles(curve)) / 0.12, 2)
        return np.transpose(piece.at(np.linspace(0, 1, int(np.ceil(cells)) + 1)[1:]))

    def _placed(self, points: np.ndarray) -> np.ndarray:
        return (self.outline.origin + self.outline.scale * points) @ self.source.axes


def _graded(total: float) -> np.ndarray:
    """Arc lengths whose steps grow in proportion to the distance from the tip, up to half way."""
    arc = _TIP * np.expm1(np.linspace(0, np.log1p(total / _TIP), 4001))
    cells = np.log1p(arc / _TIP) + 2 * arc / total
    return np.interp(np.linspace(0, cells[-1], _STEPS + 1), cells, np.r_[arc[:-1], total])
