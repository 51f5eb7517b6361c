"""`meshheat optimize`: change a shape to lower its heating or its drag."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Group, Parameter

from meshheat.cli import options
from meshheat.cli.output import Unfinished, show, tell, wrote
from meshheat.cli.progress import progress
from meshheat.cli.trajectory import table_keywords
from meshheat.cli.trajectory_goal import add_flights, read_trajectory
from meshheat.inputs.errors import InputError, choose
from meshheat.inputs.units import metres_per, parse_quantity
from meshheat.report.files.output import check_distinct, check_output, write_all

if TYPE_CHECKING:
    from meshheat.inviscid.freestream import Freestream

_DISPLACES = {
    "mach": ("velocity",),
    "velocity": ("mach",),
    "altitude": ("temperature", "pressure", "density"),
    "temperature": ("altitude", "atmosphere"),
    "pressure": ("density", "altitude", "atmosphere"),
    "density": ("pressure", "altitude", "atmosphere"),
}
"""What each option of a further flight condition takes the place of."""


@Parameter(name="*", group=Group("Goal", sort_key=0))
@dataclass(frozen=True, kw_only=True)
class ObjectiveOptions:
    """The objective, the constraints and the flight conditions."""

    minimize: str | None = None
    """The key of solve's JSON to lower, such as peak_heat_flux, heat_rate or drag_coefficient."""
    keep: list[str] | None = None
    """Keep the length, the volume or the base. May be repeated."""
    limit: list[str] | None = None
    """Such as 'heat_rate<=2MW' or 'lift_coefficient>=0.1', in quotes. May be repeated."""
    also: list[str] | None = None
    """A further flight condition, as changes to the first: mach=8,alpha=10. May be repeated."""
    weights: str | None = None
    """One for each flight condition, such as 3,1, to lower the weighted mean and not the worst case."""
    trajectory: str | None = None
    """A table as for meshheat trajectory, over which to lower peak_heat_load or total_heat."""
    launch_altitude: options.Signed = None
    """The pad's height above sea level, if that table has heights above the pad."""
    column: list[str] | None = None
    """Which column of that table is which, with its unit: altitude=Alt:ft. May be repeated."""
    max_iterations: int = 100
    """Stop after this many."""

    def flows(self, first: options.FlightOptions) -> list["Freestream"]:
        return [
            flight.freestream() for flight in (first, *(_changed(first, text) for text in self.also or ()))
        ]

    def keywords(self) -> dict[str, Any]:
        if self.minimize is None:
            raise InputError("Say what to lower, as in --minimize peak_heat_flux.")
        weights = self.weights and [
            parse_quantity(w, "", "Each of --weights") for w in self.weights.split(",")
        ]
        return options.given(
            minimize=self.minimize,
            keep=self.keep,
            limits=self.limit,
            weights=weights or None,
            max_iterations=self.max_iterations,
        )


@Parameter(name="*", group=Group("What may change", sort_key=0.5))
@dataclass(frozen=True, kw_only=True)
class DesignSpaceOptions:
    """The family of shapes to search."""

    vary: str = "auto"
    """A shape's dimensions (or some by name, with commas), a free nose profile, or the mesh's surface."""
    region: str | None = None
    """The part of the surface to deform: shares of the length as 0:0.3, or a ball X,Y,Z,R in the file's
    axes and unit."""
    symmetry: str = "auto"
    """Of the deformation: auto (all that the body has), left-right or none."""
    variables: int | None = None
    """How many smooth modes deform the surface."""

    def keywords(self, length_unit: str) -> dict[str, Any]:
        region = None
        if self.region is not None and self.region.count(":") == 1:
            region = [parse_quantity(part, "", "Each end of --region") for part in self.region.split(":")]
        elif self.region is not None:
            if self.region.count(",") != 3:
                raise InputError(f"--region must be like 0:0.3 or X,Y,Z,R, not '{self.region}'.")
            metres = metres_per(length_unit)
            region = [
                metres * parse_quantity(p, length_unit, "Each part of --region")
                for p in self.region.split(",")
            ]
        return options.given(vary=self.vary, region=region, symmetry=self.symmetry, variables=self.variables)


@Parameter(name="*", group=options.OUTPUT)
@dataclass(frozen=True, kw_only=True)
class OptimizeOutputOptions:
    """The files to write."""

    output: Annotated[str | None, Parameter(alias="-o")] = None
    """Write the new mesh as .stl, .obj, .ply or .vtp."""
    history: str | None = None
    """The .csv table of the iterations. For best.stl, the default is best_history.csv."""
    png: str | None = None
    """The picture. For best.stl, the default is best_before_after.png."""

    def paths(self, inputs: list[str]) -> tuple[str, str, str]:
        """The paths of the mesh, the history and the picture, checked before the search starts."""
        from meshheat.report.files.mesh_file import MESH_SUFFIXES
        from meshheat.report.pictures.figures import PICTURE_SUFFIXES

        if self.output is None:
            raise InputError("Name the file for the new mesh, as in -o best.stl.")
        check_output(self.output, MESH_SUFFIXES)
        stem = Path(self.output).with_suffix("")
        history, png = self.history or f"{stem}_history.csv", self.png or f"{stem}_before_after.png"
        check_distinct([self.output, history, png], inputs)
        check_output(history, (".csv",))
        check_output(png, PICTURE_SUFFIXES)
        return self.output, history, png


_NO_OBJECTIVE, _ANY_CHANGE, _NO_FILES = ObjectiveOptions(), DesignSpaceOptions(), OptimizeOutputOptions()


def optimize(
    body: options.BodyName,
    /,
    *,
    objective: ObjectiveOptions = _NO_OBJECTIVE,
    design_space: DesignSpaceOptions = _ANY_CHANGE,
    placement: options.PlacementOptions = options.DEFAULT_PLACEMENT,
    flight: options.FlightOptions = options.NO_FLIGHT,
    models: options.ModelOptions = options.DEFAULT_MODELS,
    reference: options.ReferenceOptions = options.DEFAULT_REFERENCE,
    device: options.Device = "auto",
    outputs: OptimizeOutputOptions = _NO_FILES,
    json: options.Json = False,
) -> None:
    """Reshape a body to lower its heating or its drag.

    The base stays fixed. Ctrl-C ends the search and keeps the best shape so far. For example:

        meshheat optimize nose.stl --mach 10 --altitude 40km \\
            --minimize peak_heat_flux --keep length --keep volume -o best.stl
    """
    mesh_path, history_path, picture_path = outputs.paths(
        [body, flight.atmosphere or body, objective.trajectory or body]
    )
    keywords = objective.keywords() | design_space.keywords(placement.units.lower())
    options.use_device(device)
    reading = table_keywords(objective.launch_altitude, objective.column)
    route = read_trajectory(objective.trajectory, flight, objective.also, reading)
    flows = route or objective.flows(flight)
    keywords |= models.keywords() | reference.keywords()

    from meshheat.report.summary import optimize_summary
    from meshheat.studies.flight.goal import RATES
    from meshheat.studies.optimize.goals import Figure
    from meshheat.studies.optimize.run import optimize as search

    figure = Figure.of(
        choose("figure of a flight", keywords["minimize"], RATES) if route else keywords["minimize"]
    )

    def tell_row(row: dict[str, float]) -> None:
        step.advance(int(row["iteration"]) - step.done)
        tell(
            f"Iteration {row['iteration']:3}: {figure.name} {figure.written(row['objective'])},"
            f" constraints off by {row['violation']:.2%}"
        )

    with progress("Optimising", total=keywords["max_iterations"]) as step:
        step.may_end_early = True
        optimum = search(placement.load(body), flows, progress=tell_row, **keywords)
    if optimum.interrupted:
        # Before anything slow, in case of a second Ctrl-C.
        optimum.save(mesh_path)
        tell(f"Interrupted; the best shape so far is in '{mesh_path}'.")
    try:
        with progress("Solving the result afresh, and on a finer mesh"):
            summary = optimum.summary()
    except KeyboardInterrupt:
        write_all({mesh_path: optimum.save, history_path: optimum.save_history})
        raise Unfinished(
            f"Interrupted; the shape in '{mesh_path}' was not checked on a finer mesh."
        ) from None
    with progress("Writing"):
        write_all({mesh_path: optimum.save, history_path: optimum.save_history, picture_path: optimum.plot})
    text = optimize_summary(summary)
    if route:
        with progress("Flying both shapes"):
            text += add_flights(summary, optimum, route, models.keywords())
    show(summary, text + wrote([mesh_path, history_path, picture_path]), json)
    if optimum.interrupted or not optimum.feasible:
        raise Unfinished


def _changed(first: options.FlightOptions, text: str) -> options.FlightOptions:
    changes: dict[str, Any] = {}
    for item in text.split(","):
        name, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"Write --also as name=value pairs, as in mach=8,alpha=10, not '{text}'.")
        changes[choose("flight option", name, {field.name: field.name for field in fields(first)})] = value
    displaced: dict[str, Any] = {other: None for name in changes for other in _DISPLACES.get(name, ())}
    return replace(first, **(displaced | changes))
