"""`size_wall`: the thickness at each point that keeps the back face under a limit."""

import logging
from dataclasses import fields, replace
from typing import Any

import equinox as eqx
import numpy as np

from meshheat.geometry.surface import Surface
from meshheat.inputs.checks import as_float, checked
from meshheat.inputs.errors import InputError
from meshheat.studies.flight.march import fly
from meshheat.studies.flight.result import Flight
from meshheat.studies.flight.trajectory import Trajectory
from meshheat.wall.base import Wall
from meshheat.wall.transient import TransientWall

_THINNEST, _THICKEST = 1e-5, 1.0
_TOLERANCE, _WIDENING, _MOST_FLIGHTS = 0.01, 0.05, 16
_log = logging.getLogger(__name__)


def size_wall(surface: Surface, trajectory: Trajectory, wall: Wall, back_limit: float, **models: Any) -> Wall:
    """The wall, with its outer layer just thick enough at each point to keep the back under `back_limit` (K).

    Thicknesses lie from 0.01 mm to 1 m, and use 99 to 100% of the allowed rise in temperature. Fly the wall
    that is returned to see them. A wall of your own must store heat, and have a field `thickness`. Other
    keywords go to `solve`. The search has no derivative.
    """
    if not (isinstance(wall, Wall) and wall.stores_heat and _outer_thicknesses(wall)):
        raise InputError(
            "Only a wall that stores heat and has a thickness can be sized; give a ThinWall or a LayeredWall."
        )
    count = len(surface._source.point_node)
    start = float(np.max(wall.start(count).temperature))
    rule = f"above the wall's first temperature of {start:g} K"
    checked(back_limit, "limit on the back face", rule, lambda kelvin: kelvin > start)

    def with_thickness(logarithm: np.ndarray) -> Wall:
        return eqx.tree_at(_outer_thicknesses, wall, replace_fn=lambda _: as_float(np.exp(logarithm)))

    # The search is on ln(rise/allowed) against ln(thickness), by secants kept within a bracket.
    least, most = np.log(_THINNEST), np.log(_THICKEST)
    thin, thick = np.full(count, least - 1), np.full(count, most + 1)
    trial = np.full(count, np.clip(np.log(np.mean(np.asarray(_outer_thicknesses(wall)[0]))), least, most))
    last_trial, last_excess, slope = trial, np.zeros(count), np.full(count, -1.0)
    for number in range(1, _MOST_FLIGHTS + 1):
        flight = fly(surface, trajectory, wall=with_thickness(trial), **models)
        back = flight._maps.get("max_back_temperature", flight._maps["max_wall_temperature"])
        rise = (np.asarray(back, float) - start) / (back_limit - start)
        is_safe = rise <= 1
        done = np.where(is_safe, (rise > 1 - _TOLERANCE) | (trial <= least), trial >= most)
        _log.info("Sizing the wall, flight %d: %d%% of the points are done.", number, 100 * done.mean())
        if done.all():
            break
        # A point's heating depends a little on the others, so brackets widen and short secants are ignored.
        excess = np.log(np.maximum(rise, 1e-3) / (1 - _TOLERANCE / 2))
        thin, thick = (
            np.where(excess < 0, thin - _WIDENING, trial),
            np.where(excess < 0, trial, thick + _WIDENING),
        )
        is_long = np.abs(trial - last_trial) > _WIDENING
        slope = np.where(is_long, (excess - last_excess) / np.where(is_long, trial - last_trial, 1), slope)
        secant = trial + np.clip(-excess / np.minimum(slope, -1e-3), -2, 2)
        secant = np.where((thin <= secant) & (secant <= thick), secant, (thin + thick) / 2)
        last_trial, last_excess, trial = trial, excess, np.clip(secant, least, most)
    else:
        _log.warning("The wall's thickness has not settled everywhere, and errs on the thick side there.")
        trial = np.where(is_safe, last_trial, np.minimum(thick, most))
    return with_thickness(trial)


def _outer_thicknesses(wall: Wall) -> list[Any]:
    if isinstance(wall, TransientWall):
        return [stack[0][0] for stack in wall.layers]
    return [getattr(wall, each.name) for each in fields(wall) if each.name == "thickness"]


def review_sizing(flight: Flight, back_limit: float) -> Flight:
    """The flight of a sized wall, with a warning if it misses the limit."""
    peak = float(flight.peak_back_temperature)
    if peak <= back_limit * (1 + 1e-4):
        return flight
    note = (
        f"No wall up to 1 m thick was found for a limit of {back_limit:g} K: the back reaches {peak:.0f} K."
    )
    return replace(flight, _notes=(*flight._notes, note))
