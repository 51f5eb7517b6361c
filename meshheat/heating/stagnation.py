"""Laminar convective heating at a stagnation point, by named formulas."""

import abc

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from meshheat.caution import Caution
from meshheat.flow.freestream import Stream
from meshheat.gas.model import Gas, GasState


class StagnationPoint(eqx.Module):
    gas: Gas
    stream: Stream
    wall: GasState
    mean_curvature: ArrayLike
    curvature_ratio: ArrayLike = 1.0

    @property
    def velocity_gradient(self) -> Float[Array, "..."]:
        return self.mean_curvature * jnp.sqrt(
            2 * self.stream.impact_pressure / self.stream.stagnation.density
        )


class StagnationFormula(eqx.Module):
    @abc.abstractmethod
    def conductance(self, point: StagnationPoint) -> Float[Array, "..."]:
        """q/(H_e − h_w)."""

    def heat_flux(self, point: StagnationPoint) -> Float[Array, "..."]:
        return self.conductance(point) * (point.stream.total_enthalpy - point.wall.enthalpy)

    def cautions(self, point: StagnationPoint) -> tuple[Caution, ...]:
        return ()


class FayRiddell(StagnationFormula):
    lewis: float = 1.4

    def conductance(self, point: StagnationPoint) -> Float[Array, "..."]:
        edge, wall = point.stream.stagnation, point.wall
        film = (wall.density * wall.viscosity) ** 0.1 * (edge.density * edge.viscosity) ** 0.4
        diffusion = 1 + (self.lewis**0.52 - 1) * edge.dissociation_enthalpy / edge.enthalpy
        return 0.763 * wall.prandtl**-0.6 * film * jnp.sqrt(point.velocity_gradient) * diffusion


STAGNATION_FORMULAS: dict[str, type[StagnationFormula]] = {"fay-riddell": FayRiddell}


def non_catalytic_fraction(point: StagnationPoint) -> Float[Array, "..."]:
    edge = point.stream.stagnation
    return 1 - edge.dissociation_enthalpy / edge.enthalpy
