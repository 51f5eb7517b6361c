"""Normals, areas and curvatures, from the positions of the nodes."""

from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from meshheat.geometry.faces import FaceTerms, Triangle, mean, over_faces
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
from meshheat.numerics.storing import derivative_stored

_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
_RATIO_ROUNDING = 1e-3
"""Rounds off the difference of the principal curvatures, as a share of their mean, on a sphere."""
_FRONTAL_ROUNDING = 2e-3
"""Rounds off max(-n_x, 0), since the side of a cylinder sits right on the kink."""
_CORRECTION_STEP = 0.7
"""The share of the correction to the normals that is applied."""
_SLIVER_ASPECT = 10
"""The Σ side²/(4 area) at which a face's part in that correction is halved. An equilateral one has √3."""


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
    """The forward-facing area, projected along the body's axis."""
    mean_curvature: Field
    """K_M, positive where convex."""
    shape_operator: tuple[Field, ...]
    """The symmetric part of the normal's gradient, in the order xx, yy, zz, xy, xz, yz."""
    wetted_area: Scalar
    centroid: Float[Array, "3"]
    span: Scalar
    """A smooth measure of the body's size: a rod's length, or 1.7 times a sphere's diameter."""

    def second_form(self, a: Vectors | Triple, b: Vectors | Triple) -> Field:
        """The second fundamental form a·Sb. For a unit tangent a = b, it is the normal curvature along a."""
        u, v, terms = components(a), components(b), zip(self.shape_operator, _PAIRS, strict=True)
        products = (s * (u[i] * v[j] if i == j else u[i] * v[j] + u[j] * v[i]) for s, (i, j) in terms)
        return derivative_stored(summed(products))

    @property
    def anisotropy(self) -> Field:
        """((κ₁ − κ₂)/2)². Unlike the principal curvatures κ₁ and κ₂, it is differentiable on a sphere."""
        u, v = perpendiculars(self.normal)
        return ((self.second_form(u, u) - self.second_form(v, v)) / 2) ** 2 + self.second_form(u, v) ** 2

    @property
    def principal_curvatures(self) -> tuple[Field, Field]:
        """The larger and the smaller."""
        half_difference = jnp.sqrt(self.anisotropy + 1e-16)
        return self.mean_curvature + half_difference, self.mean_curvature - half_difference

    @property
    def silhouette_area(self) -> Scalar:
        """The area of the shadow that the body casts along its axis."""
        weights = self.layout.outline
        (a, b), (c, d) = ([(row * weight).sum() for row in self.position[1:]] for weight in weights)
        return jnp.where(weights.any(), jnp.abs(a * d - b * c), self.frontal_area)

    def ring_mean(self, values: Field) -> Field:
        """The area-weighted mean of a field over the faces round each node, which smooths it."""

        def integrate(corners: Sequence[Array], area: Array) -> FaceTerms:
            return FaceTerms([[mean(corners) * area]])

        (integral,), _ = over_faces(integrate, self.layout.faces, [values], [self.face_area])
        return integral * _inverse_ring_area(self.area, self.layout)

    def gradient(self, values: Field, factor: Field | None = None) -> Vectors:
        """The surface gradient of a field, times each face's mean of `factor`.

        Small faces count for more, since they lie nearer: that keeps it second order on a graded mesh.
        """

        def weigh(position: Sequence[Triple], value: Sequence[Array], *factor: Sequence[Array]) -> FaceTerms:
            face = Triangle(position)
            slope = face.hats[1] * (value[1] - value[0]) + face.hats[2] * (value[2] - value[0])
            # A sliver's share falls with its angle, as its gradient is the least sure.
            squared = face.squared_sides + 1e-12
            weight = 1 / (squared * jnp.sqrt(squared))
            return FaceTerms([[*slope * (weight * mean(*factor) if factor else weight), weight * face.area]])

        fields = [self.position, values, *([] if factor is None else [factor])]
        (*slope, weight), _ = over_faces(weigh, self.layout.faces, fields)
        return scaled(Triple(*slope), 1 / jnp.where(self.layout.is_node, weight, 1))


def curvature_ratio(mean_curvature: Array, anisotropy: Array) -> Array:
    """k, the smaller principal curvature over the larger: 0 on a saddle. The mean must be positive."""
    difference = jnp.sqrt(anisotropy + (_RATIO_ROUNDING * mean_curvature) ** 2)
    return jnp.maximum(mean_curvature - difference, 0) / (mean_curvature + difference)


def measure(position: Vectors, layout: Layout) -> SurfaceGeometry:
    """Three passes over the faces: areas and first normals, a correction to those, and their gradient."""
    recipe = layout.recipe
    factors = [] if recipe is None else [recipe.corner_factor]
    sums, (face_area,) = over_faces(_areas_and_normals, layout.faces, [position], factors)
    area = jnp.where(layout.is_node, sums[0], 0)
    inverse_area = _inverse_ring_area(area, layout)
    normal = _finish_normals(jnp.stack(sums[5:]), layout)
    plain = [] if recipe is None else [recipe.is_plain]
    tilt, _ = over_faces(_normal_corrections, layout.faces, [position, normal], plain)
    normal = normalised(components(normal) - Triple(*tilt) * inverse_area)
    shape = tuple(
        row * inverse_area
        for row in over_faces(_shape_operator_integrals, layout.faces, [position, normal])[0]
    )
    curvature = (shape[0] + shape[1] + shape[2]) / 2
    normal, area, curvature, shape = derivative_stored((normal, area, curvature, shape))
    local = layout, position, normal, area, jnp.stack(sums[1:4]), face_area, sums[4].sum(), curvature, shape
    return SurfaceGeometry(*local, *_size(position, area))


def _size(position: Vectors, area: Field) -> tuple[Scalar, Float[Array, "3"], Scalar]:
    """The wetted area, the centroid and the span."""
    wetted = area.sum()
    centroid = (position * area).sum(axis=1) / wetted
    offset = position - centroid[:, None]
    return wetted, centroid, jnp.sqrt(12 * (dot(offset, offset) * area).sum() / wetted)


def _inverse_ring_area(area: Field, layout: Layout) -> Field:
    """One over the area of the faces round each node."""
    return 1 / jnp.where(layout.is_node, 3 * area, 1)


def _areas_and_normals(position: Sequence[Triple], corner_factor: Array | None = None) -> FaceTerms:
    """The normals have Max's (1999) weights, which are exact for any triangles inscribed in a sphere."""
    face = Triangle(position)
    forward = -face.vector.x * (1 - jnp.tanh(face.vector.x / (_FRONTAL_ROUNDING * face.area))) / 2
    thirds = [value / 3 for value in (face.area, *face.vector, forward)]
    # The factors keep every product, and its derivative, within the range of float32.
    inverse = [1 / (1e3 * dot(side, side) + 1e-15) for side in face.sides]
    weights = [inverse[k - 1] * inverse[k - 2] for k in range(3)]
    if corner_factor is not None:
        weights = [weight * corner_factor[k] for k, weight in enumerate(weights)]
    return FaceTerms([[*thirds, *face.vector * weight] for weight in weights], [face.area])


def _normal_corrections(
    position: Sequence[Triple], normal: Sequence[Triple], is_plain: Array | bool = True
) -> FaceTerms:
    """A correction to Max's normals, which err where the curvatures differ and the triangles are irregular.

    On any smooth surface a chord is perpendicular to the sum of the normals at its ends, to third order. One
    damped step towards that cuts the curvature's error threefold. Slivers amplify noise, and are left out.
    """
    face = Triangle(position)
    aspect = face.squared_sides / (4 * face.area)
    weight = _CORRECTION_STEP * is_plain / (1 + (jnp.minimum(aspect, 1e3) / _SLIVER_ASPECT) ** 4)
    residual = [weight * dot(face.sides[k], normal[k - 2] + normal[k - 1]) for k in range(3)]
    return FaceTerms(
        [[*face.hats[k - 2] * residual[k - 1] - face.hats[k - 1] * residual[k - 2]] for k in range(3)]
    )


def _shape_operator_integrals(position: Sequence[Triple], normal: Sequence[Triple]) -> FaceTerms:
    """The integral of the shape operator over each face."""
    terms = [(normal[k] - normal[0], hat) for k, hat in enumerate(Triangle(position).hats) if k]
    return FaceTerms([[summed(t[i] * hat[j] + t[j] * hat[i] for t, hat in terms) / 2 for i, j in _PAIRS]])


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
