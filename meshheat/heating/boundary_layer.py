"""What a heating method is given, and what it gives back."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool

from meshheat.heating.stagnation import StagnationPoint
from meshheat.inviscid.edge_state import EdgeState
from meshheat.inviscid.incidence import Incidence
from meshheat.inviscid.streamlines.base import StreamlineField
from meshheat.numerics.arrays import Field, Scalar


class BoundaryLayer(eqx.Module):
    """The boundary layer's surroundings. Lengths are in the solver's unit, and the rest is SI."""

    incidence: Incidence
    streamlines: StreamlineField
    edge: EdgeState
    wall_enthalpy: Field
    nose: StagnationPoint
    """A stagnation point whose radius of mean curvature is one unit."""
    nose_conductance: Scalar
    """q/(H_e − h_w) there, by the chosen formula."""

    @property
    def pressure_ratio(self) -> Field:
        return self.edge.pressure / self.nose.edge.pressure

    @property
    def velocity_factor(self) -> Field:
        """u_e/|t|, over its value at a Newtonian stagnation point."""
        at_rest = self.nose.velocity_gradient / self.nose.mean_curvature
        return self.edge.velocity / self.streamlines.transport.speed / at_rest

    def analogue(self, film: Field) -> tuple[Field, Field]:
        """The axisymmetric analogue (Oliveira 2002, eq. 1) for ρμ over its stagnation value.

        Returns G/√(4D), which is 1 at `nose`, and D/G, the time for which the layer has been growing.
        """
        source = film * self.velocity_factor
        thickness = self.streamlines.transport(source, decay=2 * self.edge.crossflow)
        return source / jnp.sqrt(4 * thickness), thickness / source


class Heating(eqx.Module):
    """q = conductance (recovery_enthalpy − h_w), in attached flow."""

    conductance: Field
    recovery_enthalpy: ArrayLike
    out_of_range: Bool[Array, " points"] | bool = False
    """Where the method does not hold, and another has stood in."""
    age: Field | None = None
    """The second result of `BoundaryLayer.analogue`, from which the layer's thickness follows."""
