"""The base classes for your own models, and what their methods are given and give back.

A subclass is an Equinox module: its annotated fields are its constructor's arguments, and any that is a JAX
array can be differentiated. Give an object of it to `solve`, `sweep`, `fly` or `optimize`.

    Subclass            and give                        as the keyword
    Gas                 state, enthalpy                 gas
    PressureModel       edge_state                      pressure_model
    Streamlines         follow                          streamlines
    Method              heating                         method
    StagnationFormula   conductance                     stagnation
    Correction          heating                         corrections
    Wall                respond                         wall

docs/extending.md has an example of each, and lists the attributes that later releases keep.
"""

from meshheat.gas.model import Gas, GasState
from meshheat.heating.boundary_layer import Heating
from meshheat.heating.corrections.base import Correction
from meshheat.heating.methods import Method
from meshheat.heating.stagnation import StagnationFormula
from meshheat.inputs.caution import Caution
from meshheat.inviscid.pressure.base import PressureModel
from meshheat.inviscid.streamlines.base import Streamlines
from meshheat.wall.base import Wall, WallResponse

__all__ = [
    "Caution",
    "Correction",
    "Gas",
    "GasState",
    "Heating",
    "Method",
    "PressureModel",
    "StagnationFormula",
    "Streamlines",
    "Wall",
    "WallResponse",
]
