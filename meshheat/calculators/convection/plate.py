"""One face of a flat plate along the stream, after Pohlhausen (laminar) and Colburn (turbulent)."""

import math
from typing import Unpack

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from meshheat.calculators.convection.balance import Conditions, solve
from meshheat.calculators.convection.body import Body, Correlation, DimensionlessGroups, HeatTransfer
from meshheat.calculators.convection.fluid import Medium
from meshheat.calculators.convection.result import Convection
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import positive
from meshheat.inputs.errors import InputError, choose

TRANSITION_REYNOLDS = 5e5
_BOUNDARY_LAYER_REYNOLDS = 100
"""Below this the layer is not thin beside its length."""


def local_nusselt(reynolds: Array, prandtl: Array, transition: ArrayLike, constant_flux: bool) -> Array:
    """0.332 Re^½ Pr^⅓, then 0.0296 Re^0.8 Pr^⅓; at constant flux the factors are 0.453 and 0.0308."""
    laminar, turbulent = (0.453, 0.0308) if constant_flux else (0.332, 0.0296)
    is_laminar = reynolds <= transition
    return jnp.where(is_laminar, laminar * reynolds**0.5, turbulent * reynolds**0.8) * prandtl ** (1 / 3)


def mean_nusselt(numbers: DimensionlessGroups, transition: ArrayLike, constant_flux: bool) -> Array:
    """The mean of h; or at constant flux the mean of 1/h, which gives the mean temperature."""
    whole = numbers.reynolds
    laminar = jnp.minimum(whole, transition)

    def of_laminar(exponent: float) -> Array:
        # A plate that is turbulent throughout would otherwise have the infinite slope of √0.
        return jnp.where(laminar > 0, jnp.where(laminar > 0, laminar, 1) ** exponent, 0)

    if constant_flux:
        mean = whole**2 / (of_laminar(1.5) / (1.5 * 0.453) + (whole**1.2 - of_laminar(1.2)) / (1.2 * 0.0308))
    else:
        mean = 0.664 * of_laminar(0.5) + 0.037 * (whole**0.8 - of_laminar(0.8))
    return mean * numbers.prandtl ** (1 / 3)


CORRELATIONS = {
    "mixed": Correlation("mixed", mean_nusselt, (_BOUNDARY_LAYER_REYNOLDS, 1e8), (0.6, 60)),
    "laminar": Correlation("laminar", mean_nusselt, (_BOUNDARY_LAYER_REYNOLDS, math.inf), (0.6, 50)),
    "turbulent": Correlation("turbulent", mean_nusselt, (1e5, 1e8), (0.6, 60)),
}


class Plate(Body):
    position: Array
    transition_reynolds: Array
    constant_flux: bool = eqx.field(static=True)

    @property
    def area(self) -> Array:
        return self.size

    @property
    def shape(self) -> tuple:
        forced = {"laminar": math.inf, "turbulent": 0.0}
        return forced.get(self.correlation.name, self.transition_reynolds), self.constant_flux

    def extras(
        self, medium: Medium, velocity: Array, wall: Array, transfer: HeatTransfer
    ) -> dict[str, Array]:
        reynolds, prandtl, *_ = transfer.numbers
        share, excess = self.position / self.size, wall - medium.temperature
        nusselt = local_nusselt(reynolds * share, prandtl, *self.shape)
        coefficient = nusselt * transfer.fluid.conductivity / self.position
        local_excess = excess * transfer.coefficient / coefficient if self.constant_flux else excess
        extras = {
            "local_nusselt": nusselt,
            "local_heat_transfer_coefficient": coefficient,
            "local_heat_flux": coefficient * local_excess,
            "local_wall_temperature": medium.temperature + local_excess,
        }
        ends = [reynolds]
        if self.correlation.name == "mixed":
            extras["transition_position"] = self.size * self.transition_reynolds / reynolds
            ends.append(jnp.minimum(reynolds, self.transition_reynolds))
        if self.constant_flux:
            # The excess goes as x/Nu_x, so it peaks at the end of the laminar run or of the plate.
            peak = jnp.stack([end / local_nusselt(end, prandtl, *self.shape) for end in ends]).max(axis=0)
            extras["peak_wall_temperature"] = medium.temperature + excess * peak * transfer.nusselt / reynolds
        return extras

    def faults(self) -> list[Caution]:
        beyond = "The position, {:.4g} m, is beyond the plate's length of {:.4g} m; give one on the plate."
        return [Caution(self.position > self.size * (1 + 1e-6), beyond, self.position, self.size)]

    def cautions(self, numbers: DimensionlessGroups) -> list[Caution]:
        local = jnp.where(self.position < self.size, numbers.reynolds * self.position / self.size, math.inf)
        cautions = [self.outside("The local Reynolds number", local, _BOUNDARY_LAYER_REYNOLDS)]
        if self.correlation.name == "laminar":
            cautions.append(
                self.outside("The Reynolds number", numbers.reynolds, 0, self.transition_reynolds)
            )
        return cautions


def plate(
    *,
    length: ArrayLike,
    correlation: str = "mixed",
    transition_reynolds: ArrayLike = TRANSITION_REYNOLDS,
    constant_flux: bool = False,
    position: ArrayLike | None = None,
    **conditions: Unpack[Conditions],
) -> Convection:
    """One face of a flat plate along the stream, per metre of its width.

    `correlation` is mixed, laminar or turbulent. The local fields are at `position`, which is measured from
    the leading edge and is the trailing edge unless given. At `constant_flux`, the wall temperature is
    the mean.
    """
    if constant_flux and conditions.get("emissivity") is not None:
        raise InputError("A plate that radiates unevenly has no constant flux; leave out the emissivity.")
    body = Plate(
        choose("plate correlation", correlation, CORRELATIONS),
        positive(length, "length"),
        positive(length if position is None else position, "position"),
        positive(transition_reynolds, "transition Reynolds number"),
        bool(constant_flux),
    )
    return solve(body, conditions)
