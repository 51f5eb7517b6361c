"""`sweep`: one surface in many flight conditions, with shape and attitude each worked out once."""

import contextlib
import hashlib
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from meshheat import pipeline
from meshheat.choices import Models, check_wall
from meshheat.gas.atmosphere import StandardAtmosphere, find_atmosphere
from meshheat.geometry.surface import Surface
from meshheat.inputs.checks import positive
from meshheat.inputs.errors import InputError
from meshheat.report.files.output import FilePath, check_output
from meshheat.runtime.compiling import compiling
from meshheat.runtime.devices import parse_device
from meshheat.runtime.digest import source_digest
from meshheat.studies.keywords import read_keywords
from meshheat.studies.sweep.cases import Cases, make_cases
from meshheat.studies.sweep.checkpoint import SweepState, checkpointed
from meshheat.studies.sweep.cluster import Cluster
from meshheat.studies.sweep.kernel import Problem, program_text
from meshheat.studies.sweep.machine import Job
from meshheat.studies.sweep.maps import MapFolder
from meshheat.studies.sweep.result import Database
from meshheat.studies.sweep.workers import Executor, local_executor, solve_all
from meshheat.wall.isothermal import IsothermalWall
from meshheat.wall.steady import RadiatingWall

Values = Any
"""A number, or a list of them."""
Progress = Callable[[int, int], object]


class RunOptions(NamedTuple):
    """The arguments of `sweep` that change no figure."""

    maps: FilePath | None
    checkpoint: FilePath | None
    device: str
    memory: float | None
    scheduler: str | None


def sweep(
    surface: Surface,
    cases: FilePath | Mapping[str, Any] | None = None,
    *,
    mach: Values = None,
    velocity: Values = None,
    altitude: Values = None,
    temperature: Values = None,
    pressure: Values = None,
    density: Values = None,
    alpha_deg: Values = None,
    beta_deg: Values = None,
    wall_temperature: Values = None,
    emissivity: Values = None,
    atmosphere: Any = None,
    maps: FilePath | None = None,
    checkpoint: FilePath | None = None,
    device: str = "auto",
    memory: float | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **models: Any,
) -> Database:
    """Solve each row of `cases`, a CSV file or a dictionary of columns, with every combination of the lists.

    maps: a folder for the full map of each case.
    checkpoint: a file that keeps the cases as they are solved. If it exists, the sweep goes on from it.
    device, memory: as `--device`, and the bytes that the solver may use on each.
    scheduler: the address of a Dask scheduler, whose workers then solve the cases.
    progress: called with the number of cases that are done, and the number in all.
    Other keywords go to `solve`. It does not work under `jit` or `grad`; for that, use `jax.vmap` of `solve`.
    """
    lists = {"mach": mach, "velocity": velocity, "altitude": altitude, "temperature": temperature}
    lists |= {"pressure": pressure, "density": density, "alpha": alpha_deg, "beta": beta_deg}
    lists |= {"wall_temperature": wall_temperature, "emissivity": emissivity}
    made = make_cases(cases, {name: values for name, values in lists.items() if values is not None})
    return run(
        surface, made, atmosphere, models, RunOptions(maps, checkpoint, device, memory, scheduler), progress
    )


def run(
    surface: Surface,
    cases: Cases,
    atmosphere: Any,
    keywords: dict[str, Any],
    run_options: RunOptions,
    progress: Progress | None,
) -> Database:
    """`sweep`, on cases that are already made."""
    folder, checkpoint, device, memory, scheduler = run_options
    if not isinstance(surface, Surface) or isinstance(surface.vertices, jax.core.Tracer):
        raise InputError("sweep needs a Surface that is not traced; get one from meshheat.load.")
    parse_device(device)
    if memory is not None:
        positive(memory, "memory budget in bytes")
    problem, faults = _define_problem(surface, cases, atmosphere, folder is not None, keywords)
    names, nodes = dict(problem.models.names), surface._layout.count
    with contextlib.ExitStack() as stack:
        state = SweepState(len(cases), nodes)
        if checkpoint is not None:
            check_output(checkpoint, [Path(checkpoint).suffix.lower()])
            inputs = _fingerprints(surface, cases, problem, folder)
            state = stack.enter_context(checkpointed(checkpoint, inputs, len(cases), nodes))
        make_executor: Callable[[Job], Any] = local_executor
        if scheduler is not None:
            make_executor = stack.enter_context(contextlib.closing(Cluster(scheduler))).executor
        maps = None if folder is None else MapFolder(folder, surface, cases, names)
        if maps is not None and state.is_done.any():
            mapped = np.flatnonzero(state.is_finite())
            state.is_done[mapped] = maps.exist(mapped)
        resumed, places = int(state.is_done.sum()), 0
        if len(left := np.flatnonzero((faults == "") & ~state.is_done)):
            job, columns = _make_job(surface, cases, left, problem, device, memory)
            places = _collect(stack.enter_context(make_executor(job)), job, columns, state, maps, progress)
        if maps is not None:
            maps.keep_only(np.flatnonzero(state.is_finite()))
    return Database(surface, cases, faults, state, names, resumed, places)


def _define_problem(
    surface: Surface, cases: Cases, atmosphere: Any, keeps_maps: bool, keywords: dict[str, Any]
) -> tuple[Problem, np.ndarray]:
    """What the cases have in common, and why each cannot be solved."""
    models, reference = read_keywords(keywords)
    check_wall(models.wall, surface)
    models = _with_wall(models, cases)
    if atmosphere is not None and "altitude" not in cases.inputs:
        raise InputError("An atmosphere only applies with an altitude; give that, or leave it out.")
    model = None if atmosphere is None else find_atmosphere(atmosphere)
    faults = cases.faults((model or StandardAtmosphere()).altitude_range)
    if all(faults):
        raise InputError(f"No case can be solved, since t{faults[0][1:]}")
    problem = Problem(models, reference, model, keeps_maps)
    if models.reads_file:
        problem = _with_file_flow(
            problem, surface, {name: values[faults == ""] for name, values in cases.inputs.items()}
        )
    return problem, faults


def _with_wall(models: Models, cases: Cases) -> Models:
    """The models, with a wall whose temperature or emissivity the cases can set, if they give one."""
    is_fixed = isinstance(models.wall, IsothermalWall)
    if "wall_temperature" in cases.inputs and not is_fixed:
        raise InputError(
            f"The wall {type(models.wall).__name__} finds its own temperature; leave out the wall, or the "
            "wall_temperature."
        )
    if "emissivity" in cases.inputs and is_fixed:
        return replace(models, wall=RadiatingWall(1.0, catalytic=models.wall.catalytic))
    if "emissivity" in cases.inputs and "emissivity" not in (each.name for each in fields(models.wall)):
        raise InputError(
            f"The wall {type(models.wall).__name__} has no field called emissivity for the cases to vary; "
            "add one, or leave out the emissivity."
        )
    return models


def _with_file_flow(problem: Problem, surface: Surface, inputs: dict[str, np.ndarray]) -> Problem:
    """With the flow that the surface's file carries."""
    if any(
        np.ptp(values) for name, values in inputs.items() if name not in ("wall_temperature", "emissivity")
    ):
        raise InputError(
            "The file's flow holds for one flight condition; vary only the wall, or choose other streamlines."
        )
    models = problem.models
    stream = pipeline.resolve(problem.flow({name: values[0] for name, values in inputs.items()}), models.gas)
    return replace(problem, models=models.bound_to(surface, stream))


def _fingerprints(surface: Surface, cases: Cases, problem: Problem, maps: FilePath | None) -> dict[str, str]:
    """A hash of each thing that the results depend on, by the name that an error gives it."""
    parts = {
        "mesh": (surface.vertices, surface.faces, surface._source.axes),
        "cases": cases.inputs,
        "models": (problem.models, problem.reference, _users_code(surface, cases, problem)),
        "atmosphere": problem.atmosphere,
        "folder for maps": maps and os.path.normpath(maps),
        "precision": str(jnp.result_type(float)),
        "version of meshheat": source_digest(),
    }
    hashes = {}
    for name, part in parts.items():
        leaves, structure = jax.tree.flatten(part)
        digest = hashlib.sha256()
        for piece in (structure, *leaves):
            is_array = isinstance(piece, np.ndarray | jax.Array)
            digest.update(
                np.asarray(piece).tobytes() if is_array else re.sub(r" at 0x\w+", "", repr(piece)).encode()
            )
        hashes[name] = digest.hexdigest()
    return hashes


def _users_code(surface: Surface, cases: Cases, problem: Problem) -> str:
    """What identifies the code of the user's own models, if any. `source_digest` covers the built-in ones."""

    def is_users(part: Any) -> bool:
        return isinstance(part, eqx.Module) and not type(part).__module__.startswith("meshheat.")

    if not any(map(is_users, jax.tree.leaves(problem.models, is_users))):
        return ""
    case = {name: np.zeros((), jnp.result_type(float)) for name in cases.inputs}
    return program_text(problem, pipeline.measure_shape(surface), case | {"case": np.zeros((), np.int32)})


def _make_job(
    surface: Surface, cases: Cases, left: np.ndarray, problem: Problem, device: str, memory: float | None
) -> tuple[Job, dict[str, np.ndarray]]:
    """The job, and the cases that are left, with those of each attitude together."""
    kind = jnp.result_type(float)
    angles = np.stack([cases.inputs[name][left] for name in ("alpha", "beta")])
    order = np.lexsort(angles)
    attitudes = 1 + int(np.diff(angles[:, order]).any(axis=0).sum())
    with np.errstate(over="ignore"):
        columns = {name: values[left[order]].astype(kind) for name, values in cases.inputs.items()}
    # NumPy rounds otherwise, and a sweep that is resumed must give the same rows.
    with compiling(is_repeated=True):
        shape = pipeline.measure_shape(surface)
    job = Job(problem, shape, device, memory, kind == np.float64, len(left), attitudes)
    return job, columns | {"case": left[order].astype(np.int32)}


def _collect(
    executor: Executor,
    job: Job,
    columns: dict[str, np.ndarray],
    state: SweepState,
    maps: MapFolder | None,
    progress: Progress | None,
) -> int:
    """Add each batch to the state as it ends. Returns the number of devices that took part."""
    total, places = len(state.is_done), set()
    done = total - job.cases
    for solved in solve_all(executor, job, columns):
        if solved is not None:
            if maps is not None:
                for place in np.flatnonzero(solved.layout.is_finite(solved.rows)).tolist():
                    maps.write(solved, place)
            # In this order, an interrupt between the two leaves no row without its part of the envelope.
            state.layout, state.envelope = solved.layout, state.envelope.merged(solved.envelope)
            state.add(solved.cases, solved.rows, solved.device)
            places.add(solved.place)
            done += len(solved.cases)
            if progress is not None:
                progress(done, total)
        state.save()
    return len(places)
