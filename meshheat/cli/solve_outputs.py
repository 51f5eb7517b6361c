"""The files that `meshheat solve` can write, and the options that shape them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from meshheat.cli import options
from meshheat.inputs.errors import InputError, choose
from meshheat.quantities import MAP_FIELDS
from meshheat.report.files.output import FilePath, Writer, check_distinct, check_output, write_all
from meshheat.report.pictures.figures import PICTURE_SUFFIXES, SCALES

if TYPE_CHECKING:
    from meshheat.report.cut import Plane
    from meshheat.report.cut_output import Cuts
    from meshheat.report.page.document import Report
    from meshheat.report.surface_map import SurfaceMap
    from meshheat.result import Result

_OVERLAYS = {name: name for name in ("lines", "flags", "none")}


@Parameter(name="*", group=options.OUTPUT)
@dataclass(frozen=True, kw_only=True)
class SolveOutputOptions:
    """The files to write, and what goes in them."""

    output: Annotated[str | None, Parameter(alias="-o")] = None
    """Write the map as .vtp, .vtu or .vtk."""
    png: str | None = None
    """Draw the heat flux in this picture."""
    field: str | None = None
    """Draw another field of the map there, such as wall_temperature, flags or part."""
    scale: str | None = None
    """The picture's colour scale: auto (the default), linear or log."""
    overlay: str | None = None
    """What is drawn over the picture: lines, flags, lines,flags (the default) or none."""
    report: str | None = None
    """Write one .html file that works offline, with a 3-D view and the spread between methods."""
    lines: str | None = None
    """Write surface streamlines, with the heating and the metric along them, as .vtp, .vtu or .vtk."""
    loads: str | None = None
    """Write the loads on each face of the mesh file as a .csv table."""
    part_loads: str | None = None
    """Write the loads on each of its parts as a .csv table."""
    cut: list[str] | None = None
    """Write a plane cut as a .csv table or a .png plot. May be repeated."""
    cut_plane: str | None = None
    """x=0.5, or point:normal like 0,0,0:0,1,1, in the file's axes and unit; else the symmetry plane."""
    compare: str | None = None
    """More methods for the cut, with commas between; it also takes rotated-symmetry-line. The report
    compares these, or else all."""
    sensitivity: str | None = None
    """Add to the map how this key of the JSON, such as heat_rate, changes as each point moves outward."""

    def check(self, inputs: list[str]) -> None:
        """Check the paths and the options before the solve starts."""
        from meshheat.report.files.vtk import MAP_SUFFIXES

        for option, value, needed, present in (
            ("--field", self.field, "--png", self.png),
            ("--scale", self.scale, "--png", self.png),
            ("--overlay", self.overlay, "--png", self.png),
            ("--cut-plane", self.cut_plane, "--cut", self.cut),
            ("--compare", self.compare, "--cut", self.cut or self.report),
            ("--sensitivity", self.sensitivity, "-o", self.output or self.field == "sensitivity"),
        ):
            if value is not None and not present:
                raise InputError(f"{option} only shows in the file of {needed}; add {needed} FILE.")
        choose("colour scale", self.scale or "auto", SCALES)
        self._overlays()
        files = [(self.output, MAP_SUFFIXES), (self.lines, MAP_SUFFIXES), (self.png, PICTURE_SUFFIXES)]
        files += [(self.report, (".html",)), (self.loads, (".csv",)), (self.part_loads, (".csv",))]
        files += [(path, (".csv", *PICTURE_SUFFIXES)) for path in self.cut or ()]
        named = [(path, suffixes) for path, suffixes in files if path is not None]
        check_distinct([path for path, _ in named], inputs)
        for path, suffixes in named:
            check_output(path, suffixes)
        if self.field == "sensitivity" and self.sensitivity is None:
            raise InputError("--field sensitivity needs --sensitivity KEY; add that.")
        if self.field is not None:
            choose("field", self.field, {name: name for name in (*MAP_FIELDS, "part", "sensitivity")})

    def plane(self, length_unit: str) -> "Plane | None":
        from meshheat.report.cut import parse_plane

        return None if self.cut_plane is None else parse_plane(self.cut_plane, length_unit)

    def write(
        self, result: "Result", surface_map: "SurfaceMap", cuts: "Cuts", report: "Report | None"
    ) -> list[FilePath]:
        from meshheat.report.cut_output import draw_cuts, save_cut_table
        from meshheat.report.files.vtk import save_map

        writers: Mapping[str | None, Writer] = {
            self.output: partial(save_map, surface_map),
            self.png: partial(self._draw, result, surface_map),
            self.lines: result.save_streamlines,
            self.loads: result.save_loads,
            self.part_loads: partial(result.save_loads, by="part"),
        }
        named: dict[FilePath, Writer] = {path: write for path, write in writers.items() if path}
        for path in self.cut or ():
            is_table = path.lower().endswith(".csv")
            named[path] = partial(save_cut_table, cuts) if is_table else partial(draw_cuts, cuts, surface_map)
        if report and self.report:
            named[self.report] = report.save
        write_all(named)
        return list(named)

    def _overlays(self) -> list[str]:
        names = "lines,flags" if self.overlay is None else self.overlay
        return [choose("overlay", name, _OVERLAYS) for name in names.split(",")]

    def _draw(self, result: "Result", surface_map: "SurfaceMap", path: FilePath) -> None:
        from meshheat.report.pictures.picture import draw_map

        field, overlays = self.field or "heat_flux", self._overlays()
        lines = result._lines() if "lines" in overlays else None
        draw_map(surface_map, path, field, scale=self.scale or "auto", lines=lines, hatch="flags" in overlays)
