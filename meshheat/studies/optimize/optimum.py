"""What `optimize` returns."""

import csv
import enum
import os
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from meshheat.geometry.surface import Surface
from meshheat.inputs.units import metres_per
from meshheat.quantities import Flag
from meshheat.report.files.mesh_file import save_mesh
from meshheat.report.files.output import check_output, write_all
from meshheat.result import Result
from meshheat.studies.optimize.candidate import Candidate
from meshheat.studies.optimize.design import Variables
from meshheat.studies.optimize.search import Row, Search
from meshheat.studies.optimize.sizes import SizeConstraints

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HOLDS = 0.05
"""A figure that changes by more than this share on the finer mesh gets a warning."""


class Outcome(enum.Enum):
    CONVERGED = enum.auto()
    UNCONVERGED = enum.auto()
    INTERRUPTED = enum.auto()


class Optimum:
    """The best shape that a search found. The new and the finer mesh are solved when first asked for."""

    def __init__(
        self,
        first: Candidate,
        best: Candidate,
        finer: Callable[[], Candidate],
        kept: SizeConstraints,
        search: Search,
        variables: Variables | None,
        outcome: Outcome,
    ) -> None:
        self._first, self._best, self._make_finer, self._kept = first, best, finer, kept
        self._goal, self._design, self._variables, self._outcome = first.goal, kept.design, variables, outcome
        self.history: list[Row] = search.history
        """A row for each iteration, with the figures on the search's own mesh."""
        self.iterations: int = search.iterations
        self.evaluations: int = search.evaluations
        self._gradient_failure = search.gradient_failure
        """How many shapes the search solved."""

    @property
    def surface(self) -> Surface:
        return self._best.surface

    @property
    def before(self) -> Result:
        """The first shape in the first flight condition. `summary()` has the figures of every condition."""
        return self._first.results[0]

    @property
    def after(self) -> Result:
        """A fresh solve of the mesh that `save` writes."""
        return self._best.results[0]

    @property
    def refined(self) -> Result:
        """A fresh solve of the same shape on a finer mesh."""
        return self._finer.results[0]

    @property
    def feasible(self) -> bool:
        """Whether the saved mesh is within every limit. It always has the sizes that were kept."""
        return self._best.excess == 0

    @property
    def interrupted(self) -> bool:
        return self._outcome == Outcome.INTERRUPTED

    @property
    def converged(self) -> bool:
        return self._outcome == Outcome.CONVERGED and self.feasible

    @property
    def dimensions(self) -> dict[str, float]:
        """Of a built-in shape whose dimensions were varied, in metres and degrees."""
        return self._design.dimensions(self._design.start if self._variables is None else self._variables)

    @property
    def message(self) -> str:
        """How the search ended."""
        count = f"{self.iterations} iteration{'s' * (self.iterations != 1)}"
        missed = " and ".join(
            f"{limit} (it is {limit.figure.written(limit.worst(values))})"
            for limit, values in zip(self._goal.limits, self._best.table.T[1:], strict=True)
            if limit.sign * (limit.worst(values) - limit.value) > 0
        )
        if self._outcome != Outcome.CONVERGED:
            ending = "was interrupted after" if self.interrupted else "did not converge in"
            shape = "the first one, unchanged" if self._variables is None else "the best so far"
            return f"The search {ending} {count}; the shape is {shape}{missed and f', and misses {missed}'}."
        if missed:
            return (
                f"The constraints cannot be met with {self._design.description}: the nearest shape found"
                f" misses {missed}; loosen a limit, or keep less."
            )
        if self._variables is None:
            return (
                f"No better shape was found with {self._design.description}, so the first one is unchanged;"
                " keep less, or vary something else."
            )
        return f"Converged in {count}."

    @property
    def warnings(self) -> list[str]:
        """About the search and its check. Each solve has its own as well."""
        said = [] if self.converged and self._variables is not None else [self.message]
        if self._variables is not None:
            said += self._design.remarks(self._variables)
        if self._gradient_failure is not None:
            said.append(
                f"The search had to avoid some shapes, and may have ended early. {self._gradient_failure}"
            )
        figures, saved, finer = self._goal.figures, self._best.table, self._finer.table
        sizes = np.abs([self._first.table, saved]).max(axis=(0, 1)) * 0.1 + 1e-4
        doubtful = ~(np.abs(finer - saved) <= _HOLDS * np.maximum(np.abs(saved), sizes))
        for flow, which in np.argwhere(doubtful):
            written = figures[which].written
            said.append(
                f"{figures[which].name} is {written(saved[flow, which])} on the saved mesh but"
                f" {written(finer[flow, which])} on a finer one; do not rely on it, and start from a"
                " finer mesh."
            )
        if self.feasible and self._finer.excess > 0.01:
            said.append(
                f"On the finer mesh a limit is broken by {self._finer.excess:.1%}; tighten it by that."
            )
        if any(figure.name.startswith(("peak", "smooth_peak", "stagnation")) for figure in figures):
            hottest = np.asarray(self.after.flags)[np.asarray(self.after.heat_flux).argmax()]
            if hottest & Flag.SHARP_EDGE:
                said.append(
                    "The peak is on a sharp edge, where --edge-radius sets it; round that edge in the mesh."
                )
        return list(dict.fromkeys(said))

    def summary(self) -> dict[str, Any]:
        """The object that `meshheat optimize --json` prints."""
        stages = {"before": self._first, "after": self._best, "refined": self._finer}
        conditions = [
            {name: stage.results[flow].summary() for name, stage in stages.items()}
            for flow in range(len(self._goal.flows))
        ]
        metres, misses = metres_per(self._design.source.units), self._kept.misses(self._best.mesh)
        sizes = {
            name: size * metres ** (3 if name == "volume" else 1) for name, size in self._kept.wanted.items()
        }
        return {
            **conditions[0],
            "converged": self.converged,
            "feasible": self.feasible,
            "message": self.message,
            "iterations": self.iterations,
            "evaluations": self.evaluations,
            "device": conditions[0]["after"]["device"],
            "varied": self._design.description,
            "variables": len(self._design.start),
            "dimensions": self.dimensions,
            "objective": {"name": self._goal.figure.name, "unit": self._goal.figure.unit}
            | {name: stage.objective for name, stage in stages.items()},
            "limits": [
                {"name": str(limit), "unit": limit.figure.unit}
                | {name: limit.worst(stage.table[:, which]) for name, stage in stages.items()}
                for which, limit in enumerate(self._goal.limits, 1)
            ],
            "kept": {
                name: {"before": size, "after": size * (1 + misses[name])} for name, size in sizes.items()
            },
            "conditions": conditions,
            "warnings": list(
                dict.fromkeys(
                    [*self.warnings, *(w for result in self._best.results for w in result.warnings)]
                )
            ),
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the new mesh as .stl, .obj, .ply or .vtp, in the first one's axes and length unit."""
        save_mesh(self._best.mesh, path, self._design.source.units)

    def save_history(self, path: str | os.PathLike[str]) -> None:
        """Write the history as a .csv table."""

        def write(temporary: Path) -> None:
            with temporary.open("w", newline="", encoding="utf-8") as file:
                names = (
                    self.history[0]
                    if self.history
                    else ("iteration", "evaluations", "objective", "violation")
                )
                table = csv.DictWriter(file, list(names))
                table.writeheader()
                table.writerows(self.history)

        check_output(path, (".csv",))
        write_all({path: write})

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw the heating before and after, the outlines and the history. A path saves the picture."""
        from meshheat.report.pictures.before_after import ObjectiveHistory, draw_before_after

        figure = self._goal.figure
        progress = ObjectiveHistory(
            figure.name,
            figure.unit,
            [row["objective"] for row in self.history],
            (self._first.objective, self._best.objective, self._finer.objective),
        )
        return draw_before_after(self.before._surface_map(), self.after._surface_map(), progress, path)

    @cached_property
    def _finer(self) -> Candidate:
        return self._make_finer()

    def _repr_html_(self) -> str:
        from meshheat.report.page.markup import card

        return card(repr(self), self.plot())

    def __repr__(self) -> str:
        from meshheat.report.summary import optimize_summary

        return "\n".join(dict.fromkeys([*optimize_summary(self.summary()).splitlines(), *self.warnings]))
