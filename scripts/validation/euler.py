"""The inviscid wall pressure on a blunt plane or axisymmetric body, by second-order finite volumes.

It is a reference for the pressure model, and shares no code with it. The gas is perfect, the flux is
Einfeldt's HLL, and each cell takes its own time step. Lengths are in nose radii.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from scripts.validation.gas_dynamics import GAMMA

_ALONG, _OUTWARD, _STEPS = 170, 56, 3500


def wall_pressure(
    x: np.ndarray, r: np.ndarray, mach: float, axisymmetric: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """x, r and p/p∞ at the middle of each wall cell, for a fine profile that starts at the origin."""
    arc = np.r_[0, np.cumsum(np.hypot(np.diff(x), np.diff(r)))]
    slope = np.r_[np.pi / 2, np.arctan2(np.diff(r), np.diff(x))]
    station = np.sinh(np.linspace(0, np.arcsinh(arc[-1]), _ALONG + 1))
    x, r, slope = (np.interp(station, arc, values) for values in (x, r, slope))
    height = _grid_height(station, mach, axisymmetric, is_slender=slope[-1] < 0.1)
    rise = np.linspace(0, 1, _OUTWARD + 1)
    offset = height[:, None] * (0.35 * rise + 0.65 * rise**2)
    grid = x[:, None] - np.sin(slope)[:, None] * offset, r[:, None] + np.cos(slope)[:, None] * offset
    wall, outer = _solve(*grid, float(axisymmetric), mach)
    if not (np.isfinite(wall).all() and outer.max() < 1.01):
        raise RuntimeError("The Euler solution failed, or its shock left the grid.")
    return (x[1:] + x[:-1]) / 2, (r[1:] + r[:-1]) / 2, np.asarray(wall)


def _grid_height(arc: np.ndarray, mach: float, axisymmetric: bool, is_slender: bool) -> np.ndarray:
    """Somewhat more than the thickness of the shock layer."""
    shape = (
        0.28 + 0.51 * arc**1.6 / (1 + arc**0.72) if axisymmetric else 0.7 + 1.3 * arc**1.5 / (1 + arc**0.62)
    )
    height = shape * (1 + 13.5 / mach**2) + arc * max(0, 1 / mach - 0.1)
    shoulder = np.interp(2, arc, height)
    return np.where(arc > 2, shoulder + (height - shoulder) * (1 if is_slender else 0.6), height)


def _conserved(state: Array) -> Array:
    density, u, v, pressure = state
    return jnp.stack(
        [density, density * u, density * v, pressure / (GAMMA - 1) + density * (u**2 + v**2) / 2]
    )


def _primitive(conserved: Array) -> Array:
    density, u, v = conserved[0], conserved[1] / conserved[0], conserved[2] / conserved[0]
    pressure = (GAMMA - 1) * (conserved[3] - density * (u**2 + v**2) / 2)
    return jnp.stack([density, u, v, jnp.maximum(pressure, 1e-4)])


def _speeds(state: Array, normal: Array) -> tuple[Array, Array]:
    """The velocity along a normal, and the speed of sound."""
    return (state[1:3] * normal).sum(axis=0), jnp.sqrt(GAMMA * state[3] / state[0])


def _flux(left: Array, right: Array, normal: Array) -> Array:
    def exact(state: Array, speed: Array) -> Array:
        return _conserved(state) * speed + state[3] * jnp.stack([0 * speed, *normal, speed])

    (u_left, a_left), (u_right, a_right) = _speeds(left, normal), _speeds(right, normal)
    low = jnp.minimum(jnp.minimum(u_left - a_left, u_right - a_right), 0)
    high = jnp.maximum(jnp.maximum(u_left + a_left, u_right + a_right), 0)
    jump = _conserved(right) - _conserved(left)
    return (high * exact(left, u_left) - low * exact(right, u_right) + low * high * jump) / (high - low)


def _mirrored(state: Array, normal: Array) -> Array:
    return state.at[1:3].add(-2 * _speeds(state, normal)[0] * normal)


def _half_step(state: Array, axis: int) -> Array:
    """The change from each cell's middle to its far side, with van Albada's limiter."""
    change = jnp.moveaxis(jnp.diff(state, axis=axis), axis, 0)
    before, after = change[:-1], change[1:]
    slope = jnp.maximum(before * after, 0) * (before + after) / (before**2 + after**2 + 1e-20)
    return jnp.moveaxis(jnp.concatenate([slope[:1], slope, 0 * slope[:1]]), 0, axis) / 2


@jax.jit
def _solve(x: Array, r: Array, axisymmetric: float, mach: float) -> tuple[Array, Array]:
    """p/p∞ on the wall, and in the outermost cells."""

    def sides(axis: int, sign: int) -> tuple[Array, Array, Array]:
        vector = sign * jnp.stack([jnp.diff(r, axis=axis), -jnp.diff(x, axis=axis)])
        length, radius = jnp.hypot(*vector), jnp.delete(r, -1, axis) + jnp.diff(r, axis=axis) / 2
        return vector / length, length, length * (1 + axisymmetric * (radius - 1))

    (aft, aft_length, aft_area), (out, out_length, out_area) = sides(1, 1), sides(0, -1)
    one, other = ([c[1:, 1:] - c[:-1, :-1], c[:-1, 1:] - c[1:, :-1]] for c in (x, r))
    section = jnp.abs(one[0] * other[1] - other[0] * one[1]) / 2
    volume = section * (1 + axisymmetric * ((r[1:, 1:] + r[:-1, :-1] + r[1:, :-1] + r[:-1, 1:]) / 4 - 1))
    stream = jnp.array([1, 1, 0, 1 / (GAMMA * mach**2)])[:, None, None] * jnp.ones_like(volume)

    def rate(state: Array) -> Array:
        step = _half_step(state, 1).at[:, 0].set(0).at[2, 0].set(state[2, 0])
        near, far = state - step, state + step
        left = jnp.concatenate([_mirrored(near[:, :1], aft[:, :1]), far], 1)
        along = _flux(left, jnp.concatenate([near, far[:, -1:]], 1), aft) * aft_area
        step = _half_step(state, 2)
        near, far = state - step, state + step
        left = jnp.concatenate([_mirrored(near[:, :, :1], out[:, :, :1]), far], 2)
        across = _flux(left, jnp.concatenate([near, stream[:, :, :1]], 2), out) * out_area
        gain = -jnp.diff(along, axis=1) - jnp.diff(across, axis=2)
        return gain.at[2].add(axisymmetric * state[3] * section) / volume

    def advance(count: int, conserved: Array) -> Array:
        state = _primitive(conserved)
        (u, sound), (v, _) = _speeds(state, aft[:, 1:]), _speeds(state, out[:, :, 1:])
        # The start is impulsive, so the first steps are short.
        time = (
            jnp.minimum(0.1 + count / 600, 0.6)
            * section
            / ((abs(u) + sound) * aft_length[1:] + (abs(v) + sound) * out_length[:, 1:])
        )
        trial = conserved + time * rate(state)
        return (conserved + trial + time * rate(_primitive(trial))) / 2

    state = _primitive(jax.lax.fori_loop(0, _STEPS, advance, _conserved(stream)))
    ambient = stream[3, 0, 0]
    return (state - _half_step(state, 2))[3, :, 0] / ambient, state[3, :, -1] / ambient
