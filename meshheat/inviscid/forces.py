"""Pressure forces and moments, as coefficients."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from meshheat.geometry.curvature import SurfaceGeometry
from meshheat.geometry.surface import Frame
from meshheat.numerics.arrays import Field, Scalar, components, cross, dot


class ForceReference(eqx.Module):
    """In SI and the file's axes. None stands for the default."""

    area: ArrayLike | None = None
    """The area of the whole body's silhouette along its axis."""
    length: ArrayLike | None = None
    """The diameter of a circle of the reference area."""
    centre: ArrayLike | None = None
    """The file's origin."""


def coefficients(
    geometry: SurfaceGeometry,
    frame: Frame,
    wind: Float[Array, "3"],
    alpha_deg: Scalar,
    pressure_coefficient: Field,
    reference: ForceReference,
    friction: Float[Array, "2 3"] | tuple[float, float] = (0.0, 0.0),
) -> dict[str, Scalar]:
    """Lift is up and side force to starboard. Moments raise the nose, and roll and yaw to starboard.

    `friction` is a force and a moment to add, over the dynamic pressure and in the solver's unit. A half
    model gives the whole body's coefficients.
    """
    cuts = geometry.layout.cut
    own_area = _default_area(geometry) * (1 + cuts.sum(axis=1)).prod() * frame.unit**2
    area = own_area if reference.area is None else jnp.asarray(reference.area)
    length = jnp.sqrt(4 * area / jnp.pi) if reference.length is None else jnp.asarray(reference.length)
    centre = frame.point_in_body(jnp.zeros(3) if reference.centre is None else jnp.asarray(reference.centre))
    load = components(geometry.area_vector) * -pressure_coefficient
    force, moment = (
        (jnp.stack([row.sum() for row in rows]) + more) * frame.unit**2 / area
        for rows, more in zip((load, components(geometry.position).cross(load)), friction, strict=True)
    )
    for axis, cut in enumerate(cuts, 1):
        image = _mirrored(force, moment, axis, (cut * geometry.position[axis]).sum())
        force, moment = force + cut.sum() * image[0], moment + cut.sum() * image[1]
    moment = (moment - cross(centre, force)) * frame.unit / length
    alpha = jnp.deg2rad(alpha_deg)
    up: Float[Array, "3"] = jnp.stack([-jnp.sin(alpha), 0, jnp.cos(alpha)])
    return {
        "drag_coefficient": dot(force, wind),
        "lift_coefficient": dot(force, up),
        "side_force_coefficient": dot(force, cross(up, wind)),
        "rolling_moment_coefficient": -moment[0],
        "pitching_moment_coefficient": moment[1],
        "yawing_moment_coefficient": -moment[2],
        "reference_area": area,
        "reference_length": length,
    }


def _mirrored(force: Array, moment: Array, axis: int, level: Scalar) -> tuple[Array, Array]:
    """The force and the moment about the origin on the mirror image in the plane where `axis` is `level`."""
    normal = jnp.eye(3, dtype=force.dtype)[axis]
    image = force * (1 - 2 * normal)
    return image, cross(2 * level * normal, image) - moment * (1 - 2 * normal)


def _default_area(geometry: SurfaceGeometry) -> Scalar:
    """For a sheet that lies along the axis, which has no silhouette, it is the area of one side."""
    silhouette = geometry.silhouette_area
    return jnp.where(silhouette > 1e-5 * geometry.wetted_area, silhouette, geometry.wetted_area / 2)
