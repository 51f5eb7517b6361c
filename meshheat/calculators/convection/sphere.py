"""A smooth sphere in a stream, and its drag."""

import math
from typing import Unpack

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from meshheat.calculators.convection.balance import Conditions, solve
from meshheat.calculators.convection.body import (
    AIR_PRANDTL,
    Body,
    Correlation,
    DimensionlessGroups,
    HeatTransfer,
)
from meshheat.calculators.convection.fluid import Medium
from meshheat.calculators.convection.result import Convection
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import positive
from meshheat.inputs.errors import choose


def whitaker(numbers: DimensionlessGroups) -> Array:
    """Whitaker (1972), for a viscosity ratio of 1 to 3.2."""
    reynolds, prandtl, _, viscosity_ratio = numbers
    return 2 + (0.4 * reynolds**0.5 + 0.06 * reynolds ** (2 / 3)) * prandtl**0.4 * viscosity_ratio**0.25


def ranz_marshall(numbers: DimensionlessGroups) -> Array:
    """Ranz and Marshall (1952), for drops."""
    return 2 + 0.6 * numbers.reynolds**0.5 * numbers.prandtl ** (1 / 3)


def drag_coefficient(reynolds: Array) -> Array:
    """The standard drag curve of Clift, Grace and Weber (1978), through the drag crisis."""
    w, stokes = jnp.log10(reynolds), 24 / reynolds
    # A band that is not chosen must stay finite, or its slope would spoil the gradient.
    v = jnp.clip(w, 2, 6)
    up_to = {
        0.01: stokes + 3 / 16,
        20: stokes * (1 + 0.1315 * reynolds ** (0.82 - 0.05 * w)),
        260: stokes * (1 + 0.1935 * reynolds**0.6305),
        1500: 10 ** (1.6435 - 1.1242 * v + 0.1558 * v**2),
        1.2e4: 10 ** (-2.4571 + 2.5558 * v - 0.9295 * v**2 + 0.1049 * v**3),
        4.4e4: 10 ** (-1.9181 + 0.6370 * v - 0.0636 * v**2),
        3.38e5: 10 ** (-4.3390 + 1.5809 * v - 0.1546 * v**2),
        4e5: 29.78 - 5.3 * w,
        1e6: 0.1 * w - 0.49,
    }
    return jnp.select([reynolds < end for end in up_to], list(up_to.values()), 0.19 - 8e4 / reynolds)


CORRELATIONS = {
    "whitaker": Correlation("whitaker", whitaker, (3.5, 7.6e4), (AIR_PRANDTL, 380), at_film=False),
    "ranz-marshall": Correlation("ranz-marshall", ranz_marshall, (0, 200), (0.6, 250)),
}


class ImmersedSphere(Body):
    @property
    def area(self) -> Array:
        return math.pi * self.size**2

    @property
    def is_long(self) -> bool:
        return False

    def extras(
        self, medium: Medium, velocity: Array, wall: Array, transfer: HeatTransfer
    ) -> dict[str, Array]:
        film = medium.at((medium.temperature + wall) / 2)
        coefficient = drag_coefficient(film.density * velocity * self.size / film.viscosity)
        return {
            "drag_coefficient": coefficient,
            "drag": coefficient * self.area / 8 * film.density * velocity**2,
        }

    def cautions(self, numbers: DimensionlessGroups) -> list[Caution]:
        if self.correlation.formula is not whitaker:
            return []
        return [self.outside("The stream's viscosity over that at the wall", numbers.viscosity_ratio, 1, 3.2)]


def sphere(
    *, diameter: ArrayLike, correlation: str = "whitaker", **conditions: Unpack[Conditions]
) -> Convection:
    """A smooth sphere, with its drag. `correlation` is whitaker, or ranz-marshall for drops."""
    chosen = choose("sphere correlation", correlation, CORRELATIONS)
    return solve(ImmersedSphere(chosen, positive(diameter, "diameter")), conditions)
