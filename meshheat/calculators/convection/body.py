"""What the five geometries share: a correlation with its range, and the heat that it carries."""

import abc
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from meshheat.calculators.convection.fluid import Medium, Properties
from meshheat.inputs.caution import Caution

AIR_PRANDTL = 0.68
"""A range published as starting at 0.7 or 0.71 is meant to hold air, whose Prandtl number dips below that."""


class DimensionlessGroups(NamedTuple):
    """The arguments of a correlation. Each ratio is the fluid's value over that at the wall."""

    reynolds: Any
    prandtl: Any
    prandtl_ratio: Any = 1.0
    viscosity_ratio: Any = 1.0


@dataclass(frozen=True)
class Correlation:
    name: str
    formula: Callable[..., Array]
    """The mean Nusselt number, from `DimensionlessGroups` and the body's `shape`."""
    reynolds: tuple[float, float]
    prandtl: tuple[float, float]
    at_film: bool = True
    """Whether it takes properties halfway to the wall's temperature, and not at the stream's."""


class HeatTransfer(NamedTuple):
    numbers: DimensionlessGroups
    fluid: Properties
    property_temperature: Array
    nusselt: Array
    coefficient: Array
    heat_rate: Array
    converged: Array | bool = True
    """Whether the temperature of the properties was found, where that takes a search."""


class Body(eqx.Module):
    correlation: Correlation = eqx.field(static=True)
    size: Array
    """The length in the Reynolds and Nusselt numbers."""

    @property
    @abc.abstractmethod
    def area(self) -> Array:
        """The surface that gives `heat_rate`, which for a long body is that of one metre."""

    @property
    def is_long(self) -> bool:
        return True

    @property
    def shape(self) -> tuple:
        """The correlation's other arguments."""
        return ()

    def nusselt(self, numbers: DimensionlessGroups) -> Array:
        return self.correlation.formula(numbers, *self.shape)

    def fastest(self, velocity: Array) -> Array:
        """The speed in the Reynolds number."""
        return velocity

    def transfer(self, medium: Medium, velocity: Array, wall: Array) -> HeatTransfer:
        stream = medium.temperature
        reference = (stream + wall) / 2 if self.correlation.at_film else stream
        return self.transfer_at(medium, reference, medium.at(reference).density * velocity, wall)

    def transfer_at(self, medium: Medium, reference: Array, mass_flux: Array, wall: Array) -> HeatTransfer:
        """The heat transfer, with the fluid's properties at the `reference` temperature."""
        fluid, at_wall = medium.at(reference), medium.at(wall)
        numbers = DimensionlessGroups(
            mass_flux * self.size / fluid.viscosity,
            fluid.prandtl,
            fluid.prandtl / at_wall.prandtl,
            fluid.viscosity / at_wall.viscosity,
        )
        nusselt = self.nusselt(numbers)
        coefficient = nusselt * fluid.conductivity / self.size
        heat_rate = coefficient * self.area * (wall - medium.temperature)
        return HeatTransfer(numbers, fluid, reference, nusselt, coefficient, heat_rate)

    def extras(
        self, medium: Medium, velocity: Array, wall: Array, transfer: HeatTransfer
    ) -> dict[str, Array]:
        """The fields of the result that only this geometry has."""
        return {}

    def faults(self) -> list[Caution]:
        """The checks that fail if the dimensions are impossible."""
        return []

    def cautions(self, numbers: DimensionlessGroups) -> list[Caution]:
        """Limits other than the correlation's on the Reynolds and Prandtl numbers."""
        return []

    def outside(self, what: str, value: Array, low: Any, high: Any = math.inf) -> Caution:
        """A warning that the correlation is used beyond its range."""
        return Caution(
            (value < low * (1 - 1e-6)) | (value > high * (1 + 1e-6)),
            f"{what} is {{:.3g}}, outside the range of the {self.correlation.name} correlation, "
            "which ends at {:.3g}.",
            value,
            jnp.clip(value, low, high),
        )


def power_law(reynolds: Array, bands: Sequence[tuple[float, float, float]]) -> Array:
    """C Re^m, from rows of (the Re at which a band starts, C, m). The end bands run on without limit."""
    starts, factors, exponents = np.array(bands).T
    band = jnp.sum(jnp.asarray(reynolds)[..., None] >= starts[1:], axis=-1)
    return jnp.asarray(factors)[band] * reynolds ** jnp.asarray(exponents)[band]
