"""A flight's time history, as a table, a plot and a few lines of text."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from meshheat.quantities import UNITS
from meshheat.report import wording
from meshheat.report.files.tables import header, save_time_series
from meshheat.report.pictures.figures import new_figure, save_figure
from meshheat.report.summary import aligned, body_row, doubt_rows, part_rows

_OF_BODY = (
    "time",
    "altitude",
    "velocity",
    "mach",
    "alpha_deg",
    "beta_deg",
    "stagnation_heat_flux",
    "heat_rate",
)
_LOCAL = ("heat_flux", "heat_load", "wall_temperature", "back_temperature")
"""The fields whose history is kept: the peak over the body, and the value at each chosen point."""
_PEAKS = {
    "peak_heat_flux": UNITS["heat_flux"],
    "highest_heat_load": UNITS["heat_load"],
    "peak_heat_load": UNITS["heat_load"],
    "peak_wall_temperature": UNITS["wall_temperature"],
    "peak_back_temperature": UNITS["back_temperature"],
}


def save_history(history: Mapping[str, Any], path: Path) -> None:
    """Write a row for each instant. The table can be read back as a trajectory."""
    local = [name for name in _LOCAL if name in history]
    columns = {
        header(name, UNITS[name]): history[name] for name in (*_OF_BODY, *(f"peak_{name}" for name in local))
    }
    for point in range(history["heat_flux"].shape[1]):
        for name in local:
            columns[header(f"point_{point + 1}_{name}", UNITS[name])] = history[name][:, point]
    save_time_series(columns, path)


def draw_history(
    history: Mapping[str, Any], points: Sequence[Sequence[float]], unit: str, path: Path
) -> None:
    figure = new_figure(figsize=(11, 7.5), dpi=130, layout="constrained")
    route, flux, load, temperature = figure.subplots(2, 2, sharex=True).flat
    time = history["time"]
    route.plot(time, history["altitude"] / 1e3, color="black", label="Altitude")
    route.set_ylabel("Altitude (km)")
    speed = route.twinx()
    speed.plot(time, history["velocity"] / 1e3, color="#777777", linestyle="--", label="Speed")
    speed.set_ylabel("Speed (km/s)")
    route.legend(
        handles=[*route.lines, *speed.lines], loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False
    )
    for name, axes in zip(_LOCAL, (flux, load, temperature, temperature), strict=True):
        if name not in history:
            continue
        multiple, symbol = wording.display_unit(np.abs(history[f"peak_{name}"]).max(), UNITS[name])
        style = ":" if name == "back_temperature" else "-"
        axes.plot(
            time, history[f"peak_{name}"] / multiple, style, color="black", lw=2.4, label="Highest anywhere"
        )
        for index, point in enumerate(points):
            label = f"Point {index + 1}: {wording.position(point, unit)}"
            axes.plot(time, history[name][:, index] / multiple, style, color=f"C{index}", label=label)
        axes.set_ylabel(wording.label(name, symbol) if style == "-" else "Surface and, dotted, back face (K)")
    for axes in (route, flux, load, temperature):
        axes.grid(alpha=0.25)
    for axes in (load, temperature):
        axes.set_xlabel("Time (s)")
    figure.legend(handles=list(flux.lines), loc="outside upper center", ncols=3, frameon=False)
    save_figure(figure, path)


def column_rows(columns: Mapping[str, str]) -> list[tuple[str, str]]:
    """Which column of the table each quantity was read from."""
    return [(f"{wording.title(role)} from", wording.plain(source)) for role, source in columns.items()]


def flight_summary(summary: Mapping[str, Any], length_unit: str) -> str:
    """The figures of a flight. Its warnings are left out, since they go to standard error."""
    rows = [("Flight", f"{wording.figures(summary['duration'])} s"), body_row(summary)]
    low, high = (wording.figures(height / 1e3) for height in summary["understood"]["altitude"])
    rows.append(("Altitude", f"{low} to {high} km"))
    angles = (
        " to ".join(dict.fromkeys(map(wording.figures, summary["understood"][key])))
        for key in ("alpha_deg", "beta_deg")
    )
    rows.append(("Attitude", "α {}°, β {}°".format(*angles)))
    rows += column_rows(summary.get("columns", {}))
    for key, unit in _PEAKS.items():
        is_repeat = key == "peak_back_temperature" and summary.get(key) == summary["peak_wall_temperature"]
        if key in summary and not is_repeat:
            place = wording.position(summary[f"{key}_point"], length_unit)
            when = f", at {wording.figures(summary[f'{key}_time'])} s" if f"{key}_time" in summary else ""
            title = wording.title(key) + " at the end" * (key == "peak_heat_load")
            rows.append((title, f"{wording.quantity(summary[key], unit)} at {place}{when}"))
            rows += doubt_rows(summary, length_unit) if key == "peak_heat_flux" else []
    if "peak_thickness" in summary:
        rows.append(("Greatest outer thickness", f"{wording.figures(1e3 * summary['peak_thickness'])} mm"))
    rows.append(("Total heat", wording.output(summary, "total_heat")))
    rows += part_rows(summary)
    rows.append(
        ("Solved", f"{summary['solves']:,} times, on {summary['faces']:,} faces, {summary['device']}")
    )
    return aligned(rows)
