"""Atmospheres: the state of the undisturbed gas at each altitude."""

import abc
from collections.abc import Callable

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from meshheat.gas.model import as_float


class Ambient(eqx.Module):
    """The undisturbed gas, in SI."""

    temperature: Float[Array, "..."]
    pressure: Float[Array, "..."] | None
    density: Float[Array, "..."] | None


class Atmosphere(eqx.Module):
    name: eqx.AbstractVar[str]
    altitude_range: eqx.AbstractVar[tuple[float, float]]

    @abc.abstractmethod
    def at(self, altitude: ArrayLike) -> Ambient:
        """The state at a geometric altitude in metres."""


class StandardAtmosphere(Atmosphere):
    name: str = eqx.field(static=True, default="earth")
    altitude_range: tuple[float, float] = eqx.field(static=True, default=(-5e3, 86e3))

    def at(self, altitude: ArrayLike) -> Ambient:
        height = 6356766.0 * as_float(altitude) / (6356766.0 + as_float(altitude))
        base = np.array([0, 11, 20, 32, 47, 51, 71.0]) * 1e3
        lapse = np.array([-6.5, 0, 1, 2.8, 0, -2.8, -2]) * 1e-3
        depth = np.append(np.diff(base), 2e4)
        start = 288.15 + np.append(0, np.cumsum(lapse * depth)[:-1])
        climb = jnp.clip(height[..., None] - base, np.array([-1e4, 0, 0, 0, 0, 0, 0]), depth)
        safe = np.where(lapse == 0, 1e-3, lapse)
        fall = jnp.where(lapse == 0, climb / start, jnp.log1p(safe * climb / start) / safe)
        temperature = 288.15 + jnp.sum(lapse * climb, axis=-1)
        pressure = 101325 * jnp.exp(-9.80665 / 287.0531 * fall.sum(axis=-1))
        return Ambient(temperature, pressure, pressure / (287.0531 * temperature))


ATMOSPHERES: dict[str, Callable[[], Atmosphere]] = {"earth": StandardAtmosphere}
