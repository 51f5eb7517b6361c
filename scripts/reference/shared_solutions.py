"""Compares this solver with the Navier–Stokes solutions in ../shared/navier_stokes."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv
from scipy.interpolate import CubicSpline, RBFInterpolator

from scripts.reference.flight import Flight
from scripts.reference.solver import Solution

SHAPES: dict[str, dict[str, Any]] = {
    "apollo": dict(kind="shield", diameter=0.18, nose_radius=0.216, shoulder=0.009),
    "apollo_dense_shock": dict(kind="shield", diameter=3.91, nose_radius=4.69, shoulder=0.196),
    "biconic": dict(
        kind="biconic",
        nose_radius=0.003835,
        fore_deg=12.84,
        aft_deg=7,
        junction=0.06955,
        fillet=0.003835,
        length=0.12224,
    ),
    "cone15": dict(kind="cone", nose_radius=0.02794, angle_deg=15, length=0.48),
    "cone15_fine_nose": dict(kind="cone", nose_radius=0.009525, angle_deg=15, length=0.5),
    "cone45": dict(kind="shield", diameter=0.8, nose_radius=0.2, shoulder=0.02, cone_deg=45),
    "cone70": dict(kind="shield", diameter=0.15, nose_radius=0.0375, shoulder=0.00375, cone_deg=70),
    "cone70_dense_shock": dict(kind="shield", diameter=2.65, nose_radius=0.66, shoulder=0.066, cone_deg=70),
    "delta70": dict(kind="slab_delta", radius=0.01, sweep_deg=70, length=0.3),
    "ellipsoid": dict(kind="ellipsoid", depth=0.5, half_width=0.25, half_height=0.25),
    "elliptic_cone": dict(kind="cone", nose_radius=0.004, angle_deg=7, length=0.33, width=2),
    "flat_face": dict(kind="arcs", radii=[1.0, 0.01], slopes_deg=[87.5, 0], length=0.06),
    "hemisphere_cylinder": dict(kind="cone", nose_radius=0.05, angle_deg=0, length=0.4),
    "lifting_body": dict(
        kind="lifting_body", length=4, half_width=1.1, belly=0.35, top=0.7, belly_exponent=3
    ),
    "ogive": dict(kind="arcs", radii=[0.005, 1.0], slopes_deg=[17, 0], length=0.5),
}


def read_flight(case: Path) -> Flight:
    """`case` is one of the files alpha_N.json."""
    stored = json.loads(case.read_text())
    return Flight(**{key: value for key, value in stored.items() if key not in ("unsettled", "shock_at_top")})


def sample(solution: Solution, values: np.ndarray, points: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """`values` at other points of the same wall."""
    if not solution.centres[:, 1].any():
        # x + r rises along every meridian here, and is smooth through the tip.
        ours, theirs = (p[:, 0] + np.hypot(p[:, 1], p[:, 2]) for p in (solution.centres, points))
        return CubicSpline(ours, values)(np.clip(theirs, ours[0], ours[-1]))
    # Distance counts the turn of the normal too, which keeps the two sides of a tight edge apart.
    size = np.ptp(solution.centres, axis=0).max() / 4
    ours, theirs = np.c_[solution.centres / size, solution.normals], np.c_[points / size, normals]
    is_beside = solution.centres[:, 1] < 0.3 * np.abs(solution.centres[:, 2])
    ours = np.vstack([ours, ours[is_beside] * [1, -1, 1, 1, -1, 1]])
    logs = np.log(np.abs(np.append(values, values[is_beside])))
    return np.exp(RBFInterpolator(ours, logs, neighbors=24, kernel="linear", degree=0)(theirs))


def mean_difference(solution: Solution, wall: pv.PolyData, field: str) -> float:
    """∫|ours − theirs| dA / ∫|theirs| dA over the cells of `wall`, in per cent."""
    corners = wall.points[wall.regular_faces].astype(float)
    vectors = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) / 2
    areas = np.linalg.norm(vectors, axis=1)
    ours = sample(solution, getattr(solution, field), corners.mean(1), vectors / areas[:, None])
    return 100 * float(np.abs(ours - wall[field]) @ areas / (np.abs(wall[field]) @ areas))


def differences(solution: Solution, case: Path) -> dict[str, float]:
    """In per cent: the `mean_difference` of heat flux (`map`) and of pressure, and that of the peaks."""
    wall = pv.read(case.with_suffix(".vtp"))
    return {
        "map": mean_difference(solution, wall, "heat_flux"),
        "peak": 100 * float(solution.heat_flux.max() / wall["heat_flux"].max() - 1),
        "pressure": mean_difference(solution, wall, "pressure"),
    }
