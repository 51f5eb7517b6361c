"""A bank of tubes across the stream, after Zukauskas (1972) as Bejan fits his graphs."""

import math
from typing import Unpack

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

from meshheat.calculators.convection.balance import COLDEST, HOTTEST, Conditions, solve
from meshheat.calculators.convection.body import (
    AIR_PRANDTL,
    Body,
    Correlation,
    DimensionlessGroups,
    HeatTransfer,
    power_law,
)
from meshheat.calculators.convection.defaults import PITCH_RATIO, ROWS, TUBES_PER_ROW
from meshheat.calculators.convection.fluid import Medium
from meshheat.calculators.convection.result import Convection
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import checked, positive
from meshheat.inputs.errors import InputError, choose
from meshheat.numerics.roots import falling_root

# Zukauskas's factors for 1 to 20 rows, as Caleb Bell read them from his graph for the `ht` library.
# The columns are for aligned tubes, and for staggered ones below and above Re = 1000.
_ALIGNED, _STAGGERED_SLOW, _STAGGERED_FAST = np.array([
    (0.6768, 0.8295, 0.6273), (0.8089, 0.8792, 0.7689), (0.8687, 0.9151, 0.8473), (0.9054, 0.9402, 0.8942),
    (0.9303, 0.9570, 0.9254), (0.9465, 0.9677, 0.9450), (0.9569, 0.9745, 0.9570), (0.9647, 0.9785, 0.9652),
    (0.9712, 0.9808, 0.9716), (0.9766, 0.9823, 0.9765), (0.9811, 0.9838, 0.9803), (0.9847, 0.9855, 0.9834),
    (0.9877, 0.9873, 0.9862), (0.9900, 0.9891, 0.9890), (0.9920, 0.9910, 0.9918), (0.9937, 0.9929, 0.9943),
    (0.9953, 0.9948, 0.9965), (0.9969, 0.9967, 0.9980), (0.9986, 0.9987, 0.9986), (1.0000, 1.0000, 1.0000),
]).T  # fmt: skip


def _row_factor(factors: np.ndarray, rows: Array) -> Array:
    return jnp.interp(rows, np.arange(1.0, 21.0), factors)


def _fluid_factor(numbers: DimensionlessGroups) -> Array:
    return numbers.prandtl**0.36 * numbers.prandtl_ratio**0.25


def aligned(numbers: DimensionlessGroups, rows: Array, pitch_ratio: Array) -> Array:
    """C Re^m Pr^0.36 (Pr/Pr_w)^¼, times the factor for a shallow bank."""
    bands = ((1, 0.9, 0.4), (100, 0.52, 0.5), (1e3, 0.27, 0.63), (2e5, 0.033, 0.8))
    return power_law(numbers.reynolds, bands) * _fluid_factor(numbers) * _row_factor(_ALIGNED, rows)


def staggered(numbers: DimensionlessGroups, rows: Array, pitch_ratio: Array) -> Array:
    """As `aligned`, and from Re = 1000 times (S_T/S_L)^0.2."""
    bands = ((1, 1.04, 0.4), (500, 0.71, 0.5), (1e3, 0.35, 0.6), (2e5, 0.031, 0.8))
    fast = pitch_ratio**0.2 * _row_factor(_STAGGERED_FAST, rows)
    layout = jnp.where(numbers.reynolds < 1e3, _row_factor(_STAGGERED_SLOW, rows), fast)
    return power_law(numbers.reynolds, bands) * _fluid_factor(numbers) * layout


ARRANGEMENTS = {
    "aligned": Correlation("zukauskas-aligned", aligned, (1, 2e6), (AIR_PRANDTL, 500)),
    "staggered": Correlation("zukauskas-staggered", staggered, (1, 2e6), (AIR_PRANDTL, 500)),
}


class TubeBank(Body):
    transverse_pitch: Array
    longitudinal_pitch: Array
    rows: Array
    tubes_per_row: Array

    @property
    def area(self) -> Array:
        return math.pi * self.size * self.rows * self.tubes_per_row

    @property
    def shape(self) -> tuple:
        return self.rows, self.transverse_pitch / self.longitudinal_pitch

    @property
    def _is_staggered(self) -> bool:
        return self.correlation.formula is staggered

    @property
    def _next_row(self) -> Array:
        """From a tube's centre to the nearest in the row behind."""
        return jnp.hypot(self.longitudinal_pitch, self._is_staggered * self.transverse_pitch / 2)

    def fastest(self, velocity: Array) -> Array:
        gap = self.transverse_pitch - self.size
        if self._is_staggered:
            gap = jnp.where(self.rows > 1, jnp.minimum(gap, 2 * (self._next_row - self.size)), gap)
        return velocity * self.transverse_pitch / gap

    def transfer(self, medium: Medium, velocity: Array, wall: Array) -> HeatTransfer:
        """Properties are at the mean of the inlet and the outlet, and the mass flow is the inlet's."""
        inlet = medium.temperature
        mass_flux = medium.at(inlet).density * velocity

        def through(mean: Array) -> tuple[HeatTransfer, Array]:
            transfer = self.transfer_at(medium, mean, self.fastest(mass_flux), wall)
            capacity = mass_flux * self.transverse_pitch * self.tubes_per_row * transfer.fluid.specific_heat
            rise = (inlet - wall) * jnp.expm1(-transfer.coefficient * self.area / capacity)
            return transfer._replace(heat_rate=capacity * rise), rise

        guess = jax.lax.stop_gradient(inlet)
        mean, converged = falling_root(
            lambda mean: inlet + through(mean)[1] / 2 - mean, guess, COLDEST, HOTTEST
        )
        return through(mean)[0]._replace(converged=converged)

    def extras(
        self, medium: Medium, velocity: Array, wall: Array, transfer: HeatTransfer
    ) -> dict[str, Array]:
        mass_flow = (
            medium.at(medium.temperature).density * velocity * self.transverse_pitch * self.tubes_per_row
        )
        outlet = medium.temperature + transfer.heat_rate / (mass_flow * transfer.fluid.specific_heat)
        return {"maximum_velocity": self.fastest(velocity), "outlet_temperature": outlet}

    def faults(self) -> list[Caution]:
        in_line = (2 if self._is_staggered else 1) * self.longitudinal_pitch
        nearest = jnp.minimum(self.transverse_pitch, jnp.minimum(self._next_row, in_line))
        touching = (
            "Tubes of diameter {:.4g} m touch when their centres are {:.4g} m apart; widen the pitches."
        )
        return [Caution(nearest <= self.size, touching, self.size, nearest)]

    def cautions(self, numbers: DimensionlessGroups) -> list[Caution]:
        limits = (0.0, 2.0) if self._is_staggered else (0.7, math.inf)
        return [self.outside("The transverse pitch over the longitudinal", self.shape[1], *limits)]


def tube_bank(
    *,
    diameter: ArrayLike,
    arrangement: str = "aligned",
    transverse_pitch: ArrayLike | None = None,
    longitudinal_pitch: ArrayLike | None = None,
    rows: ArrayLike = ROWS,
    tubes_per_row: ArrayLike = TUBES_PER_ROW,
    **conditions: Unpack[Conditions],
) -> Convection:
    """A whole bank of aligned or staggered tubes, per metre of their length.

    The velocity and temperature are those ahead of the bank. Each pitch is two diameters unless given.
    """
    if conditions.get("emissivity") is not None:
        raise InputError("The tubes of a bank radiate mostly to each other; leave out the emissivity.")
    size = positive(diameter, "diameter")

    def pitch(value: ArrayLike | None, what: str) -> Array:
        return PITCH_RATIO * size if value is None else positive(value, what)

    def count(value: ArrayLike, what: str) -> Array:
        return checked(value, what, "a whole number, 1 or more", lambda n: (n >= 1) & (n == np.round(n)))

    body = TubeBank(
        choose("arrangement", arrangement, ARRANGEMENTS),
        size,
        pitch(transverse_pitch, "transverse pitch"),
        pitch(longitudinal_pitch, "longitudinal pitch"),
        count(rows, "number of rows"),
        count(tubes_per_row, "number of tubes in a row"),
    )
    return solve(body, conditions)
