"""`optimize`: choose a design, search it, and check the result on meshes that the search never saw."""

import logging
from collections.abc import Callable, Sequence
from typing import Any

from meshheat.choices import check_arguments
from meshheat.geometry.surface import Surface
from meshheat.inputs.errors import InputError
from meshheat.inviscid.freestream import Freestream
from meshheat.studies.flight.goal import as_conditions
from meshheat.studies.flight.trajectory import Trajectory
from meshheat.studies.keywords import read_keywords
from meshheat.studies.optimize.candidate import Candidate
from meshheat.studies.optimize.design import Variables
from meshheat.studies.optimize.freedom import choose_design, own_source
from meshheat.studies.optimize.goals import Function, Goal, WrittenLimit
from meshheat.studies.optimize.optimum import Optimum, Outcome
from meshheat.studies.optimize.profile import Profile
from meshheat.studies.optimize.search import NEARLY, Row, Search

_ROUNDS = 5
_log = logging.getLogger(__name__)


def optimize(
    surface: Surface,
    flow: Freestream | Sequence[Freestream] | Trajectory,
    *,
    minimize: str | Function,
    keep: str | Sequence[str] = (),
    limits: str | Sequence[WrittenLimit] = (),
    weights: Sequence[float] | None = None,
    vary: str | Sequence[str] = "auto",
    region: Sequence[float] | None = None,
    symmetry: str = "auto",
    variables: int | None = None,
    max_iterations: int = 100,
    progress: Callable[[Row], object] | None = None,
    **models: Any,
) -> Optimum:
    """Change the shape to lower a figure, with its base fixed. Other keywords go to `solve`.

    minimize: a scalar key of `solve`, or a JAX function from a `Result` to one number.
        Over a `Trajectory`, it is "peak_heat_load" or "total_heat".
    keep: any of "length", "volume" and "base".
    limits: each like "heat_rate<=2MW", or (key or function, "<=" or ">=", value). They hold in every flow.
    weights: one for each flow, to lower the weighted mean. Without them, the worst case is lowered.
    vary: "dimensions" of a built-in shape (or their names), a free nose "profile", or the mesh's "surface".
    region: of the surface, as (from, to) in shares of the length, or a ball (x, y, z, radius) in metres.
    symmetry: "auto" keeps all that the surface has, "left-right" that alone, and "none" none.
    variables: how many smooth modes deform the surface.
    progress: called with each row of the history.

    Ctrl-C ends the search, and the best shape so far is returned. Read `message` and `warnings`.
    """
    if isinstance(flow, Trajectory):
        flow, weights, minimize = as_conditions(flow, minimize, weights, models)
    flows = list(flow) if isinstance(flow, Sequence) else [flow]
    for one in flows:
        check_arguments(surface, one)
    goal = Goal.of(minimize, [limits] if isinstance(limits, str) else limits, flows, weights)
    if max_iterations < 1:
        raise InputError(f"The most iterations must be at least 1, not {max_iterations}.")
    if read_keywords(models)[0].reads_file:
        raise InputError("A file's streamlines belong to the first shape; optimise with other streamlines.")
    source = own_source(surface)
    kept = choose_design(source, keep, vary, region, symmetry, variables)
    design = kept.design
    first = Candidate(source.mesh, surface, goal, models)
    # The defaults follow the shape, so the search could lower a figure by moving them instead.
    before = first.results[0]
    defaults = {name: float(getattr(before, name)) for name in ("reference_area", "reference_length")}
    held = models | defaults
    search = Search(
        kept, goal, held | {"edge_radius": float(before.edge_radius)}, progress or (lambda row: None)
    )
    # A profile has its base's area. Its coefficients are those of a plain solve, to the last facet.
    keywords = models if isinstance(design, Profile) else held

    def candidate(at: Variables, finer: bool = False) -> Candidate:
        mesh = design.mesh(at, finer)
        return Candidate(mesh, design.surface(mesh), goal, keywords)

    best, found, outcome = None, None, Outcome.INTERRUPTED
    try:
        _log.info("Varying %s, in %d variables.", design.description, len(design.start))
        found = search.begin(kept.start).variables
        for _ in range(_ROUNDS):
            converged = search.run(found, max_iterations)
            assert search.best is not None
            found = kept.restored(search.best.variables)
            best = candidate(found)
            if not (goal.limits and _recalibrated(search, found, best)) or not converged:
                break
        outcome = Outcome.CONVERGED if converged else Outcome.UNCONVERGED
    except KeyboardInterrupt:
        if found is not None and search.best is not None:
            found = kept.restored(search.best.variables)
            best = candidate(found)
    if found is None or best is None:
        return Optimum(first, first, first.subdivided, kept, search, None, outcome)
    if not kept.is_sound(found):
        outcome = Outcome.INTERRUPTED if outcome == Outcome.INTERRUPTED else Outcome.UNCONVERGED
        return Optimum(first, first, first.subdivided, kept, search, None, outcome)
    if outcome != Outcome.INTERRUPTED and not best.beats(first):
        return Optimum(first, first, first.subdivided, kept, search, None, outcome)
    return Optimum(first, best, lambda: candidate(found, finer=True), kept, search, found, outcome)


def _recalibrated(search: Search, variables: Variables, saved: Candidate) -> bool:
    """Make the limits bind on the saved mesh, and return whether the search must go on."""
    smooth = search.trial(variables).smooth
    expected = search.excess(smooth) / search.size[1:]
    search.bias = saved.table - smooth
    actual = search.excess(smooth) / search.size[1:]
    if search.is_seeking_limits:
        return bool(actual.max() < min(expected.max() / 2, 0.01))
    if expected.max() > NEARLY:
        search.penalty *= 20
        return True
    return bool(saved.excess > 0 or ((expected > -NEARLY) & (actual < -5e-3)).any())
