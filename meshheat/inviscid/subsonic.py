"""The flow round a body below Mach 1, from a local approximation to potential flow.

On a sphere, a cylinder and a plate, potential flow follows steepest descent at the speed A V sin ψ, with
A = 3/2, 2 and 1. So each point takes its A from how bluff and how round the body is there.
"""

import math
from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float

from meshheat.calibration import Calibration
from meshheat.geometry.curvature import curvature_ratio
from meshheat.inputs.checks import as_float
from meshheat.inviscid.freestream import Stream
from meshheat.inviscid.incidence import SLOWEST, Incidence
from meshheat.numerics.arrays import Field, Scalar, normalised
from meshheat.numerics.smooth import mix, smoothstep

_LAMINAR_SEPARATION = math.cos(math.radians(80))
"""A laminar layer leaves a real sphere or cylinder at about this cos ψ."""
_SPHERE, _CYLINDER = (1.5, 0.252, 0.0175), (2.0, 0.416, 0.164)
"""A, a and b in A (1 − a M² − b M⁴), from NACA TN 3513, eqs. 5 and 6."""


def potential_share(mach: ArrayLike, calibration: Calibration) -> Float[Array, "..."]:
    """1 in subsonic flight, and 0 in supersonic."""
    return 1 - smoothstep(mach, *calibration.transonic)


def subsonic_velocity_gradient(
    velocity: ArrayLike, mach: ArrayLike, mean_curvature: ArrayLike, curvature_ratio: ArrayLike = 1.0
) -> Float[Array, "..."]:
    """λ in potential flow about a sphere or a cylinder (NACA TN 3513, eqs. 5 and 6), linear in k between."""
    square = as_float(mach) ** 2
    sphere, cylinder = (level * (1 - a * square - b * square**2) for level, a, b in (_SPHERE, _CYLINDER))
    return (cylinder + curvature_ratio * (sphere - cylinder)) * velocity * mean_curvature


def stagnation_speed(
    stream: Stream, curvature_ratio: ArrayLike, share: Array, calibration: Calibration
) -> Float[Array, "..."]:
    """The velocity gradient over the mean curvature, λ/K_M. `share` blends Newtonian into potential flow."""
    mach = jnp.minimum(stream.mach, calibration.transonic[1])
    potential = subsonic_velocity_gradient(stream.velocity, mach, 1.0, curvature_ratio)
    return mix(stream.newtonian_speed, potential, share)


class Overspeed(eqx.Module):
    """How potential flow departs from Newtonian."""

    excess: Field
    """The pressure above Newtonian, as a share of p_s − p∞."""
    crossflow: Field
    """As in `EdgeState`."""
    separating: Bool[Array, " points"]
    """Where a real flow is likely to have left the shoulder of a bluff part."""


def overspeed(
    stream: Stream, incidence: Incidence, share: Scalar, shape: Callable[[], tuple[Field, Field]]
) -> Overspeed:
    """The departure from Newtonian flow when the edge speed is A V sin ψ.

    A is the cylinder's in a plane flow, the sphere's in an axisymmetric one, and 1 along an attachment line.
    `shape` returns two fields: the bluffness, from 0 (a plate) to 1 (a nose), and `StreamTube.relief`.
    `share` is the weight of potential flow; where it is zero, none of this is evaluated.
    """
    calibration = incidence.calibration

    def potential() -> Overspeed:
        plane, round_ = (
            stagnation_speed(stream, k, share, calibration) / stream.newtonian_speed for k in (0.0, 1.0)
        )
        (bluff, relief), ratio = shape(), _local_ratio(incidence)
        place = mix(ratio / 2, jnp.clip(relief, 0, 1), smoothstep(incidence.sine, *calibration.near_axis))
        gain = 1 + bluff * (1 - place) * ((plane - 1) * (1 - 2 * place) + (round_ - 1) * 4 * place)
        # Across an attachment line the flow still spreads as it does round a cylinder.
        faster = smoothstep(relief, *calibration.attachment_relief) * (mix(plane, round_, ratio) / gain - 1)
        spreading = 2 * jnp.maximum(incidence.mean_curvature, 0) * incidence.windward
        return Overspeed(
            incidence.sine**2 * (1 - gain**2),
            faster * spreading * (1 - incidence.separated),
            (bluff * (1 - place) > 0.25) & (incidence.cosine < _LAMINAR_SEPARATION),
        )

    none = jnp.zeros_like(incidence.area)
    return jax.lax.cond(share > 0, potential, lambda: Overspeed(none, none, none > 0))


def local_shape(incidence: Incidence) -> tuple[Field, Field]:
    """The `shape` of `overspeed`, as it would be if the whole body were curved like each point."""
    least, bluff = incidence.calibration.bluff_curvature
    bend = incidence.mean_curvature * incidence.geometry.span
    along = incidence.curvature_along(normalised(incidence.descent, SLOWEST)) * incidence.geometry.span
    return smoothstep(bend, 0, bluff), 1 - along / (2 * jnp.maximum(bend, least))


def _local_ratio(incidence: Incidence) -> Field:
    """The ratio k of the principal curvatures at each point, as in `locate_nose`."""
    geometry = incidence.geometry
    curvature = jnp.maximum(incidence.mean_curvature[: geometry.layout.count], 1e-3 / geometry.span)
    return incidence.on_points(curvature_ratio(curvature, geometry.anisotropy), incidence.ridge_roundness)
