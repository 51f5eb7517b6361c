"""Facets: the flat patches of a mesh, which stay the same however they are cut into triangles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from jaxtyping import Float

from meshheat.mesh import half_edges as he
from meshheat.mesh.half_edges import Faces, Indices, Mask, Points, Values, Vectors
from meshheat.mesh.triangles import dots, lengths, unit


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
        apart = cls(points, faces, opposite, np.arange(len(faces)))
        shared = np.flatnonzero(opposite > np.arange(len(opposite)))
        one, other = shared // 3, opposite[shared] // 3
        wobble = rounding * apart.edge_length[shared] / 2 * (1 / apart.area[one] + 1 / apart.area[other])
        turn = np.abs(apart.dihedral[shared])
        flat = turn < np.clip(wobble, 1e-4, 5e-3)
        facet = he.components(one[flat], other[flat], len(faces))
        # Turns that each pass for rounding can add up, as round the pole of a dome.
        flatness = lengths(he.total(facet, apart.area_vector, facet.max() + 1)) / np.bincount(
            facet, apart.area
        )
        is_hub = apart._quad_middles(rounding)
        surely = flat & ((flatness[facet[one]] > np.cos(0.01)) | (turn < np.maximum(wobble / 10, 1e-4)))
        surely |= is_hub[apart.start[shared]] | is_hub[apart.end[shared]]
        if (surely != flat).any():
            facet = he.components(one[surely], other[surely], len(faces))
        found = cls(points, faces, opposite, facet)
        # The facets play no part in what has been measured so far.
        found.__dict__.update({key: value for key, value in vars(apart).items() if key != "facet"})
        return found

    def _quad_middles(self, rounding: float) -> Mask:
        """Vertices put at the mean of a quad's corners to cut it in four. A warped quad is one facet too."""
        count = len(self.points)
        is_hub = np.bincount(self.start, np.where(self.opposite < 0, 5, 1), count) == 4
        spoke = np.flatnonzero(is_hub[self.start])
        hub = self.start[spoke]
        offset = lengths(he.total(hub, self.edge[spoke], count))
        width = he.total(hub, self.area[spoke // 3], count) / (
            he.largest(hub, self.edge_length[spoke], count) + 1e-30
        )
        is_gentle = he.largest(hub, np.abs(self.dihedral[spoke]), count) < np.radians(30)
        return is_hub & is_gentle & (offset < np.minimum(8 * rounding, 1e-2 * width))

    @cached_property
    def start(self) -> Indices:
        return self.faces.ravel()

    @cached_property
    def end(self) -> Indices:
        return he.ends(self.faces)[1]

    @cached_property
    def edge(self) -> Vectors:
        return self.points[self.end] - self.points[self.start]

    @cached_property
    def edge_length(self) -> Values:
        return lengths(self.edge)

    @cached_property
    def area_vector(self) -> Vectors:
        return 0.5 * np.cross(self.edge[0::3], self.edge[1::3])

    @cached_property
    def area(self) -> Values:
        return np.maximum(lengths(self.area_vector), 1e-30)

    @cached_property
    def normal(self) -> Vectors:
        return self.area_vector / self.area[:, None]

    @cached_property
    def dihedral(self) -> Values:
        """The turn of the normal across each half-edge: positive where convex, π on an open edge."""
        shared = np.flatnonzero(self.opposite > np.arange(len(self.opposite)))
        across = self.opposite[shared]
        one, other = self.normal[shared // 3], self.normal[across // 3]
        sine = dots(np.cross(one, other), self.edge[shared]) / np.maximum(self.edge_length[shared], 1e-30)
        turn = np.arctan2(sine, dots(one, other))
        angle = np.full(len(self.opposite), np.pi)
        # The rim of a sheet folds right back, and rounding must not make it concave.
        angle[shared] = angle[across] = np.where(turn < 1e-3 - np.pi, np.pi, turn)
        return angle

    @cached_property
    def corner_angle(self) -> Values:
        before = self.edge.reshape(-1, 3, 3)[:, [2, 0, 1]].reshape(-1, 3)
        return np.arctan2(2 * np.repeat(self.area, 3), -dots(self.edge, before))

    @cached_property
    def corner_weight(self) -> Values:
        """The weight of each corner in its vertex's normal, after Max (1999)."""
        squared = np.maximum(self.edge_length.reshape(-1, 3) ** 2, 1e-60)
        return (self.area[:, None] / (squared * squared[:, [2, 0, 1]])).ravel()

    @cached_property
    def count(self) -> int:
        return int(self.facet.max()) + 1

    @cached_property
    def own(self) -> Indices:
        """The facet of each half-edge."""
        return np.repeat(self.facet, 3)

    @cached_property
    def neighbour(self) -> Indices:
        """The facet across each half-edge, or -1."""
        return np.where(self.opposite < 0, -1, self.own[self.opposite])

    @cached_property
    def border(self) -> Mask:
        """Half-edges on the outline of their facet."""
        return self.own != self.neighbour

    @cached_property
    def pair(self) -> Indices:
        """A key for the two facets that meet at each half-edge, which refinement leaves as it is."""
        return self.own * (self.count + 1) + self.neighbour + 1

    @cached_property
    def is_corner(self) -> Mask:
        """Vertices that the shape needs: not inside a facet, nor along a straight edge between two."""
        count = len(self.points)
        once = np.flatnonzero(self.border & (self.opposite < np.arange(len(self.opposite))))
        valence = np.bincount(self.start[once], minlength=count) + np.bincount(
            self.end[once], minlength=count
        )
        once = once[(valence[self.start[once]] == 2) | (valence[self.end[once]] == 2)]
        along = unit(self.edge[once])
        bend = lengths(he.total(self.start[once], along, count) - he.total(self.end[once], along, count))
        return (valence > 0) & ((valence != 2) | (bend > 5e-3))

    def inward(self, half_edge: Indices) -> Vectors:
        """The unit vector across each half-edge, into its face."""
        return unit(np.cross(self.normal[half_edge // 3], self.edge[half_edge]))

    @cached_property
    def facet_area(self) -> Values:
        return he.total(self.facet, self.area, self.count)

    def moments(self, facets: Indices) -> tuple[Vectors, Float[np.ndarray, "count 3 3"]]:
        """The centroid and the covariance of the area of each of the given facets."""
        distinct, repeat = np.unique(facets, return_inverse=True)
        chosen = np.flatnonzero(np.isin(self.facet, distinct))
        group = np.searchsorted(distinct, self.facet[chosen])
        share = (self.area[chosen] / self.facet_area[self.facet[chosen]])[:, None]
        corners = self.points[self.faces[chosen]]
        centroid = he.total(group, share * corners.mean(axis=1), len(distinct))
        corners = corners - centroid[group, None]
        corners = np.concatenate([corners, corners.sum(axis=1, keepdims=True)], axis=1)
        second = (corners.transpose(0, 2, 1) @ corners).reshape(-1, 9) / 12
        return centroid[repeat], he.total(group, share * second, len(distinct)).reshape(-1, 3, 3)[repeat]

    def extent(self, facets: Indices, direction: Vectors) -> Values:
        """The width of each facet along a direction: that of the rectangle with the same moments."""
        variance = np.einsum("ni,nij,nj->n", direction, self.moments(facets)[1], direction)
        return np.sqrt(12 * np.maximum(variance, 1e-60))

    def corners_of(self, facets: Indices) -> tuple[Indices, Indices]:
        """Every corner of the given facets, as a position in `facets` and a vertex."""
        listed = np.flatnonzero(self.is_corner[self.start] & self.border & np.isin(self.own, facets))
        listed = listed[np.argsort(self.own[listed], kind="stable")]
        first, last = (np.searchsorted(self.own[listed], facets, side) for side in ("left", "right"))
        which = np.repeat(np.arange(len(facets)), last - first)
        offset = np.arange(len(which)) - np.searchsorted(which, which)
        return which, self.start[listed[first[which] + offset]]
