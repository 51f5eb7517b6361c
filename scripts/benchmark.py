"""Time the solver beside VTK's mean-curvature filter, on the same meshes in the same run.

python scripts/benchmark.py [--float64] [--faces 20480 327680 1310720]

Each row runs in a process of its own, so that its peak memory is its own. Warm times are the best of five.
"""

import argparse
import json
import math
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

MODELS: dict[str, dict[str, Any]] = {
    "textbook": {"method": "lees", "pressure_model": "newtonian", "gas": "perfect"},
    "default": {},
}


def timed(work: Callable[[], Any], repeats: int = 1) -> float:
    import jax

    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        jax.block_until_ready(work())
        times.append(time.perf_counter() - start)
    return min(times)


def measure(faces: int, model: str, float64: bool) -> dict[str, Any]:
    import jax
    import pyvista

    import meshheat as mh
    from meshheat.mesh.shapes_grids import icosphere

    jax.config.update("jax_enable_x64", float64)
    ball = icosphere(round(math.log(faces / 20, 4)))
    vertices = ball.vertices * [0.5, 0.25, 0.25]
    start = time.perf_counter()
    surface = mh.Surface.from_arrays(vertices, ball.faces)
    row: dict[str, Any] = {"faces": len(ball.faces), "load": time.perf_counter() - start}
    flow = mh.Freestream.at_altitude(50e3, velocity=4000.0, alpha_deg=30.0)

    def solve(vertices: jax.Array) -> mh.Result:
        return mh.solve(surface.with_vertices(vertices), flow, **MODELS[model])

    row["first"] = timed(lambda: solve(surface.vertices))
    row["warm"] = timed(lambda: solve(surface.vertices), 5)
    row["memory"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 2**-10 * 1e9
    )
    mesh = pyvista.PolyData.from_regular_faces(vertices, ball.faces)
    row["filter"] = timed(lambda: mesh.curvature("mean"), 5)
    gradient = jax.jit(jax.value_and_grad(lambda vertices: solve(vertices).heat_rate))
    gradient(surface.vertices)
    row["gradient"] = timed(lambda: gradient(surface.vertices), 5)
    return row | {"device": jax.devices()[0].device_kind}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--faces", type=int, nargs="+", default=[20_480, 327_680, 1_310_720])
    parser.add_argument("--models", nargs="+", choices=list(MODELS), default=list(MODELS))
    parser.add_argument("--float64", action="store_true")
    parser.add_argument("--row", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.row:
        print(json.dumps(measure(options.faces[0], options.models[0], options.float64)))
        return
    print(
        "| Model | Faces | Load | First solve | Warm solve | VTK's filter | With gradient | Memory | Device |"
    )
    print("|---" * 9 + "|")
    for model in options.models:
        for faces in options.faces:
            command = [sys.executable, __file__, "--row", "--faces", str(faces), "--models", model]
            row = json.loads(subprocess.check_output(command + ["--float64"] * options.float64))
            print(
                "| {model} | {faces:,} | {load:.2g} s | {first:.1f} s | {warm:.3f} s | {filter:.3f} s "
                "| {gradient:.3f} s | {memory:.2f} GB | {device} |".format(model=model, **row),
                flush=True,
            )


if __name__ == "__main__":
    main()
