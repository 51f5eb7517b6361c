"""Time a flight with a thin wall beside a warm single solve, and count what it compiles.

python scripts/benchmark_trajectory.py [--rows 500] [--subdivisions 5] [--textbook]

Processor time is used, so that other work on the machine matters little.
"""

import argparse
import resource
import time
from typing import Any

import jax
import numpy as np

import meshheat as mh
from meshheat.mesh.shapes.grids import icosphere


def entry(rows: int) -> mh.Trajectory:
    share = np.linspace(0, 1, rows)
    velocity = 800 + 6700 / (1 + np.exp(10 * (share - 0.6)))
    return mh.Trajectory(300 * share, 100e3 - 75e3 * share, velocity=velocity, alpha_deg=30 - 10 * share)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=500)
    parser.add_argument("--subdivisions", type=int, default=5, help="5 gives 20,480 faces")
    parser.add_argument("--textbook", action="store_true")
    options = parser.parse_args()
    models: dict[str, Any] = {"method": "lees", "pressure_model": "newtonian", "gas": "perfect"}
    models = models if options.textbook else {}
    ball = icosphere(options.subdivisions)
    surface = mh.Surface.from_arrays(ball.vertices * [0.5, 0.25, 0.25], ball.faces)
    flow = mh.Freestream.at_altitude(50e3, velocity=4000.0, alpha_deg=30.0)
    wall = mh.ThinWall(0.003, "steel-304", emissivity=0.8)

    def solve() -> float:
        start = time.process_time()
        jax.block_until_ready(mh.solve(surface, flow, **models))
        return time.process_time() - start

    warm = np.median([solve() for _ in range(21)][1:])
    compiled: list[str] = []
    jax.monitoring.register_event_duration_secs_listener(
        lambda event, _, **about: compiled.append(event) if event.endswith("mlir_module_duration") else None
    )
    marks = []

    def watch(*_: Any) -> None:
        marks.append((time.process_time(), len(compiled), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss))

    mh.fly(surface, entry(options.rows), wall=wall, _watch=watch, **models)
    first, last = marks[0], marks[-1]
    seconds = (last[0] - first[0]) * len(marks) / (len(marks) - 1)
    print(f"{options.rows} rows on {len(ball.faces):,} faces, solved at {len(marks)} instants")
    print(f"Warm solve {warm:.4f} s; flight {seconds:.1f} s, or {seconds / warm:.0f} warm solves")
    print(f"Compilations from the second instant to the last: {last[1] - first[1]}")
    print(f"Growth of peak memory over them: {last[2] / first[2] - 1:.1%}")


if __name__ == "__main__":
    main()
