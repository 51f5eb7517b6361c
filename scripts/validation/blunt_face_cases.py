"""Flat and very blunt faces."""

from pathlib import Path

import numpy as np

import meshheat as mh
from meshheat.mesh.shapes.grids import revolve
from meshheat.mesh.triangles import Mesh
from meshheat.report.cut import Plane, cut_map
from scripts.validation.case import Case, Series, read_conditions, read_table, tunnel_flow

STATIC_TEMPERATURE = 55.0
"""In K. The reports give none; it is typical of such tunnels, and the ratios hardly depend on it."""


def blunt_cylinder(face_curvature: float, corner_radius: float, segments: int = 144) -> Mesh:
    """A spherical face on a cylinder of unit radius, joined by a round or a sharp corner."""
    turn = np.arcsin((1 - corner_radius) * face_curvature / (1 - corner_radius * face_curvature))
    width = 1 - corner_radius + corner_radius * np.sin(turn)
    r = np.linspace(0, width, round(width / 0.05) + 1)
    x = face_curvature * r**2 / (1 + np.sqrt(1 - (face_curvature * r) ** 2))
    if corner_radius:
        angle = np.linspace(turn, np.pi / 2, 17)[1:]
        r = np.r_[r, 1 - corner_radius + corner_radius * np.sin(angle)]
        x = np.r_[x, x[-1] + corner_radius * (np.cos(turn) - np.cos(angle))]
    side, base = x[-1] + np.linspace(0, 0.6, 9)[1:], np.linspace(1, 0, 13)[1:]
    return revolve(np.r_[x, side, np.full(12, side[-1])], np.r_[r, np.ones(8), base], segments)


def ellison(measured: Path) -> Case:
    table = read_table(measured / "blunt_face_ellison" / "data.csv")
    face, corner = table["Rb_over_Rn_1"], table["Rc_over_Rb_1"]
    flow = tunnel_flow(8.0, STATIC_TEMPERATURE, 1.37e6 / 2)
    hemisphere = mh.solve(mh.load("sphere:radius=1"), flow).stagnation_heat_flux
    bodies = (mh.Surface.from_arrays(m.vertices, m.faces) for m in map(blunt_cylinder, face, corner))
    predicted = np.array([mh.solve(body, flow).stagnation_heat_flux / hemisphere for body in bodies])
    reference = np.sqrt(table["Rb_over_Reff_1"])
    return Case(
        "Flat and blunt faces",
        "Stagnation heating over a hemisphere's at Mach 8, from the velocity gradients of Ellison (NASA TN "
        f"D-5121, 1969). The worst is {np.abs(predicted / reference - 1).max():.1%} out. "
        "**meshheat is low on the flattest faces**, and so is [the reference "
        "solver](reference-solver.md#checks), by as much. The cause is not known. On such a face the peak is "
        "at the corner, and not at the centre.",
        "Body radius over face radius",
        "q₀ over a hemisphere's",
        [
            Series(label, face[at], reference[at], predicted[at])
            for label, at in (("sharp corner", corner == 0), ("corner radius 0.4", corner > 0))
        ],
        target=0.05,
    )


def bertin(measured: Path) -> Case:
    folder = measured / "apollo_bertin"
    table, conditions = read_table(folder / "data.csv"), read_conditions(folder)
    shape, stream = conditions["geometry"], conditions["freestream"]
    size = shape["diameter_m"]
    capsule = mh.load(
        f"capsule:diameter={size},nose_radius={size * shape['Rn_over_D']},"
        f"shoulder_radius={size * shape['Rshoulder_over_D']}"
    )
    result = mh.solve(capsule, tunnel_flow(stream["mach"], STATIC_TEMPERATURE, stream["Re_D"] / size))
    (line,) = cut_map(result._surface_map(), Plane(np.zeros(3), np.array([0.0, 1.0, 0.0])))
    order = np.argsort(np.abs(table["s_over_R_1"]))
    station = np.abs(table["s_over_R_1"])[order]
    reference = ((table["q_over_qt_min_1"] + table["q_over_qt_max_1"]) / 2)[order]
    predicted = np.interp(station * size / 2, line.arc_length, line.fields["heat_flux_ratio"])
    on_face = station < 0.965
    return Case(
        "Apollo's heat shield",
        "Mach 10 at zero incidence, after Bertin (NASA TM X-1243, 1966). On the spherical face the worst "
        f"point is {np.abs(predicted / reference - 1)[on_face].max():.0%} out. Round the shoulder, which is "
        "not counted, the heating falls tenfold in 0.1 R and meshheat is high. The gauges fall before the "
        "shoulder, where [the Navier–Stokes solvers](reference-solver.md#checks) rise to a peak. meshheat "
        "follows the solvers, which is the safer side.",
        "Distance from the centre, s/R",
        "q/q₀",
        [Series("heat shield", station, reference, predicted, on_face)],
        target=0.15,
    )
