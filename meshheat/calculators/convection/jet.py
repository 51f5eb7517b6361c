"""Jets that strike a flat surface squarely, through fluid of their own kind, after Martin (1977).

Each formula takes the height H and the relative nozzle area A_r, which is the nozzle's exit area over that
of the surface it serves. Lengths are in hydraulic diameters: D for a round nozzle, and 2W for a slot.
"""

import math
from typing import Any, Unpack

import equinox as eqx
from jaxtyping import Array, ArrayLike

from meshheat.calculators.convection.balance import Conditions, solve
from meshheat.calculators.convection.body import Body, Correlation, DimensionlessGroups
from meshheat.calculators.convection.defaults import HEIGHT_RATIO, RADIUS_RATIO
from meshheat.calculators.convection.result import Convection
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import positive
from meshheat.inputs.errors import InputError, choose


def _round_geometry(height: Array, relative_area: Array) -> Array:
    root = relative_area**0.5
    return 2 * root * (1 - 2.2 * root) / (1 + 0.2 * (height - 6) * root)


def _best_slot_area(height: Array) -> Array:
    return (60 + 4 * (height - 2) ** 2) ** -0.5


def single_round(numbers: DimensionlessGroups, height: Array, relative_area: Array) -> Array:
    flow = 2 * (numbers.reynolds * (1 + 0.005 * numbers.reynolds**0.55)) ** 0.5
    return _round_geometry(height, relative_area) * flow * numbers.prandtl**0.42


def round_array(numbers: DimensionlessGroups, height: Array, relative_area: Array) -> Array:
    interference = (1 + (height * relative_area**0.5 / 0.6) ** 6) ** -0.05
    flow = 0.5 * numbers.reynolds ** (2 / 3)
    return interference * _round_geometry(height, relative_area) * flow * numbers.prandtl**0.42


def single_slot(numbers: DimensionlessGroups, height: Array, relative_area: Array) -> Array:
    reach = 1 / (4 * relative_area)
    exponent = 0.695 - 1 / (reach + height**1.33 + 3.06)
    return 1.53 / (reach + height + 1.39) * numbers.reynolds**exponent * numbers.prandtl**0.42


def slot_array(numbers: DimensionlessGroups, height: Array, relative_area: Array) -> Array:
    best = _best_slot_area(height)
    flow = (2 * numbers.reynolds / (relative_area / best + best / relative_area)) ** (2 / 3)
    return 2 / 3 * best**0.75 * flow * numbers.prandtl**0.42


_PRANDTL = (0.6, math.inf)
ROUND = Correlation("martin-round", single_round, (2e3, 4e5), _PRANDTL)
ROUND_ARRAY = Correlation("martin-round-array", round_array, (2e3, 1e5), _PRANDTL)
SLOT = Correlation("martin-slot", single_slot, (3e3, 9e4), _PRANDTL)
SLOT_ARRAY = Correlation("martin-slot-array", slot_array, (1500, 4e4), _PRANDTL)
_CELLS = {"aligned": 1.0, "staggered": math.sqrt(3) / 2}
"""The area that each round nozzle of an array serves, over the square of the pitch."""


class Jet(Body):
    height: Array
    served: Array
    """The surface of one nozzle."""
    is_slot: bool = eqx.field(static=True)

    @property
    def area(self) -> Array:
        return self.served

    @property
    def is_long(self) -> bool:
        return self.is_slot

    @property
    def shape(self) -> tuple:
        exit_area = self.size / 2 if self.is_slot else math.pi * self.size**2 / 4
        return self.height / self.size, exit_area / self.served

    def faults(self) -> list[Caution]:
        # Martin's round formulas turn negative there.
        limit = 1.0 if self.is_slot else 1 / 2.2**2
        crowded = "The nozzle's exit is {:.0%} of the surface that it serves; give a larger radius or pitch."
        return [Caution(self.shape[1] >= limit, crowded, self.shape[1])]

    def cautions(self, numbers: DimensionlessGroups) -> list[Caution]:
        height, relative_area = self.shape
        slots: dict[Correlation, Any] = {
            SLOT: ((2, 10), (0.025, 0.125)),
            SLOT_ARRAY: ((2, 80), (0.008, 2.5 * _best_slot_area(height))),
        }
        heights, areas = slots.get(self.correlation, ((2, 12), (0.004, 0.04)))
        what, ratio = ("width", 2 * height) if self.is_slot else ("diameter", height)
        return [
            self.outside(f"The nozzle's height over its {what}", ratio, *heights),
            self.outside("The nozzle's exit area over the surface's", relative_area, *areas),
        ]


def jet(
    *,
    diameter: ArrayLike | None = None,
    slot_width: ArrayLike | None = None,
    height: ArrayLike | None = None,
    radius: ArrayLike | None = None,
    pitch: ArrayLike | None = None,
    arrangement: str | None = None,
    **conditions: Unpack[Conditions],
) -> Convection:
    """The surface under one round nozzle, or under one metre of a slot. The velocity is that at the exit.

    `height` is from the nozzle to the surface, and is 6 diameters or widths unless given. A lone nozzle's
    means reach to `radius` from its axis or centre plane: 5 diameters or widths unless given. A `pitch` makes
    it one of an array, whose `arrangement` for round nozzles is aligned (in squares, the default) or
    staggered (in equilateral triangles).
    """
    is_slot = slot_width is not None
    if is_slot == (diameter is not None):
        raise InputError(
            "A jet needs either the diameter of a round nozzle or the width of a slot; give one."
        )
    if radius is not None and pitch is not None:
        raise InputError("Give a radius for a lone jet or a pitch for an array, not both.")
    if arrangement is not None and (is_slot or pitch is None):
        raise InputError("Only an array of round nozzles has an arrangement; give their diameter and pitch.")
    width = positive(slot_width, "slot width") if is_slot else positive(diameter, "diameter")
    if pitch is None:
        reach = RADIUS_RATIO * width if radius is None else positive(radius, "radius")
        correlation, served = (SLOT, 2 * reach) if is_slot else (ROUND, math.pi * reach**2)
    else:
        spacing, cell = positive(pitch, "pitch"), choose("arrangement", arrangement or "aligned", _CELLS)
        correlation, served = (SLOT_ARRAY, spacing) if is_slot else (ROUND_ARRAY, cell * spacing**2)
    above = HEIGHT_RATIO * width if height is None else positive(height, "height")
    return solve(Jet(correlation, 2 * width if is_slot else width, above, served, is_slot), conditions)
