"""What `sweep` returns."""

import csv
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from meshheat.geometry.surface import Surface
from meshheat.inputs.caution import Caution
from meshheat.inputs.errors import InputError
from meshheat.quantities import SOLVE_FIGURES, UNITS, EnvelopeFields, Quantity
from meshheat.report import wording
from meshheat.report.files.output import check_output, write_all
from meshheat.report.files.tables import as_text
from meshheat.report.files.vtk import MAP_SUFFIXES, save_map, to_pyvista
from meshheat.report.peaks import part_peaks, placement, unflagged_peak
from meshheat.report.slips import attitude_slips, flight_slips, in_order, wall_slip
from meshheat.report.summary import aligned, body_row, doubt_rows, part_rows
from meshheat.report.surface_map import SurfaceMap, bare_map
from meshheat.studies.sweep.cases import PYTHON_NAMES, Cases, unused_name
from meshheat.studies.sweep.checkpoint import SweepState
from meshheat.studies.sweep.kernel import ENVELOPED

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pyvista import PolyData

_NOT_FINITE = "The solution is not finite; check the mesh, and the case's warnings."
_ROWS_AT_ONCE = 10_000


@dataclass(frozen=True, repr=False)
class Database(EnvelopeFields):
    """A row for each case, and the envelope, in SI. A map has a value for each of `surface.vertices`."""

    _surface: Surface
    _cases: Cases
    _faults: np.ndarray
    _state: SweepState
    _models: dict[str, str]
    _resumed: int
    _devices: int

    def _value_of(self, quantity: Quantity) -> np.ndarray:
        return self._maps[quantity.name][: len(self._surface.vertices)]

    @cached_property
    def table(self) -> dict[str, np.ndarray]:
        """Columns by name, as `pandas.DataFrame` takes them. The figures of a failed case are NaN."""
        return {PYTHON_NAMES.get(name, name): values for name, values in self._columns(slice(None)).items()}

    @cached_property
    def _is_finite(self) -> np.ndarray:
        return self._state.is_finite()

    def _figure(self, name: str, rows: slice = slice(None)) -> np.ndarray:
        values = self._state.rows[rows, self._state.layout.figures.index(name)]
        return np.where(self._is_finite[rows], values, np.nan)

    @cached_property
    def _slips(self) -> list[Caution]:
        if not self._is_finite.any():
            return []
        inputs, speeds = self._cases.inputs, map(self._figure, ("mach", "velocity", "stagnation_temperature"))
        return [
            *flight_slips(inputs.get("altitude"), *speeds),
            wall_slip(self._figure("peak_wall_temperature"), inputs.get("temperature", np.inf)),
            *attitude_slips(self._surface._source, inputs["alpha"], inputs["beta"]),
        ]

    def _columns(self, rows: slice) -> dict[str, np.ndarray]:
        state, is_finite = self._state, self._is_finite[rows]
        number = np.arange(*rows.indices(len(self._cases)))
        ours = {name: values[rows] for name, values in self._cases.inputs.items()}
        for name in SOLVE_FIGURES:
            if name in state.layout.figures and name not in ours:
                ours[name] = self._figure(name, rows)
        warnings: list[dict[str, None]] = [{} for _ in number]
        for places, written in self._cautions(rows):
            for place, sentence in zip(places.tolist(), written, strict=True):
                warnings[place][sentence] = None
        ours |= {
            "faces": np.full(len(number), len(self._surface._source.prepared.point_faces)),
            "device": state.device[rows],
            "status": np.where(is_finite, "ok", "failed").astype(object),
            "reason": self._reasons(rows),
            "warnings": np.array([" | ".join(sentences) for sentences in warnings], object),
        }
        columns = {"case": number}
        for name, values in self._cases.labels.items():
            columns[unused_name(name, columns | ours)] = values[rows]
        return columns | ours

    def _reasons(self, rows: slice) -> np.ndarray:
        reasons = self._faults[rows].copy()
        reasons[self._state.is_done[rows] & ~self._is_finite[rows]] = _NOT_FINITE
        return reasons

    def _cautions(self, rows: slice) -> Iterator[tuple[np.ndarray, Iterator[str]]]:
        """For each caution, the places among the rows where it applies, and its sentence at each."""
        for slip in self._slips:
            places = np.flatnonzero(np.asarray(slip.active)[rows] & self._is_finite[rows])
            values = np.reshape(
                [np.asarray(each)[rows][places] for each in slip.values], (len(slip.values), len(places))
            )
            yield places, _written(slip.sentence, "f" * len(values), values.T)
        numbers, layout = self._state.rows[rows], self._state.layout
        column = len(layout.figures)
        for sentence, kinds in layout.cautions:
            places = np.flatnonzero(numbers[:, column])
            yield places, _written(sentence, kinds, numbers[places, column + 1 : column + 1 + len(kinds)])
            column += 1 + len(kinds)

    @property
    def warnings(self) -> list[str]:
        """Each says how many cases it applies to, with the figures of the first. The table has them all."""
        count, said = len(self._cases), []
        if len(failed := np.flatnonzero(~self._is_finite)):
            said.append(
                f"{len(failed):,} of {count:,} cases failed, and are not in the envelope; the first is case "
                f"{failed[0]}: {self._reasons(slice(None))[failed[0]]}"
            )
        for places, written in self._cautions(slice(None)):
            if len(places):
                said.append(
                    f"In {len(places):,} of {count:,} cases, such as case {places[0]}: {next(written)}"
                )
        return in_order(self._surface._source, *said, *self._cases.notes)

    @cached_property
    def _maps(self) -> dict[str, np.ndarray]:
        if not self._is_finite.any():
            raise InputError(f"Every case failed, so there is no envelope. {self._reasons(slice(1))[0]}")
        highest, case, flags = (
            values[..., self._surface._source.point_node] for values in self._state.envelope
        )
        maps: dict[str, np.ndarray] = {}
        for row, name in enumerate(ENVELOPED):
            maps |= {f"max_{name}": highest[row], f"{name}_case" if row else "case": case[row]}
        return maps | {"flags": flags}

    def _surface_map(self) -> SurfaceMap:
        """The envelope on the mesh that was solved, as NumPy arrays. The user's vertices come first."""
        maps, inputs = self._maps, self._cases.inputs
        hottest, count = maps["case"][maps["max_heat_flux"].argmax()], int(self._is_finite.sum())
        surface = self._surface
        return replace(
            bare_map(surface._source, surface.vertices, inputs["alpha"][hottest], inputs["beta"][hottest]),
            point_fields=maps,
            condition={"cases": count, **self._models},
            caption=f"The highest of {count:,} cases  ·  the flow is drawn for case {hottest}, the hottest",
        )

    def summary(self) -> dict[str, Any]:
        """The object that `meshheat sweep --json` prints. Its points are in the file's length unit."""
        summary: dict[str, Any] = {"cases": len(self._cases), "failed": int((~self._is_finite).sum())}
        summary["resumed"] = self._resumed
        if self._is_finite.any():
            shown = self._surface_map()
            for row, name in enumerate(ENVELOPED):
                values = self._maps[f"max_{name}"]
                point = values.argmax()
                summary |= {
                    f"peak_{name}": float(values[point]),
                    f"peak_{name}_case": int(self._maps[f"{name}_case" if row else "case"][point]),
                    f"peak_{name}_point": shown.points[point].tolist(),
                }
            hottest, unflagged = unflagged_peak(shown, "max_heat_flux")
            peaks = {f"peak_{name}": f"max_{name}" for name in ("heat_flux", "wall_temperature")}
            summary |= unflagged | {
                "unflagged_peak_case": int(self._maps["case"][hottest]),
                "edge_radius": float(self._figure("edge_radius")[summary["peak_heat_flux_case"]]),
                "parts": part_peaks(shown, peaks),
                "understood": placement(shown),
            }
        return summary | {
            "faces": len(self._surface._source.prepared.point_faces),
            "device": ", ".join(sorted(set(self._state.device) - {""})),
            "devices": self._devices,
            "warnings": self.warnings,
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table as .csv, or the envelope as .vtp, .vtu or .vtk."""
        if check_output(path, (".csv", *MAP_SUFFIXES)) == ".csv":
            write_all({path: self._write_table})
        else:
            save_map(self._surface_map(), path)

    def _write_table(self, path: Path) -> None:
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(map(as_text, self._columns(slice(0))))
            for start in range(0, len(self._cases), _ROWS_AT_ONCE):
                columns = self._columns(slice(start, start + _ROWS_AT_ONCE))
                writer.writerows(zip(*map(_cells, columns.values()), strict=True))

    def to_pyvista(self) -> "PolyData":
        """The envelope as a PyVista mesh: what `pyvista.read` gives for a saved .vtp, with no file."""
        return to_pyvista(self._surface_map())

    def plot(self, path: str | os.PathLike[str] | None = None, *, field: str = "max_heat_flux") -> "Figure":
        """Draw a field of the envelope as a Matplotlib figure, and save it if a path is given."""
        from meshheat.report.pictures.picture import draw_map

        return draw_map(self._surface_map(), path, field=field)

    def _text(self, summary: dict[str, Any]) -> str:
        counts = [f"{summary[key]:,} {key}" for key in ("failed", "resumed") if summary[key]]
        rows = [("Cases", f"{summary['cases']:,}" + f" ({', '.join(counts)})" * bool(counts))]
        rows += [body_row(summary)] if "understood" in summary else []
        for name in ENVELOPED:
            if (key := f"peak_{name}") in summary and np.ptp(self._maps[f"max_{name}"]):
                value = wording.quantity(summary[key], UNITS[name])
                place = wording.position(summary[f"{key}_point"], self._surface._source.units)
                rows.append((wording.title(key), f"{value} at {place}, in case {summary[f'{key}_case']}"))
                rows += doubt_rows(summary, self._surface._source.units) if name == "heat_flux" else []
        rows += part_rows(summary) if "parts" in summary else []
        several = f"{summary['devices']} × " * (summary["devices"] > 1)
        return aligned([*rows, ("Solved on", f"{summary['faces']:,} faces, {several}{summary['device']}")])

    def _repr_html_(self) -> str:
        from meshheat.report.page.markup import card

        return card(repr(self), self.plot() if self._is_finite.any() else None)

    def __repr__(self) -> str:
        summary = self.summary()
        return "\n".join([self._text(summary), *summary["warnings"]])


def _written(sentence: str, kinds: str, values: np.ndarray) -> Iterator[str]:
    for row in values:
        yield sentence.format(
            *(x if kind == "f" else int(x) for x, kind in zip(row.tolist(), kinds, strict=True))
        )


def _cells(values: np.ndarray) -> list[str]:
    if values.dtype.kind != "f":
        return [as_text(str(value)) for value in values.tolist()]
    # Fifteen digits hide the round-off of a range, and nine keep all of a float32.
    form = "%.15g" if values.itemsize == 8 else "%.9g"
    return [form % value if value == value else "" for value in values.tolist()]
