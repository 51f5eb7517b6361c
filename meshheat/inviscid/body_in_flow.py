"""What every model of the flow starts from."""

from typing import Any

import equinox as eqx
import jax.numpy as jnp

from meshheat.calibration import Calibration
from meshheat.gas.model import Gas
from meshheat.geometry.surface import Frame
from meshheat.inviscid.freestream import Stream
from meshheat.inviscid.incidence import Incidence
from meshheat.inviscid.streamline_field import StreamlineField
from meshheat.numerics.arrays import Field, Scalar, Vectors, take


class BodyInFlow(eqx.Module):
    """A surface in one flight condition. Each field has a value for every one of the solver's points."""

    gas: Gas
    stream: Stream
    incidence: Incidence
    descent: StreamlineField
    """The steepest-descent streamlines."""
    frame: Frame
    upstream: Any
    """The result of `PressureModel.look_upstream`, such as the default model's `StreamTube`."""

    @property
    def calibration(self) -> Calibration:
        return self.incidence.calibration

    @property
    def unit(self) -> Scalar:
        """The solver's unit of length, in metres."""
        return self.frame.unit

    @property
    def diameter(self) -> Scalar:
        """The diameter of a sphere with the body's wetted area, in metres."""
        return self.unit * jnp.sqrt(self.incidence.geometry.wetted_area / jnp.pi)

    @property
    def cos_psi(self) -> Field:
        """1 where the surface faces the flow, and negative on the lee side."""
        return self.incidence.cosine

    @property
    def mean_curvature(self) -> Field:
        """K_M, in 1/m. Padding gets a value above zero, so that a formula may divide by it."""
        return jnp.where(self.incidence.presence > 0, self.incidence.mean_curvature, 1) / self.unit

    @property
    def position(self) -> Vectors:
        """In metres and the surface's own axes, with shape (3, points)."""
        inside = take(self.incidence.geometry.position, self.incidence.node)
        return self.frame.origin[:, None] + self.unit * self.frame.direction_in_file(inside)

    @property
    def steepest_descent(self) -> Vectors:
        """The freestream's direction projected on the surface, in body axes. Its length is sin ψ."""
        return self.incidence.descent
