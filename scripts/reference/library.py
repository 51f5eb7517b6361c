"""The stored solutions in references/, one compressed file for each case."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from scripts.reference import bodies, surface
from scripts.reference.flight import Flight
from scripts.reference.solver import Grid, Solution

FOLDER = Path(__file__).resolve().parents[2] / "references"
_FIELDS = ("heat_flux", "pressure", "shear")
_LARGEST_STORED = 3e4
"""Each field is scaled to this peak and kept in float16, which holds 3 digits over 8 decades."""


@dataclass(frozen=True, eq=False)
class Reference:
    """One solution, in SI, with the nose at the origin and x aft. The wind blows along (cos α, 0, sin α).

    The arrays hold one value for each cell of the wall. An axisymmetric case has its centres on the meridian
    y = 0, z < 0, and the areas of whole rings. Any other covers the half body y ≥ 0.
    """

    name: str
    family: str
    mach: float
    temperature: float
    pressure: float
    alpha_deg: float
    wall_temperature: float
    gamma: float
    gas: str
    is_turbulent: bool
    is_axisymmetric: bool
    centres: np.ndarray
    areas: np.ndarray
    normals: np.ndarray
    heat_flux: np.ndarray
    wall_pressure: np.ndarray
    shear: np.ndarray
    shape: dict[str, Any]
    """The argument of `bodies.build`."""
    unsettled: float

    @property
    def speed(self) -> float:
        """In air too, `mach` is this speed over √(γ R T) with the stored `gamma`."""
        return Flight(
            self.mach, self.temperature, self.pressure, self.wall_temperature, gamma=self.gamma
        ).speed

    def closed_mesh(self) -> tuple[np.ndarray, np.ndarray]:
        """The vertices and triangles of the whole body, with a flat base behind the solved part."""
        return surface.closed_mesh(bodies.build(self.shape))


def path_of(family: str, name: str, folder: Path = FOLDER) -> Path:
    return folder / family / f"{name}.npz"


def save(path: Path, shape: dict[str, Any], flight: Flight, solution: Solution) -> None:
    scales = {name: float(np.abs(getattr(solution, name)).max()) / _LARGEST_STORED or 1.0 for name in _FIELDS}
    fields = {name: (getattr(solution, name).T / scales[name]).astype(np.float16) for name in _FIELDS}
    header = dict(shape=shape, flight=asdict(flight), grid=asdict(solution.grid))
    header |= dict(scales=scales, unsettled=solution.unsettled)
    points = np.ascontiguousarray(solution.points.T, np.float32)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".part")
    with draft.open("wb") as file:
        np.savez_compressed(file, header=json.dumps(header).encode(), points=points, **fields)
    draft.replace(path)


def load(path: Path) -> Reference:
    with np.load(path) as stored:
        header, points = json.loads(stored["header"].item()), stored["points"].T.astype(float)
        heat_flux, pressure, shear = (
            stored[name].T.astype(float) * header["scales"][name] for name in _FIELDS
        )
    grid = Grid(**header["grid"])
    centres, areas, normals = surface.cell_geometry(grid.topology(), points)
    return Reference(
        name=path.stem,
        family=path.parent.name,
        **{key: value for key, value in header["flight"].items() if key != "is_viscous"},
        is_axisymmetric=not grid.cap,
        centres=centres,
        areas=areas,
        normals=normals,
        heat_flux=heat_flux,
        wall_pressure=pressure,
        shear=shear,
        shape=header["shape"],
        unsettled=header["unsettled"],
    )


def load_all(folder: Path = FOLDER) -> list[Reference]:
    return [load(path) for path in sorted(folder.glob("*/*.npz"))]
