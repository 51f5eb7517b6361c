"""`Burn`: the heating and the temperatures of a chamber's wall, and the files that show it."""

import copy
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from jaxtyping import Float

from meshheat.calculators.chamber.contour import Points
from meshheat.calculators.chamber.outputs import output_paths
from meshheat.calculators.chamber.plots import draw_burn
from meshheat.calculators.chamber.review import BurnSolution
from meshheat.mesh.shapes.grids import revolve
from meshheat.report.files.output import FilePath, Writer, write_all
from meshheat.report.files.series import Series
from meshheat.report.files.tables import header, save_time_series
from meshheat.report.pictures.figures import save_figure
from meshheat.report.summary import aligned
from meshheat.report.surface_map import SurfaceMap
from meshheat.report.wording import figures, quantity

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Field = Float[np.ndarray, "times points"]

_FIELDS = dict.fromkeys(("heat_flux", "radiative_heat_flux", "outer_heat_flux"), "W/m^2")
_FIELDS |= dict.fromkeys(("wall_temperature", "back_temperature"), "K")
_WALL = {"thickness": "m", "required_thickness": "m", "margin": "K"}
_ENGINE_UNITS = ("Pa", "", "K", "m/s", "kg/s", "N")
_SEGMENTS = 32


@dataclass(frozen=True, repr=False, eq=False)
class Burn:
    """NumPy arrays in SI, by time and by position `x`. Fluxes are for a unit of the inner face's area."""

    time: Float[np.ndarray, " times"]
    x: Points
    radius: Points
    thickness: Points
    required_thickness: Points
    """The least that keeps the wall under its temperature limit, or infinity. Stress is not considered."""
    margin: Points
    """The limit less the highest temperature, in K."""
    heat_flux: Field
    """Convective."""
    radiative_heat_flux: Field
    """From the gas."""
    outer_heat_flux: Field
    """Radiated to the surroundings."""
    wall_temperature: Field
    """Of the face that the gas touches."""
    back_temperature: Field
    _run: BurnSolution
    _summary: dict[str, Any]

    @property
    def warnings(self) -> list[str]:
        return list(self._summary["warnings"])

    def summary(self) -> dict[str, Any]:
        """The figures and warnings that `meshheat chamber --json` prints."""
        return copy.deepcopy(self._summary)

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw flux, temperature and thickness along the wall and in time, and save it if a path is given."""
        figure = draw_burn(self._run)
        if path is not None:
            save_figure(figure, path)
        return figure

    def save(self, path: FilePath) -> None:
        """Write tables and plots beside `path`: a .csv, or a .pvd for a revolved series as well."""
        inputs = self._run.case.files
        paths = output_paths(path, inputs)
        writers: dict[FilePath, Writer] = {
            paths["table"]: partial(save_time_series, self._table()),
            paths["history"]: partial(save_time_series, self._history()),
            paths["wall"]: partial(save_time_series, self._wall()),
            paths["plots"]: self.plot,
        }
        if "series" not in paths:
            write_all(writers)
            return
        mesh = revolve(self.x, self.radius, _SEGMENTS)
        lasting = {name: getattr(self, name) for name in _WALL}
        with Series(paths["series"], inputs) as series:
            for index in self._run.frames:
                rings = {name: getattr(self, name)[index] for name in _FIELDS} | lasting
                fields = {name: np.repeat(ring, _SEGMENTS).astype("f4") for name, ring in rings.items()}
                condition = {"time": self.time[index], "chamber_pressure": self._run.pressure[index]}
                frame = SurfaceMap(
                    mesh.vertices, mesh.faces, fields, condition=condition, field_units=_FIELDS | _WALL
                )
                series.add(self.time[index], frame)
            series.finish(writers)

    def _table(self) -> dict[str, np.ndarray]:
        frames = self._run.frames
        columns = {"time (s)": self.time[frames, None], "x (m)": self.x, "radius (m)": self.radius}
        columns |= {header(name, unit): getattr(self, name)[frames] for name, unit in _FIELDS.items()}
        return dict(zip(columns, map(np.ravel, np.broadcast_arrays(*columns.values())), strict=True))

    def _history(self) -> dict[str, np.ndarray]:
        run, columns = self._run, {"time (s)": self.time}
        for (name, values), unit in zip(run.engine().items(), _ENGINE_UNITS, strict=True):
            columns[header(name, unit)] = values
        for name in ("ievlev", "bartz"):
            columns[f"throat_{name}_heat_flux (W/m^2)"] = getattr(run.history, name)[:, run.sections.throat]
        return columns | {
            "throat_wall_temperature (K)": self.wall_temperature[:, run.sections.throat],
            "peak_wall_temperature (K)": self.wall_temperature.max(axis=1),
        }

    def _wall(self) -> dict[str, np.ndarray]:
        return {
            "x (m)": self.x,
            "radius (m)": self.radius,
            "peak_heat_flux (W/m^2)": self.heat_flux.max(axis=0),
            "peak_wall_temperature (K)": self.wall_temperature.max(axis=0),
        } | {header(name, unit): getattr(self, name) for name, unit in _WALL.items()}

    def _repr_html_(self) -> str:
        from meshheat.report.page.markup import card

        return card(repr(self), self.plot())

    def __repr__(self) -> str:
        return "\n".join([self._text(), *self.warnings])

    def _text(self) -> str:
        found = self._summary

        def millimetres(key: str) -> str:
            return f"{figures(1e3 * found[key])} mm"

        def peak(key: str, unit: str) -> str:
            place = f"x = {millimetres(f'{key}_x')}, {figures(found[f'{key}_time'])} s"
            return f"{quantity(found[key], unit)} at {place}"

        def beside_bartz(flux: dict[str, float]) -> tuple[str, str]:
            both = f"Ievlev {quantity(flux['ievlev'], 'W/m^2')}, Bartz {quantity(flux['bartz'], 'W/m^2')}"
            return f"Throat flux at {figures(flux['time'])} s", both

        engine = {"chamber_temperature": "K", "mass_flow": "kg/s", "thrust": "N"}
        required = f"{millimetres('required_thickness')} at x = {millimetres('required_thickness_x')}"
        required += ", for heat alone"
        hottest = peak("peak_wall_temperature", "K")
        if not self._run.case.radial_conduction:
            hottest += f"; a conducting wall's surface, {quantity(found['peak_surface_temperature'], 'K')}"
        rows = [
            (
                f"Ideal engine at {quantity(found['chamber_pressure'], 'Pa')}",
                ", ".join(quantity(found[key], unit) for key, unit in engine.items()),
            ),
            ("Throat", f"x = {millimetres('throat_x')}"),
            (f"Peak convection ({found['convection'].title()})", peak("peak_heat_flux", "W/m^2")),
            ("Peak gas radiation", peak("peak_radiative_heat_flux", "W/m^2")),
            beside_bartz(found["throat_heat_flux"]),
            beside_bartz(found["final_throat_heat_flux"]),
            ("Peak wall temperature", hottest),
            (f"Margin to {quantity(found['limit'], 'K')}", quantity(found["margin"], "K")),
            ("Thickness that keeps it", required if np.isfinite(found["required_thickness"]) else "none"),
            (
                "Heat received",
                f"{quantity(found['heat_received'], 'J')}, balanced to {100 * found['energy_error']:.2g}%",
            ),
        ]
        return aligned(dict(rows).items())
