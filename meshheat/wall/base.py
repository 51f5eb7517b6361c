"""The interface of a wall."""

import abc
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from meshheat.calibration import Calibration, default_calibration
from meshheat.gas.model import Gas
from meshheat.geometry.surface import Surface
from meshheat.inputs.caution import Caution
from meshheat.inputs.errors import InputError
from meshheat.numerics.arrays import take
from meshheat.numerics.roots import falling_root

STEFAN_BOLTZMANN = 5.670374419e-8
_COLDEST, _HOTTEST = 1.0, 5e4
_NEARLY_ADIABATIC = 0.03
_AT_POINTS = (
    "conductance",
    "recovery_enthalpy",
    "pressure",
    "wall_temperature",
    "radiation",
    "intermittency",
)


class WallResponse(eqx.Module):
    """In SI, at each point."""

    temperature: Array
    coolant_flux: Array | None = None
    """In kg/(m² s), if the wall uses a coolant."""
    unblocked: Array | float = 1.0
    """The share of the conductance that blowing through the wall leaves."""
    state: Any = None
    """What a wall that stores heat keeps for the next instant of a flight."""
    converged: Array | bool = True


class GasSide(eqx.Module):
    """What the flow offers a wall, in SI, at each point: enough to find the heat flux at any temperature."""

    gas: Gas
    conductance: Array
    """In kg/(m² s). It varies little with the wall's temperature."""
    recovery_enthalpy: Array
    pressure: Array
    wall_temperature: Array
    """That at which the boundary layer was solved."""
    radiation: Array
    """From the shock layer, in W/m²."""
    intermittency: Array
    duration: Array | float = 0.0
    """In a flight, the seconds since the wall last responded. It is 0 at the first instant."""
    calibration: Calibration = eqx.field(default_factory=default_calibration)

    def flux(self, temperature: ArrayLike) -> Array:
        """The convective heat flux into a wall at this temperature: conductance × (h_aw − h_w)."""
        return self.conductance * (self.recovery_enthalpy - self.gas.enthalpy(self.pressure, temperature))

    def balance(self, surplus: Callable[[Array], Array]) -> WallResponse:
        """The wall at the temperature where `surplus`, the heat that it gains less what it sheds, is zero."""
        guess = jax.lax.stop_gradient(jnp.broadcast_to(self.wall_temperature, self.conductance.shape))
        temperature, converged = falling_root(surplus, guess, _COLDEST, _HOTTEST)
        return WallResponse(temperature, converged=converged & (temperature < (1 - 1e-3) * _HOTTEST))

    def at_points(self, index: Array) -> "GasSide":
        """The same at a selection of its points."""
        chosen: dict[str, Any] = {name: take(getattr(self, name), index) for name in _AT_POINTS}
        return replace(self, **chosen)

    @property
    def recovery_temperature(self) -> Array:
        """That of a wall which takes no heat."""
        return self.gas.state(self.pressure, self.recovery_enthalpy).temperature

    def coefficient(self, temperature: ArrayLike) -> Array:
        """q/(T_aw − T_w), which is held at its value 3% away as the two temperatures meet."""
        recovery = self.recovery_temperature
        is_near = jnp.abs(recovery - temperature) < _NEARLY_ADIABATIC * recovery
        wall = jnp.where(is_near, (1 - _NEARLY_ADIABATIC) * recovery, temperature)
        return self.flux(wall) / (recovery - wall)


class Wall(eqx.Module):
    """The far side of the boundary layer. A subclass gives `respond`, most simply by `GasSide.balance`."""

    catalytic: bool = eqx.field(static=True, default=True, kw_only=True)
    """On a wall that is not, no atoms recombine."""
    stores_heat: ClassVar[bool] = False
    """If so, only `fly` takes it, and uses the methods that follow `respond`."""

    @property
    def imposed_temperature(self) -> Array | None:
        """The temperature, if it does not depend on the heating."""
        return None

    @abc.abstractmethod
    def respond(self, gas_side: GasSide, state: Any) -> WallResponse:
        """The wall's temperature and blowing under this heating. `state` is None unless it stores heat."""

    def bound_to(self, surface: Surface) -> "Wall":
        """The wall to fly on this surface, for one whose properties differ by part or by vertex."""
        return self

    def start(self, count: int) -> WallResponse:
        """The temperature and the state before a flight, on `count` points."""
        raise InputError(
            f"{type(self).__name__} stores heat, so it needs a method start(self, count) that returns "
            "WallResponse(temperature, state=...)."
        )

    def maps(self, state: Any) -> dict[str, Array]:
        """Further outputs at each point. One with the name of a flight's own map replaces that map."""
        return {}

    def cautions(self, state: Any) -> tuple[Caution, ...]:
        """Warnings at the end of a flight. One with a condition for each point also flags those points."""
        return ()
