"""The centroid and the covariance of the area of facets. Each facet is measured once, if at all."""

import numpy as np
from jaxtyping import Float

from meshheat.mesh import half_edges as he
from meshheat.mesh.blocks import in_blocks
from meshheat.mesh.grouping import distinct, expand, stable_order
from meshheat.mesh.half_edges import Faces, Indices, Points, Values, Vectors
from meshheat.mesh.triangles import corners_of


class Moments:
    def __init__(self, points: Points, faces: Faces, facet: Indices, share: Values) -> None:
        """`share` is each face's part of its facet's area."""
        self._points, self._faces, self._share = points, faces, share
        self._members, self._counts = stable_order(facet), np.bincount(facet)
        self._starts = np.cumsum(self._counts) - self._counts
        # Rows are filled in order, so that those which are never needed take no memory.
        self._table, self._filled = np.empty((len(self._counts), 12)), 0
        self._row = np.full(len(self._counts), -1)

    def centroid(self, facets: Indices) -> Vectors:
        return self._table[self._rows(facets), :3]

    def covariance(self, facets: Indices) -> Float[np.ndarray, "count 3 3"]:
        return self._table[self._rows(facets), 3:].reshape(-1, 3, 3)

    def _rows(self, facets: Indices) -> Indices:
        if len(new := distinct(facets[self._row[facets] < 0])):
            rows = self._filled + np.arange(len(new))
            self._table[rows], self._row[new] = in_blocks(self._measured, new), rows
            self._filled += len(new)
        return self._row[facets]

    def _measured(self, facets: Indices) -> Float[np.ndarray, "count 12"]:
        group, place = expand(self._starts[facets], self._counts[facets])
        face = self._members[place]
        share, corners = self._share[face, None], corners_of(self._points, self._faces[face])
        centroid = he.total(group, share * corners.mean(axis=0), len(facets))
        corners -= centroid[group]
        arms = np.stack([*corners, corners.sum(axis=0)], axis=1)
        second = (arms.transpose(0, 2, 1) @ arms).reshape(-1, 9) / 12
        return np.c_[centroid, he.total(group, share * second, len(facets))]
