"""What an optimisation aims at: the figure to lower, and the limits to stay within."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from jaxtyping import ArrayLike

from meshheat.heating.peak import smooth_peak
from meshheat.inputs.errors import InputError, choose
from meshheat.inputs.units import parse_quantity
from meshheat.inviscid.freestream import Freestream
from meshheat.quantities import OBJECTIVES, UNITS
from meshheat.report import wording
from meshheat.result import Result

Function = Callable[[Result], ArrayLike]
WrittenLimit = str | tuple[str | Function, str, float]


@dataclass(frozen=True)
class Figure:
    """A key of `solve`, or the user's own JAX function of the result."""

    name: str
    function: Function | None = None

    @classmethod
    def of(cls, given: "str | Function") -> "Figure":
        if callable(given):
            return cls(getattr(given, "__name__", "function").strip("<>"), given)
        return cls(choose("figure that depends on the shape", given, {key: key for key in OBJECTIVES}))

    @property
    def unit(self) -> str:
        return "" if self.function else UNITS[self.name]

    @property
    def reads_fields(self) -> bool:
        """Whether it may need values at the vertices, and not only the solve's own figures."""
        return self.function is not None or self.name == "peak_wall_temperature"

    def exact(self, result: Result) -> Any:
        value = getattr(result, self.name) if self.function is None else self.function(result)
        if np.shape(value) != ():
            raise InputError(
                f"'{self.name}' must return one number, not an array of shape {np.shape(value)}."
            )
        return value

    def smooth(self, result: Result) -> Any:
        """What is differentiated: the gradient of a true peak jumps from vertex to vertex."""
        if self.function is None and self.name == "peak_heat_flux":
            return result.smooth_peak_heat_flux
        if self.function is None and self.name == "peak_wall_temperature":
            emitted = result.wall_temperature**4
            return smooth_peak(emitted, emitted > 0) ** 0.25
        return self.exact(result)

    def written(self, value: float) -> str:
        return wording.quantity(value, self.unit)


@dataclass(frozen=True)
class Limit:
    figure: Figure
    sign: int
    """1 for an upper limit, and -1 for a lower one."""
    value: float

    @classmethod
    def of(cls, given: WrittenLimit) -> "Limit":
        """Read 'heat_rate<=2MW', or (key or function, '<=', value)."""
        parts = re.split(r"(<=?|>=?)", given) if isinstance(given, str) else given
        if not isinstance(parts, list | tuple) or len(parts) != 3 or parts[1] not in ("<", "<=", ">", ">="):
            raise InputError(
                f"Write a limit as KEY<=VALUE or KEY>=VALUE, in quotes on a command line, not {given!r}."
            )
        figure = Figure.of(parts[0])
        value = parse_quantity(str(parts[2]), figure.unit, f"The limit on {figure.name}")
        return cls(figure, 1 if parts[1] in ("<", "<=") else -1, value)

    def worst(self, values: np.ndarray) -> float:
        return float(values.max() if self.sign > 0 else values.min())

    def __str__(self) -> str:
        return f"{self.figure.name} {'<=' if self.sign > 0 else '>='} {self.figure.written(self.value)}"


@dataclass(frozen=True)
class Goal:
    """The objective and the limits. Their table has a row for each flow, and the objective first."""

    figure: Figure
    limits: tuple[Limit, ...]
    flows: tuple[Freestream, ...]
    weights: np.ndarray | None
    """They add up to one. None stands for the worst case."""

    @classmethod
    def of(
        cls,
        minimize: str | Function,
        limits: Sequence[WrittenLimit],
        flows: Sequence[Freestream],
        weights: Sequence[float] | None,
    ) -> "Goal":
        if not flows:
            raise InputError("There is no flight condition; give at least one.")
        if weights is None:
            shares = np.ones(1) if len(flows) == 1 else None
        else:
            shares = np.asarray(weights, float)
            if shares.shape != (len(flows),) or not (shares.min() >= 0 and 0 < shares.sum() < np.inf):
                raise InputError(
                    f"Give a weight for each of the {len(flows)} flight conditions, from 0 up and not all 0."
                )
            shares = shares / shares.sum()
        return cls(Figure.of(minimize), tuple(map(Limit.of, limits)), tuple(flows), shares)

    @property
    def figures(self) -> list[Figure]:
        return [self.figure, *(limit.figure for limit in self.limits)]

    def table(self, results: Sequence[Result]) -> np.ndarray:
        return np.array([[float(figure.exact(result)) for figure in self.figures] for result in results])

    def objective(self, table: np.ndarray) -> float:
        return float(table[:, 0].max() if self.weights is None else self.weights @ table[:, 0])

    def excess(self, table: np.ndarray) -> np.ndarray:
        """How far each condition lies beyond each limit; negative within it."""
        return [limit.sign for limit in self.limits] * (table[:, 1:] - [limit.value for limit in self.limits])
