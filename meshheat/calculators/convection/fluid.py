"""Fluids as JAX sees them: fixed properties, or CoolProp's through a callback that has derivatives."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array, ArrayLike

from meshheat.calculators.convection.substance import (
    Liquid,
    PhaseRange,
    Substance,
    find_substance,
    properties,
    span,
)
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import positive

_ICE_POINT_SLACK = 0.02
"""Water at 0 °C is liquid to its users, though CoolProp melts it at 273.153 K."""


class Properties(NamedTuple):
    density: Array
    viscosity: Array
    conductivity: Array
    specific_heat: Array
    slowness: Array
    """One over the speed of sound, or zero where that is unknown."""

    @property
    def prandtl(self) -> Array:
        return self.viscosity * self.specific_heat / self.conductivity


class Fluid(eqx.Module):
    """A fluid whose properties are the same at every temperature, in SI. The viscosity is the dynamic one."""

    density: Array
    viscosity: Array
    conductivity: Array
    specific_heat: Array

    def __init__(
        self, *, density: ArrayLike, viscosity: ArrayLike, conductivity: ArrayLike, specific_heat: ArrayLike
    ) -> None:
        self.density = positive(density, "density")
        self.viscosity = positive(viscosity, "viscosity")
        self.conductivity = positive(conductivity, "conductivity")
        self.specific_heat = positive(specific_heat, "specific heat")


class Medium(eqx.Module):
    """A fluid at the stream's pressure and in the stream's phase. This base has fixed properties."""

    fluid: Any
    temperature: Array
    pressure: Array

    def at(self, temperature: Array) -> Properties:
        fluid = self.fluid
        return Properties(
            fluid.density, fluid.viscosity, fluid.conductivity, fluid.specific_heat, jnp.zeros(())
        )

    @property
    def is_liquid(self) -> Array | None:
        return None

    def faults(self) -> list[Caution]:
        """The checks that fail if the fluid has no properties in the stream's state."""
        return []

    def cautions(self, wall_temperature: Array) -> list[Caution]:
        return []


class NamedMedium(Medium):
    """CoolProp's fluid of that name. Where the stream's phase ends, its properties are held."""

    liquid: Array
    bounds: PhaseRange

    def __init__(self, fluid: str, temperature: Array, pressure: Array) -> None:
        self.fluid, self.temperature, self.pressure = fluid, temperature, pressure
        substance = find_substance(fluid)

        def phase(temperature: float, pressure: float) -> tuple[float, ...]:
            liquid = substance.is_liquid(temperature, pressure)
            return liquid, *span(substance, pressure, liquid)

        liquid, *bounds = _on_host(phase, 6, *jax.lax.stop_gradient((temperature, pressure)))
        self.liquid, self.bounds = liquid > 0, PhaseRange(*bounds)

    def at(self, temperature: Array) -> Properties:
        return Properties(
            *_look_up(find_substance(self.fluid), (0, 0), temperature, self.pressure, self.liquid)
        )

    @property
    def is_liquid(self) -> Array:
        return self.liquid

    def faults(self) -> list[Caution]:
        bounds, stream, name = self.bounds, self.temperature, find_substance(self.fluid).name
        frozen = f"{name} freezes at {{:.5g}} K, and the stream is at {{:.5g}} K; check its unit."
        mixed = (
            f"{name} is boiling at {{:.5g}} K and {{:.4g}} Pa; give a stream that is all liquid or all gas."
        )
        beyond = (
            f"CoolProp's data for {name} run from {{:.5g}} to {{:.5g}} K, and the stream is at {{:.5g}} K"
        )
        return [
            Caution(
                jnp.isnan(bounds.first),
                f"CoolProp has no data for {name} at {{:.4g}} Pa; check the pressure and its unit.",
                self.pressure,
            ),
            Caution(stream < bounds.freezing - _ICE_POINT_SLACK, frozen, bounds.freezing, stream),
            Caution(
                (stream < bounds.first - _ICE_POINT_SLACK) | (stream > bounds.last),
                f"{beyond}; check the temperature and its unit.",
                bounds.first,
                bounds.last,
                stream,
            ),
            Caution((stream < bounds.condensing) | (stream > bounds.boiling), mixed, stream, self.pressure),
        ]

    def cautions(self, wall_temperature: Array) -> list[Caution]:
        bounds, wall, name = self.bounds, wall_temperature, find_substance(self.fluid).name
        changes = (
            (wall > bounds.boiling, "boils", bounds.boiling, "liquid"),
            (wall < bounds.condensing, "condenses", bounds.condensing, "gas"),
            (wall < bounds.freezing - _ICE_POINT_SLACK, "freezes", bounds.freezing, "fluid"),
        )
        cautions = [
            Caution(
                active,
                f"{name} {verb} at {{:.5g}} K, and the wall reaches {{:.5g}} K: these figures are for "
                f"{phase} alone, with no change of phase, and may be far from the truth.",
                limit,
                wall,
            )
            for active, verb, limit, phase in changes
        ]
        changed = changes[0][0] | changes[1][0] | changes[2][0]
        beyond = Caution(
            ((wall < bounds.first - _ICE_POINT_SLACK) | (wall > bounds.last)) & ~changed,
            f"The wall reaches {{:.5g}} K, but CoolProp's data for {name} end at {{:.5g}} K, "
            "so properties beyond are held at their last values.",
            wall,
            jnp.clip(wall, bounds.first, bounds.last),
        )
        return [*cautions, beyond, *self._surprises(wall)]

    def _surprises(self, wall: Array) -> list[Caution]:
        substance, stream = find_substance(self.fluid), self.temperature
        if isinstance(substance, Liquid):
            unknown = f"CoolProp has no boiling point for {substance.name}, which may boil at {{:.4g}} Pa."
            return [Caution(jnp.isinf(self.bounds.boiling) & (self.pressure < 9e4), unknown, self.pressure)]
        temperature, pressure = substance.critical_point
        is_near = (0.9 * pressure < self.pressure) & (self.pressure < 2 * pressure)
        is_near &= jnp.maximum(stream, wall) > 0.95 * temperature
        is_near &= jnp.minimum(stream, wall) < 1.15 * temperature
        near = (
            f"{substance.name} is near its critical point, where properties vary too fast for these formulas."
        )
        other_phase = {
            "water": (
                ~self.liquid,
                "Water is steam at {:.5g} K and {:.4g} Pa; for liquid, raise the pressure.",
            ),
            "steam": (
                self.liquid,
                "Steam is liquid at {:.5g} K and {:.4g} Pa; for vapour, lower the pressure.",
            ),
        }.get(self.fluid.strip().lower())
        return [
            Caution(is_near, near),
            *([Caution(*other_phase, stream, self.pressure)] if other_phase else []),
        ]


def _on_host(function: Callable[..., Any], count: int, *arguments: Array) -> tuple[Array, ...]:
    """The `count` floats that a Python function gives for each element of its arguments."""
    shape, dtype = jnp.broadcast_shapes(*map(jnp.shape, arguments)), arguments[0].dtype

    def each(*arrays: Any) -> np.ndarray:
        columns = np.broadcast_arrays(*map(np.asarray, arrays))
        rows = [function(*point) for point in zip(*(c.ravel().tolist() for c in columns), strict=True)]
        return np.array(rows, dtype).reshape(*columns[0].shape, count)

    result = jax.ShapeDtypeStruct((*shape, count), dtype)
    table = jax.pure_callback(each, result, *jnp.broadcast_arrays(*arguments), vmap_method="broadcast_all")
    return jnp.unstack(table, axis=-1)


@functools.partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def _look_up(
    substance: Substance, orders: tuple[int, int], temperature: Array, pressure: Array, liquid: Array
) -> tuple[Array, ...]:
    """The properties, differentiated `orders` times by temperature and by pressure."""
    step = 10.0 ** (sum(orders) - 6)
    return _on_host(
        functools.partial(_difference, substance, step, *orders), 5, temperature, pressure, liquid
    )


def _look_up_tangent(substance: Substance, orders: tuple[int, int], primals: tuple, tangents: tuple) -> tuple:
    values = _look_up(substance, orders, *primals)
    changes = tuple(map(jnp.zeros_like, values))
    higher = ((orders[0] + 1, orders[1]), (orders[0], orders[1] + 1))
    for order, tangent in zip(higher, tangents[:2], strict=True):
        if not isinstance(tangent, SymbolicZero):
            slopes = _look_up(substance, order, *primals)
            changes = tuple(change + slope * tangent for change, slope in zip(changes, slopes, strict=True))
    return values, changes


_look_up.defjvp(_look_up_tangent, symbolic_zeros=True)


def _difference(
    substance: Substance, step: float, by_t: int, by_p: int, temperature: float, pressure: float, liquid: bool
) -> np.ndarray:
    """Central differences, in float64 whatever JAX uses. CoolProp has no slopes of transport properties."""
    if by_t == by_p == 0:
        return np.array(properties(substance, temperature, pressure, liquid))
    if not (temperature > 0 and pressure > 0):
        return np.full(5, np.nan)
    dt, dp = (step * temperature, 0.0) if by_t else (0.0, step * pressure)
    lower = (by_t - 1, by_p) if by_t else (0, by_p - 1)
    after = _difference(substance, step, *lower, temperature + dt, pressure + dp, liquid)
    before = _difference(substance, step, *lower, temperature - dt, pressure - dp, liquid)
    return (after - before) / (2 * (dt + dp))
