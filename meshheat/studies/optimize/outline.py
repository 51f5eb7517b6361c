"""Recognise a convex body of revolution, with round or elliptic sections, and find its outline."""

import itertools
from dataclasses import dataclass

import numpy as np
from jaxtyping import Float
from scipy.interpolate import PchipInterpolator
from scipy.spatial import ConvexHull

from meshheat.mesh import half_edges as he
from meshheat.mesh.half_edges import Faces, Points, Vectors
from meshheat.mesh.shapes.rings import Piece, line
from meshheat.mesh.triangles import Mesh, dots, lengths, unit

Curve = Float[np.ndarray, "points 2"]
_DEEPEST = 0.025
"""How far a vertex may lie inside the outline, over the radius: a 16-sided section passes for round."""
_MOST_LEAN = np.radians(15)


@dataclass(frozen=True)
class Outline:
    """Curves of (x, r) from the nose aft, over the largest radius, with x = 0 where that last occurs."""

    fore: Curve
    aft: Curve
    """One point alone if the base is open."""
    origin: Float[np.ndarray, "3"]
    scale: Float[np.ndarray, "3"]
    """A point in body axes is origin + scale × (x, r cos φ, r sin φ)."""

    def aft_pieces(self) -> list[Piece]:
        """Straight where the outline has a long side, and smooth between its corners elsewhere."""
        is_long = lengths(np.diff(self.aft, axis=0)) > 0.35
        is_corner = (np.diff(normal_angles(self.aft)) > np.radians(30)) | is_long[1:] | is_long[:-1]
        ends = np.unique(np.r_[0, 1 + np.flatnonzero(is_corner), len(self.aft) - 1])
        return [_piece(self.aft[first : last + 1]) for first, last in itertools.pairwise(ends)]


def normal_angles(curve: Curve) -> Float[np.ndarray, " sides"]:
    """θ, the angle of each side's outward normal from −x."""
    step = np.diff(curve, axis=0)
    return np.arctan2(np.abs(step[:, 0]), step[:, 1])


def arc_lengths(curve: Curve) -> Float[np.ndarray, " points"]:
    return np.r_[0, np.cumsum(lengths(np.diff(curve, axis=0)))]


def find_outline(points: Points, faces: Faces) -> Outline | None:
    """`points` are in body axes. Returns None for any other kind of body."""
    centre, half = section(points)
    if min(half.min(), np.ptp(points[:, 0])) <= 1e-6 * half.max():
        return None
    if abs(half[0] - half[1]) <= 0.02 * half.max():
        half = np.full(2, lengths(points[:, 1:] - centre).max())
    origin, scale = np.r_[0, centre], np.r_[np.sqrt(half.prod()), half]
    points = (points - origin) / scale
    if not _face_outward(points, faces):
        return None
    flat = np.c_[points[:, 0], lengths(points[:, 1:])]
    curve = _hull(flat)
    if (he.opposites(points, faces) < 0).any() and len(curve) > 2:
        curve = curve[:-1]
    area = lengths(Mesh(points, faces, faces[:, 0]).area_vectors()).sum()
    swept = np.pi * np.diff(arc_lengths(curve)) @ (curve[1:, 1] + curve[:-1, 1])
    if abs(area / swept - 1) > 0.03 or _depth(flat, curve).max() > _DEEPEST:
        return None
    # A cylinder belongs to the forebody, even if rounding has left it a slight taper.
    behind, narrower = np.abs(curve - curve[curve[:, 1].argmax()]).T
    widest = np.flatnonzero(narrower <= np.minimum(1e-4 + 5e-3 * behind, 0.01))[-1]
    end, radius = curve[widest]
    curve = (curve - [end, 0]) / radius
    return Outline(curve[: widest + 1], curve[widest:], origin + np.r_[end * scale[0], 0, 0], scale * radius)


def section(points: Points) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the half axes of the ellipse that the body fills when seen from ahead."""
    low, high = points[:, 1:].min(axis=0), points[:, 1:].max(axis=0)
    centre, half = (low + high) / 2, (high - low) / 2
    if half.min() <= 1e-6 * half.max():
        return centre, half
    # A ring with an odd number of vertices does not fill its box evenly, so the ellipse is fitted.
    across = (points[:, 1:] - centre) / half
    rim = across[ConvexHull(across).vertices]
    terms = np.linalg.lstsq(np.c_[rim**2, rim], np.ones(len(rim)))[0]
    if terms[:2].min() <= 0:
        return centre, half
    shift = -terms[2:] / (2 * terms[:2])
    return centre + half * shift, half * np.sqrt((1 + terms[:2] @ shift**2) / terms[:2])


def _face_outward(points: Points, faces: Faces) -> bool:
    """Whether next to no face leans round the x axis."""
    mesh = Mesh(points, faces, faces[:, 0])
    vectors: Vectors = mesh.area_vectors()
    around = unit(np.cross([1.0, 0, 0], mesh.centroids()))
    area = lengths(vectors)
    return bool(area[np.abs(dots(vectors, around)) > np.sin(_MOST_LEAN) * area].sum() < 1e-3 * area.sum())


def _hull(flat: Curve) -> Curve:
    """The convex outline from the nose's point on the axis to the tail's, without needless points."""
    ends = np.array([[flat[:, 0].min(), 0], [flat[:, 0].max(), 0]])
    cloud = np.r_[ends, flat[flat[:, 1] > 1e-4]]
    ring = ConvexHull(cloud).vertices[::-1]
    return _simplified(cloud[np.roll(ring, -np.flatnonzero(ring == 0)[0])])


def _simplified(curve: Curve, tolerance: float = 1e-4) -> Curve:
    """Douglas and Peucker's thinning."""
    chord, offset = unit(curve[-1] - curve[0]), curve - curve[0]
    height = np.abs(offset[:, 0] * chord[1] - offset[:, 1] * chord[0])
    if height.max() <= tolerance:
        return curve[[0, -1]]
    split = height.argmax()
    return np.r_[_simplified(curve[: split + 1])[:-1], _simplified(curve[split:])]


def _depth(flat: Curve, curve: Curve) -> np.ndarray:
    """How far each point lies inside a convex outline."""
    depth = np.full(len(flat), np.inf)
    for start, angle in zip(curve, normal_angles(curve), strict=False):
        depth = np.minimum(depth, (start - flat) @ [-np.cos(angle), np.sin(angle)])
    return depth


def _piece(curve: Curve) -> Piece:
    core = curve[:, 1].max()
    if len(curve) == 2:
        return line(tuple(curve[0]), tuple(curve[1]), core)
    along = arc_lengths(curve)
    smooth = PchipInterpolator(along / along[-1], curve)
    return Piece(lambda fraction: tuple(smooth(fraction).T), core)
