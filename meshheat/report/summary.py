"""A command's JSON object as a few lines of text."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from meshheat.quantities import UNITS, Flag
from meshheat.report.wording import axis, figures, output, part_label, position, quantity, title

_HEATING = (
    "stagnation_heat_flux",
    "peak_heat_flux",
    "stagnation_radiative_heat_flux",
    "heat_rate",
    "peak_wall_temperature",
    "stagnation_pressure",
    "stagnation_temperature",
)
_PLACES = {"stagnation_heat_flux": "stagnation_point", "peak_heat_flux": "peak_point"}
_FORCES = ("drag", "lift", "side_force", "pitching_moment", "rolling_moment", "yawing_moment")
_PLACES_SHOWN = 2
_PARTS_SHOWN = 8
_DOUBTS = {
    Flag.CONCAVE_OR_STRUCK: "in a hollow, or where a shock may strike",
    Flag.SHADOWED: "in the shadow of another part",
    Flag.OUT_OF_RANGE: "outside a model's range",
}
_NEGLIGIBLE = 5e-5
"""Coefficients are shown to four decimals."""


def solve_summary(summary: Mapping[str, Any], length_unit: str = "m") -> str:
    """The figures of a solve. Its warnings are left out, since they go to standard error."""
    rows = solve_rows(summary, length_unit)
    return aligned([*rows[:-1], *part_rows(summary), rows[-1]])


def solve_rows(summary: Mapping[str, Any], length_unit: str) -> list[tuple[str, str]]:
    rows = [("Flight", f"Mach {figures(summary['mach'])}, {figures(summary['velocity'])} m/s")]
    understood = summary["understood"]
    if understood["altitude"] is not None:
        is_high = abs(understood["altitude"]) >= 1e3
        height = (
            f"{figures(understood['altitude'] / 1e3)} km"
            if is_high
            else f"{figures(understood['altitude'])} m"
        )
        rows.append(("Altitude", height))
    rows.append(("Attitude", f"α {figures(understood['alpha_deg'])}°, β {figures(understood['beta_deg'])}°"))
    rows.append(body_row(summary))
    for key in _HEATING:
        if summary.get(key):
            place = f" at {position(summary[_PLACES[key]], length_unit)}" if key in _PLACES else ""
            rows.append((title(key), output(summary, key) + place))
            rows += doubt_rows(summary, length_unit) if key == "peak_heat_flux" else []
    for key in (f"{force}_coefficient" for force in _FORCES):
        shown = abs(summary[key]) >= _NEGLIGIBLE
        if shown or key in ("drag_coefficient", "lift_coefficient"):
            rows.append((title(key), f"{summary[key] if shown else 0:.4f}"))
    area, length = output(summary, "reference_area"), output(summary, "reference_length")
    rows.append(("Reference area, length", f"{area}, {length}"))
    rows.append(("Solved on", f"{summary['faces']:,} faces, {summary['device']}"))
    return rows


def body_row(summary: Mapping[str, Any]) -> tuple[str, str]:
    """The length, the width and the height, and how the body lies in its file."""
    size, nose, up = (summary["understood"][key] for key in ("size", "nose", "up"))
    return "Body", f"{' × '.join(map(figures, size))} m, nose along {axis(nose)}, up along {axis(up)}"


def doubt_rows(summary: Mapping[str, Any], length_unit: str) -> list[tuple[str, str]]:
    """What goes under a peak heat flux at a flagged point: why it is flagged, and the peak elsewhere."""
    doubts = [words for flag, words in _DOUBTS.items() if summary["peak_flags"] & flag]
    if summary["peak_flags"] & Flag.SHARP_EDGE:
        radius = f"{1e3 * summary['edge_radius']:.3g} mm"
        doubts.insert(0, f"on a sharp edge, so it rests on the assumed edge radius of {radius}")
    rows = [("", words) for words in doubts]
    if doubts and summary["unflagged_peak_heat_flux"] < summary["peak_heat_flux"]:
        place = position(summary["unflagged_peak_point"], length_unit)
        rows.append(("Peak away from flags", f"{output(summary, 'unflagged_peak_heat_flux')} at {place}"))
    return rows


def part_rows(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The peaks of the hottest parts, if there are several."""
    parts = sorted(summary["parts"], key=lambda part: -part["peak_heat_flux"])
    if len(parts) < 2:
        return []
    keys = ["peak_heat_flux"]
    keys += ["peak_wall_temperature"] * (len({part["peak_wall_temperature"] for part in parts}) > 1)
    lines = [
        f"{', '.join(output(part, key) for key in keys)} on {part_label(part['part'], part['name'])}"
        for part in parts[:_PARTS_SHOWN]
    ]
    lines += [f"and {len(parts) - len(lines):,} cooler parts, which --json lists"] * (len(parts) > len(lines))
    return [("" if index else "Peak of each part", line) for index, line in enumerate(lines)]


def optimize_summary(summary: Mapping[str, Any]) -> str:
    """The figures of an optimisation: before, after, and on the finer mesh."""
    stages, objective = ("before", "after", "refined"), summary["objective"]

    def cells(values: Iterable[str]) -> str:
        return "".join(f"{value:<16}" for value in values).rstrip()

    def row(name: str, values: Iterable[float], unit: str) -> tuple[str, str]:
        return name, cells(quantity(value, unit) for value in values)

    rows = [("", cells(("Before", "After", "On a finer mesh")))]
    several = len(summary["conditions"]) > 1
    for name, entry in (
        (f"Minimised: {objective['name']}", objective),
        *((f"Limit: {e['name']}", e) for e in summary["limits"]),
    ):
        rows.append(row(name, (entry[stage] for stage in stages), entry["unit"]))
    for number, condition in enumerate(summary["conditions"], 1):
        for key in ("peak_heat_flux", "heat_rate", "drag_coefficient"):
            if several or key != objective["name"]:
                name = title(key) + f", flight {number}" * several
                rows.append(row(name, (condition[stage][key] for stage in stages), UNITS[key]))
    for name, size in summary["kept"].items():
        rows.append(row(title(name), size.values(), "m^3" if name == "volume" else "m"))
    rows.append(("Faces", cells(f"{summary[stage]['faces']:,}" for stage in stages)))
    rows.append(("Varied", f"{summary['varied']}, in {summary['variables']} variables"))
    rows.append(("Solved on", summary["device"]))
    if summary["dimensions"]:
        rows.append(
            ("Dimensions", ",".join(f"{key}={value:.6g}" for key, value in summary["dimensions"].items()))
        )
    return f"{aligned(rows)}\n{summary['message']}"


def check_summary(report: Mapping[str, Any], unit: str) -> str:
    """What `meshheat check` found, with the first places of each defect."""
    size = " × ".join(map(figures, report["size"]))
    faces = (
        f"{report['faces']:,} ({report['faces_in_file']:,} as given, {report['solved_faces']:,} to solve on)"
    )
    volume = "open" if report["volume"] is None else f"closed, enclosing {figures(report['volume'])} {unit}³"
    rows = [
        ("Size", f"{size} {unit}"),
        ("Faces", faces),
        ("Bodies, parts", f"{report['bodies']:,}, {len(report['parts']):,}"),
        ("Surface", f"{figures(report['area'])} {unit}², {volume}"),
        *_shape_rows(report, unit),
    ]
    for defect in report["defects"]:
        rows.append(("Repaired" if defect["repaired"] else "Defect", defect["description"]))
        if defect["locations"]:
            rows.append(("", _places(defect["locations"], defect["count"], unit)))
    return aligned(rows if report["defects"] else [*rows, ("Defects", "none")])


def _shape_rows(report: Mapping[str, Any], unit: str) -> list[tuple[str, str]]:
    radius, sharpest, sharp = report["nose_radius"], report["sharpest_radius"], report["sharp_vertices"]
    nose = f"radius {figures(radius)} {unit}" if radius else "sharp" if report["nose_is_sharp"] else "flat"
    resolved = "resolved" if report["nose_resolved"] else "not resolved"
    curved = sharpest and f"{figures(sharpest)} {unit} at {position(report['sharpest_point'], unit)}"
    edges = sharp and f"{sharp:,} of the vertices, {_places(report['sharp_points'], sharp, unit)}"
    return [
        ("Nose", f"{nose} at {position(report['nose_point'], unit)}, {resolved}"),
        ("Sharpest radius", curved or "none: every face is flat"),
        ("Sharp edges", edges or "none"),
    ]


def _places(points: Sequence[Sequence[float]], count: int, unit: str) -> str:
    shown = [position(point, unit) for point in points[:_PLACES_SHOWN]]
    more = f" and {count - len(shown):,} more" if count > len(shown) else ""
    return f"at {', '.join(shown)}{more}"


def aligned(rows: Iterable[tuple[str, str]]) -> str:
    """Labels and values in two columns."""
    rows = list(rows)
    width = max(len(label) for label, _ in rows)
    return "\n".join(f"{label:<{width}}  {value}" for label, value in rows)
