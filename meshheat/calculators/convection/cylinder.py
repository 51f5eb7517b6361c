"""A long cylinder across the stream."""

import math
from typing import Unpack

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from meshheat.calculators.convection.balance import Conditions, solve
from meshheat.calculators.convection.body import (
    AIR_PRANDTL,
    Body,
    Correlation,
    DimensionlessGroups,
    power_law,
)
from meshheat.calculators.convection.result import Convection
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import positive
from meshheat.inputs.errors import choose

_GASES = (AIR_PRANDTL, 1.0)


def churchill_bernstein(numbers: DimensionlessGroups) -> Array:
    """Churchill and Bernstein (1977), for Re Pr > 0.2."""
    reynolds, prandtl, *_ = numbers
    laminar = 0.62 * reynolds**0.5 * prandtl ** (1 / 3) / (1 + (0.4 / prandtl) ** (2 / 3)) ** 0.25
    return 0.3 + laminar * (1 + (reynolds / 282000) ** (5 / 8)) ** 0.8


def zukauskas(numbers: DimensionlessGroups) -> Array:
    """Zukauskas (1972): C Re^m Pr^n (Pr/Pr_w)^¼. Re = 40 belongs to the first band."""
    bands = ((1, 0.75, 0.4), (40 + 1e-9, 0.51, 0.5), (1e3, 0.26, 0.6), (2e5, 0.076, 0.7))
    exponent = jnp.where(numbers.prandtl <= 10, 0.37, 0.36)
    return power_law(numbers.reynolds, bands) * numbers.prandtl**exponent * numbers.prandtl_ratio**0.25


def _banded(
    name: str, last: float, *bands: tuple[float, float, float], prandtl: tuple = _GASES
) -> Correlation:
    """Hilpert's form, C Re^m Pr^⅓, from the first band's start up to Re = `last`."""

    def formula(numbers: DimensionlessGroups) -> Array:
        return power_law(numbers.reynolds, bands) * numbers.prandtl ** (1 / 3)

    return Correlation(name, formula, (bands[0][0], last), prandtl)


def _both_faces(numbers: DimensionlessGroups) -> Array:
    """The mean of Sparrow's front and back of a thin plate."""
    return (0.667 * numbers.reynolds**0.5 + 0.191 * numbers.reynolds**0.667) / 2 * numbers.prandtl ** (1 / 3)


_HILPERT = (
    (0.4, 0.989, 0.330),
    (4, 0.911, 0.385),
    (40, 0.683, 0.466),
    (4e3, 0.193, 0.618),
    (4e4, 0.027, 0.805),
)

SECTIONS: dict[str, tuple[float, tuple[Correlation, ...]]] = {
    "circle": (
        math.pi,
        (
            Correlation("churchill-bernstein", churchill_bernstein, (0, 1e7), (0, math.inf)),
            _banded("hilpert", 4e5, *_HILPERT, prandtl=(AIR_PRANDTL, math.inf)),
            Correlation("zukauskas", zukauskas, (1, 1e6), (AIR_PRANDTL, 500), at_film=False),
        ),
    ),
    "square": (
        4,
        (_banded("sparrow", 6e4, (5e3, 0.158, 0.66)), _banded("hilpert", 1e5, (5e3, 0.102, 0.675))),
    ),
    "diamond": (
        2 * math.sqrt(2),
        (_banded("sparrow", 6e4, (6e3, 0.304, 0.59)), _banded("hilpert", 1e5, (5e3, 0.246, 0.588))),
    ),
    "hexagon-face": (
        3,
        (
            _banded("sparrow", 1.05e5, (5200, 0.164, 0.638), (20400, 0.039, 0.78)),
            _banded("hilpert", 1e5, (5e3, 0.160, 0.638), (19500, 0.0385, 0.782)),
        ),
    ),
    "hexagon-corner": (
        2 * math.sqrt(3),
        (_banded("sparrow", 90700, (4500, 0.150, 0.638)), _banded("hilpert", 1e5, (5e3, 0.153, 0.638))),
    ),
    "strip": (
        2,
        (
            Correlation("sparrow", _both_faces, (1e4, 5e4), _GASES),
            _banded("hilpert", 1.5e4, (4e3, 0.228, 0.731)),
        ),
    ),
}
"""Each section's perimeter over its width across the stream, and its correlations with the default first.

Beside the circle, `hilpert` has the constants that textbooks took from Jakob (1949), and `sparrow` those
with which Sparrow, Abraham and Tong (2004) replaced them.
"""


class Cylinder(Body):
    perimeter_ratio: float = eqx.field(static=True)
    recommended: Correlation = eqx.field(static=True)

    @property
    def area(self) -> Array:
        return self.perimeter_ratio * self.size

    def cautions(self, numbers: DimensionlessGroups) -> list[Caution]:
        if self.correlation.formula is churchill_bernstein:
            return [self.outside("Re Pr", numbers.reynolds * numbers.prandtl, 0.2)]
        if self.recommended.formula is churchill_bernstein:
            return []
        error = self.nusselt(numbers) / self.recommended.formula(numbers) - 1
        dated = "These older constants give {:+.0%} beside the sparrow correlation, which replaced them."
        return [Caution(jnp.abs(error) > 0.1, dated, error)]


def cylinder(
    *,
    diameter: ArrayLike,
    correlation: str | None = None,
    section: str = "circle",
    **conditions: Unpack[Conditions],
) -> Convection:
    """A long cylinder across the stream, per metre of its length.

    A circle's `correlation` is churchill-bernstein (the default), hilpert or zukauskas. The other sections
    are square, diamond, hexagon-face, hexagon-corner and strip, by sparrow (the default) or hilpert; their
    `diameter` is their width across the stream.
    """
    perimeter_ratio, correlations = choose("section", section, SECTIONS)
    named = {each.name: each for each in correlations}
    chosen = correlations[0] if correlation is None else choose(f"{section} correlation", correlation, named)
    body = Cylinder(chosen, positive(diameter, "diameter"), perimeter_ratio, correlations[0])
    return solve(body, conditions)
