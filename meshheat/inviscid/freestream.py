"""The flight condition as the user gives it, and the stream that it makes in a chosen gas."""

import dataclasses
import os
from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from meshheat.gas.atmosphere import (
    Atmosphere,
    MarsAtmosphere,
    StandardAtmosphere,
    find_atmosphere,
)
from meshheat.gas.model import Gas, GasState
from meshheat.gas.shock import brought_to_rest
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import as_float, checked, not_negative, positive
from meshheat.inputs.errors import InputError

Scalar = Float[Array, "..."]
"""One number, or one for each case of a batch."""
LEAST_SPEED = 1e-3
"""Slower flight is solved at this many m/s, so that every ratio to the dynamic pressure has a value."""
_GAS_CONSTANTS = {"earth": 287.0, "mars": 191.0}
_SAME_GAS = 0.05
"""A gas whose constant is within this share of an atmosphere's can stand for it, as nitrogen does for air."""


class Stream(eqx.Module):
    """A flight condition in a known gas, in SI."""

    state: GasState
    true_velocity: Scalar
    direction: Float[Array, "... 3"]
    """The unit vector along which the gas moves, in body axes: x aft, y to starboard, z up."""
    stagnation: GasState
    """The gas at rest behind the normal shock."""
    impact_pressure: Scalar
    """p_s − p∞."""
    cautions: tuple[Caution, ...]

    @property
    def velocity(self) -> Scalar:
        """The speed that the solver uses: the true one, but at least `LEAST_SPEED`."""
        return jnp.maximum(self.true_velocity, LEAST_SPEED)

    @property
    def true_mach(self) -> Scalar:
        return self.true_velocity / self.state.sound_speed

    @property
    def mach(self) -> Scalar:
        return self.velocity / self.state.sound_speed

    @property
    def total_enthalpy(self) -> Scalar:
        return self.stagnation.enthalpy

    @property
    def dynamic_pressure(self) -> Scalar:
        return self.state.density * self.velocity**2 / 2

    @property
    def newtonian_speed(self) -> Scalar:
        """u/sin ψ near a stagnation point, under Newtonian pressure."""
        return jnp.sqrt(2 * self.impact_pressure / self.stagnation.density)

    @property
    def mean_free_path(self) -> Scalar:
        """The mean free path of hard spheres with the freestream's viscosity, in metres."""
        return self.state.viscosity * jnp.sqrt(jnp.pi / (2 * self.state.pressure * self.state.density))

    @property
    def gamma(self) -> Scalar:
        """The ratio of specific heats ahead of the shock."""
        return self.state.isentropic_exponent


class _Origin(eqx.Module):
    """Where in which atmosphere a flight condition was taken."""

    altitude: Scalar
    gas_constant: Scalar | None
    """p/(ρT) there, if the atmosphere gives both."""
    atmosphere: str = eqx.field(static=True)
    altitude_range: tuple[float, float] = eqx.field(static=True)
    is_default: bool = eqx.field(static=True)

    def cautions(self, gas: Gas) -> tuple[Caution, ...]:
        low, high = self.altitude_range
        extrapolated = Caution(
            ~((low <= self.altitude) & (self.altitude <= high)),
            "The altitude of {:.7g} m is outside the atmosphere's {:.7g} to {:.7g} m, so it is extrapolated.",
            self.altitude,
            low,
            high,
        )
        if self.atmosphere not in _GAS_CONSTANTS:
            return (extrapolated,)
        return extrapolated, Caution(
            jnp.abs(as_float(gas.cold_gas_constant()) / _GAS_CONSTANTS[self.atmosphere] - 1) > _SAME_GAS,
            f"The gas is '{gas.composition.name}' but the atmosphere is '{self.atmosphere}'; is that meant?",
        )


class Freestream(eqx.Module):
    """A flight condition. Build one with `at_altitude`, `from_mach` or `from_velocity`.

    It holds one of `velocity` and `mach`, and one of `pressure` and `density`; the others are None,
    since they depend on the gas. `resolve` finds them. Any number may be traced.
    """

    temperature: Scalar
    pressure: Scalar | None
    density: Scalar | None
    velocity: Scalar | None
    mach: Scalar | None
    alpha_deg: Scalar
    beta_deg: Scalar
    _origin: _Origin | None = None

    @classmethod
    def at_altitude(
        cls,
        altitude: ArrayLike,
        *,
        velocity: ArrayLike | None = None,
        mach: ArrayLike | None = None,
        alpha_deg: ArrayLike = 0.0,
        beta_deg: ArrayLike = 0.0,
        atmosphere: Atmosphere | str | os.PathLike | None = None,
    ) -> "Freestream":
        """Flight at a geometric altitude (m), at a `velocity` (m/s) or a `mach` number.

        `atmosphere` is "earth", "mars", a CSV file or a model. If none is given it follows the gas:
        this object shows Earth's state, and `resolve` puts Mars's in its place for the Mars gas.
        """
        model = StandardAtmosphere() if atmosphere is None else find_atmosphere(atmosphere)
        moving = cls._checked(1.0, 1.0, None, velocity, mach, alpha_deg, beta_deg)
        return moving._placed(model, altitude, is_default=atmosphere is None)

    def _placed(self, atmosphere: Atmosphere, altitude: Any, is_default: bool) -> "Freestream":
        altitude = atmosphere.checked_altitude(altitude)
        ambient = atmosphere.at(altitude)
        gas_constant = None
        if ambient.pressure is not None and ambient.density is not None:
            gas_constant = ambient.pressure / (ambient.density * ambient.temperature)
        return dataclasses.replace(
            self,
            temperature=ambient.temperature,
            pressure=ambient.pressure,
            density=ambient.density if ambient.pressure is None else None,
            _origin=_Origin(altitude, gas_constant, atmosphere.name, atmosphere.altitude_range, is_default),
        )

    @classmethod
    def from_mach(
        cls,
        mach: ArrayLike,
        *,
        temperature: ArrayLike | None = None,
        pressure: ArrayLike | None = None,
        density: ArrayLike | None = None,
        alpha_deg: ArrayLike = 0.0,
        beta_deg: ArrayLike = 0.0,
    ) -> "Freestream":
        """Flight at a Mach number, a static `temperature` (K), and a `pressure` (Pa) or `density` (kg/m³)."""
        return cls._checked(temperature, pressure, density, None, mach, alpha_deg, beta_deg)

    @classmethod
    def from_velocity(
        cls,
        velocity: ArrayLike,
        *,
        temperature: ArrayLike | None = None,
        pressure: ArrayLike | None = None,
        density: ArrayLike | None = None,
        alpha_deg: ArrayLike = 0.0,
        beta_deg: ArrayLike = 0.0,
    ) -> "Freestream":
        """As `from_mach`, at a velocity in m/s."""
        return cls._checked(temperature, pressure, density, velocity, None, alpha_deg, beta_deg)

    @classmethod
    def _checked(
        cls, temperature: Any, pressure: Any, density: Any, velocity: Any, mach: Any, alpha: Any, beta: Any
    ) -> "Freestream":
        velocity, mach = _one_of({"velocity": velocity, "Mach number": mach}, not_negative)
        if mach is None:
            checked(velocity, "velocity", "at most 100 km/s", lambda speed: speed <= 1e5)
        else:
            checked(mach, "Mach number", "at most 1000", lambda speed: speed <= 1e3)
        if temperature is None:
            raise InputError("The flight condition needs an altitude, or the freestream's temperature.")
        pressure, density = _one_of({"pressure": pressure, "density": density}, positive)
        return cls(
            positive(temperature, "temperature in kelvin"),
            pressure,
            density,
            velocity,
            mach,
            checked(alpha, "angle of attack"),
            checked(beta, "angle of sideslip"),
        )

    @property
    def direction(self) -> Float[Array, "... 3"]:
        """The unit vector along which the gas moves, in body axes."""
        alpha, beta = jnp.broadcast_arrays(jnp.deg2rad(self.alpha_deg), jnp.deg2rad(self.beta_deg))
        return jnp.stack([jnp.cos(alpha) * jnp.cos(beta), -jnp.sin(beta), jnp.sin(alpha) * jnp.cos(beta)], -1)

    def resolve(self, gas: Gas) -> Stream:
        """The stream that this flight condition makes in `gas`, with its stagnation state."""
        origin = self._origin
        if origin is not None and origin.is_default and gas.composition.planet == "mars":
            return self._placed(MarsAtmosphere(), origin.altitude, is_default=False).resolve(gas)
        state = gas.state_at_temperature(self._pressure_in(gas), self.temperature)
        velocity = as_float(self.velocity if self.mach is None else self.mach * state.sound_speed)
        stagnation, impact_pressure = brought_to_rest(gas, state, jnp.maximum(velocity, LEAST_SPEED))
        cautions = (
            Caution(
                ~(
                    (velocity >= 0)
                    & (state.pressure > 0)
                    & (state.temperature > 0)
                    & (impact_pressure < jnp.inf)
                ),
                "The flight condition is impossible: its pressure and temperature must be above zero, and "
                "its speed zero or more.",
            ),
            *gas.cautions(state, "freestream"),
            *gas.cautions(stagnation, "stagnation point"),
            *(() if origin is None else origin.cautions(gas)),
        )
        return Stream(state, velocity, self.direction, stagnation, impact_pressure, cautions)

    def _pressure_in(self, gas: Gas) -> Scalar:
        if self.pressure is None:
            return gas.pressure(as_float(self.density), self.temperature)
        if self._origin is None or self._origin.gas_constant is None:
            return self.pressure
        # High up, an atmosphere is lighter than the gas model. Heating and drag follow density, so keep that.
        return self.pressure * gas.cold_gas_constant() / self._origin.gas_constant


def _one_of(given: dict[str, Any], check: Callable[[Any, str], Scalar]) -> list[Scalar | None]:
    """The two values, of which exactly one must be given, and pass the check."""
    first, second = given
    count = sum(value is not None for value in given.values())
    if count != 1:
        tail = ", but not both" if count else ""
        raise InputError(f"The flight condition needs a {first} or a {second}{tail}.")
    return [None if value is None else check(value, what) for what, value in given.items()]
