"""Cuts as a table and as a plot. Both take cuts of one mesh by one plane, each under its label."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from meshheat.report import wording
from meshheat.report.cut import Polyline
from meshheat.report.files.output import FilePath, check_output, write_all
from meshheat.report.files.tables import components, write_csv
from meshheat.report.pictures.figures import new_figure, save_figure
from meshheat.report.surface_map import SurfaceMap

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Cuts = Mapping[str, Sequence[Polyline]]
_COMPARED = ("heat_flux", "heat_flux_ratio")
_DASHES = ("-", "--", "-.", ":")


def save_cut_table(cuts: Cuts, path: FilePath) -> None:
    """Write a row for each point: every field of the first cut, then the heating of the others."""
    check_output(path, (".csv",))
    tables = [
        _columns(number, dict(zip(cuts, lines, strict=True)))
        for number, lines in enumerate(zip(*cuts.values(), strict=True))
    ]
    rows = (map(str, row) for table in tables for row in zip(*table.values(), strict=True))
    write_all({path: partial(write_csv, tables[0], rows)})


def _columns(number: int, lines: dict[str, Polyline]) -> dict[str, np.ndarray]:
    (_, first), *others = lines.items()
    columns = {"curve": np.full(len(first.points), number), "arc_length": first.arc_length}
    columns |= dict(zip("xyz", first.points.T, strict=True))
    for name, values in first.fields.items():
        columns |= {name: values} if values.ndim == 1 else components(name, values)
    for label, line in others:
        suffix = label.replace("-", "_")
        columns |= {f"{name}_{suffix}": line.fields[name] for name in _COMPARED if name in line.fields}
    return columns


def draw_cuts(
    cuts: Cuts, surface_map: SurfaceMap, path: FilePath | None = None, field: str = "heat_flux"
) -> "Figure":
    """Plot a field against arc length, beside the section. `surface_map` gives the units and caption."""
    from meshheat.report.pictures.marks import mark_decades

    figure = new_figure(figsize=(11, 5), dpi=140, layout="constrained")
    plot, outline = figure.subplots(1, 2, width_ratios=(2.6, 1))
    largest = max(np.abs(line.fields[field]).max() for lines in cuts.values() for line in lines)
    multiple, symbol = wording.display_unit(largest, surface_map.unit_of(field))
    for index, (label, lines) in enumerate(cuts.items()):
        for line in lines:
            name = label.replace("$", r"\$") if line is lines[0] else None
            plot.plot(
                line.arc_length,
                line.fields[field] / multiple,
                f"C{index % 10}{_DASHES[index % 4]}",
                label=name,
                linewidth=1.2 if index else 2.2,
            )
    plot.set_xlabel(f"Arc length s from the most upstream point ({surface_map.length_unit})")
    plot.set_ylabel(wording.label(field, symbol))
    if plot.dataLim.y0 > 0 and _has_spike(next(iter(cuts.values())), field):
        plot.set_yscale("log")
        mark_decades(plot.yaxis, plot.dataLim.y1 / plot.dataLim.y0)
    else:
        plot.set_ylim(bottom=min(0, plot.dataLim.y0))
    plot.set_title(wording.caption(surface_map), loc="left", size=10, parse_math=False)
    plot.grid(alpha=0.3)
    figure.legend(loc="outside lower left", ncols=4, frameon=False)
    _draw_outline(outline, next(iter(cuts.values())), surface_map, plot.get_xticks())
    if path is not None:
        save_figure(figure, path)
    return figure


def _has_spike(lines: Sequence[Polyline], field: str) -> bool:
    from meshheat.report.pictures.colours import is_washed_out

    line = max(lines, key=lambda line: line.fields[field].max())
    length, values = line.arc_length, line.fields[field]
    return is_washed_out(values.max(), np.interp(np.linspace(length[0], length[-1], 500), length, values))


def _draw_outline(
    axes: "Axes", lines: Sequence[Polyline], surface_map: SurfaceMap, ticks: np.ndarray
) -> None:
    """The section, seen along the body axis nearest its normal, with the plot's arc lengths marked."""
    curves = [line.points @ surface_map.axes.T for line in lines]
    normal = np.linalg.eigh(np.cov(np.vstack(curves).T))[1][:, 0]
    shown = np.delete(np.arange(3), np.abs(normal).argmax())
    for curve in curves:
        axes.plot(*curve[:, shown].T, color="#444444", linewidth=1.2)
    length = lines[0].arc_length
    for tick in ticks[(ticks >= length[0]) & (ticks <= length[-1])]:
        across, up = (float(np.interp(tick, length, curves[0][:, axis])) for axis in shown)
        axes.plot(across, up, "o", color="C3" if tick == 0 else "#444444", markersize=4)
        axes.annotate(f"{tick:g}", (across, up), (4, 4), textcoords="offset points", size=8)
    names = np.array(["aft", "starboard", "up"])[shown]
    axes.set_title(f"The section, with s marked\n({names[0]} to the right, {names[1]} at the top)", size=9)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.12)
    axes.set_axis_off()
