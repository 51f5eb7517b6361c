"""`python -m scripts.reference.revolved FILE --mach M ...` solves one body of revolution at α = 0.

FILE is a mesh whose vertices lie in rings about the x axis, or a CSV of x and r from the tip aft, in metres.
"""

import argparse
from pathlib import Path

import numpy as np
import pyvista as pv
from numpy.typing import ArrayLike

from scripts.reference import bodies, library
from scripts.reference.flight import Flight
from scripts.reference.solver import Solution, UnsoundSolution, solve_soundly


def profile_of(vertices: ArrayLike) -> np.ndarray:
    """(x, r) of each ring, from the tip to the base's rim. The nose points towards −x."""
    points = np.asarray(vertices, float)
    x, r = points[:, 0] - points[:, 0].min(), np.linalg.norm(points[:, 1:] - points[:, 1:].mean(0), axis=1)
    tolerance = 1e-5 * max(x.max(), r.max())
    by_x = np.argsort(x)
    planes = np.split(by_x, np.flatnonzero(np.diff(x[by_x]) > tolerance) + 1)
    rings = []
    for plane in planes:
        by_r = plane[np.argsort(r[plane])]
        rings += np.split(by_r, np.flatnonzero(np.diff(r[by_r]) > 10 * tolerance) + 1)
    if len(rings) > len(points) / 4:
        raise ValueError("The mesh's vertices do not lie in rings about the x axis.")
    profile = np.array([(x[ring].mean(), r[ring].mean()) for ring in rings])
    # Of the rings on a flat base, only the rim belongs to the profile.
    profile = np.vstack([profile[profile[:, 0] < x.max() - tolerance], profile[-1]])
    if profile[-1, 1] < 10 * tolerance:
        profile = profile[:-1]
    if profile[0, 1] < 10 * tolerance:
        profile = profile[1:]
    return np.vstack([[0, 0], profile])


def read_profile(path: str | Path) -> np.ndarray:
    if Path(path).suffix.lower() == ".csv":
        rows = np.genfromtxt(path, delimiter=",", ndmin=2)
        return rows[np.isfinite(rows).all(1), :2]
    return profile_of(np.unique(pv.read(path).points, axis=0))


def solve_revolved(
    body: str | Path | ArrayLike,
    flight: Flight,
    *,
    length: float | None = None,
    store_as: str | None = None,
    folder: Path = library.FOLDER,
) -> Solution:
    """`body` is a file, a mesh's vertices (n, 3), or a profile (n, 2). `store_as` adds it to the library.

    It is solved up to `length` from the tip, or else to 97% of its length, where the flow must be supersonic.
    """
    given = read_profile(body) if isinstance(body, str | Path) else np.asarray(body, float)
    x, r = (profile_of(given) if given.shape[1] == 3 else given).T
    if flight.alpha_deg:
        raise ValueError("A body of revolution is solved at α = 0.")
    shape = dict(kind="profile", x=x.tolist(), r=r.tolist(), length=length)
    solution = solve_soundly(bodies.build(shape), flight)
    if store_as:
        library.save(library.path_of("optimised", store_as, folder), shape, flight, solution)
    return solution


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    for name in ("--mach", "--temperature", "--pressure", "--wall-temperature"):
        parser.add_argument(name, type=float, required=True)
    parser.add_argument("--gamma", type=float, default=1.4)
    parser.add_argument("--gas", choices=("perfect", "air"), default="perfect")
    parser.add_argument("--turbulent", action="store_true", dest="is_turbulent")
    parser.add_argument("--length", type=float, help="how far from the tip to solve")
    parser.add_argument("--store", metavar="NAME", help="add it to the library's family `optimised`")
    parser.add_argument("--csv", type=Path, help="write x, r, heat flux and pressure here")
    given = vars(parser.parse_args())
    file, length, name, table = (given.pop(key) for key in ("file", "length", "store", "csv"))
    try:
        solution = solve_revolved(file, Flight(**given), length=length, store_as=name)
    except (ValueError, OSError, UnsoundSolution) as error:
        parser.exit(1, f"{file}: {error}\n")
    flux, (x, _, z) = solution.heat_flux, solution.centres.T
    peak = flux.argmax()
    print(f"peak heat flux        {flux[peak]:.5g} W/m² at x = {x[peak]:.4g} m, r = {-z[peak]:.4g} m")
    print(f"stagnation heat flux  {flux[0]:.5g} W/m²")
    print(f"heat rate             {flux @ solution.areas:.5g} W, up to x = {solution.points[-1, 0]:.4g} m")
    if table:
        columns = np.c_[x, -z, flux, solution.pressure]
        np.savetxt(table, columns, "%.6g", ",", header="x,r,heat_flux,pressure", comments="")


if __name__ == "__main__":
    main()
