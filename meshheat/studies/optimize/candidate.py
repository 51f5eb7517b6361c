"""A mesh that is solved afresh, just as `solve` would after reading it from a file."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from meshheat.geometry.surface import Surface, surface_of
from meshheat.mesh.shapes.grids import subdivide
from meshheat.mesh.triangles import Mesh
from meshheat.pipeline import solve
from meshheat.result import Result
from meshheat.runtime.compiling import compiling
from meshheat.studies.optimize.goals import Goal

_ALL_BUT_MET, _LEAST_GAIN = 0.01, 1e-4


@dataclass(frozen=True)
class Candidate:
    mesh: Mesh
    surface: Surface
    goal: Goal
    keywords: dict[str, Any]

    @cached_property
    def results(self) -> list[Result]:
        with compiling(is_one_off=True):
            return [solve(self.surface, flow, **self.keywords) for flow in self.goal.flows]

    @cached_property
    def table(self) -> np.ndarray:
        return self.goal.table(self.results)

    @property
    def objective(self) -> float:
        return self.goal.objective(self.table)

    @property
    def excess(self) -> float:
        """By what share the worst limit is broken, or zero."""
        sizes = [abs(limit.value) or 1.0 for limit in self.goal.limits]
        return float((self.goal.excess(self.table) / sizes).max(initial=0))

    def beats(self, other: "Candidate") -> bool:
        """Limits come before the objective, but one that is all but met does not undo a gain."""
        mine, theirs = (0 if one.excess < _ALL_BUT_MET else one.excess for one in (self, other))
        gains = self.objective < other.objective - _LEAST_GAIN * abs(other.objective)
        return mine < theirs or (mine == theirs and (gains or self.excess < other.excess))

    def subdivided(self) -> "Candidate":
        mesh, source = subdivide(self.mesh), self.surface._source
        return replace(self, mesh=mesh, surface=surface_of(mesh, source.units, source.axes))
