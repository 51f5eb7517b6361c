"""What the gas does to the wall: the state that passes from the boundary layer through each correction."""

from dataclasses import replace

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float

from meshheat.inputs.caution import Caution
from meshheat.inviscid.stagnation_point import Spot
from meshheat.numerics.arrays import Field, Scalar


class Loads(eqx.Module):
    """In SI, at each of the solver's points. The heat flux is conductance × (recovery_enthalpy − h_w)."""

    conductance: Field
    """In kg/(m² s), before any blowing through the wall."""
    recovery_enthalpy: Field
    gauge_pressure: Field
    """p − p∞."""
    shear: Field
    reynolds_theta: Field
    """ρ_e u_e θ/μ_e."""
    intermittency: Field
    """The share of the time for which the layer is turbulent."""
    out_of_range: Bool[Array, " points"]
    """Where the method does not hold."""
    stagnation_conductance: Scalar
    stagnation_recovery_enthalpy: Scalar
    stagnation_spot: Spot
    nose_conductance: Scalar
    """As in `BoundaryLayer`: the level of heating, whatever the shape of the body's nose."""
    turbulent_share: Field | float = 0.0
    """The share of the attached conductance that turbulence has added."""
    turbulent_gain: Scalar | float = 1.0
    """The factor by which turbulence raises the mean heating of the attached flow."""
    friction: Float[Array, "2 3"] | tuple[float, float] = (0.0, 0.0)
    """A force and a moment of shear that count in the coefficients, over q∞ and in the solver's unit."""
    cautions: tuple[Caution, ...] = ()
    """Warnings that apply to the whole map. An active one gives every point flag 32."""
    notes: tuple[Caution, ...] = ()
    """Warnings that flag no point."""
    stand_in: str = eqx.field(static=True, default="")
    """As in `Heating`."""
    is_bridged: bool = eqx.field(static=True, default=False)
    """Whether they pass to free-molecular loads in rarefied flow."""

    def scaled(self, factor: ArrayLike) -> "Loads":
        """With the heating multiplied by a positive number, or by one for each point."""
        factor = jnp.asarray(factor)
        at_nose = self.stagnation_spot(factor) if factor.ndim else factor
        return replace(
            self,
            conductance=factor * self.conductance,
            stagnation_conductance=at_nose * self.stagnation_conductance,
            nose_conductance=at_nose * self.nose_conductance,
        )

    def with_warning(self, caution: Caution) -> "Loads":
        return replace(self, notes=(*self.notes, caution))
