"""Time the whole `meshheat solve` command beside `python -c "import jax"`, in the same run.

python scripts/benchmark_command.py [--repeats 5]

The cache starts empty. Each other mesh is timed once, on its first solve, and the rest are medians.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from meshheat.mesh.shapes.grids import icosphere, revolve
from meshheat.mesh.triangles import Mesh
from meshheat.report.files.mesh_file import save_mesh


def bodies() -> dict[str, Mesh]:
    ball = icosphere(6)
    turn, run = np.linspace(0, np.radians(70), 51), np.linspace(0, 0.8, 101)[1:]
    x, r = 0.2 * (1 - np.cos(turn)), 0.2 * np.sin(turn)
    x, r = np.r_[x, x[-1] + run], np.r_[r, r[-1] + run * np.tan(np.radians(20))]
    cone = revolve(np.r_[x, np.full(50, x[-1])], np.r_[r, np.linspace(r[-1], 0, 51)[1:]], 176)
    angle = np.linspace(0, np.pi, 251)
    waisted = np.sin(angle).round(12) * (0.5 - 0.3 * np.exp(-8 * np.cos(angle) ** 2))
    return {
        "an ellipsoid": replace(ball, vertices=ball.vertices * [0.5, 0.25, 0.25]),
        "a sphere-cone with a sharp base": cone,
        "a waisted body that shades itself": revolve(-np.cos(angle), waisted, 180),
    }


def timed(arguments: list[str], folder: Path, repeats: int = 1) -> np.ndarray:
    """The seconds on the clock, and of processor time, that Python takes with these arguments."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("JAX_", "XLA_"))}
    environment["XDG_CACHE_HOME"] = str(folder / "cache")

    def clocks() -> np.ndarray:
        return np.array([time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])])

    times = []
    for _ in range(repeats):
        start = clocks()
        done = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)
        times.append(clocks() - start)
        if done.returncode:
            sys.exit(done.stderr)
    return np.median(times, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        imports = timed(["-c", "import jax"], folder, repeats)

        def row(what: str, seconds: np.ndarray) -> None:
            cells = (
                f"{each:.2f} s | {ratio:.1f}" for each, ratio in zip(seconds, seconds / imports, strict=True)
            )
            print(f"| {what} | {' | '.join(cells)} |", flush=True)

        print("| Run | Time | Ratio | Processor time | Ratio |\n" + "|---" * 5 + "|")
        row('`python -c "import jax"`', imports)
        row("`meshheat --help`", timed(["-m", "meshheat", "--help"], folder, repeats))
        for number, (body, mesh) in enumerate(bodies().items()):
            save_mesh(mesh, folder / "body.stl")
            solve = ["-m", "meshheat", "solve", str(folder / "body.stl"), "-o", str(folder / "map.vtp")]
            solve += [f"--mach={10 + number}", f"--altitude={40 + number}km", f"--alpha={10 + 5 * number}"]
            label = "Another mesh and flight" if number else "First use"
            row(f"{label}: {body}, {len(mesh.faces):,} faces", timed(solve, folder))
            if not number:
                row("The same again", timed(solve, folder, repeats))


if __name__ == "__main__":
    main()
