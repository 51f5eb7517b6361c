"""`solve` at one station after another, repeating only what changes between them."""

from dataclasses import replace
from typing import Any

from meshheat.choices import Models, check_wall
from meshheat.gas.atmosphere import Atmosphere
from meshheat.geometry.surface import Surface
from meshheat.inputs.errors import InputError
from meshheat.inviscid.freestream import Freestream, Stream
from meshheat.pipeline import heat, measure_shape, resolve, take_attitude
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


class StationSolver:
    def __init__(
        self,
        surface: Surface,
        keywords: dict[str, Any],
        atmosphere: Atmosphere | None,
        steady: Station | None,
    ) -> None:
        """`keywords` are those of `solve`. If the attitude never changes, `steady` is any of the stations."""
        self._atmosphere, (self._models, self._reference) = atmosphere, read_keywords(keywords)
        if not self._models.wall.stores_heat:
            check_wall(self._models.wall, surface)
        self._attitude = None
        with compiling(is_one_off=True):
            self._shape = measure_shape(surface)
            if steady is not None:
                self._attitude = take_attitude(self._shape, self.stream(steady).direction, self._models)

    def stream(self, station: Station) -> Stream:
        with compiling(is_repeated=True):
            return resolve(condition(station, self._atmosphere), self._models.gas)

    def solve(self, station: Station, wall: Wall) -> Solution:
        stream, models = self.stream(station), replace(self._models, wall=wall)
        with compiling(is_repeated=True):
            attitude = self._attitude or take_attitude(self._shape, stream.direction, models)
            return heat(attitude, stream, station.alpha_deg, models, self._reference)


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
