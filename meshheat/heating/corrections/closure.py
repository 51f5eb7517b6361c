"""The learned closure's factors on the heating and the pressure. `inviscid.pressure.closure` finds them."""

from dataclasses import replace

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from meshheat.heating.boundary_layer import BoundaryLayer
from meshheat.heating.corrections.base import Correction
from meshheat.heating.loads import Loads
from meshheat.inviscid.edge_state import EdgeState, Residuals
from meshheat.numerics.arrays import Field

_USUAL_WALL, _WALL_RANGE = 0.25, 0.6


class Closure(Correction):
    """It acts only on the default pressure model's own flow, since that is what it was fitted on."""

    corrects_heating: bool = eqx.field(static=True)
    """False under any method but the one that it was fitted with."""

    def heating(self, layer: BoundaryLayer, loads: Loads) -> Loads:
        found = layer.edge.residuals
        if found is None or not self.corrects_heating:
            return loads
        factor = jnp.exp(log_heating_change(found, wall_term(layer), loads.turbulent_share))
        return replace(
            loads.scaled(factor), shear=factor * loads.shear, nose_conductance=loads.nose_conductance
        )

    def stresses(self, layer: BoundaryLayer, loads: Loads) -> Loads:
        edge = layer.edge
        if edge.residuals is None:
            return loads
        change = jnp.expm1(log_pressure_change(log_expansion(edge), edge.residuals.pressure))
        return replace(loads, gauge_pressure=loads.gauge_pressure + change * edge.pressure)


def log_heating_change(found: Residuals, wall: ArrayLike, turbulent_share: ArrayLike) -> Array:
    """The change of ln q. `wall` is from `wall_term`."""
    turbulent = found.turbulent + found.turbulent_hot_wall * wall
    return found.laminar + found.hot_wall * wall + turbulent * turbulent_share


def wall_term(layer: BoundaryLayer) -> Field:
    """h_w/H_e about its usual value, levelling off beyond the hottest wall that was fitted."""
    return _WALL_RANGE * jnp.tanh(
        (layer.wall_enthalpy / layer.nose.edge.enthalpy - _USUAL_WALL) / _WALL_RANGE
    )


def log_expansion(edge: EdgeState) -> Field:
    """E = ln(p_s/p)."""
    return jnp.log(edge.stream.stagnation.pressure / edge.pressure)


def log_pressure_change(expansion: Array, residual: Array) -> Array:
    """The change of ln p: the residual itself far from the nose, and never enough to pass p_s."""
    return -expansion * jnp.expm1(-residual / (expansion + 0.25))
