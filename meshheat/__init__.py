"""Full-surface aerodynamic heating of triangulated vehicles.

The names listed here are the public ones. Each is imported on first use, so that `--help` needs no JAX.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from meshheat import convection as convection
    from meshheat import models as models
    from meshheat.body import load as load
    from meshheat.calculators.chamber.burn import Burn as Burn
    from meshheat.calculators.chamber.firing import fire_chamber as fire_chamber
    from meshheat.gas.perfect import PerfectGas as PerfectGas
    from meshheat.geometry.surface import Surface as Surface
    from meshheat.heating.transition import Transition as Transition
    from meshheat.inputs.errors import InputError as InputError
    from meshheat.inviscid.freestream import Freestream as Freestream
    from meshheat.pipeline import solve as solve
    from meshheat.result import Result as Result
    from meshheat.studies.flight.entry import entry_trajectory as entry_trajectory
    from meshheat.studies.flight.march import fly as fly
    from meshheat.studies.flight.result import Flight as Flight
    from meshheat.studies.flight.sizing import size_wall as size_wall
    from meshheat.studies.flight.trajectory import Trajectory as Trajectory
    from meshheat.studies.optimize.dimensions import with_dimensions as with_dimensions
    from meshheat.studies.optimize.optimum import Optimum as Optimum
    from meshheat.studies.optimize.run import optimize as optimize
    from meshheat.studies.sweep.result import Database as Database
    from meshheat.studies.sweep.run import sweep as sweep
    from meshheat.wall.isothermal import IsothermalWall as IsothermalWall
    from meshheat.wall.materials import Material as Material
    from meshheat.wall.steady import CooledWall as CooledWall
    from meshheat.wall.steady import RadiatingWall as RadiatingWall
    from meshheat.wall.transient import LayeredWall as LayeredWall
    from meshheat.wall.transient import ThinWall as ThinWall

    __version__: str

_HOMES = {
    "Burn": "calculators.chamber.burn",
    "CooledWall": "wall.steady",
    "Database": "studies.sweep.result",
    "Flight": "studies.flight.result",
    "Freestream": "inviscid.freestream",
    "InputError": "inputs.errors",
    "IsothermalWall": "wall.isothermal",
    "LayeredWall": "wall.transient",
    "Material": "wall.materials",
    "Optimum": "studies.optimize.optimum",
    "PerfectGas": "gas.perfect",
    "RadiatingWall": "wall.steady",
    "Result": "result",
    "Surface": "body",
    "ThinWall": "wall.transient",
    "Trajectory": "studies.flight.trajectory",
    "Transition": "heating.transition",
    "entry_trajectory": "studies.flight.entry",
    "fire_chamber": "calculators.chamber.firing",
    "fly": "studies.flight.march",
    "load": "body",
    "optimize": "studies.optimize.run",
    "size_wall": "studies.flight.sizing",
    "solve": "pipeline",
    "sweep": "studies.sweep.run",
    "with_dimensions": "studies.optimize.dimensions",
}
__all__ = [*_HOMES, "convection", "models"]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("meshheat")
    if name in ("convection", "models"):
        return importlib.import_module(f"meshheat.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'meshheat' has no attribute '{name}'")
    return getattr(importlib.import_module(f"meshheat.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
