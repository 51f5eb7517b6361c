"""Where the surface streamlines come from."""

import abc
from typing import ClassVar

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Bool

from meshheat.geometry.surface import Surface
from meshheat.inviscid.edge_state import EdgeState
from meshheat.inviscid.freestream import Stream
from meshheat.inviscid.incidence import SLOWEST, Incidence
from meshheat.inviscid.stagnation_point import LEAST_CURVATURE, Nose
from meshheat.inviscid.transport import Transport, build_transport
from meshheat.numerics.arrays import Field, Vectors, normalised
from meshheat.numerics.upwind import Schedule


class StreamlineField(eqx.Module):
    """A field of streamlines, with the operator that integrates along them."""

    direction: Vectors
    transport: Transport
    floored: Bool[Array, " points"]
    """Where the flow stagnates on a flat or a hollow, so that its spreading is the floor's."""
    descent: "StreamlineField | None" = None
    """The steepest-descent lines, where these are others."""
    known_age: Field | None = None
    known_bend: Field | None = None
    """Kept where they are known before the flight condition is, so that many conditions share them."""

    def age(self) -> Field:
        """The running length of the flat plate that has a boundary layer as old, over |t|."""
        return self.transport(1.0) if self.known_age is None else self.known_age

    def bend(self, incidence: Incidence) -> Field:
        """The curvature along the lines, blurred, since a long run magnifies the mesh's noise in it."""
        if self.known_bend is not None:
            return self.known_bend
        geometry = incidence.geometry
        along = incidence.curvature_along(self.direction)[: geometry.layout.count]
        return incidence.on_points(geometry.blur(geometry.blur(along)), 0.0)

    @property
    def steepest(self) -> "StreamlineField":
        return self if self.descent is None else self.descent


def streamline_field(
    incidence: Incidence, drift: Vectors, speed: Field, spreading: Field, schedule: Schedule
) -> StreamlineField:
    """The pattern of a tangent field t along `drift`, with |t| = `speed` and div t = `spreading`."""
    span, separated = incidence.geometry.span, incidence.separated
    # Streamlines that stagnate must spread, and those that converge lift off before they meet.
    least = (2 * LEAST_CURVATURE - 4 * speed) / span
    bounded = jnp.maximum(spreading, least) * (1 - separated)
    transport = build_transport(
        incidence.geometry, drift, speed, bounded, separated, incidence.edge_radius, schedule
    )
    return StreamlineField(normalised(drift, SLOWEST), transport, (spreading < least) & (least > 0))


def steepest_descent(incidence: Incidence, schedule: Schedule) -> StreamlineField:
    spreading = 2 * incidence.mean_curvature * incidence.windward
    return streamline_field(incidence, incidence.descent, incidence.sine, spreading, schedule)


class Streamlines(eqx.Module):
    """A source of streamlines. Each starts from steepest descent, which the pressure models use."""

    schedule: Schedule = eqx.field(static=True, default="auto", kw_only=True)
    """How the transport equation is solved: "sweep", "whole-array", or "auto" to suit the device."""
    brings_pressure: ClassVar[bool] = False
    """Whether its pressure is that of the whole body, shadows included."""

    def bound_to(self, surface: Surface, stream: Stream) -> "Streamlines":
        """This source, with whatever it takes from the surface's file."""
        return self

    @abc.abstractmethod
    def follow(
        self, incidence: Incidence, descent: StreamlineField, edge: EdgeState, nose: Nose
    ) -> tuple[StreamlineField, EdgeState, Nose]:
        """The streamlines for the boundary layer, the state at its edge, and where it starts."""


class SteepestDescent(Streamlines):
    """The freestream's direction projected on the surface (Oliveira 2002, §2.3)."""

    def follow(
        self, incidence: Incidence, descent: StreamlineField, edge: EdgeState, nose: Nose
    ) -> tuple[StreamlineField, EdgeState, Nose]:
        return descent, edge, nose
