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
    """The area that faces forward along the body's axis."""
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

    `friction` is a force and a moment to add, over the dynamic pressure and in the solver's unit.
    """
    area = _frontal_area(geometry) * frame.unit**2 if reference.area is None else jnp.asarray(reference.area)
    length = jnp.sqrt(4 * area / jnp.pi) if reference.length is None else jnp.asarray(reference.length)
    centre = frame.point_in_body(jnp.zeros(3) if reference.centre is None else jnp.asarray(reference.centre))
    load = components(geometry.area_vector) * -pressure_coefficient
    force, moment = (
        (jnp.stack([row.sum() for row in rows]) + more) * frame.unit**2 / area
        for rows, more in zip((load, components(geometry.position).cross(load)), friction, strict=True)
    )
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


def _frontal_area(geometry: SurfaceGeometry) -> Scalar:
    """For a sheet that lies along the axis, which has none, it is the area of one side."""
    return jnp.where(
        geometry.frontal_area > 1e-5 * geometry.wetted_area, geometry.frontal_area, geometry.wetted_area / 2
    )
