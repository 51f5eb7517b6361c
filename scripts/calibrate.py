"""Fit the default model to the solutions in references/, and report its error on bodies that it did not see.

    python scripts/calibrate.py [--only stagnation laws constants closure held-out] [--write]

The whole takes about 45 minutes of one core, and needs the `calibrate` extra. Without --write it changes
nothing. docs/calibration.md describes the method.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import jax
import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from meshheat.calibration import CONSTANTS, DEFAULT_CALIBRATION, Calibration  # noqa: E402
from scripts.calibration import cases, closure, constants, figures, laws, stagnation, store  # noqa: E402
from scripts.reference.library import Reference, load_all  # noqa: E402

STEPS = ("stagnation", "laws", "constants", "closure", "held-out")
FOLDS = (
    ("capsule", "wing", "biconic"),
    ("blunt_cone", "elliptic_cone", "ogive", "optimised"),
    ("cone", "ellipsoid", "lifting_body"),
)
"""Each group is left out in turn. Look-alikes, such as capsules and blunt cones, are kept apart."""
REPORT = ROOT / "references" / "held_out.md"
_CONSTANT_STEPS, _CLOSURE_STEPS = 200, 480_000


def held_out_families(
    references: list[Reference], samples: list[closure.Samples], limiting: list[closure.Samples], steps: int
) -> str:
    """A table of each family's errors, from a closure that was fitted without it."""
    rows: dict[str, list[dict[str, float]]] = {}
    for fold in FOLDS:
        rest = [
            each for reference, each in zip(references, samples, strict=True) if reference.family not in fold
        ]
        network = closure.fit_closure(rest + limiting, steps)
        for reference, each in zip(references, samples, strict=True):
            if reference.family in fold and not reference.is_turbulent:
                row = figures.figures(reference, *closure.corrected(network, each))
                rows.setdefault(reference.family, []).append(row)
    lines = [figures.summary(f"`{family}`", found) for family, found in sorted(rows.items())]
    return "\n".join(
        [figures.HEADER, *lines, figures.summary("All", [row for found in rows.values() for row in found])]
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--only", nargs="+", choices=STEPS, default=STEPS, help="run these steps alone")
    parser.add_argument("--write", action="store_true", help="store the result in the package")
    parser.add_argument("--effort", type=float, default=1.0, help="scale the number of iterations")
    given = parser.parse_args()
    fitted: Calibration = DEFAULT_CALIBRATION
    with jax.enable_x64(True):
        if "stagnation" in given.only:
            fitted = store.rounded(stagnation.fit_stagnation(fitted))
        if "laws" in given.only:
            fitted = store.rounded(laws.fit_laws(fitted))
    references = [each for each in load_all() if not cases.is_kept_unseen(each)]
    posed = [(each, cases.pose(each)) for each in references] if {*given.only} & {*STEPS[2:]} else []
    if "constants" in given.only:
        fitted = store.rounded(constants.fit_constants(fitted, posed, round(given.effort * _CONSTANT_STEPS)))
    for name, constant in CONSTANTS.items():
        if not np.allclose(getattr(fitted, name), constant.value, 1e-6, 0):
            print(f"{name}: {np.round(constant.value, 4)} → {np.array(getattr(fitted, name))}")
    if given.write:
        store.store_constants(fitted)
    if {*given.only} & {"closure", "held-out"}:
        samples = [closure.reference_samples(fitted, *each) for each in posed]
        limiting, steps = closure.limiting_samples(fitted), round(given.effort * _CLOSURE_STEPS)
    if "closure" in given.only:
        fitted = replace(
            fitted,
            closure=closure.fit_closure(samples + limiting + closure.sharp_samples(fitted, posed), steps),
        )
        for label, network in (("Fitted bodies, physics alone", None), ("With the closure", fitted.closure)):
            rows = [
                figures.figures(reference, *closure.corrected(network, each))
                for reference, each in zip(references, samples, strict=True)
            ]
            print(figures.summary(label, rows))
        if given.write:
            store.store_closure(fitted.closure)
    if "held-out" in given.only:
        print(table := held_out_families(references, samples, limiting, steps // 4))
        if given.write:
            REPORT.write_text(table + "\n", "utf-8")


if __name__ == "__main__":
    main()
