"""Normals, areas and curvatures, from the positions of the nodes."""

from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from meshheat.geometry.arrays import (
    Field,
    Scalar,
    Vectors,
    cross,
    dot,
    face_mean,
    norm,
    normalised,
    perpendiculars,
    put,
    summed,
    take,
    total,
    totals,
)
from meshheat.geometry.layout import Layout
from meshheat.mesh.prepare import Rim

_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))


class Skin(eqx.Module):
    """The local shape of a surface, in the solver's coordinates."""

    layout: Layout
    position: Vectors
    normal: Vectors
    area: Field
    """A third of the area of each face at the node."""
    face_vector: Vectors
    """Each face's outward normal times its area."""
    mean_curvature: Field
    """K_M, positive where convex."""
    shape_operator: Float[Array, "6 nodes"]
    """The symmetric part of the normal's gradient, in the order xx, yy, zz, xy, xz, yz."""

    def bending(self, a: Vectors, b: Vectors) -> Field:
        """a·Sb for tangent vectors. For a unit vector a = b, it is the curvature along a."""
        terms = zip(self.shape_operator, _PAIRS, strict=True)
        return summed(s * (a[i] * b[j] if i == j else a[i] * b[j] + a[j] * b[i]) for s, (i, j) in terms)

    @property
    def anisotropy(self) -> Field:
        """The square of half the difference of the principal curvatures, which is smooth on a sphere."""
        u, v = perpendiculars(self.normal)
        return ((self.bending(u, u) - self.bending(v, v)) / 2) ** 2 + self.bending(u, v) ** 2

    @property
    def principal_curvatures(self) -> tuple[Field, Field]:
        """The larger and the smaller."""
        half_difference = jnp.sqrt(self.anisotropy + 1e-16)
        return self.mean_curvature + half_difference, self.mean_curvature - half_difference

    @property
    def wetted_area(self) -> Scalar:
        return self.area.sum()

    @property
    def centroid(self) -> Float[Array, "3"]:
        return (self.position * self.area).sum(axis=1) / self.wetted_area

    @property
    def span(self) -> Scalar:
        """A smooth measure of the body's size: a rod's length, or 1.7 times a sphere's diameter."""
        offset = self.position - self.centroid[:, None]
        return jnp.sqrt(12 * (dot(offset, offset) * self.area).sum() / self.wetted_area)

    def hat_gradients(self) -> list[Vectors]:
        """For each corner, the gradient of its linear hat function times the face's area."""
        face_normal = normalised(self.face_vector, 1e-15)
        return [cross(face_normal, side) / 2 for side in opposite_sides(self.position, self.layout)]

    def average(self, integrals: Sequence[Array]) -> Array:
        """From rows of integrals over each face, the mean over the faces round each node."""
        faces = self.layout.faces
        sums = totals(faces, [jnp.broadcast_to(row, faces.shape) for row in integrals], self.layout.count)
        return sums / jnp.where(self.layout.is_node, 3 * self.area, 1)

    def blur(self, values: Field) -> Field:
        """The mean of a field over the faces round each node."""
        return self.average([face_mean(values, self.layout.faces) * norm(self.face_vector, 1e-15)])[0]

    def gradient(self, values: Field, face_factor: ArrayLike = 1.0) -> Vectors:
        """The surface gradient of a field, times a factor on each face.

        Small faces count for more, since they lie nearer: that keeps it second order on a graded mesh.
        """
        faces, count = self.layout.faces, self.layout.count
        first, area = take(values, faces[0]), norm(self.face_vector, 1e-15)
        slope = sum(
            (take(values, node) - first) * hat for node, hat in zip(faces, self.hat_gradients(), strict=True)
        )
        squared = sum(dot(side, side) for side in opposite_sides(self.position, self.layout)) + 1e-12
        # A sliver's share falls with its angle, as its gradient is the least sure.
        weight = 1 / (squared * jnp.sqrt(squared))
        rows = [*(face_factor * weight * slope), weight * area]
        sums = totals(faces, [jnp.broadcast_to(row, faces.shape) for row in rows], count)
        return sums[:3] / jnp.where(self.layout.is_node, sums[3], 1)


def opposite_sides(position: Vectors, layout: Layout) -> list[Vectors]:
    """The side that faces each corner, running anticlockwise."""
    a, b, c = (take(position, node) for node in layout.faces)
    return [c - b, a - c, b - a]


def measure(position: Vectors, layout: Layout) -> Skin:
    sides = opposite_sides(position, layout)
    face_vector = cross(sides[1], sides[2]) / 2
    area = total(
        layout.faces, jnp.broadcast_to(norm(face_vector, 1e-15) / 3, layout.faces.shape), layout.count
    )
    normal = _normals(sides, face_vector, layout)
    flat = jnp.zeros_like(area)
    skin = Skin(layout, position, normal, jnp.where(layout.is_node, area, 0), face_vector, flat, flat)
    normal = _corrected_normals(skin, sides)
    skin = eqx.tree_at(lambda s: s.normal, skin, normal)
    first, second, third = (take(normal, node) for node in layout.faces)
    turns, hats = (second - first, third - first), skin.hat_gradients()[1:]
    shape = skin.average(
        [
            sum(turn[i] * hat[j] + turn[j] * hat[i] for turn, hat in zip(turns, hats, strict=True)) / 2
            for i, j in _PAIRS
        ]
    )
    return eqx.tree_at(
        lambda s: (s.mean_curvature, s.shape_operator), skin, ((shape[0] + shape[1] + shape[2]) / 2, shape)
    )


def _corrected_normals(skin: Skin, sides: list[Vectors]) -> Vectors:
    """Max's normals err where the curvatures differ and the triangles are irregular; this mends most of it.

    On any smooth surface a chord is square to the sum of the normals at its ends, to third order. One damped
    step towards that cuts the error of the curvature threefold. Slivers amplify noise, and are left out.
    """
    layout, hats = skin.layout, skin.hat_gradients()
    normals = [take(skin.normal, node) for node in layout.faces]
    aspect = sum(dot(side, side) for side in sides) / (4 * norm(skin.face_vector, 1e-15))
    trust = 0.7 / (1 + (jnp.minimum(aspect, 1e3) / 10) ** 4)
    if layout.recipe is not None:
        trust *= layout.recipe.is_plain
    misfit = [trust * dot(sides[k], normals[k - 2] + normals[k - 1]) for k in range(3)]
    tilts = jnp.stack([misfit[k - 1] * hats[k - 2] - misfit[k - 2] * hats[k - 1] for k in range(3)], axis=1)
    tilt = totals(layout.faces, tilts, layout.count) / jnp.where(layout.is_node, 3 * skin.area, 1)
    return normalised(skin.normal - tilt)


def _normals(sides: list[Vectors], face_vector: Vectors, layout: Layout) -> Vectors:
    """Max's (1999) weights, which are exact for any triangles with their vertices on a sphere."""
    # The factors keep every product, and its derivative, within the range of float32.
    inverse = [1 / (1e3 * dot(side, side) + 1e-15) for side in sides]
    weight = jnp.stack([inverse[1] * inverse[2], inverse[2] * inverse[0], inverse[0] * inverse[1]])
    if layout.recipe is not None:
        weight *= layout.recipe.corner_factor
    normal = totals(layout.faces, [weight * component for component in face_vector], layout.count)
    if layout.rims is not None:
        rims = layout.rims
        kept = [jnp.ones(rims.node.shape, bool)] + [
            (rims.kind != cut).all(axis=0) for cut in (Rim.MIRROR_Y, Rim.MIRROR_Z)
        ]
        normal = jnp.stack(
            [put(row, rims.node, take(row, rims.node) * k) for row, k in zip(normal, kept, strict=True)]
        )
    normal = normalised(jnp.where(layout.is_node, normal, jnp.array([[1.0], [0.0], [0.0]])), 1e-15)
    if layout.recipe is not None:
        recipe = layout.recipe
        blended = normalised((take(normal, recipe.pins) * recipe.weights).sum(axis=1))
        blended = jnp.where(take(layout.is_node, recipe.free), blended, take(normal, recipe.free))
        normal = jnp.stack([put(row, recipe.free, new) for row, new in zip(normal, blended, strict=True)])
    return normal
