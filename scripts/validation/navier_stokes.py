"""The default model against Navier–Stokes solutions, through the public interface alone."""

import json
import re
from pathlib import Path

import numpy as np
import pyvista as pv
from matplotlib.figure import Figure

import meshheat as mh
from scripts.calibration import figures
from scripts.calibration.cases import is_kept_unseen, locate, lot
from scripts.reference import bodies, surface
from scripts.reference.library import FOLDER, Reference, load_all
from scripts.validation.case import Case, Series

_MSL_MODEL = dict(kind="shield", diameter=4.5, nose_radius=1.125, shoulder=0.112, cone_deg=70)


def sampled(result: mh.Result, places: np.ndarray, *names: str) -> list[np.ndarray]:
    """Fields of the map at the nearest points of its surface."""
    mesh = result.to_pyvista()
    nodes, weights = locate(np.asarray(mesh.points, float), mesh.regular_faces, places)
    return [(np.asarray(mesh.point_data[name])[nodes] * weights).sum(axis=1) for name in names]


def solve(reference: Reference) -> tuple[np.ndarray, np.ndarray]:
    """The heat flux and the pressure at the reference's cells."""
    flow = mh.Freestream.from_velocity(
        reference.speed,
        temperature=reference.temperature,
        pressure=reference.pressure,
        alpha_deg=reference.alpha_deg,
    )
    result = mh.solve(
        mh.Surface.from_arrays(*reference.closed_mesh()),
        flow,
        gas=mh.PerfectGas(reference.gamma) if reference.gas == "perfect" else reference.gas,
        transition="turbulent" if reference.is_turbulent else "laminar",
        wall=mh.IsothermalWall(reference.wall_temperature),
    )
    flux, pressure = sampled(result, reference.centres, "heat_flux", "pressure")
    return flux, pressure


def outside_case(path: Path) -> tuple[dict[str, float], pv.PolyData]:
    """The figures of one solution in the layout of ../shared/navier_stokes, and its wall with our heating."""
    given, wall = json.loads(path.read_text()), pv.read(path.with_suffix(".vtp"))
    state = {name: given[name] for name in ("temperature", "pressure", "alpha_deg")}
    result = mh.solve(
        mh.load(path.with_name("body.ply")),
        mh.Freestream.from_mach(given["mach"], **state),
        gas=mh.PerfectGas(given.get("gamma", 1.4)),
        wall=mh.IsothermalWall(float(given["wall_temperature"])),
    )
    corners = np.asarray(wall.points, float)[wall.regular_faces]
    centres, vectors = (
        corners.mean(axis=1),
        np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) / 2,
    )
    wall.cell_data["ours"], pressure = sampled(result, centres, "heat_flux", "pressure")
    true = wall["pressure"]
    row = figures.map_figures(
        np.linalg.norm(vectors, axis=1), wall["heat_flux"], wall["ours"], true, pressure
    )
    return row | figures.force_figures(
        centres, vectors, true - given["pressure"], pressure - true, given["alpha_deg"]
    ), wall


def whole_maps(shared: Path) -> tuple[str, Figure]:
    """The table that leads the page, and a picture of six of the outside solutions."""
    outside = {
        f"{path.parent.name}, {path.stem[6:]}°": outside_case(path)
        for path in sorted(shared.glob("*/alpha_*.json"))
    }
    groups = {"Unseen: another code's solutions": [row for row, _ in outside.values()]}
    for each in load_all():
        kind = "turbulent" if each.is_turbulent else "head on" if each.is_axisymmetric else "at incidence"
        if each.family not in ("sphere", "shoulder_series") and (
            lot(each) == 0 or (lot(each) == 1 and not each.is_axisymmetric)
        ):
            label = f"{'Unseen' if is_kept_unseen(each) else 'Fitted'}: references, {kind}"
            groups.setdefault(label, []).append(figures.figures(each, *solve(each)))
    order = sorted(groups, key=lambda label: (label.startswith("Fitted"), label))
    table = "\n".join([figures.HEADER, *(figures.summary(label, groups[label]) for label in order)])
    names = ("map", "peak", "lowest", "pressure", "drag")
    each_case = ["| Body, α | " + " | ".join(map(str.title, names)) + " |", "|---" * 6 + "|"]
    for label, (row, _) in outside.items():
        each_case.append(
            f"| {label} | {' | '.join(f'{row[name]:.1f}'.replace('-', '−') for name in names)} |"
        )
    text = _TEXT.format(
        table=table, held_out=(FOLDER / "held_out.md").read_text("utf-8").strip(), each="\n".join(each_case)
    )
    return text, _centrelines({label: outside[label][1] for label in _DRAWN})


_DRAWN = ("apollo, 25°", "cone70, 16°", "flat_face, 15°", "biconic, 12°", "delta70, 30°", "lifting_body, 35°")
_TEXT = """The default model against laminar and turbulent solutions over whole bodies, in per cent. Each cell
has the mean size of a figure, and its worst value in brackets; for the peak that is its lowest.

{table}

The first row is from a separate thin-layer code (`../shared/navier_stokes`), from Mach 3 to 20. Those
solutions, and the unseen references, were in view while the model and its training were designed, but
nothing is fitted to them. The others are from
[the project's own solver](reference-solver.md). "Unseen" cases took no part in any fit, though other bodies
of their families did. The "fitted" rows are a sample of the cases that made the fit, so they show its best
and not what to expect. None of these is a measurement.

| Figure | Definition |
|---|---|
| Map | ∫ abs(q − q_ref) dA over ∫ abs(q_ref) dA, lee side included and base left out |
| Peak | The error of the highest heating |
| Lowest | Where the reference is above its mean, the error that 2% of that area lies below, with its sign |
| Pressure | As the map |
| Drag, lift | The error of the forebody's pressure force, over the reference's drag |
| Moment | The same, about the nose, and over the larger of the body's length and width |

A harder test leaves whole families of bodies out of [the closure's fit](calibration.md), three at a time.
This is what to expect on a kind of shape that is not among the references. Only laminar cases are counted,
and the physical constants, which are few, were not fitted again.

{held_out}

These are the other code's solutions one by one, and the picture shows six of them in their plane of symmetry.

{each}"""


def _centrelines(walls: dict[str, pv.PolyData]) -> Figure:
    figure = Figure(figsize=(9, 5.2), dpi=100, layout="constrained")
    for axes, (label, wall) in zip(figure.subplots(2, 3).flat, walls.items(), strict=True):
        corners = wall.points[wall.regular_faces]
        line = np.flatnonzero((corners[..., 1] == 0).sum(axis=1) == 2)
        x, _, z = corners[line].mean(axis=1).T
        order = np.argsort(np.sign(z) * (x + np.abs(z)))
        arc = np.cumsum(
            np.hypot(np.diff(x[order], prepend=x[order[0]]), np.diff(z[order], prepend=z[order[0]]))
        )
        axes.plot(arc, wall["heat_flux"][line[order]] / 1e3, "k.", markersize=3, label="Navier–Stokes")
        axes.plot(arc, wall["ours"][line[order]] / 1e3, "C3", linewidth=1.2, label="meshheat")
        axes.set(title=label, yscale="log" if np.ptp(x) > np.ptp(z) else "linear")
        axes.grid(alpha=0.3)
    figure.supxlabel("Distance along the plane of symmetry from the windward end (m)", fontsize=10)
    figure.supylabel("q (kW/m²)", fontsize=10)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    return figure


def msl(measured: Path) -> Case:
    zones = []
    for zone in (measured.parent / "cfd_files" / "dplr_msl.dat").read_text().split("ZONE T=")[1:]:
        zones.append(np.array(re.split(r"DT=\(.*?\)", zone)[1].split(), float).reshape(10, -1))
    x, y, z, *_, film = np.hstack(zones)
    line = np.flatnonzero((np.abs(y) < 1e-6) & (x < 0.78))
    line = line[np.unique(z[line].round(5), return_index=True)[1]]
    flow = mh.Freestream.from_velocity(4870.0, temperature=170.0, density=1.17e-3, alpha_deg=16)
    body = mh.Surface.from_arrays(*surface.closed_mesh(bodies.build(_MSL_MODEL)))
    result = mh.solve(body, flow, gas="mars", wall=mh.IsothermalWall(1200.0))
    (flux,) = sampled(result, np.c_[x, y, z][line], "heat_flux")
    z = z[line]
    theirs, ours = (values / np.interp(-1.1, z, values) for values in (film[line], flux))
    shoulder, apex = (
        [values[where].max() for values in (ours, theirs)] for where in (z < -2, np.abs(z) < 0.5)
    )
    return Case(
        "MSL's heat shield",
        "The plane of symmetry at α = 16° in Mars's gas, against NASA's DPLR (from the PATO tutorials). The "
        "file states no flight condition, so 4,870 m/s and 1.17 g/m³ are worked back from its fields, and "
        "only the shape is compared. Over the value on the windward cone, the shoulder has "
        f"{shoulder[0]:.2f} where DPLR has {shoulder[1]:.2f}, and the apex {apex[0]:.2f} where it has "
        f"{apex[1]:.2f}.",
        "Height z (m)",
        "q over that at z = −1.1 m",
        [Series("MSL", z, theirs, ours, np.abs(z) < 2.22)],
        reference_name="CFD",
    )


def shoulders() -> Case:
    series, found = [], [each for each in load_all() if each.family == "shoulder_series"]
    for alpha in (0, 25):
        group = [each for each in found if each.alpha_deg == alpha]
        radii = np.array([each.shape["shoulder"] / each.shape["diameter"] for each in group])
        peaks = np.array([(each.heat_flux.max(), solve(each)[0].max()) for each in group]).T / 1e3
        series.append(Series(f"α = {alpha}°", radii, *peaks))
    return Case(
        "A tighter shoulder",
        "The peak on capsules like Apollo that differ only in their shoulder. They took no part in any fit.",
        "Shoulder radius over diameter",
        "Peak q (kW/m²)",
        series,
        log_x=True,
        reference_name="Navier–Stokes",
    )


def spheres_in_air() -> Case:
    found = [each for each in load_all() if each.family == "sphere"]
    speed = np.array([each.speed for each in found])
    scale = (
        np.array([np.sqrt(each.pressure / (287.05 * each.temperature)) for each in found]) * speed**3 / 1e4
    )
    fluxes = np.array([(each.heat_flux[0], solve(each)[0][0]) for each in found]).T / scale
    return Case(
        "Spheres in equilibrium air",
        "The stagnation point from 3 to 11 km/s, at two altitudes. They took no part in any fit.",
        "Velocity (km/s)",
        "10⁴ q/(√ρ V³), in SI",
        [Series("spheres", speed / 1e3, *fluxes, joined=False)],
        target=0.05,
        reference_name="Navier–Stokes",
    )
