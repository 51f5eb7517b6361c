"""One-dimensional conduction into a wall at each point of the surface, with an insulated back.

It is a finite-volume scheme whose nodes, called levels, run from the surface to the back face. A thin wall
has one level. Time steps are by Alexander's two-stage SDIRK method, which is L-stable and of second order.
"""

import math

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from meshheat.numerics.arrays import Field, Scalar
from meshheat.wall.base import STEFAN_BOLTZMANN

Levels = Float[Array, "levels points"]

STAGE = 1 - math.sqrt(0.5)
"""The share of a step at which Alexander's rule takes its first stage."""
_NEWTON_STEPS = 3
_TOLERANCE = 0.01
"""A stage has converged if its energy balances to this share of the heat that crosses the surface."""


class LinearFlux(eqx.Module):
    """The heat flux, linearised about `temperature`: q(T) = flux − coefficient (T − temperature)."""

    flux: Field
    coefficient: Field
    temperature: Field

    def at(self, temperature: Field) -> Field:
        return self.flux - self.coefficient * (temperature - self.temperature)

    def towards(self, other: "LinearFlux", share: Scalar) -> "LinearFlux":
        """Linear interpolation in time, `share` of the way to `other`."""
        return LinearFlux(
            (1 - share) * self.at(other.temperature) + share * other.flux,
            (1 - share) * self.coefficient + share * other.coefficient,
            other.temperature,
        )


class Slab(eqx.Module):
    """Properties for a unit of area, at each of the temperatures `knots` along the first axis."""

    capacity: Float[Array, "knots levels points"]
    """J/(m² K)."""
    conductance: Float[Array, "knots gaps points"]
    """W/(m² K), from each level to the next."""
    emissivity: Scalar
    knots: tuple[float, ...] = eqx.field(static=True)

    def interpolate(self, table: Array, temperature: Array) -> tuple[Array, Array]:
        """A property, and its integral over temperature from 0 K."""
        value, integral = table[0] + 0 * temperature, table[0] * temperature
        for index, (low, high) in enumerate(zip(self.knots, self.knots[1:], strict=False)):
            into = jnp.clip(temperature - low, 0, high - low)
            rise = (table[index + 1] - table[index]) * (into / (high - low))
            value, integral = value + rise, integral + rise * (temperature - low - into / 2)
        return value, integral

    def energy(self, temperature: Levels) -> Levels:
        return self.interpolate(self.capacity, temperature)[1]


class SlabState(eqx.Module):
    """The temperatures now and at their highest, and the heat received and radiated so far in J/m²."""

    temperature: Levels
    peak: Levels
    received: Field
    radiated: Field


def advance(
    slab: Slab, state: SlabState, before: LinearFlux, after: LinearFlux, duration: Scalar, steps: int = 2
) -> tuple[SlabState, Array]:
    """The state after `duration`, under a flux that is linear in time; and where every stage converged."""
    step = duration / steps

    def take_step(state: SlabState, index: Array) -> tuple[SlabState, Array]:
        start = slab.energy(state.temperature)

        def take_stage(carry: tuple[Levels, Levels], share: Array) -> tuple[tuple[Levels, Levels], tuple]:
            guess, base = carry
            flux = before.towards(after, (index + share) / steps)
            found = _implicit(slab, flux, base, guess, STAGE * step)
            rates = jnp.stack([flux.at(found[0]), slab.emissivity * STEFAN_BOLTZMANN * found[0] ** 4])
            energy, heats = slab.energy(found), STAGE * step * rates
            residual = (energy - base).sum(axis=0) - heats[0] + heats[1]
            size = start.sum(axis=0) + step * flux.coefficient * found[0]
            allowed = _TOLERANCE * jnp.abs(heats).sum(axis=0) + 100 * jnp.finfo(found.dtype).eps * size
            return (found, start + (1 - STAGE) / STAGE * (energy - start)), (rates, abs(residual) <= allowed)

        stages = jnp.array([STAGE, 1.0])
        (found, _), (rates, converged) = jax.lax.scan(take_stage, (state.temperature, start), stages)
        received, radiated = step * ((1 - STAGE) * rates[0] + STAGE * rates[1])
        peak = jnp.where(found > state.peak, found, state.peak)
        return SlabState(found, peak, state.received + received, state.radiated + radiated), converged

    state, converged = jax.lax.scan(take_step, state, jnp.arange(steps))
    return state, converged.all(axis=(0, 1))


def _implicit(slab: Slab, flux: LinearFlux, base: Levels, guess: Levels, step: Scalar) -> Levels:
    """The temperatures at which energy = base + step × heating, by Newton's method."""
    emission = slab.emissivity * STEFAN_BOLTZMANN
    # From a cold start Newton's method overshoots T⁴ wildly. No level can pass radiative equilibrium.
    ceiling = jnp.maximum(flux.at(jnp.zeros(())), 1e-10) ** 0.25 / jnp.maximum(emission, 1e-30) ** 0.25
    ceiling = jax.lax.stop_gradient(1.05 * jnp.maximum(ceiling, guess.max(axis=0)))

    def improve(_: int, temperature: Levels) -> Levels:
        capacity, energy = slab.interpolate(slab.capacity, temperature)
        outer = temperature[0]
        heating = flux.at(outer) - emission * outer**4
        capacity = capacity.at[0].add(step * (flux.coefficient + 4 * emission * outer**3))
        residual = (base - energy).at[0].add(step * heating)
        if len(temperature) == 1:
            return jnp.clip(temperature + residual / capacity, temperature / 2, ceiling)
        link = step * slab.interpolate(slab.conductance, (temperature[1:] + temperature[:-1]) / 2)[0]
        change = solve_chain(capacity, link, residual, temperature[:-1] - temperature[1:])
        return jnp.clip(temperature + change, temperature / 2, ceiling)

    return jax.lax.fori_loop(0, _NEWTON_STEPS, improve, guess)


def solve_chain(capacity: Levels, link: Array, residual: Levels, drop: Array) -> Levels:
    """The change in each level's temperature, from the tridiagonal system of one implicit step.

    `link` is the step times the conductance between neighbours, and `drop` their difference in temperature.
    This is Thomas's algorithm, arranged as capacities in series so that a large `link` loses no digits.
    """

    def inward(behind: tuple[Field, Field], level: tuple[Field, ...]) -> tuple[tuple[Field, Field], tuple]:
        (lumped, source), (capacity, link, residual, drop) = behind, level
        share = link / (link + lumped)
        return (capacity + share * lumped, residual + share * (source - lumped * drop)), (
            share,
            source / (link + lumped),
        )

    levels = (capacity[:-1], link, residual[:-1], drop)
    (lumped, source), (share, own) = jax.lax.scan(inward, (capacity[-1], residual[-1]), levels, reverse=True)

    def outward(above: Field, level: tuple[Field, ...]) -> tuple[Field, Field]:
        share, own, drop = level
        change = own + share * (above + drop)
        return change, change

    return jnp.concatenate(
        [(source / lumped)[None], jax.lax.scan(outward, source / lumped, (share, own, drop))[1]]
    )
