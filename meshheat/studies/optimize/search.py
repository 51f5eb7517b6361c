"""The search itself: SciPy's SLSQP on exact gradients, remembering the best shape so far.

SLSQP gets two variables beside the design's. One bounds the objective in every flight condition, and is
minimised in place of the worst case. The other is a slack on the limits, with a penalty. With it every
step is feasible, and limits that cannot be met end at the nearest shape.
"""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from jaxtyping import Float
from scipy.optimize import Bounds, minimize

from meshheat.inputs.errors import InputError
from meshheat.inputs.units import metres_per
from meshheat.runtime.compiling import compiling
from meshheat.studies.optimize.design import Variables
from meshheat.studies.optimize.evaluator import Evaluator, search_surface
from meshheat.studies.optimize.goals import Goal
from meshheat.studies.optimize.sizes import SizeConstraints

Table = Float[np.ndarray, "conditions figures"]
Row = dict[str, float]
STALL, PATIENCE = 5e-4, 8
"""The search has converged when the objective falls by less than this share in this many iterations."""
NEARLY = 2e-3
"""A limit that is broken by less than this share is left to the penalty."""
_MOST_UNCOMPILED = 40_000
"""Nodes times flight conditions. Up to this, NumPy ends a usual search before compiling would have paid."""


class _Stop(Exception):
    """Ends SLSQP from its callback."""


@dataclass(frozen=True)
class Trial:
    variables: Variables
    smooth: Table
    exact: Table
    slopes: dict[int, Float[np.ndarray, "conditions variables"]]
    """Of the smooth figures that have been asked for so far."""


class Search:
    def __init__(
        self, kept: SizeConstraints, goal: Goal, keywords: dict[str, Any], report: Callable[[Row], object]
    ) -> None:
        self.kept, self.design, self.goal, self.report = kept, kept.design, goal, report
        self.evaluator = Evaluator(
            search_surface(self.design.template, self.design.source), goal.figures, keywords
        )
        self.history: list[Row] = []
        self.evaluations = 0
        """How many shapes have been solved."""
        self.gradient_failure: InputError | None = None
        """Set if a shape had finite figures and no gradient. The search steps back from such a shape."""
        self.best: Trial | None = None
        self.penalty = 20.0
        """The cost of breaking a limit, where its gradient and the objective's both have unit length."""
        self.is_seeking_limits = False
        """Whether the objective is set aside until the limits are met."""
        self._last: Trial | None = None

    @property
    def iterations(self) -> int:
        return max(len(self.history) - 1, 0)

    def begin(self, variables: Variables) -> Trial:
        """Solve the first shape, and scale each figure so that its gradient has unit length there."""
        trial, figures = self.trial(variables), self.goal.figures
        steepness = np.array(
            [np.linalg.norm(self._slopes(trial, k), axis=1).max() for k in range(len(figures))]
        )
        for figure, value, slope in zip(figures, trial.smooth.sum(axis=0), steepness, strict=True):
            if not np.isfinite(value):
                raise InputError(f"'{figure.name}' is not finite on the first shape; mend that first.")
            if not np.isfinite(slope):
                raise self.evaluator.gradient_failure(figure)
        size = np.abs(trial.smooth).max(axis=0)
        # A symmetric body's lift is only rounding, so a coefficient is judged against 1.
        if steepness[0] <= 1e-7 * max(size[0], figures[0].name.endswith("_coefficient")):
            is_peak = figures[0].name.endswith("peak_heat_flux")
            why = ", as the peak is on a sharp edge or outside the region" if is_peak else " in these models"
            raise InputError(
                f"{figures[0].name} does not change with {self.design.description}{why}; minimise another"
                " figure, or vary another part."
            )
        self.size = np.maximum(size, steepness) + 1e-300
        self.scale = np.maximum(steepness, 1e-3 * self.size)
        self.bias = trial.exact - trial.smooth
        """What to add to a smooth figure of the search, for the exact one of the saved mesh."""
        self._record(trial)
        return trial

    def run(self, variables: Variables, most_iterations: int) -> bool:
        """Get within the limits, then lower the objective. Returns whether that converged."""
        self.best = None
        if self.broken(self.trial(variables).smooth) > NEARLY:
            self.is_seeking_limits = True
            converged = self._converge(most_iterations)
            assert self.best is not None
            if self.broken(self.best.smooth) > NEARLY:
                return converged
        self.is_seeking_limits = False
        return self._converge(most_iterations)

    def broken(self, table: Table) -> float:
        """The worst excess, as a share of its figure."""
        return (self.excess(table) / self.size[1:]).max(initial=0)

    def _converge(self, most_iterations: int) -> bool:
        merits = [self._least()]

        def is_done() -> bool:
            assert self.best is not None
            return self._stalled(merits) or (
                self.is_seeking_limits and self.broken(self.best.smooth) <= NEARLY
            )

        def after_iteration(trial: Trial) -> None:
            self._record(trial)
            merits.append(self._least())
            if is_done() or self.iterations >= most_iterations:
                raise _Stop

        # When SLSQP gives up, its estimate of the curvature is usually at fault, so it starts afresh.
        while self.iterations < most_iterations:
            assert self.best is not None
            at_start, status = self._least(), None
            with contextlib.suppress(_Stop):
                status = self._descend(self.best, after_iteration)
            if is_done():
                return True
            if status is not None and at_start - self._least() < STALL * self._magnitude:
                return status == 0 or len(merits) > PATIENCE
        return False

    def excess(self, table: Table) -> Table:
        """How far the search expects each limit to be broken. It aims 0.1% inside."""
        margin = 1e-3 * np.abs([limit.value for limit in self.goal.limits])
        return self.goal.excess(table + self.bias) + margin

    def trial(self, variables: Variables) -> Trial:
        known = [t for t in (self._last, self.best) if t and np.array_equal(t.variables, variables)]
        if known:
            trial = known[0]
        else:
            values, slopes = self._evaluate(variables, 0)
            trial = Trial(variables.copy(), values[:, 0], values[:, 1], {0: slopes})
            self.evaluations += 1
        self._last = trial
        is_finite = np.isfinite(trial.smooth).all() and np.isfinite(trial.slopes[0]).all()
        if self.best is None or (is_finite and self._merit(trial) < self._merit(self.best)):
            self.best = trial
        return trial

    def _descend(self, start: Trial, callback: Callable[[Trial], None]) -> int:
        accepted = [start.variables]
        design, goal, count = self.design, self.goal, len(start.variables)
        is_worst_case, (interest, penalty) = goal.weights is None, self._costs

        def objective(extended: np.ndarray) -> float:
            trial = self.trial(extended[:count])
            if not (np.isfinite(trial.smooth).all() and np.isfinite(trial.slopes[0]).all()):
                return 1e3 * self._magnitude
            value = extended[-2] if is_worst_case else goal.objective(trial.smooth) / self.scale[0]
            return interest * value + penalty * extended[-1]

        def gradient(extended: np.ndarray) -> np.ndarray:
            if goal.weights is None:
                return np.r_[np.zeros(count), interest, penalty]
            slope = goal.weights @ self.trial(extended[:count]).slopes[0] / self.scale[0]
            return np.r_[interest * slope, 0, penalty]

        def margins(extended: np.ndarray) -> np.ndarray:
            smooth = self.trial(extended[:count]).smooth
            within = extended[-1] - self.excess(smooth) / self.scale[1:]
            below = extended[-2] - smooth[:, 0] / self.scale[0] if is_worst_case else []
            return np.nan_to_num(np.r_[design.guards(extended[:count]), below, within.T.ravel()], nan=-1.0)

        def margin_slopes(extended: np.ndarray) -> np.ndarray:
            trial = self.trial(extended[:count])
            # SciPy's own callback comes before the line search. Slopes are only asked for after it.
            if not np.array_equal(trial.variables, accepted[-1]):
                accepted.append(trial.variables)
                callback(trial)
            rows = [_with_extra_columns(design.guard_slopes(trial.variables), 0, 0)]
            if is_worst_case:
                rows.append(_with_extra_columns(-trial.slopes[0] / self.scale[0], 1, 0))
            for which, limit in enumerate(goal.limits, 1):
                rows.append(
                    _with_extra_columns(-limit.sign * self._slopes(trial, which) / self.scale[which], 0, 1)
                )
            return np.concatenate(rows)

        ceiling = goal.objective(start.smooth) / self.scale[0] if is_worst_case else 0
        return minimize(
            objective,
            np.r_[start.variables, ceiling, self._slack(start)],
            jac=gradient,
            method="SLSQP",
            bounds=Bounds(np.r_[design.lower, -np.inf, 0], np.r_[design.upper, np.inf, np.inf]),
            constraints=[
                {"type": "ineq", "fun": margins, "jac": margin_slopes},
                {
                    "type": "eq",
                    "fun": lambda extended: self.kept.errors(extended[:count]),
                    "jac": lambda extended: _with_extra_columns(self.kept.slopes(extended[:count]), 0, 0),
                },
            ],
            options={"maxiter": 1000, "ftol": 1e-6},
        ).status

    def _evaluate(self, variables: Variables, which: int) -> tuple[np.ndarray, np.ndarray]:
        metres = metres_per(self.design.source.units)
        vertices, pull = self.design.vertices(variables) * metres, self.design.slopes(variables)
        is_small = self.evaluator.surface._layout.count * len(self.goal.flows) <= _MOST_UNCOMPILED
        with compiling(is_one_off=is_small, is_repeated=not is_small):
            solved = [self.evaluator(vertices, flow, which) for flow in self.goal.flows]
        if any(np.isfinite(values).all() and not np.isfinite(g).all() for values, g in solved):
            self.gradient_failure = self.evaluator.gradient_failure(self.goal.figures[which])
        return np.array([values for values, _ in solved]), np.array([pull(g) for _, g in solved]) * metres

    def _slopes(self, trial: Trial, which: int) -> np.ndarray:
        if which not in trial.slopes:
            trial.slopes[which] = self._evaluate(trial.variables, which)[1]
        return trial.slopes[which]

    def _slack(self, trial: Trial) -> float:
        return (self.excess(trial.smooth) / self.scale[1:]).max(initial=0)

    @property
    def _costs(self) -> tuple[float, float]:
        """Of the scaled objective, and of the slack."""
        return (0, 1) if self.is_seeking_limits else (1, self.penalty)

    @property
    def _magnitude(self) -> float:
        """The scaled size of what is being lowered."""
        sizes = self.size / self.scale
        return sizes[1:].min() if self.is_seeking_limits else sizes[0]

    def _merit(self, trial: Trial) -> float:
        """The penalty function that ranks shapes. A kept size that is 1% off adds 5% of the objective."""
        interest, penalty = self._costs
        value = interest * self.goal.objective(trial.smooth) / self.scale[0] + penalty * self._slack(trial)
        return value + 5 * self._magnitude * self.kept.violation(trial.variables)

    def _least(self) -> float:
        assert self.best is not None
        return self._merit(self.best)

    def _stalled(self, merits: list[float]) -> bool:
        if len(merits) <= PATIENCE or self._last is None:
            return False
        tolerance = STALL * (self._magnitude + abs(merits[-1])) / 2
        # Steps that are still far from the constraints set no record, but they are not at rest.
        if self.is_seeking_limits:
            # At this pace the limits would take hundreds of iterations to reach.
            tolerance = max(tolerance, 0.02 * merits[-1])
        at_rest = self._merit(self._last) - merits[-1] < 4 * tolerance
        return at_rest and merits[-1 - PATIENCE] - merits[-1] < tolerance

    def _record(self, trial: Trial) -> None:
        broken = (self.goal.excess(trial.smooth + self.bias) / self.size[1:]).max(initial=0)
        row = {
            "iteration": len(self.history),
            "evaluations": self.evaluations,
            "objective": self.goal.objective(trial.exact),
            "violation": float(np.abs(self.kept.errors(trial.variables)).max(initial=broken)),
        }
        for which, limit in enumerate(self.goal.limits, 1):
            row[f"limit_{which}_{limit.figure.name}"] = limit.worst(trial.exact[:, which])
        self.history.append(row)
        self.report(row)


def _with_extra_columns(rows: np.ndarray, by_ceiling: float, by_slack: float) -> np.ndarray:
    return np.c_[rows, np.full(len(rows), by_ceiling), np.full(len(rows), by_slack)]
