"""A wall on which no atoms recombine."""

import jax.numpy as jnp

from meshheat.heating.boundary_layer import BoundaryLayer
from meshheat.heating.corrections.base import Correction
from meshheat.heating.loads import Loads
from meshheat.heating.stagnation import StagnationFormula


class NonCatalytic(Correction):
    """Every point keeps the share of its heating that the stagnation point does under a frozen layer."""

    formula: StagnationFormula

    def heating(self, layer: BoundaryLayer, loads: Loads) -> Loads:
        return loads.scaled(jnp.maximum(self.formula.non_catalytic_fraction(layer.nose), 1e-6))
