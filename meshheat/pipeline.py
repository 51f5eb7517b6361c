"""`solve`: check the choices, run the compiled core, and wrap what it returns."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import jax
import numpy as np
from jaxtyping import ArrayLike

from meshheat.errors import InputError, choose
from meshheat.flow.forces import Reference
from meshheat.flow.freestream import Freestream
from meshheat.flow.pressure import PRESSURE_MODELS, PressureModel
from meshheat.flow.streamlines import STREAMLINES, Streamlines
from meshheat.gas.catalog import GASES
from meshheat.gas.checks import checked, positive
from meshheat.gas.model import Gas
from meshheat.geometry.surface import Surface, place
from meshheat.heating.methods import METHODS, Method
from meshheat.heating.stagnation import STAGNATION_FORMULAS, StagnationFormula
from meshheat.result import Result
from meshheat.solution import Models, solve_nodes
from meshheat.wall.isothermal import IsothermalWall

T = TypeVar("T")


def solve(
    surface: Surface,
    flow: Freestream,
    *,
    method: str | Method = "reference-enthalpy",
    stagnation: str | StagnationFormula = "fay-riddell",
    pressure_model: str | PressureModel = "auto",
    streamlines: str | Streamlines = "steepest-descent",
    gas: str | Gas = "air",
    wall: IsothermalWall | None = None,
    edge_radius: ArrayLike | None = None,
    reference_area: ArrayLike | None = None,
    reference_length: ArrayLike | None = None,
    moment_centre: ArrayLike | None = None,
) -> Result:
    """The heating map of a surface in a flight condition. It works under `jit`, `grad` and `vmap`.

    Each model is a name or an object. The wall is at 300 K unless given. Lengths are in metres, and
    `moment_centre` is in the surface's own axes. Read `result.warnings` before acting on the numbers.
    """
    _check_arguments(surface, flow)
    models = Models(
        _model("method", method, METHODS, Method),
        _model("stagnation formula", stagnation, STAGNATION_FORMULAS, StagnationFormula),
        _model("pressure model", pressure_model, PRESSURE_MODELS, PressureModel),
        _model("source of streamlines", streamlines, STREAMLINES, Streamlines),
        _model("gas", gas, GASES, Gas),
        _wall(wall),
        _optional(edge_radius, "edge radius"),
        Reference(
            _optional(reference_area, "reference area"),
            _optional(reference_length, "reference length"),
            _centre(moment_centre),
        ),
    )
    solution = solve_nodes(*place(surface), surface._layout, flow, models)
    mach = solution.figures["mach"]
    if not isinstance(mach, jax.core.Tracer) and (mach := np.asarray(mach)) <= 1:
        raise InputError(
            f"The heating map needs supersonic flight, and this is Mach {mach:.3g}; give a higher speed."
        )
    given = {
        "method": method,
        "stagnation": stagnation,
        "pressure_model": pressure_model,
        "streamlines": streamlines,
        "gas": gas,
    }
    names = tuple(
        (key, model if isinstance(model, str) else type(model).__name__) for key, model in given.items()
    )
    return Result(solution, surface.vertices, flow, surface._source, names)


def _check_arguments(surface: Any, flow: Any) -> None:
    if not isinstance(surface, Surface):
        raise InputError(
            f"solve needs a Surface, not a {type(surface).__name__}; get one from meshheat.load."
        )
    if not isinstance(flow, Freestream):
        raise InputError(
            f"solve needs a Freestream, not a {type(flow).__name__}; try Freestream.at_altitude."
        )
    if any(np.ndim(leaf) for leaf in jax.tree.leaves(flow)):
        raise InputError("solve takes one flight condition; use jax.vmap to solve for several.")


def _model(kind: str, given: Any, named: Mapping[str, Callable[[], T]], base: type) -> T:
    return given if isinstance(given, base) else choose(kind, given, named)()


def _wall(wall: Any) -> IsothermalWall:
    if wall is not None and not isinstance(wall, IsothermalWall):
        raise InputError(f"The wall must be a model such as IsothermalWall(300.0), not {wall!r}.")
    return IsothermalWall() if wall is None else wall


def _optional(value: ArrayLike | None, what: str) -> ArrayLike | None:
    return None if value is None else positive(value, what)


def _centre(point: ArrayLike | None) -> ArrayLike | None:
    if point is not None and (point := checked(point, "moment centre")).shape != (3,):
        raise InputError("The moment centre must be three coordinates, in metres.")
    return point
