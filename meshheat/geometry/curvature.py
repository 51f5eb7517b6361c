"""Normals, areas and curvatures, from the positions of the nodes."""

from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from meshheat.geometry.faces import Triangle, Yield, mean, over_faces
from meshheat.geometry.layout import Layout
from meshheat.mesh.prepare.nodes import Rim
from meshheat.numerics.arrays import (
    Field,
    Scalar,
    Triple,
    Vectors,
    components,
    dot,
    normalised,
    perpendiculars,
    put,
    scaled,
    summed,
    take,
)

_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))


class SurfaceGeometry(eqx.Module):
    """The local shape of a surface, in the solver's coordinates."""

    layout: Layout
    position: Vectors
    normal: Vectors
    area: Field
    """A third of the area of each face at the node."""
    area_vector: Vectors
    """The same, with each face's area along its outward normal."""
    face_area: Float[Array, " faces"]
    frontal_area: Scalar
    """The area that faces forward along the body's axis."""
    mean_curvature: Field
    """K_M, positive where convex."""
    shape_operator: tuple[Field, ...]
    """The symmetric part of the normal's gradient, in the order xx, yy, zz, xy, xz, yz."""

    def bending(self, a: Vectors | Triple, b: Vectors | Triple) -> Field:
        """a·Sb for tangent vectors. For a unit vector a = b, it is the curvature along a."""
        u, v, terms = components(a), components(b), zip(self.shape_operator, _PAIRS, strict=True)
        return summed(s * (u[i] * v[j] if i == j else u[i] * v[j] + u[j] * v[i]) for s, (i, j) in terms)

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
        return jnp.stack([row.sum() for row in components(self.position) * self.area]) / self.wetted_area

    @property
    def span(self) -> Scalar:
        """A smooth measure of the body's size: a rod's length, or 1.7 times a sphere's diameter."""
        offset = components(self.position) - components(self.centroid)
        return jnp.sqrt(12 * (dot(offset, offset) * self.area).sum() / self.wetted_area)

    def blur(self, values: Field) -> Field:
        """The mean of a field over the faces round each node."""

        def integrate(corners: Sequence[Array], area: Array) -> Yield:
            return Yield([[mean(corners) * area]])

        (integral,), _ = over_faces(integrate, self.layout.faces, [values], [self.face_area])
        return integral * _per_ring(self.area, self.layout)

    def gradient(self, values: Field, factor: Field | None = None) -> Vectors:
        """The surface gradient of a field, times each face's mean of `factor`.

        Small faces count for more, since they lie nearer: that keeps it second order on a graded mesh.
        """

        def weigh(position: Sequence[Triple], value: Sequence[Array], *factor: Sequence[Array]) -> Yield:
            face = Triangle(position)
            slope = face.hats[1] * (value[1] - value[0]) + face.hats[2] * (value[2] - value[0])
            # A sliver's share falls with its angle, as its gradient is the least sure.
            squared = face.squared_sides + 1e-12
            weight = 1 / (squared * jnp.sqrt(squared))
            return Yield([[*slope * (weight * mean(*factor) if factor else weight), weight * face.area]])

        fields = [self.position, values, *([] if factor is None else [factor])]
        (*slope, weight), _ = over_faces(weigh, self.layout.faces, fields)
        return scaled(Triple(*slope), 1 / jnp.where(self.layout.is_node, weight, 1))


def curvature_ratio(mean_curvature: Array, anisotropy: Array) -> Array:
    """k, the smaller principal curvature over the larger: 0 on a saddle. The mean must be positive."""
    difference = jnp.sqrt(anisotropy + (1e-3 * mean_curvature) ** 2)
    return jnp.maximum(mean_curvature - difference, 0) / (mean_curvature + difference)


def measure(position: Vectors, layout: Layout) -> SurfaceGeometry:
    recipe = layout.recipe
    factors = [] if recipe is None else [recipe.corner_factor]
    sums, (face_area,) = over_faces(_areas_and_normals, layout.faces, [position], factors)
    area = jnp.where(layout.is_node, sums[0], 0)
    per_ring = _per_ring(area, layout)
    normal = _finish_normals(jnp.stack(sums[5:]), layout)
    plain = [] if recipe is None else [recipe.is_plain]
    tilt, _ = over_faces(_tilts, layout.faces, [position, normal], plain)
    normal = normalised(components(normal) - Triple(*tilt) * per_ring)
    shape = tuple(row * per_ring for row in over_faces(_turning, layout.faces, [position, normal])[0])
    curvature = (shape[0] + shape[1] + shape[2]) / 2
    return SurfaceGeometry(
        layout, position, normal, area, jnp.stack(sums[1:4]), face_area, sums[4].sum(), curvature, shape
    )


def _per_ring(area: Field, layout: Layout) -> Field:
    """One over the area of the faces round each node."""
    return 1 / jnp.where(layout.is_node, 3 * area, 1)


def _areas_and_normals(position: Sequence[Triple], corner_factor: Array | None = None) -> Yield:
    """The normals have Max's (1999) weights, which are exact for any triangles inscribed in a sphere."""
    face = Triangle(position)
    # max(forward, 0), rounded off evenly, since the side of a cylinder sits right on the kink.
    forward = -face.vector.x * (1 - jnp.tanh(face.vector.x / (2e-3 * face.area))) / 2
    thirds = [value / 3 for value in (face.area, *face.vector, forward)]
    # The factors keep every product, and its derivative, within the range of float32.
    inverse = [1 / (1e3 * dot(side, side) + 1e-15) for side in face.sides]
    weights = [inverse[k - 1] * inverse[k - 2] for k in range(3)]
    if corner_factor is not None:
        weights = [weight * corner_factor[k] for k, weight in enumerate(weights)]
    return Yield([[*thirds, *face.vector * weight] for weight in weights], [face.area])


def _tilts(position: Sequence[Triple], normal: Sequence[Triple], is_plain: Array | bool = True) -> Yield:
    """Max's normals err where the curvatures differ and the triangles are irregular; this mends most of it.

    On any smooth surface a chord is square to the sum of the normals at its ends, to third order. One damped
    step towards that cuts the error of the curvature threefold. Slivers amplify noise, and are left out.
    """
    face = Triangle(position)
    aspect = face.squared_sides / (4 * face.area)
    trust = 0.7 * is_plain / (1 + (jnp.minimum(aspect, 1e3) / 10) ** 4)
    misfit = [trust * dot(face.sides[k], normal[k - 2] + normal[k - 1]) for k in range(3)]
    return Yield([[*face.hats[k - 2] * misfit[k - 1] - face.hats[k - 1] * misfit[k - 2]] for k in range(3)])


def _turning(position: Sequence[Triple], normal: Sequence[Triple]) -> Yield:
    """The integral of the shape operator over each face."""
    terms = [(normal[k] - normal[0], hat) for k, hat in enumerate(Triangle(position).hats) if k]
    return Yield([[summed(t[i] * hat[j] + t[j] * hat[i] for t, hat in terms) / 2 for i, j in _PAIRS]])


def _finish_normals(normal: Vectors, layout: Layout) -> Vectors:
    """Unit normals that lie in any plane of symmetry, and are blended over the facets of a CAD mesh."""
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
