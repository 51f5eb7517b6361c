"""Solve the meshes and assemblies in ../shared at α = 0°, 5° and 20°, and draw them on one sheet.

python scripts/contact_sheet.py sheet.png [--split] [--gradients]
"""

import argparse
import sys
from pathlib import Path

import jax
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

import meshheat as mh  # noqa: E402
from tests import bodies  # noqa: E402
from tests.shared_meshes import ASSEMBLIES, PLACEMENTS  # noqa: E402

ANGLES = (0.0, 5.0, 20.0)
BODIES = {f"meshes/{name}": placement for name, placement in PLACEMENTS.items()} | {
    f"faults/{name}": placement for name, placement in ASSEMBLIES.items()
}


def solve(body: mh.Surface, alpha: float) -> mh.Result:
    return mh.solve(body, mh.Freestream.at_altitude(50e3, mach=15.0, alpha_deg=alpha))


def picture(result: mh.Result) -> np.ndarray:
    canvas = FigureCanvasAgg(result.plot())
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())


def changes_when_split(body: mh.Surface, results: list[mh.Result], placement: dict[str, str]) -> str:
    pair = bodies.split(np.asarray(body._source.mesh.vertices), body.faces)
    finer = mh.Surface.from_arrays(*pair, **placement)
    pairs = [(solve(finer, alpha), result) for alpha, result in zip(ANGLES, results, strict=True)]
    return ", ".join(
        f"{key} " + " ".join(f"{getattr(new, key) / getattr(old, key) - 1:+.1%}" for new, old in pairs)
        for key in ("heat_rate", "peak_heat_flux")
    )


def has_finite_gradients(body: mh.Surface) -> bool:
    def total(vertices: jax.Array, alpha: float) -> jax.Array:
        result = solve(body.with_vertices(vertices), alpha)
        return jax.numpy.log(result.heat_rate * result.smooth_peak_heat_flux * result.drag_coefficient)

    slopes = [jax.grad(total, (0, 1))(body.vertices, alpha) for alpha in ANGLES]
    return all(np.isfinite(slope).all() for slope in jax.tree.leaves(slopes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sheet", type=Path)
    parser.add_argument("--split", action="store_true", help="also solve with each triangle cut in four")
    parser.add_argument("--gradients", action="store_true", help="also check that gradients are finite")
    options = parser.parse_args()
    figure = Figure(figsize=(24, 4.2 * len(BODIES)), dpi=100, layout="constrained")
    panels = iter(figure.subplots(len(BODIES), len(ANGLES)).flat)
    for name, placement in BODIES.items():
        with bodies.common_layout(196_608 if options.split else 49_152):
            body = mh.load(ROOT.parent / "shared" / name, **placement)
            results = [solve(body, alpha) for alpha in ANGLES]
            line = [f"least flux {min(result.heat_flux.min() for result in results):.3g} W/m²"]
            line += [changes_when_split(body, results, placement)] if options.split else []
            line += [f"finite gradients: {has_finite_gradients(body)}"] if options.gradients else []
        print(f"{name:36}", "; ".join(line), flush=True)
        for result in results:
            axes = next(panels)
            axes.imshow(picture(result))
            axes.set_title(name, loc="left")
            axes.set_axis_off()
    figure.savefig(options.sheet)


if __name__ == "__main__":
    main()
