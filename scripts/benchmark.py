"""Time meshheat beside VTK's mean-curvature filter and its peers, on the same meshes in the same run.

python scripts/benchmark.py [solve] [growth] [sweep] [steps] [peers] [--faces 20480 1310720] [--plot a.png]

It uses the device that JAX chooses; set JAX_PLATFORMS for another. PySAGAS comes with the `benchmark` extra.
Each row runs in a process of its own, so that its peak memory is its own. Warm times are the best of several.
"""

import argparse
import importlib
import itertools
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

PARTS = ("solve", "growth", "sweep", "steps", "peers")
FACES = (5_120, 20_480, 81_920, 327_680, 1_310_720, 13_122_000)
Row = dict[str, Any]


def _call(module: str, function: str, *arguments: Any) -> Row:
    return getattr(importlib.import_module(f"benchmarks.{module}"), function)(*arguments)


def apart(module: str, function: str, *arguments: Any) -> Row:
    """Run a function in a new process. This one never imports JAX, so it holds no GPU's memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_call, module, function, *arguments).result()


def line(*cells: Any) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def head(*names: str) -> None:
    print()
    line(*names)
    print("|---" * len(names) + "|")


def solves(sizes: list[int], gradient_sizes: list[int]) -> list[Row]:
    names = "Load", "First solve", "Second", "Warm solve", "Over the filter", "Under jit", "With gradient"
    head("Model", "Faces", *names, "Memory", "A face", "Error", "Device")
    rows = []
    for model, faces in itertools.product(("textbook", "default"), sizes):
        row = apart("solver", "solve_row", faces, model, faces in gradient_sizes)
        cells = [f"{row[name]:.3g} s" for name in ("load", "first", "second", "warm")]
        cells += [f"{row[name] / row['filter']:.2f}" if name in row else "" for name in ("warm", "jit")]
        cells += [f"{row['gradient'] / row['warm']:.1f} solves" if "gradient" in row else ""]
        cells += [f"{row['memory'] / 1e9:.2f} GB", f"{row['memory'] / row['faces'] / 1e3:.3g} kB"]
        cells += [f"{row['error']:.3%}" if "error" in row else ""]
        line(model, f"{row['faces']:,}", *cells, row["device"])
        rows.append(row)
    return rows


def growth(small: int, large: int) -> None:
    row = apart("solver", "growth_row", small, large)
    head("From faces", "To faces", *(f"Time, {name}" for name in row))
    line(f"{small:,}", f"{large:,}", *(f"×{ratio:.1f}" for ratio in row.values()))


def sweep() -> None:
    head("On 20,480 faces", "Each further condition", "Over the filter")
    for way in ("sweep", "vmap"):
        row = apart("solver", f"{way}_row", 20_480)
        line(f"`{way}`", f"{1e3 * row['each']:.2f} ms", f"{row['each'] / row['filter']:.2f}")


def steps(sizes: list[int]) -> None:
    head("Faces", "Sequential steps on a GPU")
    for faces in sizes:
        line(*(f"{value:,}" for value in apart("solver", "steps_row", faces).values()))


def peers() -> Row:
    def compare(name: str, theirs: float, ours: float) -> None:
        line(name, f"{theirs:.3g} s", f"{ours:.3g} s", f"{theirs / ours:.0f}")

    head("Peer, on 81,920 faces", "Its time", "Ours", "Ratio")
    tracer = apart("peers", "tracer_row", 81_920)
    (theirs, their_error), (ours, our_error) = tracer["runs"][-1], tracer["ours"]
    compare(f"NumPy tracer, {their_error:.3%} rms against our {our_error:.3%}", theirs, ours)
    try:
        row = apart("peers", "pysagas_row", 81_920)
    except ModuleNotFoundError:
        print('PySAGAS is left out; pip install ".[benchmark]" brings it.', file=sys.stderr)
        return tracer
    compare("PySAGAS, pressure", row["theirs"], row["ours"])
    compare("PySAGAS, pressure and its sensitivities", row["their_gradient"], row["our_gradient"])
    return tracer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument(
        "--faces", type=int, nargs="+", default=FACES, help="13 million needs 10 GB of memory"
    )
    parser.add_argument(
        "--gradient", type=int, nargs="*", default=[1_310_720], help="the sizes at which to time it, and jit"
    )
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    parts = options.parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part called {unknown.pop()}; choose from {', '.join(PARTS)}")
    rows = solves(options.faces, options.gradient) if "solve" in parts else []
    if "growth" in parts and len(options.faces) > 1:
        growth(*sorted(options.faces)[-2:])
    if "sweep" in parts:
        sweep()
    if "steps" in parts:
        steps([faces for faces in options.faces if faces < 2_000_000])
    tracer = peers() if "peers" in parts else None
    if options.plot and rows:
        from benchmarks.plots import save_plots

        save_plots(rows, tracer, options.plot)


if __name__ == "__main__":
    main()
