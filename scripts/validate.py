"""Run every validation case, and write docs/validation.md with its plots. It takes a quarter of an
hour, and needs the `tables` extra.

python scripts/validate.py [FOLDER OF MEASUREMENTS] [--only CASE ...]
"""

import argparse
import io
import re
import sys
import textwrap
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from scripts.validation import (  # noqa: E402
    blunt_face_cases,
    ellipsoid,
    exact_cases,
    low_speed_cases,
    navier_stokes,
    nose_cases,
    slender_cases,
    turbulent_cases,
)
from scripts.validation.case import Case  # noqa: E402
from scripts.validation.equilibrium_layer import equilibrium_layer  # noqa: E402

PAGE = ROOT / "docs" / "validation.md"
PICTURES = "pictures/validation"
MEASURED = (
    nose_cases.spheres,
    nose_cases.rose_stark,
    nose_cases.fire_ii,
    navier_stokes.msl,
    nose_cases.swept_cylinders,
    nose_cases.wieting,
    nose_cases.kemp_rose_detra,
    blunt_face_cases.ellison,
    blunt_face_cases.bertin,
    slender_cases.cleary,
    slender_cases.miller,
    slender_cases.mohammadian,
    slender_cases.holden,
    slender_cases.mallinson,
    turbulent_cases.turbulent_plate,
    turbulent_cases.turbulent_swept_cylinders,
    nose_cases.allegre,
)
COMPUTED = (
    navier_stokes.shoulders,
    navier_stokes.spheres_in_air,
    equilibrium_layer,
    exact_cases.sharp_bodies,
    turbulent_cases.turbulent_wedge,
    exact_cases.attachment_lines,
    exact_cases.cone_spreading,
    exact_cases.streamline_sources,
    exact_cases.pressures_behind_a_nose,
    exact_cases.other_pressures,
    low_speed_cases.slow_laminar_plate,
    low_speed_cases.slow_turbulent_plate,
    low_speed_cases.slow_stagnation,
)
OPENING = """# Validation

`python scripts/validate.py` writes this page. Unless a case says otherwise, it uses the default models with
one set of constants, in float32.

## Against Navier–Stokes"""
SINGLE_CASES = """## All other cases

These are solved on the built-in shapes. The error is the mean absolute error over the counted points, and the
bias is the mean error; a negative bias means that meshheat is low. No measured heating took part in
[the calibration](calibration.md).

The measurements are not part of the project: the script reads them from `../shared/measured`. Most are other
people's transcriptions, retyped by a model and not checked against the original reports."""
CLOSING = """## Not compared

| Data | Why |
|---|---|
| STS-3 (Throckmorton, Hamilton and Zoby, NASA TM 84500) | The orbiter's shape is not among the data. |
| HIFiRE-5 (Juliano, Adamczak and Kimmel, 2015) | Its nose radius and attitude are missing. |
| Stardust (Trumble et al., 2010) | One CFD value, for a wall in radiative equilibrium. |

No case here measures a slender body at incidence in continuum flow. There the evidence is the swept
cylinders and the Navier–Stokes solutions. NACA TN 3513's similarity solutions are checked in
[stagnation.md](stagnation.md)."""


def draw(case: Case) -> Figure:
    figure = Figure(figsize=(7.2, 3.2), dpi=100, layout="constrained")
    axes = figure.subplots()
    for index, series in enumerate(case.series):
        colour, order = f"C{index}", np.argsort(series.x)
        counted = np.broadcast_to(series.counted, series.x.shape)
        size = 4 if len(series.x) < 500 else 2
        for at, fill in ((counted, "full"), (~counted, "none")):
            axes.plot(series.x[at], series.reference[at], "o", color=colour, markersize=size, fillstyle=fill)
        style = "-" if series.joined else "x"
        axes.plot(series.x[order], series.predicted[order], style, color=colour, linewidth=1.2)
    handles = [
        Line2D([], [], color="k", marker="o", markersize=4, linestyle="", label=case.reference_name),
        Line2D([], [], color="k", label="meshheat"),
    ]
    if not case.series[0].joined:
        handles[1].set(marker="x", linestyle="")
    if len(case.series) > 1:
        handles += [
            Line2D([], [], color=f"C{i}", linewidth=5, label=s.label) for i, s in enumerate(case.series)
        ]
    figure.legend(handles=handles, loc="outside right upper", fontsize=8, frameon=False)
    axes.set(xlabel=case.x_label, ylabel=case.y_label, xscale="log" if case.log_x else "linear")
    if case.log_x:
        axes.xaxis.set_minor_formatter(NullFormatter())
        if axes.dataLim.x1 < 100 * axes.dataLim.x0:
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.xaxis.set_major_formatter("{x:g}")
    if case.logarithmic:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_ylim(0, 1.08 * axes.dataLim.y1)
    axes.grid(alpha=0.3)
    return figure


def small_png(figure: Figure) -> bytes:
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png")
    Image.open(full).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(small, "png", optimize=True)
    return small.getvalue()


def figures(case: Case) -> list[str]:
    """The number of points, the error, the bias, the worst error and the target."""
    errors, form = case.errors, ".1%" if case.relative else ".3f"
    target = "none"
    if case.target is not None:
        verdict = "met" if case.mean_absolute_error <= case.target else "**missed**"
        target = f"{case.target:{'.0%' if case.relative else 'g'}}, {verdict}"
    worst = errors[np.abs(errors).argmax()]
    return [
        f"{len(errors):,}",
        f"{case.mean_absolute_error:{form}}",
        f"{errors.mean():+{form}}",
        f"{worst:+{form}}",
        target,
    ]


def section(title: str, text: str, name: str) -> str:
    paragraphs = [
        part if part.startswith("|") else textwrap.fill(part, 112, break_on_hyphens=False)
        for part in text.split("\n\n")
    ]
    return "\n\n".join([f"### {title}", *paragraphs, f"![{title}]({PICTURES}/{name}.png)"])


def written(name: str) -> tuple[list[str], str]:
    """A case's row of the table, if it has one, and its section, as they stand on the page."""
    page = PAGE.read_text(encoding="utf-8")
    found = re.search(rf"^### ([^\n]+)\n(?:(?!^#).)*?\({PICTURES}/{name}\.png\)", page, re.M | re.S)
    if found is None:
        sys.exit(f"The page has no case '{name}' to keep; add it to --only.")
    return [row for row in page.splitlines() if row.startswith(f"| [{found[1]}]")], found[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measured", nargs="?", type=Path, default=ROOT.parent / "shared" / "measured")
    names = [run.__name__ for run in (*MEASURED, *COMPUTED)] + ["whole_maps", "ellipsoid"]
    parser.add_argument(
        "--only", nargs="+", choices=names, default=names, metavar="CASE", help="run these, and keep the rest"
    )
    arguments = parser.parse_args()
    measured, only = arguments.measured, arguments.only
    if not (measured / "spherecone15_cleary").is_dir():
        parser.error(f"the measurements are not in {measured}; name their folder")
    groups: dict[str, dict[str, Callable[[], Case]]] = {
        "Against measurements and others' CFD": {run.__name__: partial(run, measured) for run in MEASURED},
        "Against exact and numerical solutions": {run.__name__: run for run in COMPUTED},
    }
    table = ["| Case | Against | Points | Error | Bias | Worst | Target |", "|---" * 7 + "|"]
    sections, pictures = [], {}
    for heading, runs in groups.items():
        sections.append(f"## {heading}")
        for name, run in runs.items():
            if name not in only:
                rows, text = written(name)
                table += rows
                sections.append(text)
                continue
            case = run()
            if not np.isfinite(case.errors).all():
                sys.exit(f"The case '{case.title}' is not finite; nothing was written.")
            anchor = case.title.lower().replace(" ", "-").replace("'", "")
            link = f"[{case.title}](#{anchor})"
            table.append("| " + " | ".join([link, case.reference_name, *figures(case)]) + " |")
            print(table[-1], file=sys.stderr)
            sections.append(section(case.title, case.text, name))
            pictures[name] = small_png(draw(case))
    illustrated = {
        "whole_maps": ("Whole maps", partial(navier_stokes.whole_maps, measured.parent / "navier_stokes")),
        "ellipsoid": ("The ellipsoid of Oliveira (2002)", ellipsoid.compare),
    }
    texts = {name: written(name)[1] for name in illustrated if name not in only}
    for name in illustrated.keys() - texts.keys():
        title, compare = illustrated[name]
        text, figure = compare()
        texts[name], pictures[name] = section(title, text, name), small_png(figure)

    folder = ROOT / "docs" / PICTURES
    folder.mkdir(parents=True, exist_ok=True)
    for name, picture in pictures.items():
        (folder / f"{name}.png").write_bytes(picture)
    parts = [
        OPENING,
        texts["whole_maps"],
        SINGLE_CASES,
        "\n".join(table),
        *sections,
        texts["ellipsoid"],
        CLOSING,
    ]
    PAGE.write_text("\n\n".join(parts) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
