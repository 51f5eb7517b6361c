"""A field of surface streamlines, with the operator that integrates along them."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Bool

from meshheat.inviscid.incidence import SLOWEST, Incidence
from meshheat.inviscid.stagnation_point import Nose
from meshheat.inviscid.transport import Transport, build_transport
from meshheat.numerics.arrays import Field, Vectors, normalised
from meshheat.numerics.upwind import Schedule


class StreamlineField(eqx.Module):
    """The streamlines of a tangent field t, which vanishes at the stagnation point."""

    direction: Vectors
    transport: Transport
    floored: Bool[Array, " points"]
    """Where the flow stagnates on a flat or a hollow, so that div t was raised to its lower limit."""
    nose: Nose
    """The stagnation point, where the streamlines start."""
    crossflow_share: Field | float = 1.0
    """The share of `EdgeState.crossflow` that these lines do not already include."""
    known_age: Field | None = None
    known_curvature: Field | None = None
    """Saved results of `age` and `streamwise_curvature`, if they are the same in every flight condition."""

    def age(self) -> Field:
        """The layer's "age": D in t·∇D + 2 (div t) D = 1, in the solver's unit of length.

        Age × |t| is the length of the flat plate whose boundary layer is as thick, at constant pressure.
        """
        return self.transport(1.0) if self.known_age is None else self.known_age

    def streamwise_curvature(self, incidence: Incidence) -> Field:
        """The surface's curvature along the lines, blurred, since a long run magnifies the mesh's noise."""
        if self.known_curvature is not None:
            return self.known_curvature
        geometry = incidence.geometry
        along = incidence.curvature_along(self.direction)[: geometry.layout.count]
        return incidence.on_points(geometry.ring_mean(geometry.ring_mean(along)), 0.0)


def streamline_field(
    incidence: Incidence, drift: Vectors, speed: Field, spreading: Field, nose: Nose, schedule: Schedule
) -> StreamlineField:
    """The streamlines of a tangent field t along `drift`, with |t| = `speed` and div t = `spreading`."""
    calibration = incidence.calibration
    # Streamlines that stagnate must spread, and those that converge lift off before they meet.
    least = (
        2 * calibration.least_curvature - calibration.convergence_limit * speed
    ) / incidence.geometry.span
    bounded = jnp.maximum(spreading, least) * (1 - incidence.separated)
    transport = build_transport(incidence, drift, speed, bounded, schedule)
    return StreamlineField(normalised(drift, SLOWEST), transport, (spreading < least) & (least > 0), nose)


def steepest_descent(incidence: Incidence, nose: Nose, schedule: Schedule) -> StreamlineField:
    """t = V̂ − (V̂·n) n, whose divergence is 2 K_M cos ψ."""
    spreading = 2 * incidence.mean_curvature * incidence.windward
    return streamline_field(incidence, incidence.descent, incidence.sine, spreading, nose, schedule)
