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
from meshheat.inputs.errors import InputError, choose
from meshheat.inputs.units import metres_per
from meshheat.inviscid.freestream import Freestream
from meshheat.report.files.output import FilePath
from meshheat.report.surface_map import SurfaceMap, bare_map
from meshheat.solution import Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from meshheat.report.page.document import Report
    from meshheat.report.panels import Panels
    from meshheat.report.streamlines import Lines

_VECTORS = ("normal", "flow_direction")
FIELDS: list[str] = []
"""The names of the fields that a result may have, in order."""


def _find(values: dict[str, Array], name: str) -> Array:
    if name not in values:
        raise AttributeError(f"This result has no {name}, since its wall is not a CooledWall.")
    return values[name]


def _field(name: str, meaning: str) -> Any:
    def get(result: "Result") -> Array:
        source = result._source
        values = _find(result._solution.fields, name)[..., source.point_node[: len(source.mesh.vertices)]]
        return jnp.swapaxes(values, -1, -2) if name in _VECTORS else values

    FIELDS.append(name)
    return property(get, doc=meaning)


def _figure(name: str, meaning: str) -> Any:
    return property(lambda result: _find(result._solution.figures, name), doc=meaning)


class Result(eqx.Module):
    """A heating map, in SI and the surface's own axes. A field has a value for each of `surface.vertices`.

    Where a coarse mesh was refined, the figures and the saved map come from the refined one.
    """

    _solution: Solution
    _vertices: Float[Array, "vertices 3"]
    _flow: Freestream
    _source: Source = eqx.field(static=True)
    _model_names: tuple[tuple[str, str], ...] = eqx.field(static=True)

    heat_flux = _field("heat_flux", "Convective, into the wall, in W/m².")
    heat_flux_ratio = _field("heat_flux_ratio", "q/q_o.")
    radiative_heat_flux = _field(
        "radiative_heat_flux", "From the shock layer, in W/m²; not part of `heat_flux`."
    )
    wall_temperature = _field("wall_temperature", "In K.")
    recovery_temperature = _field("recovery_temperature", "That of a wall which takes no heat, in K.")
    heat_transfer_coefficient = _field("heat_transfer_coefficient", "q/(T_aw − T_w), in W/(m² K).")
    skin_friction_coefficient = _field("skin_friction_coefficient", "The shear over the dynamic pressure.")
    reynolds_theta = _field("reynolds_theta", "The Reynolds number of the momentum thickness.")
    intermittency = _field("intermittency", "0 where the layer is laminar, and 1 where it is turbulent.")
    coolant_flux = _field("coolant_flux", "In kg/(m² s); only with a `CooledWall`.")
    pressure = _field("pressure", "In Pa.")
    pressure_coefficient = _field("pressure_coefficient", "(p − p∞) over the dynamic pressure.")
    psi_deg = _field("psi_deg", "The angle between the normal and the oncoming flow.")
    mean_curvature = _field("mean_curvature", "In 1/m, positive where convex.")
    curvature_max = _field("curvature_max", "The larger principal curvature, in 1/m.")
    curvature_min = _field("curvature_min", "The smaller principal curvature, in 1/m.")
    normal = _field("normal", "The outward unit normal.")
    flow_direction = _field("flow_direction", "The unit vector along the surface streamline.")
    flags = _field(
        "flags", "1 leeward, 2 shadowed, 4 sharp edge, 8 blunt face, 16 concave or struck, 32 out of range."
    )

    stagnation_heat_flux = _figure("stagnation_heat_flux", "q_o, in W/m².")
    stagnation_point = _figure("stagnation_point", "In metres.")
    peak_heat_flux = _figure("peak_heat_flux", "In W/m².")
    smooth_peak_heat_flux = _figure(
        "smooth_peak_heat_flux", "For optimisers: smooth, never below the peak, and at most 5% above it."
    )
    peak_point = _figure("peak_point", "In metres.")
    heat_rate = _figure("heat_rate", "Convective, over the whole surface, in W.")
    peak_wall_temperature = _figure("peak_wall_temperature", "In K.")
    coolant_rate = _figure("coolant_rate", "Over the whole surface, in kg/s; only with a `CooledWall`.")
    stagnation_radiative_heat_flux = _figure("stagnation_radiative_heat_flux", "In W/m².")
    stagnation_pressure = _figure("stagnation_pressure", "In Pa.")
    stagnation_temperature = _figure("stagnation_temperature", "In K.")
    mach = _figure("mach", "The freestream's Mach number.")
    velocity = _figure("velocity", "The freestream's speed, in m/s.")
    edge_radius = _figure("edge_radius", "The radius given to sharp edges, in metres.")
    drag_coefficient = _figure("drag_coefficient", "From pressure, and in rarefied flow from shear too.")
    lift_coefficient = _figure("lift_coefficient", "Positive upward.")
    side_force_coefficient = _figure("side_force_coefficient", "Positive to starboard.")
    rolling_moment_coefficient = _figure(
        "rolling_moment_coefficient", "Positive with the starboard side down."
    )
    pitching_moment_coefficient = _figure("pitching_moment_coefficient", "Positive nose up.")
    yawing_moment_coefficient = _figure("yawing_moment_coefficient", "Positive nose to starboard.")
    reference_area = _figure("reference_area", "In m².")
    reference_length = _figure("reference_length", "In metres.")

    @property
    def warnings(self) -> list[str]:
        """What was repaired, and where the models may not hold. Read it outside `jit`."""
        return [*self._source.notes, *sentences(self._solution.cautions)]

    def summary(self) -> dict[str, Any]:
        """The object that `meshheat solve --json` prints. Its points are in the file's length unit."""
        self._check_single()
        figures = {name: np.asarray(value, float) for name, value in self._solution.figures.items()}
        for name in ("stagnation_point", "peak_point"):
            figures[name] = figures[name] / metres_per(self._source.units)
        return {
            **{name: figures[name].tolist() for name in vars(Result) if name in figures},
            "faces": len(self._source.prepared.point_faces),
            "device": next(iter(self.heat_rate.devices())).device_kind,
            "warnings": self.warnings,
        }

    def _surface_map(self) -> SurfaceMap:
        """Every field on the mesh that was solved, as NumPy arrays. The user's vertices come first."""
        self._check_single()
        source, fields, flow = self._source, self._solution.fields, self._flow
        condition = {
            "mach": self.mach,
            "velocity": self.velocity,
            "alpha_deg": flow.alpha_deg,
            "beta_deg": flow.beta_deg,
        }
        if flow._origin is None:
            condition |= {"temperature": flow.temperature, "pressure": flow.pressure, "density": flow.density}
        else:
            condition["altitude"] = flow._origin.altitude
        return replace(
            bare_map(source, self._vertices, flow.alpha_deg, flow.beta_deg),
            point_fields={
                name: np.asarray(fields[name])[..., source.point_node].T for name in FIELDS if name in fields
            },
            peak_point=np.asarray(self.peak_point) / metres_per(source.units),
            condition={key: float(value) for key, value in condition.items() if value is not None}
            | dict(self._model_names),
        )

    def save(self, path: FilePath) -> None:
        """Write the map as .vtp, .vtu or .vtk, in the file's own axes and length unit."""
        from meshheat.report.files.vtk import save_map

        save_map(self._surface_map(), path)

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
        from meshheat.report.files.vtk import save_lines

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
        from meshheat.report.page.document import Report, Run

        runs: dict[str, Run] = {}
        for result in (self, *compare):
            if not isinstance(result, Result) or result._source is not self._source:
                raise InputError("A report compares results on one surface; solve them all on this one.")
            models = [v for k, v in result._model_names if k == "method" or (k, v) not in self._model_names]
            label = ", ".join(models)
            runs[label + f" ({len(runs) + 1})" * (label in runs)] = Run(
                result.summary(), result._surface_map()
            )
        return Report(name, runs, self._lines(), self.loads("part"))

    def _lines(self) -> "Lines":
        from meshheat.report.streamlines import trace_streamlines

        return trace_streamlines(self._panels())

    def _panels(self) -> "Panels":
        from meshheat.report.panels import Panels, Ridges

        shown, solution = self._surface_map(), self._solution
        creases, count = solution.creases, len(self._solution.fields["heat_flux"])
        own = {name: np.asarray(values).T for name, values in (creases or solution).fields.items()}
        scale = float(solution.dynamic_pressure)
        own["shear"] = scale * own["skin_friction_coefficient"][:, None] * own["flow_direction"]
        own |= {"gauge_pressure": scale * own["pressure_coefficient"], "speed": np.asarray(solution.speed)}
        ridges, excess = Ridges(), None
        if creases is not None:
            beyond = {name: values[count:] for name, values in own.items()}
            ridges = Ridges(np.asarray(creases.ridge_node), np.asarray(creases.ridge_area), beyond)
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

        return "\n".join([solve_summary(self.summary(), self._source.units), *self.warnings])
