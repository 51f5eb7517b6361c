"""Low-speed forced convection on five geometries, as functions that JAX can compile, batch and differentiate.

    convection.cylinder(diameter=0.1, velocity=8.0, temperature=283.15, wall_temperature=383.15).heat_rate

Beside its own dimensions, each takes these keywords, in SI. Arrays broadcast.

    velocity, temperature    Those of the stream.
    wall_temperature, power  Give one. The power is what the wall gives off: W, or W/m for a long body.
    fluid, pressure          One of CoolProp's names, or a `Fluid`. The defaults are air and 101325 Pa.
    emissivity, surroundings The wall also radiates, to surroundings that default to the stream's temperature.
    diffusivity, schmidt     Give one for the Sherwood number and the mass transfer coefficient.
"""

from meshheat.calculators.convection.cylinder import cylinder
from meshheat.calculators.convection.fluid import Fluid
from meshheat.calculators.convection.jet import jet
from meshheat.calculators.convection.plate import plate
from meshheat.calculators.convection.result import Convection
from meshheat.calculators.convection.sphere import sphere
from meshheat.calculators.convection.tube_bank import tube_bank

__all__ = ["Convection", "Fluid", "cylinder", "jet", "plate", "sphere", "tube_bank"]
