"""Shocks and isentropes in any gas.

Between two states, write the flow work p/ρ as linear in enthalpy, with the slope of their chord. The
jump conditions then have a closed form. That slope is (γ − 1)/γ in a perfect gas and varies slowly
in a real one, so a few substitutions converge, even for a shock of no strength.
The slope is differentiated implicitly. The isentrope's loop contracts, so its derivative converges with it.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float
from numpy.polynomial import legendre

from meshheat.gas.model import Gas, GasState
from meshheat.inputs.checks import as_float

_SHOCK_STEPS = 12
_ISENTROPE_STEPS = 10
_ISENTROPE_NODES = 24


def normal_shock(gas: Gas, upstream: GasState, velocity: ArrayLike) -> tuple[GasState, Float[Array, "..."]]:
    """The state and the velocity behind a normal shock. Below Mach 1 they are those ahead of it."""
    velocity = as_float(velocity)

    def velocity_loss(slope: Array) -> Array:
        """1 − u₂/u₁."""
        return jnp.maximum((1 - slope - _flow_work(upstream) / velocity**2) / (1 - slope / 2), 0)

    def jump(slope: Array) -> tuple[Array, Array]:
        loss = velocity_loss(slope)
        return upstream.pressure + upstream.density * velocity**2 * loss, velocity**2 * loss * (1 - loss / 2)

    behind, slope = _settle(gas, upstream, jump)
    return behind, velocity * (1 - velocity_loss(slope))


def stagnation_state(gas: Gas, pressure: ArrayLike, temperature: ArrayLike, velocity: ArrayLike) -> GasState:
    """The gas brought to rest: through a normal shock if it is supersonic, then isentropically."""
    return brought_to_rest(gas, gas.state_at_temperature(pressure, temperature), velocity)[0]


def brought_to_rest(
    gas: Gas, upstream: GasState, velocity: ArrayLike
) -> tuple[GasState, Float[Array, "..."]]:
    """The stagnation state, and p_s − p∞ free of cancellation at low speed."""
    behind, slowed = normal_shock(gas, upstream, velocity)
    # ∫dh/(p/ρ) along the tangent: the flow is subsonic here, so the enthalpy rises by a fifth at most.
    slope = _tangent_slope(behind)
    rise = behind.pressure * jnp.expm1(jnp.log1p(slope * slowed**2 / (2 * _flow_work(behind))) / slope)
    state = gas.state(behind.pressure + rise, upstream.enthalpy + as_float(velocity) ** 2 / 2)
    return state, upstream.density * velocity * (velocity - slowed) + rise


def hugoniot_enthalpy(gas: Gas, upstream: GasState, pressures: ArrayLike) -> Float[Array, "..."]:
    """The static enthalpy behind the shock that gives each pressure; isentropic below the upstream one."""
    pressures = as_float(pressures)
    compressed = jnp.where(pressures > upstream.pressure, pressures, upstream.pressure)
    strength = 1 - upstream.pressure / compressed

    def jump(slope: Array) -> tuple[Array, Array]:
        # h₂ − h₁ = (p₂ − p₁)(1/ρ₁ + 1/ρ₂)/2
        work = (compressed - upstream.pressure) / upstream.density
        return compressed, work * (2 - strength) / (2 - slope * strength)

    shocked = _settle(gas, upstream, jump)[0].enthalpy
    expansion = jnp.log(upstream.pressure / jnp.minimum(pressures, 2 * upstream.pressure))
    expanded = upstream.enthalpy * jnp.exp(-expansion * _mean_decay(gas, upstream, expansion))
    return jnp.where(pressures > upstream.pressure, shocked, expanded)


def mean_flow_work(gas: Gas, start: GasState, log_pressure_ratio: ArrayLike) -> Float[Array, "..."]:
    """The mean of p/ρ along the isentrope from `start`, over ln(p_start/p) from 0 to each given x.

    A gas that expands from rest reaches u² = 2 x times this mean. The values of x may be in any order.
    """
    expansion = as_float(log_pressure_ratio)
    decay = _mean_decay(gas, start, expansion)
    drop = expansion * decay
    small = jnp.abs(drop) < 1e-2
    safe = jnp.where(small, 1, drop)
    series = 1 - drop / 2 * (1 - drop / 3 * (1 - drop / 4 * (1 - drop / 5)))
    return start.enthalpy * decay * jnp.where(small, series, -jnp.expm1(-safe) / safe)


def _flow_work(state: GasState) -> Array:
    return state.pressure / state.density


def _tangent_slope(state: GasState) -> Array:
    """d(p/ρ)/dh along an isentrope."""
    return 1 - 1 / state.isentropic_exponent


def _settle(
    gas: Gas, upstream: GasState, jump: Callable[[Array], tuple[Array, Array]]
) -> tuple[GasState, Array]:
    """The state behind a shock and its chord's slope. `jump` maps a slope to p₂ and h₂ − h₁."""
    tangent = _tangent_slope(upstream)

    def behind(slope: Array) -> tuple[GasState, Array]:
        pressure, rise = jump(slope)
        return gas.state(pressure, upstream.enthalpy + rise), rise / upstream.enthalpy

    def mismatch(slope: Array) -> Array:
        state, run = behind(slope)
        climb = (_flow_work(state) - _flow_work(upstream)) / upstream.enthalpy
        # Across a very weak shock the chord's slope is all rounding error, so the tangent's is used.
        return slope - tangent - (climb - tangent * run) * run / (run**2 + 1e-6)

    slope = jax.lax.custom_root(
        mismatch,
        jnp.broadcast_to(tangent, jax.eval_shape(jump, tangent)[1].shape),
        lambda error, first: jax.lax.fori_loop(0, _SHOCK_STEPS, lambda _, slope: slope - error(slope), first),
        lambda linear, target: target / linear(jnp.ones_like(target)),
    )
    return behind(slope)[0], slope


def _mean_decay(gas: Gas, start: GasState, expansion: Array) -> Array:
    """The mean over [0, x] of −d ln h/dx = p/(ρh) on an isentrope, by Gauss collocation."""
    nodes, weights, integrate = (as_float(table) for table in _collocation())
    expansion, pressure, enthalpy, first = (
        leaf[..., None]
        for leaf in jnp.broadcast_arrays(
            expansion, start.pressure, start.enthalpy, _flow_work(start) / start.enthalpy
        )
    )
    pressures = pressure * jnp.exp(-expansion * nodes)

    def improve(_: Array, decay: Array) -> Array:
        drop = expansion * jnp.sum(integrate * decay[..., None, :], axis=-1)
        state = gas.state(pressures, enthalpy * jnp.exp(-drop))
        return _flow_work(state) / state.enthalpy

    decay = jax.lax.fori_loop(0, _ISENTROPE_STEPS, improve, jnp.broadcast_to(first, pressures.shape))
    return jnp.sum(weights * decay, axis=-1)


def _collocation() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Gauss nodes and weights on [0, 1], and the matrix that integrates from 0 to each node."""
    nodes, weights = legendre.leggauss(_ISENTROPE_NODES)
    basis = np.linalg.inv(legendre.legvander(nodes, _ISENTROPE_NODES - 1))
    integrate = legendre.legval(nodes, legendre.legint(basis, lbnd=-1)).T
    return (nodes + 1) / 2, weights / 2, integrate / 2
