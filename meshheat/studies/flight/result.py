"""What `fly` returns."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Array, Float, Int

from meshheat.geometry.surface import Source
from meshheat.inputs.caution import Caution, sentences
from meshheat.inputs.errors import InputError, NotFinite
from meshheat.quantities import FLIGHT_FIGURES, FlightFields, FlightFigures, Quantity
from meshheat.report.files.vtk import save_map, to_pyvista
from meshheat.report.peaks import part_peaks, placement, require_finite, unflagged_peak
from meshheat.report.slips import attitude_slips, in_order, wall_slip
from meshheat.report.surface_map import SurfaceMap, bare_map

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pyvista import PolyData


class Flight(eqx.Module, FlightFields, FlightFigures):
    """The heating over a trajectory, in SI. A map has a value for each of `surface.vertices`."""

    _maps: dict[str, Array]
    _figures: dict[str, Array]
    history: dict[str, Any]
    """Arrays along the instants that were solved. Those of the chosen points have a column for each."""
    _highest_load: Array
    """At each point, the highest that its heat load ever was."""
    _edge_radius: Array
    _station_cautions: tuple[Caution, ...]
    """With a value for each instant."""
    _final_cautions: tuple[Caution, ...]
    _vertices: Float[Array, "vertices 3"]
    _probes: Int[np.ndarray, " probes"]
    _source: Source = eqx.field(static=True)
    _notes: tuple[str, ...] = eqx.field(static=True)
    """On the path and the wall. Those on the mesh are the source's."""
    _columns: tuple[tuple[str, str], ...] = eqx.field(static=True)

    def _value_of(self, quantity: Quantity) -> Array:
        if quantity.name in FLIGHT_FIGURES:
            return quantity.pick(self._figures)
        return quantity.pick(self._maps)[..., : len(self._source.mesh.vertices)]

    @property
    def warnings(self) -> list[str]:
        """Each says when it applies, with figures from the hottest such instant. Read it outside `jit`."""
        self._check_single()
        time, flux = np.asarray(self.history["time"]), np.asarray(self.history["peak_heat_flux"])
        timed = []
        for caution in self._station_cautions:
            active = np.asarray(np.reshape(np.asarray(caution.active), (len(time), -1)).any(axis=1))
            if active.any():
                worst = np.flatnonzero(active)[flux[active].argmax()]
                (sentence,) = sentences([jax.tree.map(lambda x, i=worst: np.asarray(x)[i], caution)])
                timed.append(sentence if active.all() else f"{_when(time, active)}: {sentence}")
        attitude = (np.asarray(self.history[name])[flux.argmax()] for name in ("alpha_deg", "beta_deg"))
        slips = (
            wall_slip(self.history["peak_wall_temperature"][0]),
            *attitude_slips(self._source, *attitude),
        )
        return in_order(self._source, *sentences((*slips, *self._final_cautions)), *timed, *self._notes)

    def summary(self) -> dict[str, Any]:
        """The object that `meshheat trajectory --json` prints. Its points are in the file's length unit."""
        warnings, shown = self.warnings, self._surface_map()
        points = shown.points
        time = np.asarray(self.history["time"], float)
        summary: dict[str, Any] = {}
        for name in ("heat_flux", "heat_load", "wall_temperature", "back_temperature"):
            if f"peak_{name}" in self._figures:
                values = self._maps[name if name == "heat_load" else f"max_{name}"]
                summary[f"peak_{name}"] = float(self._figures[f"peak_{name}"])
                summary[f"peak_{name}_point"] = points[np.argmax(np.asarray(values))].tolist()
                if name != "heat_load":
                    course = self.history.get(f"peak_{name}", self.history["peak_wall_temperature"])
                    summary[f"peak_{name}_time"] = float(time[np.argmax(np.asarray(course))])
        summary |= {
            "highest_heat_load": float(np.max(np.asarray(self._highest_load))),
            "highest_heat_load_point": points[np.argmax(np.asarray(self._highest_load))].tolist(),
            "highest_heat_load_time": float(time[np.argmax(np.asarray(self.history["peak_heat_load"]))]),
        }
        if "thickness" in self._maps:
            summary["peak_thickness"] = float(np.max(np.asarray(self._maps["thickness"])))
        spans = {
            name: [float(np.min(self.history[name])), float(np.max(self.history[name]))]
            for name in ("altitude", "alpha_deg", "beta_deg")
        }
        peaks = {
            "heat_flux": "max_heat_flux",
            "heat_load": "heat_load",
            "wall_temperature": "max_wall_temperature",
        }
        return summary | {
            **unflagged_peak(shown, "max_heat_flux")[1],
            "edge_radius": float(self._edge_radius),
            "parts": part_peaks(shown, {f"peak_{key}": field for key, field in peaks.items()}),
            "understood": spans | placement(shown),
            "total_heat": float(self.total_heat),
            "duration": float(time[-1] - time[0]),
            "solves": len(time),
            "points": points[np.asarray(self._probes)].tolist(),
            "faces": len(self._source.prepared.point_faces),
            "device": next(iter(self.total_heat.devices())).device_kind,
            "columns": dict(self._columns),
            "warnings": warnings,
        }

    def _surface_map(self) -> SurfaceMap:
        """Every map on the mesh that was solved, as NumPy arrays. The user's vertices come first."""
        self._check_single()
        history = {name: np.asarray(values) for name, values in self.history.items()}
        peak, time = history["peak_heat_flux"].argmax(), history["time"]
        bare = bare_map(self._source, self._vertices, history["alpha_deg"][peak], history["beta_deg"][peak])
        shown = replace(
            bare,
            point_fields={name: np.asarray(values) for name, values in self._maps.items()},
            condition={"start_time": float(time[0]), "end_time": float(time[-1])},
            caption=f"From {_clock(time[0])} to {_clock(time[-1])} s  ·  the flow is drawn at peak heating",
        )
        failed = ~np.isfinite(
            history["heat_rate"] + history["peak_heat_flux"] + history["peak_wall_temperature"]
        )
        require_finite(shown, self._figures, f" from {_clock(time[failed.argmax()])} s" * bool(failed.any()))
        return shown

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the maps as .vtp, .vtu or .vtk, in the file's own axes and length unit."""
        save_map(self._surface_map(), path)

    def to_pyvista(self) -> "PolyData":
        """The maps as a PyVista mesh: what `pyvista.read` gives for a saved .vtp, with no file."""
        return to_pyvista(self._surface_map())

    def plot(self, path: str | os.PathLike[str] | None = None, *, field: str = "heat_load") -> "Figure":
        """Draw a map as a Matplotlib figure, and save it if a path is given."""
        from meshheat.report.pictures.picture import draw_map

        return draw_map(self._surface_map(), path, field=field)

    def _check_single(self) -> None:
        if self.total_heat.ndim:
            raise InputError("This holds a batch; pick one flight with jax.tree.map(lambda x: x[i], flight).")

    def _repr_html_(self) -> str | None:
        from meshheat.report.page.markup import card

        is_drawn = not self.total_heat.ndim and np.isfinite(self.total_heat)
        return card(repr(self), self.plot()) if is_drawn else None

    def __repr__(self) -> str:
        if isinstance(self.total_heat, jax.core.Tracer) or self.total_heat.ndim:
            return f"Flight(traced or batched, shape {self.total_heat.shape})"
        from meshheat.report.history import flight_summary

        try:
            summary = self.summary()
        except NotFinite as error:
            return "\n".join([str(error), *self.warnings])
        return "\n".join([flight_summary(summary, self._source.units), *summary["warnings"]])


def _when(time: np.ndarray, active: np.ndarray) -> str:
    edges = np.flatnonzero(np.diff(active, prepend=False, append=False)).reshape(-1, 2) - [0, 1]
    if len(edges) > 3:
        return f"On and off from {_clock(time[edges[0, 0]])} to {_clock(time[edges[-1, 1]])} s"
    spans = [" to ".join(dict.fromkeys(map(_clock, time[span]))) for span in edges]
    return f"Time {' and '.join(spans)} s"


def _clock(seconds: float) -> str:
    return f"{seconds:.0f}" if abs(seconds) >= 1000 else f"{seconds:.4g}"
