"""Turn the arguments of `solve` into models, and refuse bad ones before anything is compiled."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Array, ArrayLike

from meshheat.calibration import Calibration, default_calibration
from meshheat.gas.catalog import find_gas
from meshheat.gas.model import Gas
from meshheat.geometry.surface import Surface
from meshheat.heating.calibrated import Calibrated
from meshheat.heating.catalog import METHODS
from meshheat.heating.corrections.base import Correction
from meshheat.heating.corrections.catalysis import NonCatalytic
from meshheat.heating.corrections.closure import Closure
from meshheat.heating.corrections.rarefied import Rarefied
from meshheat.heating.corrections.wake import Wake
from meshheat.heating.methods import Method
from meshheat.heating.stagnation import STAGNATION_FORMULAS, StagnationFormula
from meshheat.heating.transition import TRANSITIONS, Transition
from meshheat.inputs.checks import checked, positive
from meshheat.inputs.errors import InputError, choose
from meshheat.inviscid.file_flow import read_file_flow
from meshheat.inviscid.forces import ForceReference
from meshheat.inviscid.freestream import Freestream, Stream
from meshheat.inviscid.pressure.auto import Auto
from meshheat.inviscid.pressure.base import PressureModel
from meshheat.inviscid.pressure.catalog import PRESSURE_MODELS
from meshheat.inviscid.pressure.file_pressure import FilePressure
from meshheat.inviscid.streamlines.base import Streamlines
from meshheat.inviscid.streamlines.catalog import STREAMLINES
from meshheat.inviscid.streamlines.file_lines import FileLines
from meshheat.wall.base import Wall
from meshheat.wall.isothermal import IsothermalWall

_KINDS: dict[str, tuple[str, Mapping[str, Callable[[], Any]], type]] = {
    "method": ("method", METHODS, Method),
    "stagnation": ("stagnation formula", STAGNATION_FORMULAS, StagnationFormula),
    "pressure_model": ("pressure model", PRESSURE_MODELS, PressureModel),
    "streamlines": ("source of streamlines", STREAMLINES, Streamlines),
    "gas": ("gas", {}, Gas),
    "transition": ("transition", TRANSITIONS, Transition),
}
_CALIBRATED = {"method": "calibrated", "stagnation": "equilibrium"}
_PUBLISHED = {"method": "reference-enthalpy", "stagnation": "fay-riddell"}


class Models(eqx.Module):
    """The physics of one solve."""

    method: Method
    stagnation: StagnationFormula
    pressure_model: PressureModel
    streamlines: Streamlines
    gas: Gas
    transition: Transition
    wall: Wall
    user_corrections: tuple[Correction, ...]
    edge_radius: Array | None
    names: tuple[tuple[str, str], ...] = eqx.field(static=True)
    """Each keyword of `solve` with the name of its model, for the record in a saved map."""
    calibration: Calibration = eqx.field(default_factory=default_calibration)

    @property
    def corrections(self) -> tuple[Correction, ...]:
        """All that lie between the boundary layer and the wall, in the order in which they act."""
        return (
            Wake(caps_pressure=not self.pressure_model.includes_shadows),
            Closure(corrects_heating=isinstance(self.method, Calibrated)),
            *([] if self.wall.catalytic else [NonCatalytic(self.stagnation)]),
            *([Rarefied()] if self.pressure_model.bridges_rarefied_flow else []),
            *self.user_corrections,
        )

    @property
    def reads_file(self) -> bool:
        """Whether the inviscid flow is that of the surface's file, which holds for one flight condition."""
        return isinstance(self.streamlines, FileLines)

    def bound_to(self, surface: Surface, stream: Stream) -> "Models":
        """With the pressure and the streamlines of the surface's file, if they are asked for."""
        if not isinstance(self.streamlines, FileLines):
            return self
        flow = read_file_flow(surface, stream)
        pressure, lines = FilePressure(self.pressure_model, flow), replace(self.streamlines, flow=flow)
        return replace(self, pressure_model=pressure, streamlines=lines)


def choose_models(wall: Any, edge_radius: ArrayLike | None, corrections: Any = (), **given: Any) -> Models:
    """`given` holds a name or an object for each of the other models."""
    given = _with_defaults(given)
    models: dict[str, Any] = {}
    for key, (kind, named, base) in _KINDS.items():
        if isinstance(given[key], str):
            models[key] = find_gas(given[key]) if base is Gas else choose(kind, given[key], named)()
        else:
            models[key] = _instance(given[key], base, f"The {kind} must be a name or")
    corrections = corrections if isinstance(corrections, Sequence) else [corrections]
    corrections = tuple(_instance(each, Correction, "Each correction must be") for each in corrections)
    names = [(key, _name(model)) for key, model in given.items()]
    names += [("corrections", ", ".join(map(_name, corrections)))] * bool(corrections)
    lead = "The wall must be a model such as IsothermalWall(300.0), or"
    return Models(
        **models,
        wall=IsothermalWall() if wall is None else _instance(wall, Wall, lead),
        user_corrections=corrections,
        edge_radius=_optional(edge_radius, "edge radius"),
        names=tuple(names),
    )


def _with_defaults(given: dict[str, Any]) -> dict[str, Any]:
    """Put a name for each "auto". The calibrated models go together, and the published ones go together."""
    pressure = given["pressure_model"]
    if isinstance(pressure, str):
        pressure = choose("pressure model", pressure, PRESSURE_MODELS)()
    defaults = _CALIBRATED if isinstance(pressure, Auto) else _PUBLISHED
    is_auto = lambda key: isinstance(given[key], str) and given[key].strip().lower() == "auto"  # noqa: E731
    return given | {key: name for key, name in defaults.items() if is_auto(key)}


def _instance(model: Any, base: type, lead: str) -> Any:
    if isinstance(model, type) and issubclass(model, base):
        raise InputError(f"{model.__name__} is a class; give an object of it, as in {model.__name__}().")
    if not isinstance(model, base):
        home = "meshheat" if base is Transition else "meshheat.models"
        raise InputError(f"{lead} an object of {home}.{base.__name__}, not {model!r}.")
    return model


def _name(model: Any) -> str:
    if isinstance(model, Transition):
        return model.mode
    return model if isinstance(model, str) else type(model).__name__


def check_wall(wall: Wall, surface: Surface) -> None:
    if wall.stores_heat:
        raise InputError(
            f"A {type(wall).__name__} stores heat, so it needs a flight; use fly, or a wall such as "
            "IsothermalWall(300.0)."
        )
    imposed = wall.imposed_temperature
    if imposed is not None and imposed.shape not in ((), (surface._layout.count,)):
        raise InputError("An isothermal wall has one temperature; use jax.vmap to solve for several.")


def choose_reference(
    area: ArrayLike | None, length: ArrayLike | None, centre: ArrayLike | None
) -> ForceReference:
    if centre is not None and (centre := checked(centre, "moment centre")).shape != (3,):
        raise InputError("The moment centre must be three coordinates, in metres.")
    return ForceReference(_optional(area, "reference area"), _optional(length, "reference length"), centre)


def check_arguments(surface: Any, flow: Any) -> None:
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


def _optional(value: ArrayLike | None, what: str) -> Array | None:
    return None if value is None else positive(value, what)
