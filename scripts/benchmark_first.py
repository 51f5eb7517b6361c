"""Time the wait for a first result, each from an empty cache, beside another version of meshheat.

mkdir release && git archive edbdca1 meshheat | tar x -C release
python scripts/benchmark_first.py --beside release [--only solve gradient] [--repeats 3]

Every run is a new process, and the two versions take turns. A command is timed whole. A call in Python is
timed from the loaded surface to the number on the host.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from meshheat.mesh.shapes.grids import icosphere, revolve
from meshheat.mesh.triangles import Mesh
from meshheat.report.files.mesh_file import save_mesh

ROOT = Path(__file__).resolve().parents[1]
_SETUP = """
import time, jax, meshheat as mh
surface = mh.load("ellipsoid.stl")
start = time.perf_counter()
flow = mh.Freestream.at_altitude(40e3, mach=10, alpha_deg=10)
"""
_SOLVE = "float(mh.solve(surface, flow).heat_rate)"
_GRADIENT = """
rate = lambda vertices: mh.solve(surface.with_vertices(vertices), flow).heat_rate
jax.block_until_ready(jax.jit(jax.value_and_grad(rate))(surface.vertices))
"""
_WARM = """
import time, jax, meshheat as mh, numpy as np
surface = mh.Surface.from_arrays(*np.load("{}.npz").values())
flow = mh.Freestream.at_altitude(40e3, mach=12, alpha_deg=30)
times = []
for _ in range({}):
    start = time.perf_counter()
    jax.block_until_ready(mh.solve(surface, flow))
    times.append(time.perf_counter() - start)
print(min(times))
"""


def command(line: str) -> list[str]:
    return ["-m", "meshheat", *line.split()]


def call(code: str) -> list[str]:
    return ["-c", f"{_SETUP}\n{code}\nprint(time.perf_counter() - start)"]


CASES = {
    "command": {
        "`meshheat solve` on an STL of 20,480 faces": command(
            "solve ellipsoid.stl --mach 10 --altitude 40km --alpha 10 -o map.vtp"
        ),
        "Then another mesh, with creases": command(
            "solve cone.stl --mach 8 --altitude 35km --alpha 5 -o map.vtp"
        ),
    },
    "solve": {"A first `mh.solve`": call(_SOLVE)},
    "gradient": {"A first `jit(value_and_grad)`": call(_GRADIENT)},
    "optimize": {
        "`meshheat optimize`, from a hemisphere-cylinder": command(
            "optimize nose.stl --mach 10 --altitude 40km --minimize peak_heat_flux --keep length,volume"
            " -o best.stl"
        )
    },
    "entry": {
        "An entry at 12.6 km/s with a radiating wall": command(
            "trajectory sphere-cone:nose_radius=0.22,half_angle=60,length=0.2 --mass 46 --velocity 12.6km/s"
            " --flight-path-angle -8.2 --emissivity 0.85"
        )
    },
    "warm": {
        "A warm solve, on 20,480 faces": ["-c", _WARM.format(5, 200)],
        "A warm solve, on 1,310,720 faces": ["-c", _WARM.format(8, 8)],
    },
}
"""The runs of a case follow one another, and share a cache."""


def save_bodies(folder: Path) -> None:
    for subdivisions in (8, 5):
        ball = icosphere(subdivisions)
        np.savez(folder / f"{subdivisions}.npz", ball.vertices * [1, 0.6, 0.4], ball.faces)
    save_mesh(Mesh(ball.vertices * [0.5, 0.25, 0.25], ball.faces, ball.part), folder / "ellipsoid.stl")
    turn, run = np.linspace(0, np.radians(70), 31), np.linspace(0, 0.8, 51)[1:]
    x, r = 0.2 * (1 - np.cos(turn)), 0.2 * np.sin(turn)
    x, r = np.r_[x, x[-1] + run], np.r_[r, r[-1] + run * np.tan(np.radians(20))]
    cone = revolve(np.r_[x, np.full(20, x[-1])], np.r_[r, np.linspace(r[-1], 0, 21)[1:]], 96)
    save_mesh(cone, folder / "cone.stl")
    turn = np.linspace(0, np.pi / 2, 25)
    x, r = np.r_[1 - np.cos(turn), np.linspace(1.1, 2, 10), 2], np.r_[np.sin(turn), np.ones(10), 0]
    save_mesh(revolve(0.2 * x, 0.2 * r, 64), folder / "nose.stl")


def timed(runs: list[list[str]], version: Path, folder: Path) -> list[float]:
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("JAX_", "XLA_"))}
    times = []
    with tempfile.TemporaryDirectory() as cache:
        environment |= {"XDG_CACHE_HOME": cache, "PYTHONPATH": str(version)}
        for arguments in runs:
            start = time.perf_counter()
            done = subprocess.run(
                [sys.executable, *arguments], env=environment, cwd=folder, capture_output=True, text=True
            )
            if done.returncode:
                sys.exit(done.stderr)
            times.append(float(done.stdout) if arguments[0] == "-c" else time.perf_counter() - start)
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--beside", type=Path, help="a folder that holds the other version's package")
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--repeats", type=int, default=1, help="the best time is given")
    options = parser.parse_args()
    versions = [ROOT, *([options.beside.resolve()] if options.beside else [])]
    for version in versions:
        subprocess.run([sys.executable, "-m", "compileall", "-q", version / "meshheat"], check=True)
    print("| Run | This version | The other | Ratio |\n" + "|---" * 4 + "|")
    with tempfile.TemporaryDirectory() as name:
        save_bodies(Path(name))
        for case in options.only:
            runs = list(CASES[case].values())
            rounds = [[timed(runs, each, Path(name)) for each in versions] for _ in range(options.repeats)]
            for label, (ours, *other) in zip(CASES[case], np.min(rounds, axis=0).T, strict=True):
                beside = f"{other[0]:.3g} s | {ours / other[0]:.2f}" if other else " | "
                print(f"| {label} | {ours:.3g} s | {beside} |", flush=True)


if __name__ == "__main__":
    main()
