"""Several methods on one body, and along one plane cut."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from meshheat import pipeline
from meshheat.cli.progress import progress
from meshheat.geometry.surface import Surface
from meshheat.heating.catalog import METHODS
from meshheat.heating.rotated_line import rotated_symmetry_line
from meshheat.inputs.errors import InputError, choose
from meshheat.inviscid.freestream import Freestream
from meshheat.report.cut import Plane, Polyline, cut_map
from meshheat.result import Result

ROTATED = "rotated-symmetry-line"


def method_names(spellings: Iterable[str]) -> list[str]:
    names = {name: name for name in (*METHODS, ROTATED)}
    return list(dict.fromkeys(choose("method", spelling, names) for spelling in spellings))


def solve_others(
    surface: Surface, flow: Freestream, compared: Iterable[str], solved: str, **keywords: Any
) -> dict[str, Result]:
    """The results of the compared methods, but for the one that is `solved` already."""
    names = [name for name in compared if name not in (ROTATED, *method_names([solved]))]
    others = {}
    with progress("Comparing methods", total=len(names)) as step:
        for name in names:
            keywords["method"] = name
            others[name] = jax.block_until_ready(pipeline.solve(surface, flow, **keywords))
            step.advance()
    return others


def compare_cuts(
    result: Result, others: Mapping[str, Result], compared: list[str], plane: Plane | None
) -> tuple[dict[str, list[Polyline]], list[str]]:
    """The cut of `result`, then those of the compared methods, with the warnings that only they raise."""
    surface_map = result._surface_map()
    lines = cut_map(surface_map, plane)
    (method,) = method_names([str(surface_map.condition["method"])])
    cuts, warnings = {method: lines}, []
    for name in compared:
        if name == ROTATED:
            cuts[name] = [_rotated(line, surface_map.wind, result.summary()) for line in lines]
        elif name != method:
            other = others[name]
            cuts[name] = cut_map(other._surface_map(), plane)
            warnings += [f"With {name}: {text}" for text in other.warnings if text not in result.warnings]
    return cuts, warnings


def _rotated(line: Polyline, wind: np.ndarray, summary: dict[str, Any]) -> Polyline:
    ratio = rotated_symmetry_line(line.points, np.array(summary["stagnation_point"]), wind, summary["mach"])
    return replace(
        line, fields={"heat_flux": ratio * summary["stagnation_heat_flux"], "heat_flux_ratio": ratio}
    )


def check_rotated_line(names: list[str], plane: Plane | None, flow: Freestream, is_cut: bool) -> None:
    """Refuse rotated-symmetry-line unless the cut is a plane of symmetry of the body and the flow."""
    if ROTATED in names and not is_cut:
        raise InputError(f"{ROTATED} only shows in the file of --cut; add --cut FILE.")
    if ROTATED in names and (plane is not None or flow.beta_deg != 0):
        raise InputError(f"{ROTATED} needs the symmetry plane; leave out --cut-plane and --beta.")
