"""Following a tangent field over triangles, many paths at once.

The field t is linear on each face. Along a path dx/dτ = t, the distance h to its neighbour obeys
d ln(h |t|)/dτ = div t. Over a sharp edge, paths keep their spacing along that edge.
"""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Float, Int

from meshheat.mesh import half_edges as he
from meshheat.mesh.half_edges import Faces, Indices, Points, Values, Vectors
from meshheat.mesh.triangles import corner_slopes, diagonal, dots, lengths, unit

Weights = Float[np.ndarray, "paths 3"]
_AT_REST = 2e-3
_MOST_CHANGE = 0.25
"""In one step the field changes by this share of itself at most."""
_MOST_IDLE = 25
"""A path ends after this many steps without advancing. Getting round a vertex takes fewer."""
_LEAST_SINE = 0.02
_MERGED = np.log(1e-5)
"""At this ln h a path has merged with its neighbours, as on an attachment line."""


@dataclass(frozen=True)
class Paths:
    """The points of all the paths, in the order in which they were reached."""

    path: Int[np.ndarray, " points"]
    face: Int[np.ndarray, " points"]
    weights: Float[np.ndarray, "points 3"]
    log_spacing: Float[np.ndarray, " points"]
    """ln h, which is 0 where the path starts."""


@dataclass(frozen=True)
class TangentField:
    points: Points
    faces: Faces
    opposite: Indices
    node: Faces
    """The row of `drift` and `attached` for each corner. Two faces differ on it at a sharp edge."""
    drift: Vectors
    attached: Bool[np.ndarray, " nodes"]

    def follow(self, face: Indices, sense: Values) -> Paths:
        """Go from the middle of each face with the field (sense 1) or against it (-1), as far as it leads."""
        size, count = diagonal(self.points), len(face)
        path, weights = np.arange(count), np.full((count, 3), 1 / 3)
        entry, (spacing, run, idle) = np.full(count, -1), np.zeros((3, count))
        record = [(path, face, weights, spacing)]
        for _ in range(500 + 20 * int(np.sqrt(len(self.faces)))):
            step = _Step(self, face, weights, entry, sense[path])
            spacing, run = spacing + step.spreading, run + step.length
            idle = np.where(step.length > 1e-6 * size, 0, idle + 1)
            record.append((path, face, step.weights, spacing))
            face, weights, entry, widening, passes = self._cross(face, step, sense[path])
            goes = passes & (step.speed > _AT_REST) & (idle < _MOST_IDLE) & (run < 3 * size)
            goes &= spacing > _MERGED
            goes &= dots(weights, self.attached[self.node[face]].astype(float)) > 0.5
            path, face, weights, entry, spacing, run, idle = (
                each[goes] for each in (path, face, weights, entry, spacing + widening, run, idle)
            )
            if not len(path):
                break
        return Paths(*map(np.concatenate, zip(*record, strict=True)))

    def _cross(self, face: Indices, step: "_Step", sense: Values) -> tuple[np.ndarray, ...]:
        """The face, weights and side of entry beyond each step, the change in ln h, and which paths go on."""
        rows, side = np.arange(len(face)), 3 * face + (step.exit + 1) % 3
        across = self.opposite[side]
        moves = (step.exit >= 0) & (across >= 0)
        beyond, start = np.divmod(across, 3)
        turned = np.zeros_like(step.weights)
        turned[rows, start] = step.weights[rows, (step.exit + 2) % 3]
        turned[rows, (start + 1) % 3] = step.weights[rows, (step.exit + 1) % 3]
        node = self.node.ravel()
        is_sharp = (node[side] != node[he.following(across)]) & (node[he.following(side)] != node[across])
        sharp = np.flatnonzero(moves & is_sharp)
        widening, passes = np.zeros(len(face)), moves | (step.exit < 0)
        if len(sharp):
            leaving = -sense[sharp] * self._inward_sine(side[sharp], step.weights[sharp])
            entering = sense[sharp] * self._inward_sine(across[sharp], turned[sharp])
            widening[sharp] = np.log(np.maximum(entering, _LEAST_SINE) / np.maximum(leaving, _LEAST_SINE))
            passes[sharp] = entering > _LEAST_SINE
        weights = np.where(moves[:, None], turned, step.weights)
        return np.where(moves, beyond, face), weights, np.where(moves, (start + 2) % 3, -1), widening, passes

    def _inward_sine(self, side: Indices, weights: Weights) -> Values:
        """The sine of the angle at which the field enters each half-edge's face."""
        slopes = corner_slopes(self.points[self.faces[side // 3]])
        inward = unit(slopes[np.arange(len(side)), (side + 2) % 3])
        return dots(unit(_blend(weights, self.drift[self.node[side // 3]])), inward)


class _Step:
    """One midpoint step inside a face. A side is numbered as the corner that faces it."""

    def __init__(
        self, field: TangentField, face: Indices, weights: Weights, entry: Indices, sense: Values
    ) -> None:
        corners, rows = field.points[field.faces[face]], np.arange(len(face))
        sides = corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]]
        slopes, normal = corner_slopes(corners), unit(np.cross(sides[:, 0], sides[:, 1]))
        drift = sense[:, None, None] * field.drift[field.node[face]]
        drift -= dots(drift, normal[:, None])[..., None] * normal[:, None]
        gradient = drift.transpose(0, 2, 1) @ slopes
        longest = _MOST_CHANGE / (lengths(gradient.reshape(-1, 9)) + 1e-30)

        def advance(at: Weights) -> tuple[Values, Indices, Weights]:
            velocity = _blend(at, drift)
            # Where the field turns a path back out of the face, it runs along the side.
            slides = (entry >= 0) & (dots(velocity, slopes[rows, entry]) < 0)
            along = unit(sides[rows, entry])
            velocity = np.where(slides[:, None], dots(velocity, along)[:, None] * along, velocity)
            rates = dots(slopes, velocity[:, None])
            rates[rows[slides], entry[slides]] = 0
            times = np.where(rates < 0, weights / np.maximum(-rates, 1e-300), np.inf)
            time = np.minimum(times.min(axis=1), longest)
            return time, np.where(time < longest, times.argmin(axis=1), -1), time[:, None] * rates

        time, self.exit, change = advance(weights + advance(weights)[2] / 2)
        # Staying just off the corners tells a path which way to go round a vertex.
        moved = np.maximum(weights + change, 1e-9)
        self.weights = moved / moved.sum(axis=1, keepdims=True)
        self.length = lengths(_blend(change, corners - corners[:, :1]))
        before, self.speed = (lengths(_blend(at, drift)) + 1e-30 for at in (weights, self.weights))
        self.spreading = np.trace(gradient, axis1=1, axis2=2) * time - np.log(self.speed / before)


def _blend(weights: Weights, at_corners: Float[np.ndarray, "paths 3 3"]) -> Vectors:
    return np.einsum("pc,pcx->px", weights, at_corners)
