"""The body, the flight and the clock that the benchmarks share."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import numpy as np

import meshheat as mh
from meshheat.mesh.shapes.grids import icosphere
from tests import exact
from tests.bodies import MACH, TEXTBOOK

AXES = np.array([0.5, 0.25, 0.25])
ALPHA_DEG = 30.0
MODELS: dict[str, dict[str, Any]] = {"textbook": TEXTBOOK, "default": {}}


def flight() -> mh.Freestream:
    return mh.Freestream.from_mach(MACH, pressure=1999.48, temperature=222.2, alpha_deg=ALPHA_DEG)


def ellipsoid(faces: int) -> tuple[np.ndarray, np.ndarray]:
    """The papers' ellipsoid with 20 n² faces, as near to `faces` as that allows."""
    base, n = icosphere(0), round((faces / 20) ** 0.5)
    i, j = np.nonzero(np.add.outer(np.arange(n + 1), np.arange(n + 1)) <= n)
    grid = np.full((n + 2, n + 2), -1, np.int32)
    grid[i, j] = np.arange(len(i))
    up, down = (
        np.c_[grid[i, j], grid[i + 1, j], grid[i, j + 1]],
        np.c_[grid[i + 1, j], grid[i + 1, j + 1], grid[i, j + 1]],
    )
    patch = np.r_[up, down][(np.r_[up, down] >= 0).all(axis=1)]
    weights = np.c_[n - i - j, i, j]
    # Points that two patches share have the same weights on the same corners, and so the same key.
    keys = np.random.default_rng(0).integers(2**50, size=12)[base.faces] @ weights.T
    _, first, number = np.unique(keys.ravel(), return_index=True, return_inverse=True)
    points = np.concatenate(weights @ base.vertices[base.faces])[first]
    triangles = number.astype(np.int32).reshape(20, -1)[:, patch].reshape(-1, 3)
    return points * (AXES / np.linalg.norm(points, axis=1)[:, None]), triangles


def timed(work: Callable[[], Any], repeats: int = 1) -> float:
    """The best time, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        jax.block_until_ready(work())
        times.append(time.perf_counter() - start)
    return min(times)


def timed_in_turn(works: dict[str, Callable[[], Any]], rounds: int) -> dict[str, float]:
    """The best time of each. They take turns, so that a machine whose speed drifts treats them alike."""
    times = [[timed(work) for work in works.values()] for _ in range(rounds)]
    return dict(zip(works, np.min(times, axis=0).tolist(), strict=True))


def curvature_filter(vertices: np.ndarray, faces: np.ndarray) -> Callable[[], Any]:
    import pyvista

    return partial(pyvista.PolyData.from_regular_faces(vertices, faces).curvature, "mean")


def error_of(vertices: np.ndarray) -> Callable[[np.ndarray], float]:
    """The rms error of q/q_o in the textbook model, against exact streamlines at 400 points with ψ < 85°."""
    shape, wind = exact.ellipsoid(AXES), exact.wind(ALPHA_DEG)
    windward = np.flatnonzero(exact.psi_deg(shape, vertices, wind) < 85)
    chosen = np.random.default_rng(0).permutation(windward)[:400]
    nose = -(AXES**2) * wind / np.sqrt(AXES**2 @ wind**2)
    truth = exact.heating(shape, vertices[chosen], wind, MACH) / np.sqrt(shape(nose[None])[1][0])
    return lambda ratio: float(exact.rms(np.asarray(ratio)[chosen] / truth - 1))
