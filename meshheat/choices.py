"""Turn the arguments of `solve` into models, and refuse bad ones before anything is compiled."""

from collections.abc import Callable, Mapping
from typing import Any

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Array, ArrayLike

from meshheat.gas.catalog import GASES
from meshheat.gas.model import Gas
from meshheat.geometry.surface import Surface
from meshheat.heating.methods import METHODS, Method
from meshheat.heating.stagnation import STAGNATION_FORMULAS, StagnationFormula
from meshheat.heating.transition import TRANSITIONS, Transition
from meshheat.inputs.checks import checked, positive
from meshheat.inputs.errors import InputError, choose
from meshheat.inviscid.forces import ForceReference
from meshheat.inviscid.freestream import Freestream
from meshheat.inviscid.pressure.auto import PRESSURE_MODELS, PressureModel
from meshheat.inviscid.streamlines.base import Streamlines
from meshheat.inviscid.streamlines.catalog import STREAMLINES
from meshheat.wall.isothermal import IsothermalWall
from meshheat.wall.steady import Wall

_KINDS: dict[str, tuple[str, Mapping[str, Callable[[], Any]], type]] = {
    "method": ("method", METHODS, Method),
    "stagnation": ("stagnation formula", STAGNATION_FORMULAS, StagnationFormula),
    "pressure_model": ("pressure model", PRESSURE_MODELS, PressureModel),
    "streamlines": ("source of streamlines", STREAMLINES, Streamlines),
    "gas": ("gas", GASES, Gas),
    "transition": ("transition", TRANSITIONS, Transition),
}


class Models(eqx.Module):
    method: Method
    stagnation: StagnationFormula
    pressure_model: PressureModel
    streamlines: Streamlines
    gas: Gas
    transition: Transition
    wall: Wall
    edge_radius: Array | None
    names: tuple[tuple[str, str], ...] = eqx.field(static=True)
    """Each keyword of `solve` with the name of its model, for the record in a saved map."""


def choose_models(wall: Any, edge_radius: ArrayLike | None, **given: Any) -> Models:
    """`given` holds a name or an object for each of the other models."""
    models = {}
    for key, (kind, named, base) in _KINDS.items():
        models[key] = given[key] if isinstance(given[key], base) else choose(kind, given[key], named)()
    if wall is not None and not isinstance(wall, Wall):
        raise InputError(f"The wall must be a model such as IsothermalWall(300.0), not {wall!r}.")
    return Models(
        **models,
        wall=IsothermalWall() if wall is None else wall,
        edge_radius=_optional(edge_radius, "edge radius"),
        names=tuple((key, _name(model)) for key, model in given.items()),
    )


def _name(model: Any) -> str:
    if isinstance(model, Transition):
        return model.mode
    return model if isinstance(model, str) else type(model).__name__


def check_wall(wall: Wall, surface: Surface) -> None:
    if isinstance(wall, IsothermalWall) and wall.temperature.shape not in ((), (surface._layout.count,)):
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
