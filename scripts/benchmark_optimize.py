"""Measure the two reference optimisations. It exits with status 1 if either misses its target.

Each starts from an STL file, and the saved STL is then cut in four and solved again.
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import jax
import numpy as np

import meshheat as mh
from meshheat.mesh.read import read_mesh
from meshheat.mesh.shapes.grids import revolve, subdivide
from meshheat.mesh.triangles import Mesh, lengths
from meshheat.report.files.mesh_file import save_mesh

FLOW = mh.Freestream.at_altitude(40e3, mach=10)
compiled: list[tuple[str, float]] = []


def note_compilation(event: str, seconds: float, fun_name: str = "", **_: Any) -> None:
    if event.endswith("backend_compile_duration"):
        compiled.append((fun_name, time.perf_counter()))


def run(mesh: Mesh, folder: Path, goal: dict[str, Any], **models: str) -> tuple[Any, Mesh, mh.Result, int]:
    """The optimum, its saved mesh, the solve of that once subdivided, and the search's compilations."""
    save_mesh(mesh, folder / "first.stl")
    compiled.clear()
    clock, start = [], time.perf_counter()
    optimum = mh.optimize(
        mh.load(folder / "first.stl"),
        FLOW,
        progress=lambda _: clock.append(time.perf_counter()),
        **goal,
        **models,
    )
    count = sum("_differentiate" in name or clock[0] < when < clock[-1] for name, when in compiled)
    print(optimum)
    print(
        f"{optimum.evaluations} evaluations in {clock[-1] - clock[0]:.0f} s, and"
        f" {time.perf_counter() - start:.0f} s in all with tracing and the checks"
    )
    optimum.save(folder / "best.stl")
    saved = read_mesh(folder / "best.stl")
    save_mesh(subdivide(saved), folder / "finer.stl")
    return optimum, saved, mh.solve(mh.load(folder / "finer.stl"), FLOW, **models), count


def facet_drag(mesh: Mesh) -> float:
    """∫cos³ψ dA over the frontal area, without the solver."""
    ahead = np.maximum(-mesh.area_vectors()[:, 0], 0)
    return float((ahead**3 / lengths(mesh.area_vectors()) ** 2).sum() / ahead.sum())


def hemisphere(folder: Path) -> list[tuple[str, float, bool]]:
    angle = np.linspace(0, np.pi / 2, 25)
    x, r = np.r_[1 - np.cos(angle), np.linspace(1.1, 3, 20), 3], np.r_[np.sin(angle), np.ones(20), 0]
    goal = {"minimize": "peak_heat_flux", "keep": ["length", "volume"]}
    optimum, _, again, count = run(revolve(x / 2, r / 2, 64), folder, goal)
    fall = 100 * float(1 - optimum.after.peak_heat_flux / optimum.before.peak_heat_flux)
    change = 100 * float(again.peak_heat_flux / optimum.after.peak_heat_flux - 1)
    return [
        ("Hemisphere: fall in peak heat flux, % (at least 15)", fall, fall >= 15),
        ("Hemisphere: change once subdivided, % (within 5)", change, abs(change) <= 5),
        ("Hemisphere: evaluations (at most 150)", optimum.evaluations, optimum.evaluations <= 150),
        ("Hemisphere: compilations of the search (at most one)", count, count <= 1),
    ]


def cone(folder: Path) -> list[tuple[str, float, bool]]:
    first, x = revolve([0, 8, 8], [0, 1, 0], 48), np.linspace(0, 1, 2001) ** 2
    goal = {"minimize": "drag_coefficient", "keep": "length"}
    optimum, saved, again, _ = run(first, folder, goal, pressure_model="newtonian")
    power_law = revolve(np.r_[8 * x, 8], np.r_[x**0.75, 0], 96)
    share = 100 * (facet_drag(first) - facet_drag(saved)) / (facet_drag(first) - facet_drag(power_law))
    change = 100 * float(again.drag_coefficient / optimum.after.drag_coefficient - 1)
    return [
        ("Cone: share of the 3/4-power body's gain, % (at least 80)", share, share >= 80),
        ("Cone: change once subdivided, % (within 5)", change, abs(change) <= 5),
    ]


def main() -> int:
    jax.monitoring.register_event_duration_secs_listener(note_compilation)
    with tempfile.TemporaryDirectory() as folder:
        rows = hemisphere(Path(folder)) + cone(Path(folder))
    for name, value, is_met in rows:
        print(f"{name:<60}{value:8.3g}  {'met' if is_met else 'MISSED'}")
    return 0 if all(is_met for *_, is_met in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
