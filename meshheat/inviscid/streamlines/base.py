"""The interface of a source of streamlines, and the simplest one."""

import abc

import equinox as eqx
import jax
import jax.numpy as jnp

from meshheat.inviscid.body_in_flow import BodyInFlow
from meshheat.inviscid.edge_state import EdgeState
from meshheat.inviscid.incidence import SLOWEST
from meshheat.inviscid.streamline_field import StreamlineField, streamline_field
from meshheat.numerics.arrays import Field, Vectors, norm, tangential
from meshheat.numerics.upwind import Schedule


class Streamlines(eqx.Module):
    """A source of surface streamlines. A subclass gives `follow`, most simply by way of `along`."""

    schedule: Schedule = eqx.field(static=True, default="auto", kw_only=True)
    """How the transport equation is solved: "sweep", "whole-array", or "auto" to suit the device."""

    @abc.abstractmethod
    def follow(self, body: BodyInFlow, edge: EdgeState) -> StreamlineField:
        """The streamlines along which the boundary layer grows."""

    def along(self, body: BodyInFlow, field: Vectors) -> StreamlineField:
        """The streamlines of a smooth field in body axes, of shape (3, points), projected on the surface.

        Like `body.steepest_descent`, it must be of order one and vanish at the stagnation point.
        """
        incidence = body.incidence
        drift = tangential(field[:, : incidence.geometry.layout.count], incidence.geometry.normal)
        drift, speed, spreading = with_sharp_edges(body, drift, norm(drift, SLOWEST))
        return streamline_field(incidence, drift, speed, spreading, body.descent.nose, self.schedule)


def with_sharp_edges(body: BodyInFlow, drift: Vectors, speed: Field) -> tuple[Vectors, Field, Field]:
    """t, |t| and div t at every point, from t and |t| at the nodes. Sharp edges keep steepest descent."""
    incidence = body.incidence
    spreading = jnp.trace(jax.vmap(incidence.geometry.gradient)(drift))
    return (
        incidence.on_points(drift, incidence.descent),
        incidence.on_points(speed, incidence.sine),
        incidence.on_points(spreading, body.descent.transport.spreading),
    )


class SteepestDescent(Streamlines):
    """The freestream's direction projected on the surface (Oliveira 2002, §2.3)."""

    def follow(self, body: BodyInFlow, edge: EdgeState) -> StreamlineField:
        return body.descent
