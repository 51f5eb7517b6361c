"""Patches: the pieces of a mesh that hold together across two-faced edges, each wound one way."""

from dataclasses import dataclass, replace

import numpy as np
from jaxtyping import Bool, Float, Int

from meshheat.mesh.grouping import Sides, components, first_equal_row, following
from meshheat.mesh.triangles import Mesh, diagonal, dots, lengths, unit


@dataclass(frozen=True)
class OrientedPatches:
    """The connected pieces of a mesh. A patch's front is the side that most of its area faces as saved."""

    label: Int[np.ndarray, " faces"]
    backward: Bool[np.ndarray, " faces"]
    """The faces that are wound against their patch."""
    area_vectors: Float[np.ndarray, "faces 3"]
    """Out of the front."""
    closed: Bool[np.ndarray, " patches"]
    bulge: Float[np.ndarray, " patches"]
    """The volume seen from the patch's centroid, over its area^1.5. Positive if the front is convex."""

    @classmethod
    def of(cls, mesh: Mesh, sides: Sides) -> "OrientedPatches":
        vectors = mesh.area_vectors()
        area = lengths(vectors)
        opposed = sides.opposed()
        label, backward = _wind_alike(len(area), sides, opposed)
        patch_area = np.bincount(label, area)
        backward ^= (np.bincount(label, area * backward) > patch_area / 2)[label]
        vectors[backward] *= -1
        corner = mesh.vertices.take(mesh.faces[:, 0], axis=0)
        closed = _closed(label, backward, sides, opposed)
        # A closed patch has the same volume from any point, so one of its corners will do for a centroid.
        points = corner if closed.all() else mesh.centroids()
        centre = np.stack([np.bincount(label, area * column) / patch_area for column in points.T], axis=1)
        volume = np.bincount(label, dots(corner - centre.take(label, axis=0), vectors)) / 3
        return cls(label, backward, vectors, closed, volume / patch_area**1.5)

    def share(self, faces: Bool[np.ndarray, " faces"]) -> Float[np.ndarray, " patches"]:
        """Return the fraction of each patch's faces that are marked."""
        return np.bincount(self.label, faces) / np.bincount(self.label)


def unfolded(mesh: Mesh, sides: Sides) -> Sides:
    """Open the edges on a half model's cut where two faces lie back to back, as two bulkheads do."""
    if not len(sides.open):
        return sides
    rim = mesh.vertices[sides.tail[sides.open]]
    bounds = np.r_[rim.min(axis=0), rim.max(axis=0)]
    on_side = np.packbits(np.abs(np.tile(mesh.vertices, 2) - bounds) <= 1e-5 * diagonal(rim), axis=1)[:, 0]
    some = np.flatnonzero(on_side[sides.tail[sides.pairs[0]]] & on_side[sides.head(sides.pairs[0])])
    if not len(some):
        return sides
    pairs = sides.pairs[:, some]
    start, end, apex = (
        mesh.vertices[sides.tail[k]] for k in (pairs[0], following(pairs[0]), following(following(pairs)))
    )
    square = unit(np.cross(end - start, apex - start))
    # The two sides of a sheet share their third corner too.
    folds = some[(dots(*square) > 1 - 1e-6) & (apex[0] != apex[1]).any(axis=1)]
    if not len(folds):
        return sides
    return replace(
        sides,
        pairs=np.delete(sides.pairs, folds, axis=1),
        open=np.r_[sides.open, sides.pairs[:, folds].ravel()],
    )


def _wind_alike(count: int, sides: Sides, opposed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Label the patches, and mark faces to turn so that each patch is wound one way."""
    first, second = sides.pairs // 3
    if not opposed.any():
        return components(count, first, second), np.zeros(count, bool)
    piece = components(count, first[~opposed], second[~opposed])
    # Each piece has two sides, and an opposed edge joins one piece's front to the other's back.
    pieces, one, other = piece.max() + 1, piece[first[opposed]], piece[second[opposed]]
    front, back = components(2 * pieces, np.r_[one, one + pieces], np.r_[other + pieces, other]).reshape(
        2, -1
    )
    # A one-sided patch, like a Möbius strip, cannot be wound one way, so its pieces stay apart.
    name = np.where(front == back, -1 - np.arange(pieces), np.minimum(front, back))
    return np.unique(name, return_inverse=True)[1][piece], (front > back)[piece]


def _closed(
    label: np.ndarray, backward: np.ndarray, sides: Sides, opposed: np.ndarray
) -> Bool[np.ndarray, " patches"]:
    """A patch is closed if it runs along each of its edges equally often in each direction."""
    clashing = opposed ^ np.logical_xor(*backward[sides.pairs // 3]) if backward.any() else opposed
    loose = np.concatenate([sides.open, sides.crowded, sides.pairs[:, clashing].ravel()])
    patch = label[loose // 3]
    direction = np.where((sides.tail[loose] < sides.head(loose)) ^ backward[loose // 3], 1, -1)
    balance = np.bincount(first_equal_row(np.column_stack([patch, sides.ends(loose)])), direction)
    closed = np.ones(label.max() + 1, bool)
    closed[patch[np.flatnonzero(balance)]] = False
    return closed
