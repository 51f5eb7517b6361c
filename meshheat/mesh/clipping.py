"""The part of one triangle that lies over another, for many pairs at once."""

import numpy as np
from jaxtyping import Float

from meshheat.mesh.triangles import corner_slopes, dots

Corners = Float[np.ndarray, "pairs 3 3"]


def barycentric(points: Float[np.ndarray, "pairs points 3"], triangles: Corners) -> np.ndarray:
    """The weights of each triangle's corners that give its points, projected on its plane."""
    return dots(points[:, :, None] - triangles[:, None, [1, 2, 0]], corner_slopes(triangles)[:, None])


def part_within(inside: Corners) -> Float[np.ndarray, "pairs 24 3"]:
    """The outline of the part of each triangle that lies over another, as weights of its own corners.

    `inside` holds its corners' barycentric weights in the other triangle.
    """
    outline = np.broadcast_to(np.eye(3), inside.shape)
    for side in range(3):
        outline = _clipped(outline, inside[:, :, side])
    return outline


def _clipped(outline: np.ndarray, level: Float[np.ndarray, "pairs 3"]) -> np.ndarray:
    """The part of each outline where a linear function is positive.

    Corners that are cut off are moved on to the cut, where they enclose nothing, so that the outlines all
    keep one length.
    """
    here = dots(outline, level[:, None])
    there = np.roll(here, -1, axis=1)
    crosses = (here > 0) != (there > 0)
    share = np.where(crosses, here, 0) / np.where(crosses, here - there, 1)
    crossing = outline + share[..., None] * (np.roll(outline, -1, axis=1) - outline)
    on_cut = crossing[np.arange(len(outline)), crosses.argmax(axis=1), None]
    kept = np.where(here[..., None] > 0, outline, on_cut)
    both = np.stack([kept, np.where(crosses[..., None], crossing, kept)], axis=2)
    return both.reshape(len(outline), 2 * outline.shape[1], 3)
