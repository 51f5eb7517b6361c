"""A command's JSON object as a few lines of text."""

from collections.abc import Iterable, Mapping
from typing import Any

from meshheat.report.wording import figures, position, quantity, title

_HEATING = {
    "stagnation_heat_flux": "W/m^2",
    "peak_heat_flux": "W/m^2",
    "radiative_heat_flux": "W/m^2",
    "heat_rate": "W",
    "peak_wall_temperature": "K",
    "stagnation_pressure": "Pa",
    "stagnation_temperature": "K",
}
_PLACES = {"stagnation_heat_flux": "stagnation_point", "peak_heat_flux": "peak_point"}
_FORCES = ("drag", "lift", "side_force", "pitching_moment", "rolling_moment", "yawing_moment")
_NEGLIGIBLE = 5e-5
"""Coefficients are shown to four decimals."""


def solve_summary(summary: Mapping[str, Any], length_unit: str = "m") -> str:
    """The figures of a solve. Its warnings are left out, since they go to standard error."""
    rows = [("Flight", f"Mach {figures(summary['mach'])}, {figures(summary['velocity'])} m/s")]
    for key, unit in _HEATING.items():
        if summary.get(key):
            place = f" at {position(summary[_PLACES[key]], length_unit)}" if key in _PLACES else ""
            rows.append((title(key), quantity(summary[key], unit) + place))
    for key in (f"{force}_coefficient" for force in _FORCES):
        shown = abs(summary[key]) >= _NEGLIGIBLE
        if shown or key in ("drag_coefficient", "lift_coefficient"):
            rows.append((title(key), f"{summary[key] if shown else 0:.4f}"))
    area, length = quantity(summary["reference_area"], "m^2"), quantity(summary["reference_length"], "m")
    rows.append(("Reference area, length", f"{area}, {length}"))
    rows.append(("Solved on", f"{summary['faces']:,} faces, {summary['device']}"))
    return aligned(rows)


def aligned(rows: Iterable[tuple[str, str]]) -> str:
    """Labels and values in two columns."""
    rows = list(rows)
    width = max(len(label) for label, _ in rows)
    return "\n".join(f"{label:<{width}}  {value}" for label, value in rows)
