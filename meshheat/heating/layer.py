"""What a heating method is given, and what it gives back."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool

from meshheat.flow.edge import Edge
from meshheat.flow.exposure import Exposure
from meshheat.flow.streamlines import Pattern
from meshheat.geometry.arrays import Field, Scalar
from meshheat.heating.stagnation import StagnationPoint


class Layer(eqx.Module):
    """The boundary layer's surroundings. Lengths are in the solver's unit, and the rest is SI."""

    exposure: Exposure
    pattern: Pattern
    edge: Edge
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
        return self.edge.velocity / self.pattern.transport.speed / at_rest

    def analogue(self, film: Field) -> tuple[Field, Field]:
        """The axisymmetric analogue (Oliveira 2002, eq. 1) for ρμ over its stagnation value.

        Returns G/√(4D), which is 1 at `nose`, and D/G, the time for which the layer has been growing.
        """
        source = film * self.velocity_factor
        thickness = self.pattern.transport(source, decay=2 * self.edge.crossflow)
        return source / jnp.sqrt(4 * thickness), thickness / source


class Heating(eqx.Module):
    """q = conductance (recovery_enthalpy − h_w), in attached flow."""

    conductance: Field
    recovery_enthalpy: ArrayLike
    out_of_range: Bool[Array, " points"] | bool = False
    """Where the method does not hold, and another has stood in."""
    age: Field | None = None
    """The second result of `Layer.analogue`, from which the layer's thickness follows."""
