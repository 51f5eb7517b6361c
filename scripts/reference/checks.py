"""`python -m scripts.reference.checks [NAME...]` prints the checks in docs/reference-solver.md.

All but `inviscid` and `grids` read ../shared.
"""

import argparse
import json
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from scripts.reference import bodies, shared_solutions
from scripts.reference.flight import GAS_CONSTANT, Flight, sutherland_viscosity
from scripts.reference.solver import Grid, Solution, default_grid, solve, solve_soundly
from scripts.validation import gas_dynamics

SHARED = Path(__file__).resolve().parents[3] / "shared"


def _measured(name: str) -> tuple[dict[str, Any], np.ndarray]:
    folder = SHARED / "measured" / name
    lines = (folder / "data.csv").read_text().replace("null", "nan").splitlines()
    table = np.genfromtxt(lines, delimiter=",", names=True, dtype=None, encoding="utf-8")
    return json.loads((folder / "case.json").read_text()), table


def _in_tunnel(mach: float, temperature: float, reynolds_per_metre: float) -> Flight:
    speed = mach * np.sqrt(1.4 * GAS_CONSTANT * temperature)
    density = reynolds_per_metre * sutherland_viscosity(temperature) / speed
    return Flight(mach, temperature, density * GAS_CONSTANT * temperature, 300.0)


def _in_air(speed: float, density: float, temperature: float, wall_temperature: float) -> Flight:
    work = GAS_CONSTANT * temperature
    return Flight(speed / np.sqrt(1.4 * work), temperature, density * work, wall_temperature, gas="air")


def _flux_at(solution: Solution, x: np.ndarray) -> np.ndarray:
    return np.interp(x, solution.centres[:, 0], solution.heat_flux)


def _summary(ratios: np.ndarray) -> str:
    errors = ratios - 1
    spread = f"{errors.min():+.1%} to {errors.max():+.1%}"
    return (
        f"{len(errors):2} points: mean size {np.abs(errors).mean():.1%}, bias {errors.mean():+.1%}, {spread}"
    )


def _figures(values: dict[str, float]) -> str:
    return "  ".join(f"{name} {value:5.2f}%" for name, value in values.items())


def shared() -> None:
    """Against the shared Navier–Stokes solutions, on the generator's grids."""
    for case in sorted((SHARED / "navier_stokes").glob("*/alpha_*.json")):
        body, start = bodies.build(shared_solutions.SHAPES[case.parent.name]), time.process_time()
        solution = solve(body, shared_solutions.read_flight(case))
        seconds, mode = time.process_time() - start, "3-D" if solution.grid.cap else "axisymmetric"
        figures = _figures(shared_solutions.differences(solution, case))
        print(
            f"{case.parent.name:20} {case.stem:9} {mode:12} {figures}  {seconds:4.1f} s",
            solution.fault() or "",
        )


def inviscid() -> None:
    """Euler flow on cones 300 nose radii long, against the pitot pressure and Taylor and Maccoll's."""
    for mach, angle_deg in ((3, 10), (6, 20), (10, 15), (20, 35)):
        flight = Flight(mach, 200, 1, 200, is_viscous=False)
        pressure = solve_soundly(bodies.cone(1, angle_deg, 300), flight).pressure
        pitot = (1.2 * mach**2) ** 3.5 / ((7 * mach**2 - 1) / 6) ** 2.5
        sharp = gas_dynamics.cone(gas_dynamics.State(mach, 1, 200), angle_deg).pressure
        errors = {"nose": 100 * (pressure[0] / pitot - 1), "end": 100 * (pressure[-2] / sharp - 1)}
        print(f"Mach {mach:2}, {angle_deg}°: {_figures(errors)}")


def grids() -> None:
    """The generator's grid against one with half as many cells again each way, on demanding cases."""
    tunnel, air = _in_tunnel(10, 52, 3e5), _in_air(9000, 3e-4, 247, 1000)
    turbulent = replace(_in_tunnel(8, 200, 3e7), is_turbulent=True)
    tight, cone = bodies.shield(1, 1.2, 0.005), bodies.shield(1, 0.25, 0.025, 70)
    for label, body, flight in (
        ("shoulder of 0.005 D", tight, tunnel),
        ("shoulder of 0.005 D, α = 25°", tight, replace(tunnel, alpha_deg=25)),
        ("70° cone in air at 9 km/s", cone, air),
        ("70° cone, turbulent", cone, turbulent),
        ("70° cone, turbulent, α = 16°", cone, replace(turbulent, alpha_deg=16)),
        ("75° delta, 60 radii, α = 20°", bodies.slab_delta(0.1, 75, 6), replace(tunnel, alpha_deg=20)),
    ):
        grid = default_grid(body, flight)
        finer = Grid(2 * round(0.8 * grid.cap), grid.rings * 3 // 2, grid.layers * 3 // 2)
        usual, fine = (solve_soundly(body, flight, choice) for choice in (grid, finer))
        sampled = shared_solutions.sample(fine, fine.heat_flux, usual.centres, usual.normals)
        spread = np.abs(usual.heat_flux - sampled) @ usual.areas / (sampled @ usual.areas)
        peak = usual.heat_flux.max() / fine.heat_flux.max() - 1
        print(f"{label:32} {_figures({'map': 100 * spread, 'peak': 100 * peak})}")


def fire() -> None:
    """Equilibrium air against three codes' convective heating of FIRE II, with a supercatalytic wall."""
    conditions, table = _measured("flight_fire2_stardust")
    first = conditions["geometry"]["fire2_first_heatshield"]
    for row in table[table["vehicle"] == "FIRE II"]:
        # The data give the later shields' nose radii only, so all three have the first one's rim.
        body = bodies.shield(2 * first["body_radius_m"], row["nose_radius_m"], first["corner_radius_m"])
        flight = _in_air(
            *(float(row[key]) for key in ("velocity_m_s", "density_kg_m3", "T_inf_K", "T_wall_K"))
        )
        ours = solve_soundly(body, flight).heat_flux[0] / 1e4
        codes = np.array([float(row[f"q_conv_{code}_W_cm2"]) for code in ("DPLR", "LAURA", "US3D")])
        print(f"{row['time_s']} s: {ours:.0f} W/cm², {ours / codes.mean() - 1:+.1%} from the mean of {codes}")


def hifire() -> None:
    """HIFiRE-1's cone in a shock tunnel, solved as all laminar and as all turbulent."""
    conditions, table = _measured("hifire1_cone_cylinder_flare_cubrc")
    angle_deg, end = conditions["geometry"]["half_angle_deg"], conditions["geometry"]["cone_end_x_m"]
    for run, stream in conditions["freestream"].items():
        # The solver needs a round tip, so the sharp cone gets a small one.
        radius = conditions["geometry"]["nose_radius_m"][run] or 5e-4
        state = (stream[key] for key in ("velocity_m_s", "density_kg_m3", "temperature_K"))
        flight, body = (
            _in_air(*state, conditions["wall_temperature_K"][run]),
            bodies.cone(radius, angle_deg, end),
        )
        for regime in ("laminar", "turbulent"):
            rows = table[
                (table["run"] == int(run[3:])) & (table["regime_label"] == regime) & (table["x_m"] < end)
            ]
            if len(rows):
                solution = solve_soundly(body, replace(flight, is_turbulent=regime == "turbulent"))
                ours = _flux_at(solution, rows["x_m"] - radius * (1 / np.sin(np.radians(angle_deg)) - 1))
                print(f"{run} {regime:9} {_summary(ours / rows['q_W_m2'])}")


def miller() -> None:
    """Miller's biconic."""
    conditions, table = _measured("biconic_miller")
    body, size = bodies.build(shared_solutions.SHAPES["biconic"]), conditions["geometry"]
    for run, stream in conditions["freestream"].items():
        temperature = stream["total_temperature_K"] / (1 + 0.2 * stream["mach"] ** 2)
        solution = solve_soundly(
            body, _in_tunnel(stream["mach"], temperature, stream["Re_L"] / size["length_m"])
        )
        rows = table[table["run"] == run]
        x = rows["x_over_L_1"] * size["length_m"]
        ratios, is_aft = _flux_at(solution, x) / rows["q_W_m2"], x > size["junction_x_m"]
        print(f"run {run:2} nose      {ratios[x == 0][0] - 1:+.1%} from the gauge, ", end="")
        print(f"{solution.heat_flux[0] / stream['qref_W_m2'] - 1:+.1%} from Miller's Fay–Riddell value")
        print(f"run {run:2} fore cone {_summary(ratios[(x > 0) & ~is_aft])}")
        print(f"run {run:2} aft cone  {_summary(ratios[is_aft])}")


def bertin() -> None:
    """Bertin's Apollo shield, as q over its value at the centre, at each end of his Reynolds numbers."""
    conditions, table = _measured("apollo_bertin")
    size = conditions["geometry"]
    diameter, stations = size["diameter_m"], np.abs(table["s_over_R_1"])
    body = bodies.shield(
        diameter, diameter * size["Rn_over_D"], diameter * size["Rshoulder_over_D"], aft_deg=33
    )
    curves = []
    for reynolds in (2e5, 1.2e6):
        solution = solve_soundly(body, _in_tunnel(conditions["freestream"]["mach"], 50, reynolds / diameter))
        steps = np.linalg.norm(np.diff(solution.points, axis=0), axis=1) / (diameter / 2)
        arc, ratio = np.cumsum(steps) - steps / 2, solution.heat_flux / solution.heat_flux[0]
        curves.append(np.interp(stations, arc, ratio))
        print(f"Re_D {reynolds:.1e}: the peak is {ratio.max():.2f} at s/R = {arc[ratio.argmax()]:.3f}")
    for i in np.argsort(stations):
        low, high = table["q_over_qt_min_1"][i], table["q_over_qt_max_1"][i]
        solved = f"{curves[0][i]:.2f} and {curves[1][i]:.2f}"
        print(f"s/R {stations[i]:.3f}: measured {low:.2f} to {high:.2f}, solved {solved}")


def ellison() -> None:
    """Stagnation heating over a hemisphere's, against the roots of Ellison's velocity gradients."""
    _, table = _measured("blunt_face_ellison")
    flight = _in_tunnel(8, 55, 1.37e6 / 2)
    hemisphere = solve_soundly(bodies.cone(1, 0, 2), flight).heat_flux[0]
    for face, corner, gradient in table:
        # The solver needs a round corner, so a sharp one gets a small radius.
        radius = max(corner, 0.01)
        flat = dict(kind="flat_face", diameter=2, corner=radius, length=radius + 0.6)
        body = bodies.shield(2, 1 / face, radius) if face else bodies.build(flat)
        ratio = solve_soundly(body, flight).heat_flux[0] / hemisphere
        print(f"R_b/R_n {face:.3f}, corner {corner:.1f}: {ratio:.3f}, {ratio / gradient**0.5 - 1:+.0%}")


CHECKS = {check.__name__: check for check in (shared, inviscid, grids, fire, hifire, miller, bertin, ellison)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(CHECKS)}; all by default")
    names = parser.parse_args().names or list(CHECKS)
    if unknown := set(names) - set(CHECKS):
        parser.error(f"there is no check named {', '.join(sorted(unknown))}")
    if set(names) - {"inviscid", "grids"} and not SHARED.is_dir():
        parser.error(f"{SHARED} is missing")
    for name in names:
        print(f"\n{CHECKS[name].__doc__}")
        CHECKS[name]()


if __name__ == "__main__":
    main()
