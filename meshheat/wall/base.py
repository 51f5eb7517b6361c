"""The interface of a wall."""

import abc
from collections.abc import Callable
from typing import Any, ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from meshheat.calibration import DEFAULT_CALIBRATION, Calibration
from meshheat.gas.model import Gas
from meshheat.numerics.roots import falling_root

STEFAN_BOLTZMANN = 5.670374419e-8
_COLDEST, _HOTTEST = 1.0, 5e4
_NEARLY_ADIABATIC = 0.03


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
    """In a flight, the seconds since the wall last responded."""
    calibration: Calibration = DEFAULT_CALIBRATION

    def flux(self, temperature: ArrayLike) -> Array:
        """The convective heat flux into a wall at this temperature: conductance × (h_aw − h_w)."""
        return self.conductance * (self.recovery_enthalpy - self.gas.enthalpy(self.pressure, temperature))

    def balance(self, surplus: Callable[[Array], Array]) -> WallResponse:
        """The wall at the temperature where `surplus`, the heat that it gains less what it sheds, is zero."""
        guess = jax.lax.stop_gradient(jnp.broadcast_to(self.wall_temperature, self.conductance.shape))
        temperature, converged = falling_root(surplus, guess, _COLDEST, _HOTTEST)
        return WallResponse(temperature, converged=converged & (temperature < (1 - 1e-3) * _HOTTEST))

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
    """If so, it has a state, and only `fly` takes it."""

    @property
    def imposed_temperature(self) -> Array | None:
        """The temperature, if it does not depend on the heating."""
        return None

    @abc.abstractmethod
    def respond(self, gas_side: GasSide, state: Any) -> WallResponse:
        """The wall's temperature and blowing under this heating. `state` is None unless it stores heat."""
