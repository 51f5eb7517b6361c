"""The solver's linear systems by SciPy's sparse LU, in float64, for a stage that runs in NumPy."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

Solver = Callable[[np.ndarray, str], np.ndarray]
"""From a right-hand side, and "N" for the matrix or "T" for its transpose."""
_MOST_KEPT, _LARGEST_KEPT = 12, 50_000
_kept: dict[Any, Solver] = {}


def upwind(parents: np.ndarray, gains: np.ndarray, order: np.ndarray, source: np.ndarray) -> list[np.ndarray]:
    """See `numerics.upwind`."""
    return [_factored(_along_links, parents, gains, order)(source, "N").astype(source.dtype)]


def upwind_transposed(
    parents: np.ndarray, gains: np.ndarray, order: np.ndarray, source: np.ndarray
) -> list[np.ndarray]:
    return [_factored(_along_links, parents, gains, order)(source, "T").astype(source.dtype)]


def diffusion(
    owner: np.ndarray, neighbour: np.ndarray, conductance: np.ndarray, mass: np.ndarray, right: np.ndarray
) -> list[np.ndarray]:
    """See `numerics.multilevel`."""
    x = _factored(_over_edges, owner, neighbour, conductance, mass)(right, "N")
    return [x, np.array(np.isfinite(x).all())]


def _factored(factorise: Callable[..., Solver], *arrays: np.ndarray) -> Solver:
    """A gradient solves each system again, so the last few small ones are kept."""
    if len(arrays[-1]) > _LARGEST_KEPT:
        return factorise(*arrays)
    key = (factorise, *(array.tobytes() for array in arrays))
    if (solver := _kept.get(key)) is None:
        solver = _kept[key] = factorise(*map(np.array, arrays))
    for old in list(_kept)[:-_MOST_KEPT]:
        _kept.pop(old, None)
    return solver


def _along_links(parents: np.ndarray, gains: np.ndarray, order: np.ndarray) -> Solver:
    # With parents first the matrix is all but triangular, so its factors have next to no fill.
    count = len(order)
    rank, own = np.empty_like(order), np.arange(count, dtype=order.dtype)
    rank[order] = own
    terms, columns = np.c_[np.ones(count), -gains.T[order]], np.c_[own, rank[parents.T[order]]]
    transposed = sparse.csc_array((terms.ravel(), columns.ravel(), 3 * np.arange(count + 1)), (count, count))
    inverse = _solver(transposed, "NATURAL")

    def solve(source: np.ndarray, side: str) -> np.ndarray:
        side = "T" if side == "N" else "N"
        # A cycle that gains more than it loses has a solution, of the wrong sign. Iterations diverge there.
        right = np.where(inverse(np.ones(count), side) > 0, source[order], np.nan)
        return inverse(right.astype(float), side)[rank]

    return solve


def _over_edges(
    owner: np.ndarray, neighbour: np.ndarray, conductance: np.ndarray, mass: np.ndarray
) -> Solver:
    is_link = (conductance != 0) & (neighbour != owner)
    one, other = np.broadcast_to(owner, is_link.shape)[is_link], neighbour[is_link]
    is_linked = np.bincount(one, minlength=len(mass)) > 0
    if not is_linked.any():
        return lambda right, _: right / mass
    place, size = np.cumsum(is_linked) - 1, int(is_linked.sum())
    links = sparse.csc_array((conductance[is_link].astype(float), (place[one], place[other])), (size, size))
    matrix = sparse.diags_array(mass[is_linked] + links.sum(axis=1)) - links
    inverse = _solver(matrix.tocsc(), "MMD_AT_PLUS_A")

    def solve(right: np.ndarray, side: str) -> np.ndarray:
        x = right / mass
        x[is_linked] = inverse(right[is_linked].astype(float), side)
        return x

    return solve


def _solver(matrix: sparse.csc_array, ordering: str) -> Solver:
    """It gives NaN for a matrix that is singular or not finite."""
    from scipy.sparse.linalg import splu

    try:
        options = {"SymmetricMode": True, "Equil": False}
        return splu(matrix, ordering, diag_pivot_thresh=0, relax=1, panel_size=1, options=options).solve
    except RuntimeError:
        return lambda right, _: right * np.nan
