"""The compiled part of a sweep: many cases in one call, with only a row of numbers kept from each."""

from collections.abc import Mapping
from functools import partial
from operator import attrgetter
from types import ModuleType
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from meshheat import pipeline
from meshheat.choices import Models
from meshheat.gas.atmosphere import Atmosphere
from meshheat.inputs.caution import Caution
from meshheat.inviscid.forces import ForceReference
from meshheat.inviscid.freestream import Freestream
from meshheat.pipeline import Attitude, Shape
from meshheat.runtime.stage import stage

ENVELOPED = ("heat_flux", "wall_temperature", "pressure")
_WALL_NUMBERS = {"wall_temperature": "wall.temperature", "emissivity": "wall.emissivity"}
Case = Mapping[str, Any]
"""A number for each input, or an array of them."""


class Problem(eqx.Module):
    """All but the shape that the cases have in common."""

    models: Models
    reference: ForceReference
    atmosphere: Atmosphere | None
    keeps_maps: bool = eqx.field(static=True)

    def flow(self, case: Case) -> Freestream:
        given = {name: case[name] for name in ("mach", "velocity") if name in case}
        given |= {"alpha_deg": case["alpha"], "beta_deg": case["beta"]}
        if "altitude" in case:
            return Freestream.at_altitude(case["altitude"], **given, atmosphere=self.atmosphere)
        given |= {name: case[name] for name in ("temperature", "pressure", "density") if name in case}
        return Freestream.from_mach(**given) if "mach" in case else Freestream.from_velocity(**given)

    def models_of(self, case: Case) -> Models:
        for name, where in _WALL_NUMBERS.items():
            if name in case:
                return eqx.tree_at(attrgetter(where), self.models, case[name])
        return self.models


class Envelope(NamedTuple):
    """The highest of each of `ENVELOPED` at each node, its case, and the hottest case's flags."""

    highest: Any
    case: Any
    flags: Any

    @classmethod
    def blank(cls, nodes: int) -> "Envelope":
        shape = (len(ENVELOPED), nodes)
        lowest = np.full(shape, -np.inf, jnp.result_type(float))
        return cls(lowest, np.full(shape, -1, np.int32), np.zeros(nodes, np.int32))

    def merged(self, other: "Envelope", xp: ModuleType = np) -> "Envelope":
        """A tie goes to the earlier case, so neither the order of merging nor a repeat makes a difference."""
        wins = (other.highest > self.highest) | ((other.highest == self.highest) & (other.case < self.case))
        return Envelope(
            xp.where(wins, other.highest, self.highest),
            xp.where(wins, other.case, self.case),
            xp.where(wins[0], other.flags, self.flags),
        )


class RowLayout(NamedTuple):
    """What a row holds: the figures, and then for each caution whether it applies, and its values."""

    figures: tuple[str, ...]
    cautions: tuple[tuple[str, str], ...]
    """Each sentence, with NumPy's letter for the kind of each of its values."""

    def is_finite(self, rows: Any, xp: ModuleType = np) -> Any:
        """Whether the figures of each row are finite."""
        return xp.isfinite(rows[..., : len(self.figures)]).all(axis=-1)


class CaseOutput(eqx.Module):
    """Of one case, or of several along the first axis."""

    row: Array
    fields: dict[str, Array]
    """Empty unless the problem keeps maps."""
    layout: RowLayout = eqx.field(static=True)


@stage
def wind_of(problem: Problem, case: Case) -> Array:
    return problem.flow(case).direction


@partial(stage, is_repeated=True)
def solve_sequentially(
    problem: Problem, attitude: Attitude, cases: Case, count: Any, envelope: Envelope
) -> tuple[CaseOutput, Envelope]:
    """The first `count` cases, one after another: a CPU is quickest while one map fits in its cache."""

    def solve(place: Array) -> tuple[CaseOutput, Envelope]:
        return _solve(problem, attitude, {name: values[place] for name, values in cases.items()})

    # As a function of its own, it is traced once for both its shapes and its use.
    solve = jax.jit(solve)

    def step(place: Array, state: tuple[CaseOutput, Envelope]) -> tuple[CaseOutput, Envelope]:
        record, own = solve(place)
        records = jax.tree.map(lambda every, one: every.at[place].set(one), state[0], record)
        return records, state[1].merged(own, jnp)

    shapes = jax.eval_shape(solve, count)[0]
    blank = jax.tree.map(lambda one: jnp.zeros((len(cases["case"]), *one.shape), one.dtype), shapes)
    return jax.lax.fori_loop(jnp.zeros_like(count), count, step, (blank, envelope))


@partial(stage, is_repeated=True)
def solve_vectorised(
    problem: Problem, start: Attitude | Shape, cases: Case, envelope: Envelope
) -> tuple[CaseOutput, Envelope]:
    """All the cases at once, for an accelerator. If they start from a shape, their attitudes may differ."""
    records, each = jax.vmap(lambda case: _solve(problem, start, case))(cases)
    highest = each.highest.max(axis=0)
    best = jnp.where(each.highest == highest, cases["case"][:, None, None], jnp.iinfo(jnp.int32).max).argmin(
        axis=0
    )
    flags = jnp.take_along_axis(each.flags, best[:1], axis=0)[0]
    return records, envelope.merged(Envelope(highest, cases["case"][best], flags), jnp)


def program_text(problem: Problem, shape: Shape, case: Case) -> str:
    """The program that solves one case, with its constants and its warnings, as StableHLO for a CPU.

    It changes with any edit to a model that can change a result: to its code, or to a value that it reads.
    """
    arrays, others = eqx.partition((problem, shape, case), eqx.is_array)
    traced = jax.jit(lambda arrays: _solve(*eqx.combine(arrays, others))).trace(arrays)
    lowered = traced.lower(lowering_platforms=("cpu",))
    return f"{lowered.out_tree}{lowered.as_text()}"


def _at_one_point(caution: Caution) -> Caution:
    """A row has room for single numbers, so a warning on a field keeps the first point that raises it."""
    active, *values = jnp.broadcast_arrays(caution.active, *caution.values)
    if not active.ndim:
        return caution
    return Caution(active.any(), caution.sentence, *(each.ravel()[active.argmax()] for each in values))


def _solve(problem: Problem, start: Attitude | Shape, case: Case) -> tuple[CaseOutput, Envelope]:
    flow, models = problem.flow(case), problem.models_of(case)
    stream = flow.resolve(models.gas)
    if isinstance(start, Shape):
        start = pipeline.take_attitude(start, stream.direction, models)
    solution = pipeline.heat(start, stream, flow.alpha_deg, models, problem.reference)
    figures = {name: value for name, value in solution.figures.items() if not jnp.ndim(value)}
    cautions, fields = [_at_one_point(each) for each in solution.cautions], solution.fields
    layout = RowLayout(
        tuple(figures),
        tuple((each.sentence, "".join(value.dtype.kind for value in each.values)) for each in cautions),
    )
    numbers = [*figures.values(), *(number for each in cautions for number in (each.active, *each.values))]
    row = jnp.array(numbers, float)
    highest = jnp.where(layout.is_finite(row, jnp), jnp.stack([fields[name] for name in ENVELOPED]), -jnp.inf)
    own = Envelope(highest, case["case"], fields["flags"].astype(jnp.int32))
    return CaseOutput(row, fields if problem.keeps_maps else {}, layout), own
