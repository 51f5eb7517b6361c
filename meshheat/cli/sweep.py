"""`meshheat sweep`: one body in many flight conditions."""

import contextlib
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Group, Parameter

from meshheat.cli import options
from meshheat.cli.output import Unfinished, show, wrote
from meshheat.cli.progress import Step, progress
from meshheat.inputs.errors import InputError
from meshheat.report.files.output import FilePath, Writer, check_distinct, check_output, write_all

if TYPE_CHECKING:
    from meshheat.studies.sweep.result import Database

CaseTable = Annotated[
    str | None,
    Parameter(
        group=Group("Table of cases", sort_key=2.5),
        help="A .csv with a row for each case, and columns named as the options that it replaces: mach, "
        "altitude, alpha, wall_temperature... Others, such as an id, are copied to the results.",
    ),
]


@Parameter(name="*", group=Group("Flight: each number may be a list or a range", sort_key=2))
@dataclass(frozen=True, kw_only=True)
class SweepFlightOptions(options.FlightOptions):
    """The flight conditions. An angle that is left out may come from the table."""

    alpha: options.Signed = None  # type: ignore[assignment]
    """The angle of attack in degrees, by default 0. A positive one heats the underside."""
    beta: options.Signed = None  # type: ignore[assignment]
    """The angle of sideslip in degrees, by default 0. A positive one heats the starboard side."""


@Parameter(name="*", group=options.HARDWARE)
@dataclass(frozen=True, kw_only=True)
class ResourceOptions:
    """Where the cases are solved."""

    memory: str | None = None
    """What the solver may use on each device, as in 4GB. The default is half of its memory."""
    scheduler: str | None = None
    """Solve on the workers of the Dask scheduler at this address, or in this .json scheduler file."""


@Parameter(name="*", group=options.OUTPUT)
@dataclass(frozen=True, kw_only=True)
class SweepOutputOptions:
    """The files to write."""

    output: Annotated[str | None, Parameter(alias="-o")] = None
    """The .csv table, with a row for each case."""
    envelope: str | None = None
    """The .vtp, .vtu or .vtk map of the highest loads, and the case that sets each point. For table.csv, the
    default is table_envelope.vtp."""
    png: str | None = None
    """Draw the envelope's heat flux in this picture."""
    maps: str | None = None
    """Write the full map of every case into this folder."""

    def paths(self, inputs: list[str]) -> dict[str, str]:
        """The path of each file by its role, checked before the sweep starts."""
        from meshheat.report.files.vtk import MAP_SUFFIXES
        from meshheat.report.pictures.figures import PICTURE_SUFFIXES

        if self.output is None:
            raise InputError("Name the file for the table, as in -o table.csv.")
        check_output(self.output, (".csv",))
        paths = options.given(
            table=self.output,
            envelope=self.envelope or f"{Path(self.output).with_suffix('')}_envelope.vtp",
            picture=self.png,
            checkpoint=f"{self.output}.checkpoint",
        )
        check_distinct([*paths.values(), *filter(None, [self.maps])], inputs)
        check_output(paths["envelope"], MAP_SUFFIXES)
        if self.png is not None:
            check_output(self.png, PICTURE_SUFFIXES)
        if self.maps is not None:
            from meshheat.studies.sweep.maps import is_map_in

            for path in (*inputs, paths["envelope"]):
                if is_map_in(self.maps, path):
                    raise InputError(f"--maps would replace '{path}'; choose another folder.")
        return paths


_NO_FLIGHTS, _ANYWHERE, _NO_FILES = SweepFlightOptions(), ResourceOptions(), SweepOutputOptions()


def sweep(
    body: options.BodyName,
    /,
    *,
    placement: options.PlacementOptions = options.DEFAULT_PLACEMENT,
    flight: SweepFlightOptions = _NO_FLIGHTS,
    cases: CaseTable = None,
    models: options.ModelOptions = options.DEFAULT_MODELS,
    reference: options.ReferenceOptions = options.DEFAULT_REFERENCE,
    device: options.Device = "auto",
    resources: ResourceOptions = _ANYWHERE,
    outputs: SweepOutputOptions = _NO_FILES,
    json: options.Json = False,
) -> None:
    """Build a table and an envelope map over many flight conditions.

    Each number of the flight, --wall-temperature and --emissivity may be a list such as 0,10,20, or a range
    first:last:count. Every combination is solved, on all the devices of this machine. If a sweep is stopped,
    the same command resumes it. For example:

        meshheat sweep capsule --mach 5:25:21 --altitude 30km:70km:9 \\
            --alpha 0,10,20 -o table.csv
        meshheat sweep nose.stl --units mm --cases dispersion.csv -o table.csv
    """
    from meshheat.studies.sweep.cases import make_cases

    paths = outputs.paths([body, cases or body, flight.atmosphere or body])
    checkpoint = paths.pop("checkpoint")
    memory = options.positive(resources.memory, "byte", "--memory")
    made = make_cases(cases, _lists(flight, models))
    options.use_device(device if resources.scheduler is None else "cpu")
    keywords = replace(models, wall_temperature=None, emissivity=None).keywords() | reference.keywords()

    from meshheat.studies.sweep.run import RunOptions, run

    run_options = RunOptions(outputs.maps, checkpoint, device, memory, resources.scheduler)
    surface = placement.load(body)
    try:
        with _watching() as watch:
            database = run(surface, made, flight.atmosphere, keywords, run_options, watch)
        with progress("Writing"):
            summary = database.summary()
            has_failed = summary["failed"] == summary["cases"]
            paths = {"table": paths["table"]} if has_failed else paths
            write_all(_writers(database, paths))
    except (KeyboardInterrupt, ConnectionError, MemoryError) as error:
        raise Unfinished(_stopped(error, os.path.exists(checkpoint))) from None
    Path(checkpoint).unlink(missing_ok=True)
    written = [*paths.values(), *([f"the maps in {outputs.maps}"] if outputs.maps else [])]
    show(summary, database._text(summary) + wrote(written), json)
    if has_failed:
        raise Unfinished


def _lists(flight: SweepFlightOptions, models: options.ModelOptions) -> dict[str, Any]:
    from meshheat.studies.sweep.cases import INPUTS, parse_values

    typed = vars(flight) | vars(models)
    return {
        name: parse_values(typed[name], column.unit, f"--{name.replace('_', '-')}")
        for name, column in INPUTS.items()
        if typed[name] is not None
    }


@contextlib.contextmanager
def _watching() -> Iterator[Callable[[int, int], None]]:
    """Show progress. The count starts with the first batch, so that the time left omits compiling."""
    with progress("Preparing the sweep"), contextlib.ExitStack() as stack:
        steps: list[Step] = []

        def watch(done: int, total: int) -> None:
            if not steps:
                steps.append(stack.enter_context(progress("Sweeping", total, done)))
            steps[0].done = done

        yield watch


def _writers(database: "Database", paths: dict[str, str]) -> dict[FilePath, Writer]:
    return {path: database.plot if role == "picture" else database.save for role, path in paths.items()}


def _stopped(error: BaseException, can_resume: bool) -> str:
    cause = "Interrupted" if isinstance(error, KeyboardInterrupt) else str(error)
    if isinstance(error, MemoryError):
        cause = "There is not enough memory; lower --memory, or coarsen the mesh"
    return f"{cause}." + " The same command resumes the sweep." * can_resume
