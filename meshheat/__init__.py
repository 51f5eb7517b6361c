"""Full-surface aerodynamic heating of triangulated vehicles.

The names listed here are the public ones. Each is imported on first use, so that `--help` needs no JAX.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from meshheat.body import load as load
    from meshheat.errors import InputError as InputError
    from meshheat.flow.freestream import Freestream as Freestream
    from meshheat.geometry.surface import Surface as Surface
    from meshheat.pipeline import solve as solve
    from meshheat.result import Result as Result
    from meshheat.studies.dimensions import with_dimensions as with_dimensions
    from meshheat.studies.optimize import optimize as optimize
    from meshheat.wall.isothermal import IsothermalWall as IsothermalWall

_HOMES = {
    "Freestream": "flow.freestream",
    "InputError": "errors",
    "IsothermalWall": "wall.isothermal",
    "Result": "result",
    "Surface": "geometry.surface",
    "load": "body",
    "optimize": "studies.optimize",
    "solve": "pipeline",
    "with_dimensions": "studies.dimensions",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'meshheat' has no attribute '{name}'")
    return getattr(importlib.import_module(f"meshheat.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
