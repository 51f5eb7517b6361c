"""What `solve` returns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from meshheat.geometry.surface import Source
from meshheat.inputs.caution import sentences
from meshheat.inputs.errors import InputError, NotFinite, choose
from meshheat.inputs.units import metres_per
from meshheat.inviscid.freestream import Freestream
from meshheat.quantities import SOLVE_FIGURES, MapFields, Quantity, SolveFigures
from meshheat.report.files.output import FilePath
from meshheat.report.files.vtk import save_lines, save_map, to_pyvista
from meshheat.report.peaks import placement, require_finite
from meshheat.report.slips import attitude_slips, flight_slips, in_order, wall_slip
from meshheat.report.surface_map import SurfaceMap, bare_map, on_points
from meshheat.solution import Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pyvista import PolyData

    from meshheat.report.page.document import Report
    from meshheat.report.panels import Panels
    from meshheat.report.streamlines import TracedStreamlines


class Result(eqx.Module, MapFields, SolveFigures):
    """A heating map, in SI and the surface's own axes. A field has a value for each of `surface.vertices`.

    Where a coarse mesh was refined, the figures and the saved map come from the refined one.
    """

    _solution: Solution
    _vertices: Float[Array, "vertices 3"]
    _flow: Freestream
    _source: Source = eqx.field(static=True)
    _model_names: tuple[tuple[str, str], ...] = eqx.field(static=True)

    def _value_of(self, quantity: Quantity) -> Array:
        if quantity.name in SOLVE_FIGURES:
            return quantity.pick(self._solution.figures)
        source = self._source
        values = quantity.pick(self._solution.fields)[..., source.point_node[: len(source.mesh.vertices)]]
        return jnp.swapaxes(values, -1, -2) if quantity.is_vector else values

    @property
    def warnings(self) -> list[str]:
        """Likely slips, where the models may not hold, and then what was repaired. Read it outside `jit`."""
        flow = self._flow
        slips = (
            *flight_slips(self._altitude, self.mach, self.velocity, self.stagnation_temperature),
            wall_slip(self.peak_wall_temperature, flow.temperature),
            *attitude_slips(self._source, flow.alpha_deg, flow.beta_deg),
        )
        return in_order(self._source, *sentences((*slips, *self._solution.cautions)))

    @property
    def _altitude(self) -> Array | None:
        return None if self._flow._origin is None else self._flow._origin.altitude

    def summary(self) -> dict[str, Any]:
        """The object that `meshheat solve --json` prints. Its points are in the file's length unit."""
        shown = self._surface_map()
        solved, length_unit = self._solution.figures, metres_per(self._source.units)
        figures = {}
        for name, quantity in SOLVE_FIGURES.items():
            if name in solved:
                is_point = quantity.is_vector and quantity.unit == "m"
                figures[name] = (np.asarray(solved[name], float) / (length_unit if is_point else 1)).tolist()
        flight = {key: shown.condition.get(key) for key in ("altitude", "alpha_deg", "beta_deg")}
        return figures | {
            "peak_flags": int(self.peak_flags),
            "parts": self._parts(shown),
            "understood": flight | placement(shown),
            "faces": len(self._source.prepared.point_faces),
            "device": next(iter(self.heat_rate.devices())).device_kind,
            "warnings": self.warnings,
        }

    def _parts(self, shown: SurfaceMap) -> list[dict[str, Any]]:
        if np.ptp(ids := shown.cell_fields["part"]):
            from meshheat.report.files.loads import part_figures

            return part_figures(self._panels(), self._source.mesh, self._source.prepared)
        keys, number = ("peak_heat_flux", "heat_rate", "peak_wall_temperature"), int(ids[0])
        whole = {key: float(self._solution.figures[key]) for key in keys}
        return [{"part": number, "name": dict(shown.part_names).get(number, ""), **whole}]

    def _surface_map(self) -> SurfaceMap:
        """Every field on the mesh that was solved, as NumPy arrays. The user's vertices come first."""
        self._check_single()
        source, flow = self._source, self._flow
        condition = {
            "mach": self.mach,
            "velocity": self.velocity,
            "alpha_deg": flow.alpha_deg,
            "beta_deg": flow.beta_deg,
        }
        if self._altitude is None:
            condition |= {"temperature": flow.temperature, "pressure": flow.pressure, "density": flow.density}
        else:
            condition["altitude"] = self._altitude
        shown = replace(
            bare_map(source, self._vertices, flow.alpha_deg, flow.beta_deg),
            point_fields=on_points(self._solution.fields, source),
            peak_point=np.asarray(self.peak_point) / metres_per(source.units),
            condition={key: float(value) for key, value in condition.items() if value is not None}
            | dict(self._model_names),
        )
        require_finite(shown, self._solution.figures)
        return shown

    def save(self, path: FilePath) -> None:
        """Write the map as .vtp, .vtu or .vtk, in the file's own axes and length unit."""
        save_map(self._surface_map(), path)

    def to_pyvista(self) -> "PolyData":
        """The map as a PyVista mesh: what `pyvista.read` gives for a saved .vtp, with no file."""
        return to_pyvista(self._surface_map())

    def plot(
        self,
        path: FilePath | None = None,
        *,
        field: str = "heat_flux",
        scale: str = "auto",
        streamlines: bool = True,
        flags: bool = True,
    ) -> "Figure":
        """Draw a field as a Matplotlib figure, and save it if a path is given.

        `scale` is "auto", "linear" or "log". `flags` hatches the places where the heating is in doubt.
        """
        from meshheat.report.pictures.picture import draw_map

        lines = self._lines() if streamlines else None
        return draw_map(self._surface_map(), path, field, scale=scale, lines=lines, hatch=flags)

    def save_streamlines(self, path: FilePath) -> None:
        """Write surface streamlines as .vtp, .vtu or .vtk, with the heating and the metric along them."""
        save_lines(self._lines(), self._surface_map(), path)

    def loads(self, by: str = "face") -> dict[str, np.ndarray]:
        """Columns of loads on each "face" or "part" of the mesh as it was given. They sum to `heat_rate`."""
        from meshheat.report.files.loads import face_loads, part_loads

        table = choose("kind of row", by, {"face": face_loads, "part": part_loads})
        return table(self._panels(), self._source.mesh, self._source.prepared)

    def save_loads(self, path: FilePath, by: str = "face") -> None:
        """Write `loads` as a .csv table, with the units in its header."""
        from meshheat.report.files.loads import with_units
        from meshheat.report.files.tables import save_table

        save_table(with_units(self.loads(by), self._source.units), path)

    def save_report(self, path: FilePath, *, compare: Sequence["Result"] = (), name: str = "") -> None:
        """Write one .html file that works offline. `compare` holds other methods' results on this surface."""
        self._report(compare, name).save(path)

    def _report(self, compare: Sequence["Result"], name: str) -> "Report":
        from meshheat.report.page.document import Report, ReportedSolve

        runs: dict[str, ReportedSolve] = {}
        for result in (self, *compare):
            if not isinstance(result, Result) or result._source != self._source:
                raise InputError("A report compares results on one surface; solve them all on this one.")
            models = [v for k, v in result._model_names if k == "method" or (k, v) not in self._model_names]
            label = ", ".join(models)
            runs[label + f" ({len(runs) + 1})" * (label in runs)] = ReportedSolve(
                result.summary(), result._surface_map()
            )
        return Report(name, runs, self._lines(), self.loads("part"))

    def _lines(self) -> "TracedStreamlines":
        from meshheat.report.streamlines import trace_streamlines

        return trace_streamlines(self._panels())

    def _panels(self) -> "Panels":
        """The solution by the corners of the faces, with each side of a crease kept apart."""
        from meshheat.report.panels import Panels, RidgeValues

        shown, solution = self._surface_map(), self._solution
        creases, count = solution.creases, len(self._solution.fields["heat_flux"])
        own = {name: np.asarray(values).T for name, values in (creases or solution).fields.items()}
        scale = float(solution.dynamic_pressure)
        own["shear"] = scale * own["skin_friction_coefficient"][:, None] * own["flow_direction"]
        own |= {"gauge_pressure": scale * own["pressure_coefficient"], "speed": np.asarray(solution.speed)}
        ridges, excess = RidgeValues(), None
        if creases is not None:
            beyond = {name: values[count:] for name, values in own.items()}
            ridges = RidgeValues(np.asarray(creases.ridge_node), np.asarray(creases.ridge_area), beyond)
            excess = np.asarray(creases.face_gain)
        return Panels.of(shown, self._source.prepared, self._source.point_node, own, excess, ridges)

    def _check_single(self) -> None:
        if self.heat_rate.ndim:
            raise InputError(
                "This result holds a batch; pick one case with jax.tree.map(lambda x: x[i], result)."
            )

    def _repr_html_(self) -> str | None:
        from meshheat.report.page.markup import card

        is_drawn = not self.heat_rate.ndim and np.isfinite(self.heat_rate)
        return card(repr(self), self.plot()) if is_drawn else None

    def __repr__(self) -> str:
        if isinstance(self.heat_rate, jax.core.Tracer) or np.ndim(self.heat_rate):
            return f"Result(traced or batched, shape {np.shape(self.heat_rate)})"
        from meshheat.report.summary import solve_summary

        try:
            summary = self.summary()
        except NotFinite as error:
            return "\n".join([str(error), *self.warnings])
        return "\n".join([solve_summary(summary, self._source.units), *summary["warnings"]])
