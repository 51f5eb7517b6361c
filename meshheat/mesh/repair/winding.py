"""Which side of each face is outside, and which faces have no outside at all."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool

from meshheat.mesh.grouping import boxes, expand
from meshheat.mesh.repair.patches import OrientedPatches
from meshheat.mesh.repair.sight import directions, escapes
from meshheat.mesh.triangles import Mesh, lengths

FLAT = 1e-4
"""The bulge below which an open patch is flat. A hemisphere has 0.066."""
SAMPLES = 4096
CLOSE_LOOK = 8000


@dataclass(frozen=True)
class PatchOrientation:
    """Which sides of each patch the air reaches."""

    inward: Bool[np.ndarray, " patches"]
    """Its front faces in."""
    sheet: Bool[np.ndarray, " patches"]
    """The air reaches both of its sides."""
    hidden: Bool[np.ndarray, " patches"]
    """The air reaches neither."""
    buried: np.ndarray
    """A sample of the faces that cannot be seen, in patches that can."""


def find_outside(mesh: Mesh, patches: OrientedPatches) -> PatchOrientation:
    """Judge a closed patch by its volume, and an open one by which side sees out, or else is convex."""
    curved = np.abs(patches.bulge) > np.where(patches.closed, 1e-9, FLAT)
    solid, inward = patches.closed & curved, curved & (patches.bulge < 0)
    if len(solid) == 1 or (solid.all() and _apart(mesh, patches)):
        return PatchOrientation(inward, ~solid, np.zeros_like(solid), np.empty(0, int))
    face = _sample(patches, lengths(patches.area_vectors), np.clip(SAMPLES // len(solid), 4, 64))
    free = escapes(mesh, mesh.centroids(face))
    ahead = directions() @ patches.area_vectors[face].T > 0
    front, back = (
        np.bincount(patches.label[face], np.where(way, *free).sum(axis=0)) for way in (ahead, ~ahead)
    )
    clear = ~solid & (np.abs(front - back) > 0.2 * (front + back))
    rays = np.bincount(patches.label[face]) * free.shape[1]
    hidden = _confirm_hidden(mesh, patches, front + back <= 0.02 * rays * solid)
    buried = face[~free.any(axis=(0, 1)) & ~hidden[patches.label[face]]]
    # A lone body's unseen faces are in its recesses.
    buried = buried if (solid & ~hidden).any() and (~hidden).sum() > 1 else buried[:0]
    sheet = ~solid & (np.minimum(front, back) > 0.05 * np.maximum(front, back))
    return PatchOrientation(np.where(clear, back > front, inward), sheet, hidden, np.unique(buried))


def _apart(mesh: Mesh, patches: OrientedPatches) -> bool:
    """Tell whether the patches' bounding boxes are all disjoint."""
    if len(patches.closed) > 1000:
        return False
    low, high = boxes(mesh.vertices[mesh.faces.ravel()], patches.label.repeat(3))
    reaches = (low[:, None] <= high[None]).all(axis=2)
    return bool((reaches & reaches.T).sum() == len(low))


def _sample(patches: OrientedPatches, weight: np.ndarray, count: int) -> np.ndarray:
    """Pick up to `count` faces from each patch, spread evenly by weight."""
    order, size = np.argsort(patches.label, kind="stable"), np.bincount(patches.label)
    share = np.cumsum((weight / np.bincount(patches.label, weight)[patches.label])[order])
    counts = np.minimum(size, count)
    patch, rank = expand(np.zeros_like(counts), counts)
    return order[np.searchsorted(share, patch + (rank + 0.5) / counts[patch])]


def _confirm_hidden(
    mesh: Mesh, patches: OrientedPatches, suspect: np.ndarray
) -> Bool[np.ndarray, " patches"]:
    """Look again, near every corner, so that a body whose tip alone sticks out is kept."""
    faces = np.flatnonzero(suspect[patches.label])
    if len(faces) in (0, len(mesh.faces)):
        return np.zeros_like(suspect)
    corners = mesh.vertices[mesh.faces[faces]]
    points = (0.997 * corners + 0.001 * corners.sum(axis=1, keepdims=True)).reshape(-1, 3)
    patch = patches.label[faces].repeat(3)
    low, high = boxes(points, patch)
    picked = ((points == low[patch]) | (points == high[patch])).any(axis=1)
    picked &= np.cumsum(picked) <= CLOSE_LOOK
    picked[:: 1 + len(points) // CLOSE_LOOK] = True
    leaks = escapes(mesh.take_faces(~suspect[patches.label]), points[picked]).sum(axis=(0, 1))
    # A ray or two from a closed body may slip through a flaw in the hull around it.
    seen = leaks > 2 * patches.closed[patch[picked]]
    return suspect & (np.bincount(patch[picked], seen, len(suspect)) == 0)
