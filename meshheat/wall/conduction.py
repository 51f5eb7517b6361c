"""Heat soaking into a wall, straight down at each point, with an insulated back.

Temperatures sit on levels from the surface to the back face. A thin wall has one level.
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


class Film(eqx.Module):
    """The convective flux at any wall temperature near `temperature`: a straight line."""

    flux: Field
    coefficient: Field
    temperature: Field

    def at(self, temperature: Field) -> Field:
        return self.flux - self.coefficient * (temperature - self.temperature)

    def towards(self, other: "Film", share: Scalar) -> "Film":
        return Film(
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

    def look_up(self, table: Array, temperature: Array) -> tuple[Array, Array]:
        """A property, and its integral over temperature from 0 K."""
        value, integral = table[0] + 0 * temperature, table[0] * temperature
        for index, (low, high) in enumerate(zip(self.knots, self.knots[1:], strict=False)):
            into = jnp.clip(temperature - low, 0, high - low)
            rise = (table[index + 1] - table[index]) * (into / (high - low))
            value, integral = value + rise, integral + rise * (temperature - low - into / 2)
        return value, integral

    def energy(self, temperature: Levels) -> Levels:
        return self.look_up(self.capacity, temperature)[1]


class Soak(eqx.Module):
    """A wall's state, and its account so far in J/m²."""

    temperature: Levels
    peak: Levels
    received: Field
    radiated: Field


def advance(slab: Slab, soak: Soak, before: Film, after: Film, duration: Scalar, steps: int = 2) -> Soak:
    """Soak for `duration` under a film that changes evenly, by Alexander's L-stable second-order rule."""
    step = duration / steps

    def take_step(soak: Soak, index: Array) -> tuple[Soak, None]:
        start = slab.energy(soak.temperature)

        def take_stage(carry: tuple[Levels, Levels], share: Array) -> tuple[tuple[Levels, Levels], Array]:
            guess, base = carry
            film = before.towards(after, (index + share) / steps)
            found = _implicit(slab, film, base, guess, STAGE * step)
            rates = jnp.stack([film.at(found[0]), slab.emissivity * STEFAN_BOLTZMANN * found[0] ** 4])
            return (found, start + (1 - STAGE) / STAGE * (slab.energy(found) - start)), rates

        (found, _), rates = jax.lax.scan(take_stage, (soak.temperature, start), jnp.array([STAGE, 1.0]))
        received, radiated = step * ((1 - STAGE) * rates[0] + STAGE * rates[1])
        peak = jnp.where(found > soak.peak, found, soak.peak)
        return Soak(found, peak, soak.received + received, soak.radiated + radiated), None

    return jax.lax.scan(take_step, soak, jnp.arange(steps))[0]


def _implicit(slab: Slab, film: Film, base: Levels, guess: Levels, step: Scalar) -> Levels:
    """The temperatures at which energy = base + step × heating, by Newton's method."""
    glow = slab.emissivity * STEFAN_BOLTZMANN
    # From a cold start Newton's method overshoots T⁴ wildly. No level can pass radiative equilibrium.
    most = jnp.maximum(film.at(jnp.zeros(())), 1e-10) ** 0.25 / jnp.maximum(glow, 1e-30) ** 0.25
    most = jax.lax.stop_gradient(1.05 * jnp.maximum(most, guess.max(axis=0)))

    def improve(_: int, temperature: Levels) -> Levels:
        capacity, energy = slab.look_up(slab.capacity, temperature)
        outer = temperature[0]
        heating = film.at(outer) - glow * outer**4
        capacity = capacity.at[0].add(step * (film.coefficient + 4 * glow * outer**3))
        owed = (base - energy).at[0].add(step * heating)
        if len(temperature) == 1:
            return jnp.clip(temperature + owed / capacity, temperature / 2, most)
        link = step * slab.look_up(slab.conductance, (temperature[1:] + temperature[:-1]) / 2)[0]
        change = spread(capacity, link, owed, temperature[:-1] - temperature[1:])
        return jnp.clip(temperature + change, temperature / 2, most)

    return jax.lax.fori_loop(0, _NEWTON_STEPS, improve, guess)


def spread(capacity: Levels, link: Array, owed: Levels, drop: Array) -> Levels:
    """The tridiagonal solve, as capacities in series, which loses no digits however well they conduct."""

    def inward(behind: tuple[Field, Field], level: tuple[Field, ...]) -> tuple[tuple[Field, Field], tuple]:
        (held, due), (capacity, link, owed, drop) = behind, level
        share = link / (link + held)
        return (capacity + share * held, owed + share * (due - held * drop)), (share, due / (link + held))

    levels = (capacity[:-1], link, owed[:-1], drop)
    (held, due), (share, own) = jax.lax.scan(inward, (capacity[-1], owed[-1]), levels, reverse=True)

    def outward(above: Field, level: tuple[Field, ...]) -> tuple[Field, Field]:
        share, own, drop = level
        change = own + share * (above + drop)
        return change, change

    return jnp.concatenate([(due / held)[None], jax.lax.scan(outward, due / held, (share, own, drop))[1]])
