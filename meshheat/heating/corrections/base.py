"""The interface of a correction."""

import abc

import equinox as eqx

from meshheat.heating.boundary_layer import BoundaryLayer
from meshheat.heating.loads import Loads


class Correction(eqx.Module):
    """A stage between the boundary layer and the wall. A subclass gives `heating`."""

    @abc.abstractmethod
    def heating(self, layer: BoundaryLayer, loads: Loads) -> Loads:
        """The corrected loads, such as `loads.scaled(1.2)`. The wall's heat balance feels the change."""

    def stresses(self, layer: BoundaryLayer, loads: Loads) -> Loads:
        """The loads with their pressure and shear corrected, once the wall's temperature is known."""
        return loads
