"""What a heating method is given, and what it gives back."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool

from meshheat.calibration import Calibration
from meshheat.gas.model import GasState
from meshheat.heating.stagnation import StagnationFormula, StagnationPoint
from meshheat.inviscid.body_in_flow import BodyInFlow
from meshheat.inviscid.edge_state import EdgeState
from meshheat.inviscid.incidence import Incidence
from meshheat.inviscid.streamline_field import StreamlineField
from meshheat.numerics.arrays import Field, Scalar

BLASIUS = 0.664
"""θ √Re_x/x on a flat plate, which is twice its St Pr^(2/3) √Re_x."""
_ECKERT = 0.22


class BoundaryLayer(eqx.Module):
    """The conditions on both sides of the boundary layer, in SI, at each of the solver's points."""

    body: BodyInFlow
    streamlines: StreamlineField
    edge: EdgeState
    wall_temperature: Array
    """One value, or one for each point."""
    wall_enthalpy: Field
    nose: StagnationPoint
    """A reference stagnation point, with K_M = 1 in the solver's unit. The heating is scaled from it."""
    nose_conductance: Scalar
    """q/(H_e − h_w) there, by the chosen formula."""

    @classmethod
    def over_wall(
        cls,
        body: BodyInFlow,
        streamlines: StreamlineField,
        edge: EdgeState,
        formula: StagnationFormula,
        temperature: Array,
        stagnation_temperature: Scalar,
    ) -> "BoundaryLayer":
        """The temperatures are the wall's: at each point, and at the stagnation point."""
        gas, stream, ratio = body.gas, body.stream, streamlines.nose.curvature_ratio
        wall = gas.state_at_temperature(stream.stagnation.pressure, stagnation_temperature)
        nose = StagnationPoint(gas, stream, wall, 1 / body.unit, ratio, edge.potential, body.calibration)
        enthalpy = gas.enthalpy(edge.pressure, temperature)
        conductance = formula.conductance(nose)
        if edge.gradient_gain is None:
            conductance /= jnp.sqrt(formula.gradient_gain(nose))
        return cls(body, streamlines, edge, temperature, enthalpy, nose, conductance)

    @property
    def incidence(self) -> Incidence:
        return self.body.incidence

    @property
    def calibration(self) -> Calibration:
        return self.body.calibration

    @property
    def stagnation_conductance(self) -> Scalar:
        """q_o/(H_e − h_w) at the body's own stagnation point, in kg/(m² s)."""
        return self.nose_conductance * jnp.sqrt(self.streamlines.nose.mean_curvature)

    @property
    def running_length(self) -> Field:
        """The length of the flat plate whose laminar layer is as thick at this edge state, in metres."""
        return self.analogue(self.pressure_ratio)[1] * self.streamlines.transport.speed * self.body.unit

    @property
    def pressure_ratio(self) -> Field:
        """p/p_s."""
        return self.edge.pressure / self.nose.edge.pressure

    @property
    def nose_velocity_gradient(self) -> Scalar:
        """What the pressure model gives at `nose`, in 1/s."""
        gain = self.edge.gradient_gain
        return self.nose.velocity_gradient * (1 if gain is None else gain)

    @property
    def velocity_factor(self) -> Field:
        """u_e/|t|, over its value at a Newtonian stagnation point."""
        at_rest = self.nose_velocity_gradient / self.nose.mean_curvature
        return self.edge.velocity / self.streamlines.transport.speed / at_rest

    @property
    def crossflow(self) -> Field:
        """The spreading that the streamlines leave out: an addition to div t."""
        # A shadow takes the spreading away. Alone, its correction would thicken the layer without end.
        return self.edge.crossflow * self.incidence.lit * self.streamlines.crossflow_share

    def recovery_enthalpy(self, recovery_factor: ArrayLike) -> Field:
        """h_aw = h_e + r u²/2."""
        return self.edge.enthalpy + recovery_factor * self.edge.velocity**2 / 2

    def reference_state(self, recovery_factor: ArrayLike) -> GasState:
        """The gas at Eckert's reference enthalpy, h* = (h_e + h_w)/2 + 0.22 (h_aw − h_e)."""
        edge = self.edge
        recovered = recovery_factor * edge.velocity**2 / 2
        return edge.gas.state(edge.pressure, (edge.enthalpy + self.wall_enthalpy) / 2 + _ECKERT * recovered)

    def analogue(self, film: Field) -> tuple[Field, Field]:
        """The axisymmetric analogue (Oliveira 2002, eq. 1), where `film` is ρμ over its stagnation value.

        It solves t·∇D + 2 (div t) D = G, with G = ρμ u/|t|. Returns G/√(4D), which is q over that at `nose`,
        and the layer's age D/G: the running length of a flat plate with as thick a layer, over |t|.
        """
        source = film * self.velocity_factor
        thickness = self.streamlines.transport(source, decay=2 * self.crossflow)
        return source / jnp.sqrt(4 * thickness), thickness / source


class Heating(eqx.Module):
    """Laminar, attached heating: q = conductance × (recovery_enthalpy − h_w), in kg/(m² s) and J/kg."""

    conductance: Field
    recovery_enthalpy: ArrayLike
    out_of_range: Bool[Array, " points"] | bool = False
    """Where the method does not hold. Those points get flag 32, and a warning."""
    age: Field | None = None
    """The second result of `BoundaryLayer.analogue`, from which the layer's thickness follows."""
    stagnation_gain: Scalar | float = 1.0
    """The heating at the stagnation point over the formula's, if the method changes it."""
    stand_in: str = eqx.field(static=True, default="")
    """The method that was used where this one does not hold, if any."""
