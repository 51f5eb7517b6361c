"""`fire_chamber`: solve a case from the first row of its history to the last."""

import logging
from collections.abc import Callable
from dataclasses import replace

import jax
import numpy as np

from meshheat.calculators.chamber.burn import Burn
from meshheat.calculators.chamber.case import Case, Source, read_case
from meshheat.calculators.chamber.combustion import products_over
from meshheat.calculators.chamber.contour import THICKEST, THINNEST, Points
from meshheat.calculators.chamber.grid import cut_sections, cut_steps
from meshheat.calculators.chamber.heating import heating_along
from meshheat.calculators.chamber.march import WallHistory, build_wall, march
from meshheat.calculators.chamber.review import BurnSolution, summarise
from meshheat.inputs.errors import InputError
from meshheat.wall.materials import find_material

_HALVINGS = 8
_SPARE = 1.001
"""A margin on the required thickness, for the error of interpolating it."""
_log = logging.getLogger(__name__)


def fire_chamber(case: Source | Case, *, refine: int = 1) -> Burn:
    """Heat the uncooled wall of a rocket thrust chamber over a burn.

    `case` is a TOML file, or the same sections as a dictionary. `refine` cuts every time step and section
    into so many, to check that the answer holds. It needs the `chamber` extra, and has no derivative.
    """
    if not isinstance(refine, int) or refine < 1:
        raise InputError(f"refine must be a whole number from 1 up, not {refine!r}.")
    case = case if isinstance(case, Case) else read_case(case)
    with jax.enable_x64(True):
        run = _fire(case, refine)
    sections, history = run.sections, run.history
    return Burn(
        time=run.time,
        x=sections.x,
        radius=sections.radius,
        thickness=sections.thickness,
        required_thickness=run.required_thickness,
        margin=run.limit - history.surface.max(axis=0),
        heat_flux=getattr(history, case.convection),
        radiative_heat_flux=history.radiation,
        outer_heat_flux=history.loss,
        wall_temperature=history.surface,
        back_temperature=history.back,
        _run=run,
        _summary=summarise(run),
    )


def _fire(case: Case, refine: int) -> BurnSolution:
    material = find_material(case.material)
    limit = case.limit or material.limit
    if limit <= case.initial_temperature:
        raise InputError(f"wall.limit must be above the wall's first {case.initial_temperature:g} K.")
    sections = cut_sections(case, refine)
    time, frames = cut_steps(case, refine, len(sections.x))
    pressure, mixture_ratio = (np.interp(time, case.time, row) for row in (case.pressure, case.mixture_ratio))
    _log.info("solving the combustion")
    heating = heating_along(
        case, sections.x, pressure, products_over(case.propellants, pressure, mixture_ratio)
    )

    def burn(thickness: Points, radial: bool = case.radial_conduction, axial: bool = False) -> WallHistory:
        wall = build_wall(case, material, replace(sections, thickness=thickness), radial, axial)
        return march(case, wall, heating, time)

    _log.info("heating the wall")
    history = burn(sections.thickness, axial=case.axial_conduction)
    required = _required_thickness(lambda trial: burn(trial).surface.max(axis=0) / limit, len(sections.x))
    peaks = history.surface.max(), limit
    if not case.radial_conduction:
        _log.info("checking that the wall is thin")
        given = burn(sections.thickness, radial=True, axial=case.axial_conduction)
        sized = burn(np.minimum(required, THICKEST), radial=True)
        peaks = given.surface.max(), sized.surface.max()
    return BurnSolution(
        case, sections, time, frames, pressure, mixture_ratio, heating, history, limit, required, *peaks
    )


def _required_thickness(peak_over_limit: Callable[[Points], Points], count: int) -> Points:
    """The least thickness at each section, taken alone, or infinity where none keeps the limit."""
    thin, thick = np.full(count, np.log(THINNEST)), np.full(count, np.log(THICKEST))
    over, under = np.full(count, np.nan), np.full(count, np.nan)
    for number in range(_HALVINGS):
        _log.info("finding the thickness, burn %d of %d", number + 1, _HALVINGS)
        trial = (thin + thick) / 2
        excess = peak_over_limit(np.exp(trial)) - 1
        is_hot = excess > 0
        thin, over = np.where(is_hot, (trial, excess), (thin, over))
        thick, under = np.where(is_hot, (thick, under), (trial, excess))
    between = _SPARE * np.exp(thin + (thick - thin) * over / (over - under))
    return np.select([np.isnan(under), np.isnan(over)], [np.inf, THINNEST], between)
