"""Facets: the flat patches of a mesh, which stay the same however they are cut into triangles."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshheat.mesh import half_edges as he
from meshheat.mesh.blocks import in_blocks
from meshheat.mesh.grouping import components, expand, stable_order
from meshheat.mesh.half_edges import Faces, Indices, Mask, Points, Values, Vectors
from meshheat.mesh.prepare.moments import Moments
from meshheat.mesh.triangles import corners_of, cross, dots, fold, lengths, unit

_MOST_WOBBLE = 5e-3
"""The largest dihedral angle, in radians, that is treated as the rounding of a flat facet."""


@dataclass(frozen=True)
class Faceting:
    """A triangle mesh with its facets. Lengths are in units of the body's span."""

    points: Points
    faces: Faces
    opposite: Indices
    facet: Indices
    """The facet of each face."""

    @classmethod
    def find(cls, points: Points, faces: Faces, opposite: Indices, rounding: float) -> "Faceting":
        """Join the faces that are coplanar to within the `rounding` of their coordinates."""
        apart = cls(points, faces, opposite, np.empty(0, int))
        shared = np.flatnonzero((np.abs(apart.dihedral) < _MOST_WOBBLE) & (opposite >= 0))
        shared = shared[opposite[shared] > shared]
        one, other = shared // 3, opposite[shared] // 3
        wobble = rounding * apart.edge_length[shared] / 2 * (1 / apart.area[one] + 1 / apart.area[other])
        turn = np.abs(apart.dihedral[shared])
        flat = turn < np.maximum(wobble, 1e-4)
        one, other, certain = one[flat], other[flat], (turn < np.maximum(wobble / 10, 1e-4))[flat]
        del shared, wobble, turn
        facet = components(len(faces), one, other)
        # Turns that each pass for rounding can add up, as round the pole of a dome.
        flatness = lengths(he.total(facet, apart.area_vector, facet.max() + 1)) / np.bincount(
            facet, apart.area
        )
        surely = certain | (flatness > np.cos(0.01))[facet[one]]
        spoke = apart._quad_spokes(rounding)
        if len(spoke) or not surely.all():
            one, other = np.r_[one[surely], spoke // 3], np.r_[other[surely], opposite[spoke] // 3]
            facet = components(len(faces), one, other)
        found = cls(points, faces, opposite, facet)
        # The facets play no part in what has been measured so far.
        found.__dict__.update({key: value for key, value in vars(apart).items() if key != "facet"})
        return found

    def _quad_spokes(self, rounding: float) -> Indices:
        """The half-edges that cut a quad in four about its centre. Even a warped quad counts as one facet."""
        is_hub = np.bincount(self.start) == 4
        is_hub[self.start[self.opposite < 0]] = False
        spoke = np.flatnonzero(is_hub[self.start])
        hubs, hub = np.unique(self.start[spoke], return_inverse=True)
        count = len(hubs)
        offset = lengths(he.total(hub, self.edge(spoke), count))
        width = he.total(hub, self.area[spoke // 3], count) / (
            he.largest(hub, self.edge_length[spoke], count) + 1e-30
        )
        is_gentle = he.largest(hub, np.abs(self.dihedral[spoke]), count) < np.radians(30)
        return spoke[(is_gentle & (offset < np.minimum(8 * rounding, 1e-2 * width)))[hub]]

    @cached_property
    def start(self) -> Indices:
        return self.faces.ravel()

    def end(self, half_edge: Indices) -> Indices:
        return self.start[he.following(half_edge)]

    def edge(self, half_edge: Indices) -> Vectors:
        return self.points.take(self.end(half_edge), axis=0) - self.points.take(self.start[half_edge], axis=0)

    def _edges(self, faces: Faces) -> list[Vectors]:
        corners = corners_of(self.points, faces)
        return [corners[k - 2] - corners[k] for k in range(3)]

    @cached_property
    def edge_length(self) -> Values:
        return in_blocks(lambda faces: np.stack([*map(lengths, self._edges(faces))], 1), self.faces).ravel()

    @cached_property
    def longest(self) -> Values:
        """The longest edge of each face."""
        return fold(np.maximum, self.edge_length.reshape(-1, 3))

    @cached_property
    def area_vector(self) -> Vectors:
        return in_blocks(lambda faces: 0.5 * cross(*self._edges(faces)[:2]), self.faces)

    @cached_property
    def area(self) -> Values:
        return np.maximum(lengths(self.area_vector), 1e-30)

    def normal(self, face: Indices) -> Vectors:
        return self.area_vector.take(face, axis=0) / self.area[face][..., None]

    @cached_property
    def dihedral(self) -> Values:
        """The turn of the normal across each half-edge: positive where convex, π on an open edge."""

        def turns(half_edge: Indices) -> Values:
            one, other = self.normal(half_edge // 3), self.normal(self.opposite[half_edge] // 3)
            sine = dots(cross(one, other), self.edge(half_edge))
            turn = np.arctan2(sine / np.maximum(self.edge_length[half_edge], 1e-30), dots(one, other))
            # The rim of a sheet folds right back, and rounding must not make it concave.
            return np.where(turn < 1e-3 - np.pi, np.pi, turn)

        shared = np.flatnonzero(self.opposite > np.arange(len(self.opposite)))
        angle = np.full(len(self.opposite), np.pi)
        angle[shared] = angle[self.opposite[shared]] = in_blocks(turns, shared)
        return angle

    def corner_angles(self) -> Values:
        def angles(faces: Faces, area: Values) -> Vectors:
            edges = self._edges(faces)
            return np.stack([np.arctan2(2 * area, -dots(edges[k], edges[k - 1])) for k in range(3)], axis=1)

        return in_blocks(angles, self.faces, self.area).ravel()

    def corner_weight(self, corner: Indices) -> Values:
        """The weight of each corner in its vertex's normal, after Max (1999)."""
        one, other = (np.maximum(self.edge_length[h] ** 2, 1e-60) for h in (corner, he.preceding(corner)))
        return self.area[corner // 3] / (one * other)

    @cached_property
    def count(self) -> int:
        return int(self.facet.max()) + 1

    def own(self, half_edge: Indices) -> Indices:
        """The facet of each half-edge."""
        return self.facet[half_edge // 3]

    def neighbour(self, half_edge: Indices) -> Indices:
        """The facet across each half-edge, or -1."""
        across = self.opposite[half_edge]
        return np.where(across < 0, -1, self.own(across))

    def within(self, is_chosen: Mask) -> Mask:
        """The half-edges of the chosen facets."""
        return is_chosen[self.facet].repeat(3)

    def half_edges_of(self, facets: Indices) -> Indices:
        """The half-edges of the given facets, in rising order."""
        is_chosen = np.zeros(self.count, bool)
        is_chosen[facets] = True
        return he.of_faces(np.flatnonzero(is_chosen[self.facet]))

    @cached_property
    def border(self) -> Mask:
        """Half-edges on the outline of their facet."""
        return in_blocks(
            lambda facet, across: (across < 0) | (facet[:, None] != self.own(across)),
            self.facet,
            self.opposite.reshape(-1, 3),
        ).ravel()

    def pair(self, half_edge: Indices) -> Indices:
        """A key for the two facets that meet at each half-edge, which refinement leaves as it is."""
        return self.own(half_edge) * (self.count + 1) + self.neighbour(half_edge) + 1

    def between(self, pairs: Indices) -> Mask:
        """The half-edges that have one of the given keys."""
        some, found = self.half_edges_of(pairs // (self.count + 1)), np.zeros(len(self.opposite), bool)
        found[some] = np.isin(self.pair(some), pairs)
        return found

    @cached_property
    def is_corner(self) -> Mask:
        """Vertices that the shape needs: not inside a facet, nor along a straight edge between two."""
        count = len(self.points)
        once = np.flatnonzero(self.border & (self.opposite < np.arange(len(self.opposite))))
        start, end = self.start[once], self.end(once)
        valence = np.bincount(start, minlength=count) + np.bincount(end, minlength=count)
        in_line = (valence == 2)[start] | (valence == 2)[end]
        along = self.along(once[in_line])
        bend = lengths(he.total(start[in_line], along, count) - he.total(end[in_line], along, count))
        return (valence > 0) & ((valence != 2) | (bend > 5e-3))

    def along(self, half_edge: Indices) -> Vectors:
        return unit(self.edge(half_edge))

    def inward(self, half_edge: Indices) -> Vectors:
        """The unit vector across each half-edge, into its face."""
        return unit(cross(self.normal(half_edge // 3), self.edge(half_edge)))

    @cached_property
    def facet_area(self) -> Values:
        return he.total(self.facet, self.area, self.count)

    @cached_property
    def moments(self) -> Moments:
        return Moments(self.points, self.faces, self.facet, self.area / self.facet_area[self.facet])

    def extent(self, facets: Indices, direction: Callable[[Indices], Vectors], of: Indices) -> Values:
        """The width of each facet along `direction(of)`: that of the rectangle with the same moments."""

        def widths(facets: Indices, of: Indices) -> Values:
            along = direction(of)
            variance = np.einsum("ni,nij,nj->n", along, self.moments.covariance(facets), along)
            return np.sqrt(12 * np.maximum(variance, 1e-60))

        return in_blocks(widths, facets, of) if len(facets) else np.zeros(0)

    def corners_of(self, facets: Indices) -> tuple[Indices, Indices]:
        """Every corner of the given facets, as a position in `facets` and a vertex."""
        listed = self.half_edges_of(facets)
        listed = listed[self.is_corner[self.start[listed]] & self.border[listed]]
        listed = listed[stable_order(self.own(listed))]
        first, last = (np.searchsorted(self.own(listed), facets, side) for side in ("left", "right"))
        which, place = expand(first, last - first)
        return which, self.start[listed[place]]
