"""Laminar convective heating at the stagnation point of a fully catalytic wall, in SI.

Equation numbers are those of Oliveira, "Stagnation point heat flux on a high-speed flow", which is
where each formula but Reshotko and Cohen's is taken from. Subscript e is the stagnation state and w
the wall. λ is the mean velocity gradient, k the ratio of the principal curvatures, and Δh = H_e − h_w.
An axisymmetric formula serves any point through λ: that is the mean-curvature analogy (eq. 19).
"""

import abc
from typing import Any, ClassVar

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from meshheat.calibration import Calibration, default_calibration
from meshheat.gas.model import AIR, Gas, GasState
from meshheat.heating.similarity import MAX_BLOWING, heat_transfer_parameter
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import as_float
from meshheat.inviscid.freestream import Stream
from meshheat.inviscid.pressure.newtonian import centrifugal_fall
from meshheat.inviscid.subsonic import potential_share, stagnation_speed
from meshheat.numerics.smooth import mix

Values = Float[Array, "..."]
Cautions = tuple[Caution, ...]

_ATMOSPHERE = 101325.0
_SIBULKIN, _PRANDTL_POWER, _LEWIS_POWER = 0.763, -0.6, 0.52
"""The constants of eqs. 2 and 4, which later formulas share."""
_TIRSKII_SHAPE, _TIRSKII_POWER = 0.34, (0.06, 0.04)
_DISSOCIATED = 0.05
"""The share of its enthalpy in broken bonds from which a gas counts as dissociated."""


class StagnationPoint(eqx.Module):
    """What a formula needs to know. `wall` is the gas at the wall's temperature and the edge's pressure."""

    gas: Gas
    stream: Stream
    wall: GasState
    mean_curvature: ArrayLike
    """K_M, in 1/m."""
    curvature_ratio: ArrayLike = 1.0
    """k, the smaller principal curvature over the larger: 0 on a cylinder and 1 on a sphere."""
    potential: Values | None = None
    """The weight of potential flow in the velocity gradient. By default it follows the Mach number."""
    calibration: Calibration = eqx.field(default_factory=default_calibration)

    @property
    def _potential(self) -> Values:
        return (
            potential_share(self.stream.mach, self.calibration) if self.potential is None else self.potential
        )

    @property
    def edge(self) -> GasState:
        return self.stream.stagnation

    @property
    def driving_enthalpy(self) -> Values:
        return self.edge.enthalpy - self.wall.enthalpy

    @property
    def velocity_gradient(self) -> Values:
        """λ, the mean of the two principal gradients (1/s): Newtonian (eq. 17), or potential if subsonic."""
        speed = stagnation_speed(self.stream, self.curvature_ratio, self._potential, self.calibration)
        return as_float(self.mean_curvature) * speed

    @property
    def steepest_gradient(self) -> Values:
        """The larger principal velocity gradient."""
        return 2 * self.velocity_gradient / (1 + self.curvature_ratio)

    @property
    def property_ratio(self) -> Values:
        """ρ_w μ_w / ρ_e μ_e."""
        return (self.wall.density / self.edge.density) * (self.wall.viscosity / self.edge.viscosity)

    def film(self, wall_exponent: ArrayLike) -> Values:
        """Pr_w^−0.6 (ρ_w μ_w)^a (ρ_e μ_e)^(0.5 − a) √λ, which most formulas share."""
        edge = jnp.sqrt(self.edge.density * self.edge.viscosity * self.velocity_gradient)
        return self.wall.prandtl**_PRANDTL_POWER * self.property_ratio**wall_exponent * edge

    def analogous_film(self, wall_exponent: ArrayLike) -> Values:
        """`film` for a formula that uses the mean-curvature analogy, with Tirskii's factor if subsonic."""
        return self.film(wall_exponent) * mix(1, _shape_factor(self.curvature_ratio), self._potential)

    @property
    def line_gain(self) -> Values:
        """The subsonic shape factor of an attachment line (k = 0) over that of this point."""
        return mix(1, _shape_factor(0.0) / _shape_factor(self.curvature_ratio), self._potential)


def _shape_factor(curvature_ratio: ArrayLike) -> Values:
    """The true heating over the mean-curvature analogy's, after Tirskii: 1.055 on a cylinder."""
    ratio = as_float(curvature_ratio)
    return (1 + _TIRSKII_SHAPE * ratio) / (1 + _TIRSKII_SHAPE) * jnp.sqrt(2 / (1 + ratio))


def _tirskii_power(curvature_ratio: ArrayLike) -> Values:
    """Tirskii's exponent of ρ_w μ_w, 0.06 + 0.04 k."""
    return _TIRSKII_POWER[0] + _TIRSKII_POWER[1] * as_float(curvature_ratio)


def _chemical_share(point: StagnationPoint) -> Values:
    """(h_D,e − h_D,w)/Δh, kept finite where both vanish."""
    chemical = (point.edge.dissociation_enthalpy - point.wall.dissociation_enthalpy) / point.edge.enthalpy
    driving = point.driving_enthalpy / point.edge.enthalpy
    return jnp.clip(chemical * driving / (driving**2 + 1e-8), 0, 1)


class StagnationFormula(eqx.Module):
    """The stagnation point's heating. A subclass gives `conductance`, and may state its range."""

    title: ClassVar[str] = ""
    """What warnings call it. The default is the name of the class."""
    enthalpy_range: ClassVar[tuple[float, float] | None] = None
    """Of H_e, in MJ/kg."""
    wall_range: ClassVar[tuple[float, float] | None] = None
    """Of the wall's temperature, in K."""
    holds_in_dissociated_air: ClassVar[bool] = True

    @abc.abstractmethod
    def conductance(self, point: StagnationPoint) -> Values:
        """q/Δh, in kg/(m² s). It is finite where the wall is as hot as the gas."""

    def heat_flux(self, point: StagnationPoint) -> Values:
        """q into the wall, in W/m²; negative where the wall is hotter than the gas."""
        return self.conductance(point) * point.driving_enthalpy

    def diffusion(self, point: StagnationPoint) -> ArrayLike:
        """The formula's gain from atoms that diffuse faster than heat does."""
        return 1.0

    def gradient_gain(self, point: StagnationPoint) -> ArrayLike:
        """The velocity gradient that the formula takes, over the Newtonian one."""
        return 1.0

    def non_catalytic_fraction(self, point: StagnationPoint) -> Values:
        """The share of the flux that reaches a wall on which no atom recombines, through a frozen layer.

        The atoms then carry nothing to the wall, so their faster diffusion gains nothing either.
        """
        return (1 - _chemical_share(point)) / self.diffusion(point)

    def holds_in_dissociated(self, gas: Gas) -> bool:
        return self.holds_in_dissociated_air and gas.composition.is_mostly_nitrogen

    @property
    def _title(self) -> str:
        return (self.title or type(self).__name__).replace("{", "{{").replace("}", "}}")

    def cautions(self, point: StagnationPoint) -> Cautions:
        """Warnings for whatever lies outside the formula's range."""
        mach, edge = point.stream.mach, point.edge
        dissociated = edge.dissociation_enthalpy > _DISSOCIATED * edge.enthalpy
        return (
            Caution(
                (mach > point.calibration.transonic[0]) & (mach < 2),
                "At Mach {:.3g} neither Newtonian nor potential flow gives the velocity gradient well, "
                "so the stagnation heating is less certain.",
                mach,
            ),
            Caution(
                dissociated & (not self.holds_in_dissociated(point.gas)),
                f"The {self._title} formula was not made for dissociated '{point.gas.composition.name}' gas; "
                "compare it with 'sutton-graves'.",
            ),
            *self._outside("total enthalpy", edge.enthalpy / 1e6, self.enthalpy_range, "MJ/kg"),
            *self._outside("wall temperature", point.wall.temperature, self.wall_range, "K"),
        )

    def _outside(
        self, what: str, value: ArrayLike, limits: tuple[float, float] | None, unit: str
    ) -> Cautions:
        if limits is None:
            return ()
        low, high = limits
        span = f"from {low:g} to {high:g}" if low else f"up to {high:g}"
        # The margin keeps a value that sits on a limit from being refused for its rounding.
        outside = (as_float(value) < low - 1e-3 * abs(low)) | (as_float(value) > high + 1e-3 * high)
        sentence = (
            f"The {self._title} formula holds for a {what} {span} {unit}".rstrip()
            + ", and here it is {:.4g}."
        )
        return (Caution(outside, sentence, value),)


class Equilibrium(StagnationFormula):
    """The default: a fit to the boundary-layer equations in equilibrium air, nitrogen and Mars's gas.

        q = 0.763 Pr_w^−0.6 √(⟨ρμ⟩ λ) (ρ_e/ρ_i)^n [1 + a s + b s²] Δh

    ⟨ρμ⟩ is a weighted mean of three states across the layer, of which i is the nearest to the wall, and s is
    the share of Δh that is chemical. λ includes the centrifugal fall of pressure that Newtonian theory lacks.
    """

    title = "equilibrium"
    enthalpy_range = (0, 100)
    heights: ClassVar[tuple[float, ...]] = (0.15, 0.5, 1.0)
    """Of the three states, as shares of Δh."""

    def conductance(self, point: StagnationPoint) -> Values:
        calibration, edge = point.calibration, point.edge
        enthalpy = point.wall.enthalpy[..., None] + as_float(self.heights) * point.driving_enthalpy[..., None]
        states = point.gas.state(edge.pressure[..., None], enthalpy)
        film = (states.density / edge.density[..., None]) * (states.viscosity / edge.viscosity[..., None])
        inner, middle = calibration.film_weights
        mean = inner * film[..., 0] + middle * film[..., 1] + (1 - inner - middle) * film[..., 2]
        lightness = (edge.density / states.density[..., 0]) ** calibration.lightness_power
        level = _SIBULKIN * point.analogous_film(0.0) * lightness * self.diffusion(point)
        return level * jnp.sqrt(mean * self.gradient_gain(point))

    def diffusion(self, point: StagnationPoint) -> ArrayLike:
        share, (linear, square) = _chemical_share(point), point.calibration.diffusion_gain
        return 1 + share * (linear + square * share)

    def gradient_gain(self, point: StagnationPoint) -> ArrayLike:
        return jnp.sqrt(1 + (1 - point._potential) * centrifugal_fall(point.stream, point.calibration))

    def holds_in_dissociated(self, gas: Gas) -> bool:
        return gas.composition.has_fitted_diffusion


class FayRiddell(StagnationFormula):
    """Eq. 4: q = 0.763 Pr_w^−0.6 (ρ_w μ_w)^0.1 (ρ_e μ_e)^0.4 √λ [1 + (Le^0.52 − 1) h_D/H_e] Δh."""

    title = "Fay-Riddell"
    enthalpy_range = (0, 23)
    wall_power: ClassVar[float] = 0.1
    lewis: float = 1.4

    def conductance(self, point: StagnationPoint) -> Values:
        return _SIBULKIN * point.analogous_film(self.wall_power) * self.diffusion(point)

    def diffusion(self, point: StagnationPoint) -> ArrayLike:
        return 1 + (self.lewis**_LEWIS_POWER - 1) * point.edge.dissociation_enthalpy / point.edge.enthalpy


class Sibulkin(StagnationFormula):
    """Eq. 2: q = 0.763 Pr_w^−0.6 √(ρ_e μ_e λ) Δh, the incompressible solution."""

    title = "Sibulkin"
    holds_in_dissociated_air = False

    def conductance(self, point: StagnationPoint) -> Values:
        return _SIBULKIN * point.analogous_film(0.0)


class Lees(StagnationFormula):
    """Eq. 3: q = 0.664 Pr_w^(−2/3) √(ρ_e μ_e λ) Δh, for a cold wall in a perfect gas."""

    title = "Lees"
    level: ClassVar[float] = 0.664
    cold_wall: ClassVar[tuple[float, float]] = (0, 0.3)
    holds_in_dissociated_air = False

    def conductance(self, point: StagnationPoint) -> Values:
        return self.level * point.wall.prandtl ** (-_PRANDTL_POWER - 2 / 3) * point.analogous_film(0.0)

    def cautions(self, point: StagnationPoint) -> Cautions:
        share = point.wall.enthalpy / point.edge.enthalpy
        return *super().cautions(point), *self._outside(
            "wall-to-total enthalpy ratio", share, self.cold_wall, ""
        )


class Cohen(StagnationFormula):
    """Eq. 5: q = 0.767 Pr_w^−0.6 (ρ_w μ_w)^0.07 (ρ_e μ_e)^0.43 √λ Δh."""

    title = "Cohen"
    wall_range = (300, 1750)
    velocity_range: ClassVar[tuple[float, float]] = (0, 8840)
    level: ClassVar[float] = 0.767
    wall_power: ClassVar[float] = 0.07

    def conductance(self, point: StagnationPoint) -> Values:
        return self.level * point.analogous_film(self.wall_power)

    def cautions(self, point: StagnationPoint) -> Cautions:
        return *super().cautions(point), *self._outside(
            "velocity", point.stream.velocity, self.velocity_range, "m/s"
        )


class SuttonGraves(StagnationFormula):
    """Eq. 6: q = K √(p_s K_M) Δh; p_s in atm.

    `constant` sets K for another gas, in kg/(s m^1.5 atm^0.5).
    """

    title = "Sutton-Graves"
    enthalpy_range = (2.3, 116.2)
    pressure_range: ClassVar[tuple[float, float]] = (0.001, 100)
    constant: float | None = None

    def holds_in_dissociated(self, gas: Gas) -> bool:
        return True

    def conductance(self, point: StagnationPoint) -> Values:
        own: Any = point.gas.composition.sutton_graves or AIR.sutton_graves
        constant = own if self.constant is None else self.constant
        return constant * jnp.sqrt(point.edge.pressure / _ATMOSPHERE * point.mean_curvature)

    def cautions(self, point: StagnationPoint) -> Cautions:
        return (
            *super().cautions(point),
            *self._outside(
                "stagnation pressure", point.edge.pressure / _ATMOSPHERE, self.pressure_range, "atm"
            ),
            Caution(
                self.constant is None and point.gas.composition.sutton_graves is None,
                "The Sutton-Graves formula has no constant for this gas, so it uses air's.",
            ),
        )


class DeFilippis(StagnationFormula):
    """Eq. 7, of De Filippis and Serpico: q = 2.7e-5 √(p_s K_M) Δh^1.17."""

    title = "De Filippis-Serpico"
    enthalpy_range = (2, 39)
    level: ClassVar[float] = 2.7e-5
    enthalpy_power: ClassVar[float] = 0.17

    def conductance(self, point: StagnationPoint) -> Values:
        # |Δh|, rounded off so that the slope is finite at zero.
        size = jnp.hypot(point.driving_enthalpy, 1e-4 * point.edge.enthalpy)
        return self.level * jnp.sqrt(point.edge.pressure * point.mean_curvature) * size**self.enthalpy_power

    def holds_in_dissociated(self, gas: Gas) -> bool:
        return True

    def cautions(self, point: StagnationPoint) -> Cautions:
        sentence = f"The {self._title} formula is a fit to air, and does not hold in this gas."
        return *super().cautions(point), Caution(not point.gas.composition.is_mostly_nitrogen, sentence)


class Tirskii(StagnationFormula):
    """Eq. 20: q = 0.763 Pr_w^−0.6 (ρ_w μ_w)^a (ρ_e μ_e)^(0.5 − a) (1 + 0.34 k)/1.34 √λ_max (Δh + w).

    a = 0.06 + 0.04 k. In w = (Le^0.52 − 1) h_D (eq. 21), h_D is counted from the wall's value, and the
    term in nitric oxide is left out: its 0.716 is taken to be in kcal/g, which makes it about 1% at most.
    """

    title = "Tirskii"
    enthalpy_range = FayRiddell.enthalpy_range
    lewis: float = 1.4

    def conductance(self, point: StagnationPoint) -> Values:
        ratio = point.curvature_ratio
        return _SIBULKIN * point.film(_tirskii_power(ratio)) * _shape_factor(ratio) * self.diffusion(point)

    def diffusion(self, point: StagnationPoint) -> ArrayLike:
        return 1 + (self.lewis**_LEWIS_POWER - 1) * _chemical_share(point)


class DeJarnetteHamilton(Cohen):
    """Eq. 22: q = 0.768 Pr_w^−0.6 (ρ_w μ_w)^a (ρ_e μ_e)^(0.5 − a) √λ g(β) Δh, an extension of Cohen's.

    a = 0.1 − 0.08 (β − 0.5). β is Beckwith's 1 − k/2, since eq. 23 is wrong for a cylinder.
    """

    title = "DeJarnette-Hamilton"
    level = 0.768
    wall_power = 0.1
    power_slope: ClassVar[float] = 0.08
    shape: ClassVar[tuple[float, ...]] = (1.033, 0.527, 1.116, 0.411, 0.686)
    """a to d and n in g(β) = a (1 + b βⁿ)/(c + d βⁿ)."""

    def conductance(self, point: StagnationPoint) -> Values:
        beta = 1 - as_float(point.curvature_ratio) / 2
        a, b, c, d, n = self.shape
        wall_slope = a * (1 + b * beta**n) / (c + d * beta**n)
        return self.level * point.film(self.wall_power - self.power_slope * (beta - 0.5)) * wall_slope


class Oliveira(FayRiddell):
    """Eq. 24: Fay and Riddell's formula with Tirskii's exponent, (ρ_w μ_w)^(0.06 + 0.04 k)."""

    title = "Oliveira"

    def conductance(self, point: StagnationPoint) -> Values:
        return _SIBULKIN * point.analogous_film(_tirskii_power(point.curvature_ratio)) * self.diffusion(point)


class ReshotkoCohen(StagnationFormula):
    """NACA TN 3513, eq. 4: q = (Nu/√Re_w) √(ρ_w μ_w λ_max) Δh/Pr_w, from the exact similarity solution.

    `blowing` is the transpiration v_w/√(ν_w λ_max).
    """

    title = "Reshotko-Cohen"
    holds_in_dissociated_air = False
    property_range: ClassVar[tuple[float, float]] = (0.75, 1.3)
    """Holding ρμ at its wall value errs by the ratio to the power 0.4, which is 11% at 1.3."""
    blowing: ArrayLike = 0.0

    def conductance(self, point: StagnationPoint) -> Values:
        wall = point.wall
        parameter = heat_transfer_parameter(
            wall.enthalpy / point.edge.enthalpy, wall.prandtl, self.blowing, point.curvature_ratio
        )
        return parameter * jnp.sqrt(wall.density * wall.viscosity * point.steepest_gradient) / wall.prandtl

    def cautions(self, point: StagnationPoint) -> Cautions:
        return (
            *super().cautions(point),
            *self._outside("wall-to-edge ratio of ρμ", point.property_ratio, self.property_range, ""),
            *self._outside("blowing parameter", self.blowing, (-MAX_BLOWING, MAX_BLOWING), ""),
        )


STAGNATION_FORMULAS: dict[str, type[StagnationFormula]] = {
    "equilibrium": Equilibrium,
    "fay-riddell": FayRiddell,
    "sibulkin": Sibulkin,
    "lees": Lees,
    "cohen": Cohen,
    "sutton-graves": SuttonGraves,
    "de-filippis": DeFilippis,
    "tirskii": Tirskii,
    "dejarnette-hamilton": DeJarnetteHamilton,
    "oliveira": Oliveira,
    "reshotko-cohen": ReshotkoCohen,
}
