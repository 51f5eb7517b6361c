"""Solve (M + L) x = b on the surface, for a mass M and a Laplacian L with a conductivity."""

from collections.abc import Callable
from functools import partial

import jax.numpy as jnp
from jax import lax
from jax.scipy import linalg
from jaxtyping import Array, Bool, Float, Int

from meshheat.geometry.arrays import Field, add, dot, norm, put, take, total
from meshheat.geometry.skin import Skin, opposite_sides

Faces = Int[Array, "3 faces"]
Conductances = Float[Array, "3 faces"]

_MOST_STEPS = 3000
_CHUNKS = 16
"""Divides the number of faces."""


def unit_conductances(skin: Skin) -> Conductances:
    """The cotangent weight of the side that faces each corner, for a conductivity of one."""
    sides = opposite_sides(skin.position, skin.layout)
    # The second term keeps a sliver from making the system stiffer than float32 can hold.
    area = norm(skin.face_vector, 1e-15) + 1e-4 * sum(dot(side, side) for side in sides)
    return jnp.stack([-dot(sides[(k + 1) % 3], sides[(k + 2) % 3]) for k in range(3)]) / (4 * area)


def diffuse(
    faces: Faces, conductance: Conductances, mass: Field, source: Field
) -> tuple[Field, Bool[Array, ""]]:
    """The solution, and whether it converged. Its derivative is one more solve."""

    def solve(_: Callable[[Field], Field], right: Field) -> tuple[Field, Array]:
        return _conjugate_gradients(*_prepare(faces, conductance, mass), right)

    def apply(x: Field) -> Field:
        return _add_outflow(mass * x, faces, conductance, x)

    return lax.custom_linear_solve(apply, source, solve, symmetric=True, has_aux=True)


def _add_outflow(result: Field, faces: Faces, conductance: Conductances, x: Field) -> Field:
    a, b, c = (take(x, node) for node in faces)
    # Differences come first, so that a nearly constant x loses nothing to rounding.
    bc, ca, ab = conductance[0] * (b - c), conductance[1] * (c - a), conductance[2] * (a - b)
    return add(result, faces, jnp.stack([ab - ca, bc - ab, ca - bc]))


def _prepare(faces: Faces, conductance: Conductances, mass: Field) -> tuple[Callable, Callable]:
    """The operator and its preconditioner. Few faces conduct, so they are put first and the rest skipped."""
    conducts, count = (conductance != 0).any(axis=0), faces.shape[1]
    before = jnp.cumsum(conducts, dtype=faces.dtype)
    face = jnp.arange(count, dtype=faces.dtype)
    order = put(face, jnp.where(conducts, before - 1, before[-1] + face - before), face)
    faces, conductance = (take(rows, order).reshape(3, _CHUNKS, -1) for rows in (faces, conductance))

    def over_faces(accumulate: Callable, start: Array) -> Array:
        chunks = -(-before[-1] // (count // _CHUNKS))
        return lax.fori_loop(
            0, chunks, lambda k, so_far: accumulate(so_far, faces[:, k], conductance[:, k]), start
        )

    def apply(x: Field) -> Field:
        return over_faces(partial(_add_outflow, x=x), mass * x)

    return apply, _preconditioner(over_faces, mass)


def _preconditioner(over_faces: Callable, mass: Field) -> Callable[[Field], Field]:
    """Jacobi's, plus an exact solve on groups of consecutive nodes, which are neighbours."""

    def add_diagonal(diagonal: Field, faces: Faces, conductance: Conductances) -> Field:
        return add(diagonal, faces, conductance.sum(axis=0) - conductance)

    stiffness = over_faces(add_diagonal, 0 * mass)
    linked, size = stiffness > 0, min(max(len(mass) // 32, 64), 640)
    place = jnp.cumsum(linked, dtype=jnp.int32)
    group = jnp.maximum(place - 1, 0) // (place[-1] // size + 1)

    def add_links(links: Array, faces: Faces, conductance: Conductances) -> Array:
        groups = take(group, faces.ravel()).reshape(faces.shape)
        one, other = jnp.roll(groups, 1, axis=0), jnp.roll(groups, 2, axis=0)
        return add(links, one * size + other, conductance * (one != other))

    links = over_faces(add_links, jnp.zeros(size * size, mass.dtype)).reshape(size, size)
    links += links.T
    diagonal = links.sum(axis=1) + total(group, mass * linked, size)
    scale = lax.rsqrt(jnp.where(diagonal > 0, diagonal, 1))
    # The excess on the diagonal keeps the matrix positive in float32.
    matrix = 1.00002 * jnp.eye(size, dtype=mass.dtype) - scale[:, None] * links * scale
    inverse = linalg.cho_solve(linalg.cho_factor(matrix), jnp.diag(scale)) * scale[:, None]
    inverse = jnp.where(jnp.isfinite(inverse).all(), (inverse + inverse.T) / 2, 0)

    def apply(residual: Field) -> Field:
        coarse = jnp.dot(inverse, total(group, residual * linked, size), precision="highest")
        return residual / (mass + stiffness) + take(coarse, group) * linked

    return apply


def _conjugate_gradients(apply: Callable, precondition: Callable, right: Field) -> tuple[Field, Array]:
    # Derivatives of any size come through here; the scale keeps their squares within float32.
    scale = jnp.abs(right).max()
    scale = jnp.where(scale > 1e-30, scale, 1)
    right = right / scale
    first = (right * precondition(right)).sum()
    # In float64 the answer must be smooth enough to check a gradient against its differences.
    goal = first * (1e-28 if right.dtype == jnp.float64 else 1e-10)

    def step(state: tuple) -> tuple:
        x, residual, direction, before, count = state
        smoothed = precondition(residual)
        energy = (residual * smoothed).sum()
        direction = smoothed + energy / before * direction
        applied = apply(direction)
        stiffness = (direction * applied).sum()
        length = jnp.where(stiffness > 0, energy / stiffness, 0)
        return x + length * direction, residual - length * applied, direction, energy, count + 1

    start = (0 * right, right, 0 * right, jnp.full((), jnp.inf, right.dtype), 0)
    x, _, _, energy, _ = lax.while_loop(
        lambda state: (state[3] > goal) & (state[4] < _MOST_STEPS), step, start
    )
    return x * scale, energy <= 1e-7 * first
