"""The exact laminar boundary layer at a stagnation point, with ρμ constant across it.

Reshotko and Cohen (NACA TN 3513, 1955, appendix B) give the plane and axisymmetric cases. With edge
velocities Cx and kCz, the velocity profiles u and w, and θ = t/t₀, both are cases of

    u″ + F u′ + θ − u² = 0        w″ + F w′ + k (θ − w²) = 0        θ″ + Pr F θ′ = 0

where F′ = u + k w, and F = −v_w/√(ν_w C) at the wall. They are solved by Chebyshev collocation in
integral form, which stays well conditioned in float32.
"""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float
from numpy.polynomial import chebyshev

from meshheat.inputs.checks import as_float

MAX_BLOWING = 1.5
"""Beyond this the layer starts to lift off a cold wall."""

_NODES = 32
_NEWTON_STEPS = 12


def heat_transfer_parameter(
    wall_temperature_ratio: ArrayLike,
    prandtl: ArrayLike = 0.7,
    blowing: ArrayLike = 0.0,
    curvature_ratio: ArrayLike = 1.0,
) -> Float[Array, "..."]:
    """Nu/√Re_w, such that q = (Nu/√Re_w) √(ρ_w μ_w C) (H_e − h_w)/Pr. Elementwise.

    `wall_temperature_ratio` is t_w/t₀. `blowing` is v_w/√(ν_w C), negative for suction. C is the larger
    principal velocity gradient, and `curvature_ratio` k is 0 for a cylinder and 1 for a sphere.
    It is checked for t_w/t₀ up to 10, Pr from 0.5 to 1.5, and blowing or suction up to `MAX_BLOWING`.

    >>> round(float(heat_transfer_parameter(0.5, 0.7, blowing=0.5)), 3)
    0.414
    """
    return _solve(*map(as_float, (wall_temperature_ratio, prandtl, blowing, curvature_ratio)))


@jax.jit
@jnp.vectorize
def _solve(wall_ratio: Array, prandtl: Array, blowing: Array, ratio: Array) -> Array:
    nodes, integrate = (as_float(table) for table in _collocation())
    # Far enough out for the thicker of the two layers, and for the lift that blowing gives them.
    lift = jnp.maximum(blowing, 0) / jnp.sqrt(jnp.maximum(wall_ratio, 1))
    depth = jax.lax.stop_gradient(6 / jnp.sqrt(jnp.minimum(prandtl, 1)) + 4 * lift)
    height = depth * nodes

    def integral(values: Array) -> Array:
        return depth * jnp.matmul(values, integrate.T, precision="highest")

    def layer(shear: Array) -> tuple[Array, Array, Array, Array]:
        """From u′ and w′: u and w, F, θ, and the wall slope of (θ − θ_w)/(1 − θ_w)."""
        velocity = integral(shear)
        inflow = integral(velocity[0] + ratio * velocity[1]) - blowing
        exponent = -prandtl * integral(inflow)
        gradient = jnp.exp(exponent - jax.lax.stop_gradient(exponent.max()))
        rise = integral(gradient)
        return velocity, inflow, wall_ratio + (1 - wall_ratio) * rise / rise[-1], gradient[0] / rise[-1]

    def residual(unknowns: Array) -> Array:
        shear = unknowns.reshape(2, _NODES)
        velocity, inflow, temperature, _ = layer(shear)
        forcing = jnp.stack([jnp.ones_like(ratio), ratio])[:, None] * (temperature - velocity**2)
        momentum = shear - shear[:, :1] + integral(inflow * shear + forcing)
        # The equation is empty at the wall, so that row holds the outer condition u = w = 1.
        return jnp.concatenate([velocity[:, -1:] - 1, momentum[:, 1:]], axis=1).ravel()

    thickness = (1.5 + lift) / jnp.maximum(wall_ratio, 1) ** 0.5
    guess = jnp.tile(1 / (thickness * jnp.cosh(jnp.minimum(height / thickness, 20)) ** 2), 2)
    return layer(jax.lax.custom_root(residual, guess, _newton, _linear_solve).reshape(2, _NODES))[3]


def _newton(residual: Callable[[Array], Array], guess: Array) -> Array:
    def step(_: int, unknowns: Array) -> Array:
        value, linear = jax.linearize(residual, unknowns)
        return unknowns - _linear_solve(linear, value)

    return jax.lax.fori_loop(0, _NEWTON_STEPS, step, guess)


def _linear_solve(linear: Callable[[Array], Array], target: Array) -> Array:
    return jnp.linalg.solve(jax.vmap(linear, out_axes=1)(jnp.eye(target.size, dtype=target.dtype)), target)


@functools.cache
def _collocation() -> tuple[np.ndarray, np.ndarray]:
    """Nodes on [0, 1], and the matrix that integrates from 0 to each."""
    nodes = chebyshev.chebpts2(_NODES)
    basis = np.linalg.inv(chebyshev.chebvander(nodes, _NODES - 1))
    return (nodes + 1) / 2, chebyshev.chebval(nodes, chebyshev.chebint(basis, lbnd=-1)).T / 2
