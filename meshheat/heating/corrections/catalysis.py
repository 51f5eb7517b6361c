"""A wall on which no atoms recombine."""

import jax.numpy as jnp

from meshheat.heating.boundary_layer import BoundaryLayer
from meshheat.heating.corrections.base import Correction
from meshheat.heating.loads import Loads
from meshheat.heating.stagnation import StagnationFormula


class NonCatalytic(Correction):
    """Scales the whole map by the stagnation point's ratio of non-catalytic to fully catalytic heating.

    The ratio is that of a frozen boundary layer, in which no atoms recombine before they reach the wall.
    """

    formula: StagnationFormula

    def heating(self, layer: BoundaryLayer, loads: Loads) -> Loads:
        return loads.scaled(jnp.maximum(self.formula.non_catalytic_fraction(layer.nose), 1e-6))
