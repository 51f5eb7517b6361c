"""Let the optimiser look for errors in the default model: solve each nose that it finds by Navier–Stokes.

    python scripts/find_holes.py [--store ROUND]

With --store the noses join the references as the family `optimised`, and scripts/calibrate.py then fits them.
Repeat the two until the claimed peaks hold. The first case is a check, and is never stored.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import meshheat as mh
from scripts.reference.flight import Flight
from scripts.reference.revolved import solve_revolved
from scripts.reference.solver import UnsoundSolution

CHECK = (0.4, Flight(10.0, 250.0, 287.0, 300.0))
"""The length of a hemisphere-cylinder of 0.2 m radius, and its flight."""


def random_cases(seed: int, count: int) -> list[tuple[float, Flight]]:
    rng = np.random.default_rng(seed)
    return [
        (
            rng.uniform(0.28, 0.75),
            Flight(rng.uniform(5, 18), 250.0, 10 ** rng.uniform(1.5, 3.2), rng.uniform(300, 600)),
        )
        for _ in range(count)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--store", type=int, metavar="ROUND", help="keep the noses, under this round's number"
    )
    parser.add_argument("--count", type=int, default=4, help="how many random cases follow the check")
    given = parser.parse_args()
    print(
        "| Length (m) | Mach | Claimed peak (kW/m²) | Navier–Stokes | Claim's error | True gain |\n"
        + "|---" * 6
        + "|"
    )
    for number, (length, flight) in enumerate([CHECK, *random_cases(given.store or 0, given.count)]):
        shape = mh.load(f"sphere-cone:nose_radius=0.2,half_angle=0,length={length}")
        flow = mh.Freestream.from_mach(flight.mach, temperature=flight.temperature, pressure=flight.pressure)
        models = {"gas": "perfect", "wall": mh.IsothermalWall(flight.wall_temperature)}
        found = mh.optimize(
            shape, flow, minimize="peak_heat_flux", keep=["length", "volume"], vary="profile", **models
        )
        name = f"optimised_{given.store}_{number}" if given.store and number else None
        try:
            first = solve_revolved(np.asarray(shape.vertices), flight).heat_flux.max()
            true = solve_revolved(np.asarray(found.surface.vertices), flight, store_as=name).heat_flux.max()
        except UnsoundSolution as error:
            print(f"| {length:.2f} | {flight.mach:.1f} | {error} |")
            continue
        claimed = float(found.after.peak_heat_flux)
        cells = f"{claimed / 1e3:.0f} | {true / 1e3:.0f} | {claimed / true - 1:+.1%} | {1 - true / first:.1%}"
        print(f"| {length:.2f} | {flight.mach:.1f} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
