"""The report: one HTML file that needs no network."""

import base64
import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import metadata, resources
from typing import Any

import numpy as np

from meshheat.inputs.errors import InputError
from meshheat.quantities import UNITS
from meshheat.report import wording
from meshheat.report.cut import cut_map
from meshheat.report.cut_output import draw_cuts
from meshheat.report.files.output import FilePath, check_output, write_all
from meshheat.report.page.markup import bullets, escaped, image, table
from meshheat.report.page.scene import build_scene
from meshheat.report.pictures.picture import draw_map
from meshheat.report.streamlines import TracedStreamlines
from meshheat.report.summary import solve_rows
from meshheat.report.surface_map import SurfaceMap
from meshheat.runtime.digest import source_digest

_MOST_PARTS = 40
_SCRIPTS = ("camera", "painter", "marks", "viewer")
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{script_hash}'">
<title>{title}</title><style>{style}</style></head>
<body><h1>{title}</h1><p class="caption">{caption}</p>
<div id="still">{still}<p class="note">With JavaScript and WebGL 2, this is a view to turn.</p></div>
<div id="viewer" hidden>
<div id="stage" tabindex="0"><canvas id="body"></canvas><canvas id="marks"></canvas></div>
<div id="side"><label>Field <select id="field"></select></label>
<label><input type="checkbox" id="log"> Log scale</label>
<label><input type="checkbox" id="lines" checked> Streamlines</label>
<label><input type="checkbox" id="hatch" checked> Hatch what is in doubt</label>
<div id="key"></div><div id="views"></div>
<p class="note">Drag to turn, shift-drag to move, and scroll to zoom. Point to probe, and click to hold.</p>
<table id="probe" class="facts"></table></div></div>
{sections}
<script type="application/json" id="scene">{scene}</script>
<script>{script}</script></body></html>
"""


@dataclass(frozen=True)
class ReportedSolve:
    summary: Mapping[str, Any]
    surface_map: SurfaceMap


@dataclass(frozen=True)
class Report:
    name: str
    runs: Mapping[str, ReportedSolve]
    """The solve that is reported, then those that it is compared with, each under its label."""
    lines: TracedStreamlines
    parts: Mapping[str, np.ndarray]
    inputs: Sequence[tuple[str, str]] = ()
    """Rows for the table of inputs, such as the command line and the files' checksums."""

    @property
    def main(self) -> ReportedSolve:
        return next(iter(self.runs.values()))

    def save(self, path: FilePath) -> None:
        check_output(path, (".html",))
        write_all({path: lambda temporary: temporary.write_bytes(self._page().encode())})

    def _page(self) -> str:
        shown, warnings = self.main.surface_map, self.main.summary["warnings"]
        sections = {
            "Warnings": bullets(warnings) if warnings else "<p>None.</p>",
            "Summary": table(solve_rows(self.main.summary, shown.length_unit)),
            "Parts": _parts(self.parts),
            "Symmetry plane": self._symmetry_plane(),
            "Spread between methods": self._spread(),
            "Inputs and version": table([*self.inputs, *_condition(shown), *_versions()]),
        }
        folder = resources.files(__package__) / "viewer"
        script = "".join((folder / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
        return _PAGE.format(
            title=escaped(f"Heating of {self.name}" if self.name else "Heating map"),
            caption=escaped(wording.caption(shown)),
            still=image(draw_map(shown, lines=self.lines), "Two views of the heat flux"),
            sections="\n".join(
                f'<section id="{title.split()[0].lower()}"><h2>{title}</h2>{body}</section>'
                for title, body in sections.items()
                if body
            ),
            # Without a "<", no name can end the script that holds it.
            scene=json.dumps(build_scene(self._with_spread(), self.lines)).replace("<", "\\u003c"),
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            style=(folder / "page.css").read_text("utf-8"),
        )

    def _with_spread(self) -> SurfaceMap:
        shown = self.main.surface_map
        fluxes = np.array([run.surface_map.point_fields["heat_flux"] for run in self.runs.values()])
        spread = 100 * np.ptp(fluxes, axis=0) / np.maximum(np.abs(fluxes).max(axis=0), 1e-30)
        return replace(
            shown,
            point_fields={**shown.point_fields, "spread_between_methods": spread},
            field_units={**shown.field_units, "spread_between_methods": "%"},
        )

    def _symmetry_plane(self) -> str:
        try:
            cuts = {label: cut_map(run.surface_map) for label, run in self.runs.items()}
        except InputError:
            return "<p>The plane of symmetry passes between the bodies, and cuts none.</p>"
        return image(draw_cuts(cuts, self.main.surface_map), "The heat flux along the symmetry plane")

    def _spread(self) -> str:
        if len(self.runs) == 1:
            return "<p>No other method was compared.</p>"
        first, keys = self.main.summary, ("peak_heat_flux", "heat_rate")
        rows = [
            [label, *(cell for key in keys for cell in _against(run.summary[key], first[key], UNITS[key]))]
            for label, run in self.runs.items()
        ]
        raised: dict[str, list[str]] = {}
        known = set(map(_without_figures, first["warnings"]))
        for label, run in self.runs.items():
            for text in run.summary["warnings"]:
                if _without_figures(text) not in known:
                    raised.setdefault(text, []).append(label)
        return (
            table(rows, ["", "Peak heat flux", "Difference", "Heat rate", "Difference"])
            + '<p class="note">In the view above, the spread at a point is the highest less the lowest, over '
            "the highest. It is no error bar: what the methods share, they can all have wrong.</p>"
            + bullets(f"With {', '.join(labels)}: {text}" for text, labels in raised.items())
        )


def _without_figures(sentence: str) -> str:
    return re.sub(r"\d[\d.,e+-]*", "", sentence)


def _against(value: float, first: float, unit: str) -> tuple[str, str]:
    difference = f"{(value - first) / abs(first):+.1%}" if value != first != 0 else ""
    return wording.quantity(value, unit), difference


def _parts(parts: Mapping[str, np.ndarray]) -> str:
    if len(parts["part"]) == 1 and not parts["part_name"][0]:
        return ""
    keys = ("area", "heat_rate", "heat_flux", "peak_heat_flux")
    order = np.argsort(-parts["peak_heat_flux"], kind="stable")
    rows = [
        [wording.part_label(parts["part"][i], parts["part_name"][i])]
        + [wording.quantity(parts[key][i], UNITS[key]) for key in keys]
        for i in order[:_MOST_PARTS]
    ]
    more = f'<p class="note">These are the hottest {len(rows)} of {len(order):,}.</p>' * (
        len(order) > len(rows)
    )
    return table(rows, ["", "Area", "Heat rate", "Mean heat flux", "Peak heat flux"]) + more


def _condition(surface_map: SurfaceMap) -> list[tuple[str, str]]:
    rows = []
    for key, value in surface_map.condition.items():
        unit = "deg" if key.endswith("_deg") else UNITS.get(key, "")
        words = value if isinstance(value, str) else f"{value:.7g} {unit}".rstrip()
        rows.append((wording.title(key.removesuffix("_deg")), words))
    wall = surface_map.point_fields["wall_temperature"]
    temperatures = " to ".join(dict.fromkeys(map(wording.figures, (wall.min(), wall.max()))))
    return [
        *rows,
        ("Wall temperature", f"{temperatures} K"),
        ("Length unit", surface_map.length_unit),
        (
            "Nose, up",
            ", ".join(wording.position(axis, "").strip() for axis in (surface_map.nose, surface_map.up)),
        ),
        ("Precision", surface_map.point_fields["heat_flux"].dtype.name),
    ]


def _versions() -> list[tuple[str, str]]:
    ours = f"meshheat {metadata.version('meshheat')} (source {source_digest()[:12]})"
    return [("Version", f"{ours}, JAX {metadata.version('jax')}")]
