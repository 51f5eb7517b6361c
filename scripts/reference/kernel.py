"""Compiles the C in kernel/, and steps a flow with it."""

import ctypes
import functools
import hashlib
import os
import platform
import subprocess
from pathlib import Path

import numpy as np

from scripts.reference.cache import cache_path
from scripts.reference.columns import Columns
from scripts.reference.flight import GAS_CONSTANT, PRANDTL, SUTHERLAND_TEMPERATURE, Flight
from scripts.reference.topology import OUTFLOW

WIDTH, FIELDS, MOST_LAYERS = 8, 12, 256
ENTHALPY_RATIO, EXPONENT = 5, 6
# Not -ffast-math, which would change the rounding mode of the whole process on loading.
FLAGS = (
    "-O2 -march=native -fno-tree-vectorize -fno-math-errno -fno-signed-zeros -fno-trapping-math "
    "-ffinite-math-only -freciprocal-math -fno-strict-aliasing -Wno-psabi -shared -fPIC"
)
_COUNTS = ("columns", "layers", "edges", "is_viscous", "is_turbulent", "table_pressures", "table_works")
_NUMBERS = ("gamma", "prandtl", "viscosity", "sutherland", "wall_work")
_GEOMETRY = ("stencils", "column_edges", "floors", "sides", "inertia", "hoop", "gap")


class _Problem(ctypes.Structure):
    """`Problem` in kernel/problem.h."""

    _fields_ = (
        *((name, ctypes.c_int) for name in _COUNTS),
        *((name, ctypes.c_float) for name in _NUMBERS),
        *((name, ctypes.c_float * 2) for name in ("table_origin", "table_density")),
        *((name, ctypes.c_void_p) for name in ("table", *_GEOMETRY, "fields", "wall", "scratch")),
    )


@functools.cache
def _compiled() -> ctypes.CDLL:
    folder = Path(__file__).with_name("kernel")
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.[ch]")))
    digest = hashlib.sha256(sources + f"{FLAGS} {platform.node()}".encode()).hexdigest()[:16]
    target = cache_path(f"kernel-{digest}.so")
    if not target.exists():
        draft = target.with_suffix(f".{os.getpid()}")
        subprocess.run(["gcc", *FLAGS.split(), folder / "march.c", "-o", draft, "-lm"], check=True)
        draft.replace(target)
    library = ctypes.CDLL(str(target))
    library.scratch_bytes.restype, library.march.restype = ctypes.c_long, ctypes.c_float
    library.march.argtypes = (ctypes.c_void_p, ctypes.c_int, ctypes.c_int, ctypes.c_float, ctypes.c_float)
    return library


def _aligned(shape: tuple[int, ...]) -> np.ndarray:
    """Zeros in float32 that start on a cache line."""
    size = int(np.prod(shape))
    room = np.zeros(size + 16, np.float32)
    start = -room.ctypes.data % 64 // 4
    return room[start : start + size].reshape(shape)


def _per_layer(values: np.ndarray, layers: int) -> np.ndarray:
    """(..., layers) in float32. A cell's quantity is repeated for the freestream's layer."""
    padded = _aligned((*values.shape[:-1], layers))
    padded[..., : values.shape[-1]], padded[..., -1] = values, values[..., -1]
    return padded


def _faces(vectors: np.ndarray, layers: int) -> np.ndarray:
    """Area vectors (3, n, layers) as an array of `Face`."""
    area = np.sqrt((vectors**2).sum(0))
    rows = _per_layer(np.concatenate([vectors / np.maximum(area, 1e-300), area[None]]), layers)
    faces = _aligned((len(area), layers // WIDTH, 4, WIDTH))
    faces[:] = rows.reshape(4, len(area), -1, WIDTH).transpose(1, 2, 0, 3)
    return faces


class Flow:
    """The flow in a fixed number of columns and layers, in units of the freestream's density and speed.

    `state` is (columns, 5, layers − 1), holding ρ, u, v, w and p. `wall` is (columns, 5), holding the
    pressure, heat flux and shear. Lengths are divided by `scale`, to stay within the range of float32.
    """

    def __init__(self, columns: Columns, flight: Flight, state: np.ndarray) -> None:
        count, layers = len(state), len(columns.shares)
        if layers % WIDTH or layers > MOST_LAYERS:
            raise ValueError(f"layers must be a multiple of {WIDTH}, up to {MOST_LAYERS}.")
        self.flight, self.scale = flight, float(np.ptp(columns.surface.points, axis=0).max())
        # One spare column, because a row's ghost above the freestream lies in the next row's padding.
        self._fields = _aligned((count + 1, FIELDS, WIDTH + layers))
        self._fields[:, :5] = flight.scaled_state[:, None]
        self._fields[:, ENTHALPY_RATIO : ENTHALPY_RATIO + 3] = 1
        self.state = self._fields[:count, :5, WIDTH:-1]
        self.state[:] = state
        self.wall = _aligned((count, 5))
        self._problem = _Problem(
            columns=count,
            layers=layers,
            edges=len(columns.surface.topology.stencils),
            is_viscous=flight.is_viscous,
            is_turbulent=flight.is_turbulent and flight.is_viscous,
            gamma=flight.gamma,
            prandtl=PRANDTL,
            viscosity=1 / (flight.reynolds_per_metre * self.scale),
            sutherland=SUTHERLAND_TEMPERATURE / flight.temperature,
            wall_work=GAS_CONSTANT * flight.wall_temperature / flight.speed**2,
        )
        self._arrays: dict[str, np.ndarray] = {}
        scratch = _aligned((_compiled().scratch_bytes(ctypes.byref(self._problem)) // 4,))
        self._attach(fields=self._fields, wall=self.wall, scratch=scratch)
        if flight.gas == "air":
            self._attach_air()
        self.move_to(columns)

    def _attach(self, **arrays: np.ndarray) -> None:
        self._arrays.update(arrays)
        for name, array in arrays.items():
            setattr(self._problem, name, array.ctypes.data)

    def _attach_air(self) -> None:
        from scripts.reference import air

        density, speed, problem = self.flight.density, self.flight.speed, self._problem
        table = air.table().copy()
        table[..., 3:] /= density * speed * self.scale
        problem.table_pressures, problem.table_works = table.shape[:2]
        axes = (np.log(air.PRESSURES / (density * speed**2)), np.log(air.WORKS / speed**2))
        problem.table_origin = tuple(axis[0] for axis in axes)
        problem.table_density = tuple(1 / (axis[1] - axis[0]) for axis in axes)
        self._attach(table=np.ascontiguousarray(table, np.float32))

    def move_to(self, columns: Columns) -> None:
        """Take the geometry of `columns`, and keep the state."""
        self.columns, layers, topology = columns, len(columns.shares), columns.surface.topology
        metrics = columns.metrics(self.scale)
        self._attach(
            stencils=topology.stencils,
            column_edges=topology.cell_edges,
            floors=_faces(metrics.floors, layers),
            sides=_faces(metrics.sides, layers),
            inertia=_per_layer(metrics.volumes * layers * self.scale / columns.cell_depths[:, None], layers),
            gap=_per_layer(metrics.gaps, layers),
        )
        if metrics.hoops is not None:
            self._attach(hoop=_per_layer(metrics.hoops, layers))

    def march(self, steps: int, courant: float, *, order: int = 2, reuse: int = 1) -> float:
        """The root mean square of Δp/p in the last step. Each set of Jacobians serves `reuse` steps."""
        return _compiled().march(ctypes.byref(self._problem), steps, reuse, courant, order - 1)

    def saved(self) -> np.ndarray:
        return self._fields.copy()

    def restore(self, saved: np.ndarray) -> None:
        self._fields[:], self._arrays["scratch"][:] = saved, 0

    def wall_cell_rise(self) -> np.ndarray:
        """(h − h_wall) / (H∞ − h_wall) in each column's first cell."""
        rows = self._fields[:-1]
        enthalpy = rows[:, ENTHALPY_RATIO, WIDTH - 1 :] * rows[:, 4, WIDTH - 1 :] / rows[:, 0, WIDTH - 1 :]
        return (enthalpy[:, 1] - enthalpy[:, 0]) / (enthalpy[:, -1] + 0.5 - enthalpy[:, 0])

    def subsonic_outflow(self) -> float:
        """The share of the mass flow through the grid's aft end that is slower than sound."""
        stencils = self.columns.surface.topology.stencils
        edges = np.flatnonzero(stencils[:, 2] == OUTFLOW)
        rows = self._fields[stencils[edges, 1], :, WIDTH:]
        faces = self._arrays["sides"][edges].transpose(0, 2, 1, 3).reshape(len(edges), 4, -1)
        mass = np.abs(rows[:, 0] * (rows[:, 1:4] * faces[:, :3]).sum(1) * faces[:, 3])
        is_subsonic = rows[:, 0] * (rows[:, 1:4] ** 2).sum(1) < rows[:, EXPONENT] * rows[:, 4]
        is_shocked = rows[:, 4] > 1.05 * self.flight.scaled_state[4]
        return float(mass[is_subsonic].sum() / mass[is_shocked | is_subsonic].sum())
