"""Print the solver's numerical errors, as docs/solver.md gives them. It takes a few minutes."""

import sys
from pathlib import Path

import jax
import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import meshheat as mh
from meshheat.inviscid.streamlines.base import SteepestDescent
from tests import bodies, exact
from tests.bodies import MACH, TEXTBOOK, tunnel

POINTS = 3000


def report(name: str, errors: np.ndarray) -> None:
    print(f"| {name} | {100 * exact.rms(errors):.2g} | {100 * np.abs(errors).max():.2g} |", flush=True)


def against_exact_streamlines() -> None:
    for axes in ((4, 1, 1), (4, 2, 1)):
        found = []
        for level in (4, 5, 6):
            result = mh.solve(bodies.ellipsoid(axes, level), tunnel(20, 10), **TEXTBOOK)
            errors = exact.ellipsoid_errors(result, axes, exact.wind(20, 10), MACH, POINTS)
            report(f"Ellipsoid {':'.join(map(str, axes))}, {20 * 4**level:,} faces", errors)
            found.append(exact.rms(errors))
        print(f"Fitted order: {-np.polyfit(range(3), np.log2(found), 1)[0]:.2f}")
    cones = {"Built-in sphere-cone": mh.load("sphere-cone")}
    cones |= {f"{strips} strips": bodies.surface(bodies.cad_cone(strips)) for strips in (48, 60)}
    for name, cone in cones.items():
        for alpha in (0, 5, 10):
            result = mh.solve(cone, tunnel(alpha), **TEXTBOOK)
            errors = exact.errors(result, exact.sphere_cone(0.05, 15), 20, exact.wind(alpha), MACH, POINTS)
            report(f"{name}, α = {alpha}°", errors)


def between_precisions_and_paths() -> None:
    def flux(level: int, size: float, float64: bool, **models: object) -> np.ndarray:
        with jax.enable_x64(float64):
            body = bodies.ellipsoid(size * np.array([0.5, 0.25, 0.25]), level)
            return np.asarray(mh.solve(body, tunnel(20, 10), **models).heat_flux)

    for name, models in (("textbook", TEXTBOOK), ("default", {})):
        for level, size in ((7, 1.0), (5, 1e-3), (5, 100.0)):
            single, double = (flux(level, size, float64, **models) for float64 in (False, True))
            report(f"float32, {name}, {20 * 4**level:,} faces, {size:g} m", single / double - 1)
    whole = flux(5, 1.0, True, streamlines=SteepestDescent(schedule="whole-array"))
    report("Whole-array path against the sweep", whole / flux(5, 1.0, True) - 1)


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    print("| Case | rms % | Worst % |\n|---|---|---|")
    against_exact_streamlines()
    between_precisions_and_paths()
