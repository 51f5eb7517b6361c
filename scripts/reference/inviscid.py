"""`python -m scripts.reference.inviscid` stores the Euler wall pressures that scripts/validation reads.

Every nose has a radius of 1, and γ = 1.4. Wedges and slabs are plane.
"""

from typing import NamedTuple

import numpy as np

from scripts.reference import bodies
from scripts.reference.flight import Flight
from scripts.reference.library import FOLDER
from scripts.reference.solver import Grid, solve_soundly

PATH = FOLDER / "inviscid.npz"
STATIONS = 170


class EulerCase(NamedTuple):
    body: bodies.Body
    mach: float
    is_plane: bool = False


def cases() -> dict[str, EulerCase]:
    return {
        "45° cone": EulerCase(bodies.cone(1, 45, 5), 10),
        "30° cone": EulerCase(bodies.cone(1, 30, 12), 10),
        "20° cone": EulerCase(bodies.cone(1, 20, 20), 6),
        "15° cone": EulerCase(bodies.cone(1, 15, 45), 10.6),
        "10° cone": EulerCase(bodies.cone(1, 10, 40), 5),
        "9° cone": EulerCase(bodies.cone(1, 9, 60), 14),
        "7° cone": EulerCase(bodies.cone(1, 7, 90), 10),
        "cylinder": EulerCase(bodies.cone(1, 0, 30), 10),
        "short cylinder": EulerCase(bodies.cone(1, 0, 15), 4),
        "Miller's biconic": EulerCase(bodies.biconic(1, 12.84, 7, 18.14, 1, 32), 10),
        "2:1 ellipsoid": EulerCase(bodies.ellipsoid(4, 2, 2), 7),
        "4:1 ellipsoid": EulerCase(bodies.ellipsoid(16, 4, 4), 12),
        "paraboloid": EulerCase(bodies.power_law(np.sqrt(40), 20, 0.5, 1), 8),
        "20° wedge": EulerCase(bodies.cone(1, 20, 30), 12, is_plane=True),
        "10° wedge": EulerCase(bodies.cone(1, 10, 60), 8, is_plane=True),
        "slab": EulerCase(bodies.cone(1, 0, 40), 8, is_plane=True),
    }


def solve_case(case: EulerCase) -> np.ndarray:
    """Rows of x, r and p/p∞ up to the widest section, at stations that spread out along the body."""
    flight = Flight(case.mach, 200, 1, 200, is_viscous=False)
    solution = solve_soundly(case.body, flight, Grid(0, 192, 96, case.is_plane))
    x, _, z = case.body.surface(case.body.stations, np.zeros(1)).T
    arc = np.r_[0, np.cumsum(np.hypot(np.diff(x), np.diff(z)))]
    end = min(case.body.solved_length, x[z <= z.min()].max())
    edges = np.sinh(np.linspace(0, np.arcsinh(np.interp(end, x, arc)), STATIONS + 1))
    at_x, at_r = (np.interp((edges[1:] + edges[:-1]) / 2, arc, values) for values in (x, -z))
    return np.array([at_x, at_r, np.interp(at_x, solution.centres[:, 0], solution.pressure)])


def wall_pressure(label: str) -> np.ndarray:
    """The stored `solve_case` of one of `cases`."""
    with np.load(PATH) as stored:
        return stored[label]


if __name__ == "__main__":
    np.savez_compressed(PATH, **{label: solve_case(case) for label, case in cases().items()})
