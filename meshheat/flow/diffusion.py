"""Solve (M + L) x = b on the surface, for a mass M and a Laplacian L with a conductivity."""

from collections.abc import Callable

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from meshheat.geometry.arrays import Field, add, dot, norm, take
from meshheat.geometry.skin import Skin, opposite_sides

Faces = Int[Array, "3 faces"]
Conductances = Float[Array, "3 faces"]

_MOST_STEPS = 3000
_LEVELS, _GROUP = 3, 8
"""Consecutive nodes are neighbours, so each coarse level just groups them. 8³ divides their count."""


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

    def apply(x: Field) -> Field:
        a, b, c = (take(x, node) for node in faces)
        # Differences come first, so that a nearly constant x loses nothing to rounding.
        bc, ca, ab = conductance[0] * (b - c), conductance[1] * (c - a), conductance[2] * (a - b)
        return add(mass * x, faces, jnp.stack([ab - ca, bc - ab, ca - bc]))

    def solve(apply: Callable[[Field], Field], right: Field) -> tuple[Field, Array]:
        return _conjugate_gradients(apply, _preconditioner(faces, conductance, mass), right)

    return lax.custom_linear_solve(apply, source, solve, symmetric=True, has_aux=True)


def _preconditioner(faces: Faces, conductance: Conductances, mass: Field) -> Callable[[Field], Field]:
    """Jacobi's, summed over ever larger groups of nodes."""
    diagonals = []
    for _ in range(_LEVELS + 1):
        bc, ca, ab = (jnp.abs(conductance[k]) * (faces[(k + 1) % 3] != faces[(k + 2) % 3]) for k in range(3))
        diagonals.append(add(mass, faces, jnp.stack([ab + ca, bc + ab, ca + bc])))
        if len(diagonals) <= _LEVELS:
            faces, mass = faces >> 3, mass.reshape(-1, _GROUP).sum(axis=1)

    def apply(residual: Field, level: int = 0) -> Field:
        result = residual / diagonals[level]
        if level == _LEVELS:
            return result
        coarse = apply(residual.reshape(-1, _GROUP).sum(axis=1), level + 1)
        return (result.reshape(-1, _GROUP) + coarse[:, None]).ravel()

    return apply


def _conjugate_gradients(apply: Callable, precondition: Callable, right: Field) -> tuple[Field, Array]:
    # Derivatives of any size come through here; the scale keeps their squares within float32.
    scale = jnp.abs(right).max() + jnp.finfo(right.dtype).tiny
    right = right / scale
    goal = (right * precondition(right)).sum() * (1e-22 if right.dtype == jnp.float64 else 1e-10)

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
    return x * scale, energy <= 1e3 * goal
