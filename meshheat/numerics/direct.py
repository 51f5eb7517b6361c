"""The solver's linear systems by SciPy's sparse LU, in float64, for a stage that runs in NumPy."""

from collections.abc import Callable

import numpy as np
from scipy import sparse


def upwind(parents: np.ndarray, gains: np.ndarray, order: np.ndarray, source: np.ndarray) -> list[np.ndarray]:
    """See `numerics.upwind`."""
    return [_along_links(parents, gains, order, source, False)]


def upwind_transposed(
    parents: np.ndarray, gains: np.ndarray, order: np.ndarray, source: np.ndarray
) -> list[np.ndarray]:
    return [_along_links(parents, gains, order, source, True)]


def _along_links(
    parents: np.ndarray, gains: np.ndarray, order: np.ndarray, source: np.ndarray, is_transposed: bool
) -> np.ndarray:
    # With parents first the matrix is all but triangular, so its factors have next to no fill.
    count = len(order)
    rank, own = np.empty_like(order), np.arange(count, dtype=order.dtype)
    rank[order] = own
    terms, columns = np.c_[np.ones(count), -gains.T[order]], np.c_[own, rank[parents.T[order]]]
    transposed = sparse.csc_array((terms.ravel(), columns.ravel(), 3 * np.arange(count + 1)), (count, count))
    solve, side = _solver(transposed, "NATURAL"), "N" if is_transposed else "T"
    # A cycle that gains more than it loses has a solution, of the wrong sign. Iterations would diverge there.
    right = np.where(solve(np.ones(count), side) > 0, source[order], np.nan).astype(float)
    return solve(right, side)[rank].astype(source.dtype)


def diffusion(
    owner: np.ndarray, neighbour: np.ndarray, conductance: np.ndarray, mass: np.ndarray, right: np.ndarray
) -> list[np.ndarray]:
    """See `numerics.multilevel`."""
    is_link = (conductance != 0) & (neighbour != owner)
    one, other = np.broadcast_to(owner, is_link.shape)[is_link], neighbour[is_link]
    x, is_linked = right / mass, np.bincount(one, minlength=len(mass)) > 0
    if is_linked.any():
        place, size = np.cumsum(is_linked) - 1, int(is_linked.sum())
        links = sparse.csc_array(
            (conductance[is_link].astype(float), (place[one], place[other])), (size, size)
        )
        matrix = sparse.diags_array(mass[is_linked] + links.sum(axis=1)) - links
        x[is_linked] = _solver(matrix.tocsc(), "MMD_AT_PLUS_A")(right[is_linked].astype(float), "N")
    return [x, np.isfinite(x).all()]


def _solver(matrix: sparse.csc_array, ordering: str) -> Callable[[np.ndarray, str], np.ndarray]:
    """It gives NaN for a matrix that is singular or not finite."""
    from scipy.sparse.linalg import splu

    try:
        options = {"SymmetricMode": True, "Equil": False}
        return splu(matrix, ordering, diag_pivot_thresh=0, relax=1, panel_size=1, options=options).solve
    except RuntimeError:
        return lambda right, _: right * np.nan
