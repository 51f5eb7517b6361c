"""Find the stagnation point between the nodes."""

from collections.abc import Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from meshheat.geometry.curvature import curvature_ratio
from meshheat.geometry.faces import FaceTerms, over_faces
from meshheat.inviscid.incidence import Incidence
from meshheat.numerics.arrays import Scalar, dot, perpendiculars, take

STANDOFF = 0.143
"""A sphere's shock stands this many radii ahead of it at a high Mach number (Billig 1967)."""
_OUTSIDE, _TIP_FIRST = 0.05, 0.01
"""Tie-breakers in the search: a penalty for a face whose normals do not enclose the wind's direction, and a
preference for a tip over the edges that meet at it.
"""


class Spot(eqx.Module):
    """A place on the surface, as weights on three of the solver's points."""

    points: Int[Array, "3"]
    weights: Float[Array, "3"]

    def __call__(self, values: Array) -> Array:
        """A field's value there."""
        return (take(values, self.points) * self.weights).sum(axis=-1)


class Nose(eqx.Module):
    """The stagnation point, in the solver's coordinates."""

    position: Float[Array, "3"]
    mean_curvature: Scalar
    curvature_ratio: Scalar
    """k, the smaller principal curvature over the larger."""
    turn: Scalar
    """About how far the mesh turns there from one node to the next, in radians. It is 0 on a sharp edge."""
    spot: Spot


def locate_nose(incidence: Incidence) -> Nose:
    geometry, spot = incidence.geometry, _locate(incidence)
    position = spot(take(geometry.position, incidence.node))
    # On a vertex or an edge the weights have a kink. Only symmetry puts the point exactly there, so the two
    # one-sided derivatives cancel, and the small weights are held at zero.
    held = jnp.maximum(spot.weights - 1e-6, 0)
    spot = Spot(spot.points, held / held.sum())
    curvature = jnp.maximum(
        spot(incidence.mean_curvature), incidence.calibration.least_curvature / geometry.span
    )
    ratio = curvature_ratio(curvature, spot(incidence.on_points(geometry.anisotropy, 0.0)))
    ratio = jnp.where(spot.points[0] < geometry.layout.count, ratio, spot(incidence.ridge_roundness))
    # Among equilateral triangles, a node has √3/2 times the square of their side.
    turn = geometry.mean_curvature * jnp.sqrt(jax.lax.stop_gradient(geometry.area) * 2 / 3**0.5)
    return Nose(position, curvature, ratio, spot(incidence.on_points(turn, 0.0)), spot)


def _locate(incidence: Incidence) -> Spot:
    """Where the normal faces the flow; or comes nearest to it, on a body that has no such point.

    Of several stagnation points, that with the foremost shock is taken, since the others lie behind it.
    """
    geometry, count = incidence.geometry, incidence.geometry.layout.count
    tilt = jnp.stack([dot(axis, incidence.normal) for axis in perpendiculars(incidence.wind)])
    depth = take(dot(incidence.wind, geometry.position), incidence.node) / geometry.span
    curvature = jnp.maximum(incidence.mean_curvature, 0) * geometry.span
    depth -= STANDOFF * curvature / (1 + curvature**2)
    penalty = (
        incidence.calibration.depth_penalty * depth
        + 2 * (incidence.cosine <= 0)
        + 2 * (1 - incidence.lit * incidence.presence)
    )
    fixed, penalty = jax.lax.stop_gradient((tilt, penalty))

    _, (miss, worst) = over_faces(_score, geometry.layout.faces, [*fixed, penalty])
    score = miss + worst
    face = score.argmin()
    points = geometry.layout.faces[:, face]
    spot = Spot(points, _nearest_to_zero(take(tilt, points)))
    if len(penalty) == count:
        return spot
    # A ridge stands ahead of the panels that it joins, however flat they are.
    ridge_score = (jnp.hypot(*fixed) + penalty - _TIP_FIRST * incidence.ridge_roundness)[count:] + 1e-3
    on_ridge = ridge_score.min() < score[face]
    return Spot(jnp.where(on_ridge, count + ridge_score.argmin(), points), spot.weights)


def _score(across: Sequence[Array], up: Sequence[Array], penalty: Sequence[Array]) -> FaceTerms:
    """How far each face's normals are from the wind, and its worst corner's penalty."""
    gaps = [jnp.maximum(jnp.maximum(_least(*tilt), -_most(*tilt)), 0) for tilt in (across, up)]
    turns = [across[k - 1] * up[k] - up[k - 1] * across[k] for k in range(3)]
    # Along a stagnation line the normals lie in one plane, and rounding would choose the signs of the turns.
    slack = 1e-3 * _most(*(a**2 + b**2 for a, b in zip(across, up, strict=True)))
    inside = (_least(*turns) >= -slack) | (_most(*turns) <= slack)
    return FaceTerms(faces=[jnp.sqrt(gaps[0] ** 2 + gaps[1] ** 2) + _OUTSIDE * ~inside, _most(*penalty)])


def _most(a: Array, b: Array, c: Array) -> Array:
    return jnp.maximum(jnp.maximum(a, b), c)


def _least(a: Array, b: Array, c: Array) -> Array:
    return jnp.minimum(jnp.minimum(a, b), c)


def _wedge(a: Array, b: Array) -> Array:
    return a[0] * b[1] - a[1] * b[0]


def _nearest_to_zero(corners: Float[Array, "2 3"]) -> Float[Array, "3"]:
    """The barycentric weights of the point of a plane triangle that is nearest to the origin."""
    corners = corners / jax.lax.stop_gradient(jnp.abs(corners).max() + 1e-6)
    following, last = jnp.roll(corners, -1, axis=1), jnp.roll(corners, 1, axis=1)
    areas = _wedge(following, last)
    is_solid = jnp.abs(areas.sum()) > 1e-4
    interior = areas / jnp.where(is_solid, areas.sum(), 1)
    side = following - corners
    along = jnp.clip(-(corners * side).sum(axis=0) / ((side**2).sum(axis=0) + 1e-12), 0, 1)
    nearest = ((corners + along * side) ** 2).sum(axis=0).argmin()
    on_side = jnp.roll(jnp.stack([1 - along[nearest], along[nearest], 0]), nearest)
    return jnp.where(is_solid & (interior > -1e-4).all(), interior, on_side)
