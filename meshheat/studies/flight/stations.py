"""`solve` at one station after another, repeating only what changes between them."""

from dataclasses import replace
from typing import Any

import equinox as eqx

from meshheat.choices import Models, check_wall
from meshheat.gas.atmosphere import Atmosphere
from meshheat.geometry.surface import Surface
from meshheat.inputs.errors import InputError
from meshheat.inviscid.forces import ForceReference
from meshheat.inviscid.freestream import Freestream
from meshheat.pipeline import Attitude, Shape, heat, measure_shape, resolve, take_attitude
from meshheat.runtime.compiling import compiling
from meshheat.runtime.stage import stage
from meshheat.solution import Solution
from meshheat.studies.flight.trajectory import Station
from meshheat.studies.keywords import read_keywords
from meshheat.wall.base import Wall


def flight_models(keywords: dict[str, Any]) -> Models:
    """The models that these keywords of `solve` choose, if they hold along a whole flight."""
    models, _ = read_keywords(keywords)
    if models.reads_file:
        raise InputError(
            "The file's flow holds for one flight condition, and a flight passes through many; choose "
            "the streamlines steepest-descent or pressure."
        )
    return models


class StationSolver(eqx.Module):
    start: Shape | Attitude
    """The attitude, if it is the same at every station."""
    models: Models
    reference: ForceReference
    atmosphere: Atmosphere | None

    @classmethod
    def of(
        cls, surface: Surface, keywords: dict[str, Any], atmosphere: Atmosphere | None, steady: Station | None
    ) -> "StationSolver":
        """`keywords` are those of `solve`. If the attitude never changes, `steady` is any of the stations."""
        models, reference = read_keywords(keywords)
        if not models.wall.stores_heat:
            check_wall(models.wall, surface)
        with compiling(is_one_off=True):
            shape = measure_shape(surface)
            if steady is None:
                return cls(shape, models, reference, atmosphere)
            wind = resolve(condition(steady, atmosphere), models.gas).direction
            return cls(take_attitude(shape, wind, models), models, reference, atmosphere)

    def solve(self, station: Station, wall: Wall) -> Solution:
        start, models = self.start, replace(self.models, wall=wall)
        stream = resolve(condition(station, self.atmosphere), models.gas)
        attitude = take_attitude(start, stream.direction, models) if isinstance(start, Shape) else start
        return heat(attitude, stream, station.alpha_deg, models, self.reference)


@stage
def condition(station: Station, atmosphere: Atmosphere | None) -> Freestream:
    return Freestream.at_altitude(
        station.altitude,
        velocity=station.velocity,
        mach=station.mach,
        alpha_deg=station.alpha_deg,
        beta_deg=station.beta_deg,
        atmosphere=atmosphere,
    )
