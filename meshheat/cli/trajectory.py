"""`meshheat trajectory`: the heating of one body over a whole flight."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Group, Parameter

from meshheat.cli import options
from meshheat.cli.output import show, wrote
from meshheat.cli.progress import progress
from meshheat.inputs.errors import InputError
from meshheat.inputs.units import metres_per, parse_quantity
from meshheat.report.files.output import FilePath, Writer, check_distinct, check_output, write_all

if TYPE_CHECKING:
    from meshheat.geometry.surface import Surface
    from meshheat.report.files.series import Series
    from meshheat.studies.flight.result import Flight
    from meshheat.studies.flight.trajectory import Trajectory


@Parameter(name="*", group=Group("Path", sort_key=2))
@dataclass(frozen=True, kw_only=True)
class PathOptions:
    """The attitude and the atmosphere for a table, or the start of an entry that is flown in its place."""

    mass: options.Signed = None
    """With no table, fly an entry of this mass, in kg or with a unit."""
    velocity: options.Signed = None
    """The entry speed in m/s, or with a unit: 7.5km/s."""
    flight_path_angle: options.Signed = None
    """At entry, in degrees. It is negative going down."""
    altitude: options.Signed = None
    """Where the entry starts. The default is 120km."""
    alpha: options.Signed = None
    """The angle of attack in degrees, for an entry or a table that has none."""
    beta: options.Signed = None
    """The angle of sideslip in degrees, for a table that has none."""
    launch_altitude: options.Signed = None
    """The pad's height above sea level, for a table of heights above the pad."""
    column: list[str] | None = None
    """Which column of the table is which, with its unit: altitude=Alt:ft, time=1:ms, altitude=km,
    velocity=climb or alpha=none. May be repeated."""
    atmosphere: str | None = None
    """earth (the default), mars, or a .csv table."""
    refine: int = 1
    """Cut every time step into this many, to check that the answer holds."""

    def plan(self, table: str | None) -> Callable[..., "Trajectory"]:
        """Check the options, and return a function from the surface and the models to the trajectory."""
        entry = options.given(
            mass=options.positive(self.mass, "kg", "--mass"),
            velocity=options.positive(self.velocity, "m/s", "--velocity"),
            flight_path_angle_deg=options.quantity(self.flight_path_angle, "deg", "--flight-path-angle"),
            altitude=options.quantity(self.altitude, "m", "--altitude"),
        )
        shared = options.given(
            alpha_deg=options.quantity(self.alpha, "deg", "--alpha"),
            beta_deg=options.quantity(self.beta, "deg", "--beta"),
            atmosphere=self.atmosphere,
            refine=self.refine,
        )
        reading = table_keywords(self.launch_altitude, self.column)
        if table is not None:
            if entry:
                raise InputError(
                    "The table already gives the path; leave out --mass, --velocity, --altitude and "
                    "--flight-path-angle."
                )
            from meshheat.studies.flight.trajectory import Trajectory

            read = Trajectory.from_csv(table, **shared, **reading)
            return lambda surface, **models: read
        if len(entry.keys() - {"altitude"}) < 3:
            raise InputError(
                "Name a table after the body, or give --mass, --velocity and --flight-path-angle."
            )
        if reading:
            raise InputError("--launch-altitude and --column describe a table; leave them out of an entry.")
        if self.beta is not None:
            raise InputError("An entry is flown with no sideslip; leave out --beta, or give a table.")
        from meshheat.studies.flight.entry import entry_trajectory

        return partial(entry_trajectory, **entry, **shared)


def table_keywords(launch_altitude: str | None, column: list[str] | None) -> dict[str, Any]:
    """The keywords of `Trajectory.from_csv` that --launch-altitude and --column give."""
    columns: dict[str, str] = {}
    for text in column or ():
        role, _, name = text.partition("=")
        if not name or role in columns:
            raise InputError(f"Give each --column once, as in altitude=Alt:ft, not '{text}'.")
        columns[role] = name
    height = options.quantity(launch_altitude, "m", "--launch-altitude")
    return options.given(launch_altitude=height, columns=columns or None)


@Parameter(name="*", group=Group("Wall that stores heat", sort_key=3.5))
@dataclass(frozen=True, kw_only=True)
class TransientWallOptions:
    """A wall that stores heat. It starts at --wall-temperature, and radiates by --emissivity."""

    thickness: options.Signed = None
    """Of a thin wall, in m or with a unit: 3mm. It starts at --wall-temperature, and radiates by
    --emissivity."""
    material: str | None = None
    """steel-304, aluminium, titanium, inconel or copper; or your own in SI, as
    density=144,specific_heat=1000,conductivity=0.1,limit=1500."""
    part: list[str] | None = None
    """Another thin wall for a part of the mesh, as nose=10mm:copper. May be repeated."""
    layer: list[str] | None = None
    """A layer of a wall that conducts, as 20mm:titanium. Repeat it from the outside in."""
    back_limit: options.Signed = None
    """Find the outer thickness at each point that keeps the back face under this temperature."""

    def keywords(self, models: options.ModelOptions) -> dict[str, Any]:
        """The keyword arguments of `fly`."""
        if self.layer and (self.thickness or self.material or self.part):
            raise InputError("--layer gives the whole wall; leave out --thickness, --material and --part.")
        if not self.layer and (self.thickness is None or self.material is None):
            if options.given(**vars(self)):
                raise InputError(
                    "A wall that stores heat needs --thickness with --material, as in --thickness 3mm "
                    "--material steel-304, or --layer."
                )
            return models.keywords()
        from meshheat.wall.transient import LayeredWall, ThinWall

        keywords = replace(models, emissivity=None).keywords()
        shared = options.given(
            emissivity=options.quantity(models.emissivity, "", "--emissivity"),
            initial_temperature=keywords["wall"].temperature,
            catalytic=keywords["wall"].catalytic,
        )
        if self.layer:
            return keywords | {
                "wall": LayeredWall([_layer(text, "--layer") for text in self.layer], **shared)
            }
        parts = {}
        for text in self.part or ():
            name, _, layer = text.partition("=")
            if not layer or name in parts:
                raise InputError(f"Give each --part once, as in nose=10mm:copper, not '{text}'.")
            parts[name] = _layer(layer, "--part")
        assert self.thickness is not None and self.material is not None
        thickness = options.positive(self.thickness, "m", "--thickness")
        return keywords | {"wall": ThinWall(thickness, self.material, parts=parts, **shared)}


def _layer(text: str, option: str) -> tuple[float, str]:
    thickness, _, material = text.partition(":")
    if not material:
        raise InputError(f"{option} needs a thickness and a material, as in 10mm:copper, not '{text}'.")
    return options.positive(thickness, "m", f"The thickness of {option}"), material


@Parameter(name="*", group=options.OUTPUT)
@dataclass(frozen=True, kw_only=True)
class TrajectoryOutputOptions:
    """The files to write, and what goes in them."""

    output: Annotated[str | None, Parameter(alias="-o")] = None
    """flight.pvd writes a series for ParaView, with flight_peaks.vtp and flight_history.csv and .png.
    A .vtp, .vtu or .vtk file takes the peaks, with the histories and no series."""
    png: str | None = None
    """Draw the heat load in this picture."""
    point: list[str] | None = None
    """Keep the history of the vertex nearest to X,Y,Z, in the file's axes and unit. May be repeated."""
    every: int = 1
    """Write a frame for every so many rows, and for the last."""

    def paths(self, inputs: list[str]) -> dict[str, str]:
        """The path of each file by its role, checked before the flight starts."""
        from meshheat.report.files.vtk import MAP_SUFFIXES
        from meshheat.report.pictures.figures import PICTURE_SUFFIXES

        if self.every < 1:
            raise InputError(f"--every must be 1 or more, not {self.every}.")
        if self.point and self.output is None:
            raise InputError("--point only shows in the histories of -o; add -o flight.pvd.")
        paths = {}
        if self.output is not None:
            is_series = check_output(self.output, (".pvd", *MAP_SUFFIXES)) == ".pvd"
            stem = Path(self.output).with_suffix("")
            paths = (
                {"series": self.output, "peaks": f"{stem}_peaks.vtp"} if is_series else {"peaks": self.output}
            )
            paths |= {"table": f"{stem}_history.csv", "plot": f"{stem}_history.png"}
        if self.png is not None:
            check_output(self.png, PICTURE_SUFFIXES)
            paths["picture"] = self.png
        check_distinct(paths.values(), inputs)
        for path in paths.values():
            check_output(path, [Path(path).suffix.lower()])
        return paths

    def points(self, unit: str) -> list[list[float]]:
        """The places of --point, in metres."""
        scale = metres_per(unit)
        for text in self.point or ():
            if text.count(",") != 2:
                raise InputError(f"--point must be X,Y,Z, as in 0.5,0,0, not '{text}'.")
        return [
            [scale * parse_quantity(part, unit, "Each part of --point") for part in text.split(",")]
            for text in self.point or ()
        ]


_DEFAULT_PATH, _DEFAULT_WALL, _NO_FILES = PathOptions(), TransientWallOptions(), TrajectoryOutputOptions()


def trajectory(
    body: options.BodyName,
    table: Annotated[
        str | None,
        Parameter(
            name="TABLE",
            help="Time, altitude, velocity or mach, and any alpha and beta: as text, Tecplot or .xlsx.",
        ),
    ] = None,
    /,
    *,
    placement: options.PlacementOptions = options.DEFAULT_PLACEMENT,
    route: PathOptions = _DEFAULT_PATH,
    models: options.ModelOptions = options.DEFAULT_MODELS,
    structure: TransientWallOptions = _DEFAULT_WALL,
    device: options.Device = "auto",
    outputs: TrajectoryOutputOptions = _NO_FILES,
    json: options.Json = False,
) -> None:
    """Follow the heating and the wall's temperature over a flight.

    For example:

        meshheat trajectory nose.stl path.csv --thickness 3mm \\
            --material steel-304 -o flight.pvd
        meshheat trajectory capsule --mass 5000 --velocity 7.6km/s \\
            --flight-path-angle -2 --emissivity 0.85
    """
    inputs = [body, table or body, route.atmosphere or body]
    paths, points = outputs.paths(inputs), outputs.points(placement.units.lower())
    back_limit = options.positive(structure.back_limit, "K", "--back-limit")
    options.use_device(device)
    plan, keywords = route.plan(table), structure.keywords(models)

    from meshheat.report.files.series import Series
    from meshheat.report.history import flight_summary
    from meshheat.studies.flight.march import fly
    from meshheat.studies.flight.sizing import review_sizing, size_wall

    series = Series(paths["series"], inputs) if "series" in paths else None
    surface, wall = placement.load(body), keywords.pop("wall")
    with progress("Planning the flight"):
        path = plan(surface, **keywords)
        if back_limit is not None:
            wall = size_wall(surface, path, wall, back_limit, **keywords)
    with series or contextlib.nullcontext():
        with _watching(surface, path, series, outputs.every) as watch:
            flight = fly(surface, path, wall=wall, points=points, _watch=watch, **keywords)  # type: ignore[arg-type]
        flight = flight if back_limit is None else review_sizing(flight, back_limit)
        summary = flight.summary()
        with progress("Writing"):
            (series.finish if series else write_all)(_writers(flight, summary, paths))
    text = flight_summary(summary, surface._source.units)
    show(summary, text + wrote(paths.values()), json)


def _writers(flight: "Flight", summary: dict[str, Any], paths: dict[str, str]) -> dict[FilePath, Writer]:
    from meshheat.report.history import draw_history, save_history

    writers: dict[str, Writer] = {
        "peaks": flight.save,
        "table": partial(save_history, flight.history),
        "plot": partial(draw_history, flight.history, summary["points"], flight._source.units),
        "picture": flight.plot,
    }
    return {paths[role]: write for role, write in writers.items() if role in paths}


@contextlib.contextmanager
def _watching(surface: "Surface", path: "Trajectory", series: "Series | None", every: int) -> Iterator[Any]:
    """What `fly` calls at each station: it counts the station, and writes a frame at a row."""
    from meshheat.report.surface_map import bare_map

    stations, rows = path._stations, path._is_row.nonzero()[0].tolist()
    count, framed = len(stations.time), {*rows[::every], rows[-1]}
    bare = bare_map(surface._source, surface.vertices)

    def watch(index: int, fields: Callable[[], dict], history: dict[str, Any]) -> None:
        if series is not None and index in framed:
            condition = {name: float(history[name]) for name in ("mach", "velocity")}
            for name in ("time", "altitude", "alpha_deg", "beta_deg"):
                condition[name] = float(getattr(stations, name)[index])
            series.add(condition["time"], replace(bare, point_fields=fields(), condition=condition))
        step.advance()
        step.detail = f"at {float(stations.altitude[index]) / 1e3:.0f} km"

    with progress("Flying", total=count) as step:
        yield watch
