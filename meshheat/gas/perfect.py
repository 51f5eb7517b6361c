"""The calorically perfect gas, with a choice of viscosity laws."""

from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from meshheat.gas.model import AIR, Composition, Gas, GasState
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import as_float, checked, not_negative, positive
from meshheat.inputs.errors import InputError
from meshheat.numerics.spline import Curve

ViscosityLaw = Callable[[Array], Array]
"""μ in Pa s, from T in K."""

_AIR = {"gamma": 1.4, "gas_constant": 287.05, "prandtl": 0.71}
_AIR_SUTHERLAND = (1.458e-6, 110.4)
_LIKE_AIR = 0.02
"""A property within this share of air's counts as air's."""
_HELIUM_VISCOSITY = {
    3: 0.7706, 5: 1.251, 10: 2.182, 20: 3.542, 50: 6.341, 100: 9.765,
    200: 15.13, 300: 19.93, 500: 28.36, 1000: 46.16, 2000: 75.54,
}  # fmt: skip
"""In µPa s against K: CoolProp's values at 100 Pa."""


class _Sutherland(eqx.Module):
    """μ = C T^1.5/(T + S)."""

    coefficient: Array
    temperature: Array

    def __call__(self, temperature: Array) -> Array:
        return self.coefficient * (jnp.sqrt(temperature) / (1 + self.temperature / temperature))


class _PowerLaw(eqx.Module):
    """μ = C T^ω."""

    coefficient: Array
    exponent: Array

    def __call__(self, temperature: Array) -> Array:
        return self.coefficient * temperature**self.exponent


class _Tabulated(eqx.Module):
    """ln μ against ln T, continued as a power law past its ends."""

    curve: Curve

    def __call__(self, temperature: Array) -> Array:
        return jnp.exp(self.curve(jnp.log(temperature)))


class PerfectGas(Gas):
    """A gas with constant specific heats and Prandtl number. With no arguments it is air, `gas="perfect"`.

    gamma, gas_constant, prandtl: γ, R in J/(kg K), and Pr. They may be traced.
    viscosity: μ in Pa s at `reference_temperature` (K), or a JAX function that gives μ from T. It is air's
        by default. A number follows Sutherland's law with `sutherland_temperature` (110.4 K by default),
        or the power law μ ∝ T^ω if `viscosity_exponent` gives ω.
    max_temperature: in K; a hotter state gets a warning. At 2000 K real air holds 12% more enthalpy than
        this model, and starts to dissociate.
    """

    gamma: Array
    gas_constant: Array
    prandtl: Array
    viscosity: ViscosityLaw
    max_temperature: Array
    _composition: Composition = eqx.field(static=True)
    _borrows_viscosity: bool = eqx.field(static=True)

    def __init__(
        self,
        gamma: ArrayLike = _AIR["gamma"],
        gas_constant: ArrayLike = _AIR["gas_constant"],
        prandtl: ArrayLike = _AIR["prandtl"],
        *,
        viscosity: ArrayLike | ViscosityLaw | None = None,
        reference_temperature: ArrayLike = 300.0,
        sutherland_temperature: ArrayLike | None = None,
        viscosity_exponent: ArrayLike | None = None,
        max_temperature: ArrayLike = 2000.0,
        _composition: Composition | None = None,
    ) -> None:
        self.gamma = checked(gamma, "gas's gamma", "above 1 and at most 5/3", lambda g: (g > 1) & (g < 1.675))
        self.gas_constant = checked(
            gas_constant, "gas constant", "from 20 to 10000 J/(kg K)", lambda r: (r >= 20) & (r <= 1e4)
        )
        self.prandtl = checked(prandtl, "Prandtl number", "from 0.1 to 2", lambda p: (p >= 0.1) & (p <= 2))
        self.max_temperature = positive(max_temperature, "gas's highest temperature")
        self.viscosity = _law(viscosity, reference_temperature, sutherland_temperature, viscosity_exponent)
        if any(leaf.ndim for leaf in (self.gamma, self.gas_constant, self.prandtl, self.max_temperature)):
            raise InputError("Each property of a perfect gas is one number; use jax.vmap for several gases.")
        given = {"gamma": gamma, "gas_constant": gas_constant, "prandtl": prandtl}
        like_air = {name: _is_near(value, _AIR[name]) for name, value in given.items()}
        own_viscosity = any(x is not None for x in (viscosity, sutherland_temperature, viscosity_exponent))
        self._composition = _composition or (
            AIR if all(like_air.values()) and not own_viscosity else Composition()
        )
        self._borrows_viscosity = viscosity is None and not like_air["gas_constant"]

    @property
    def composition(self) -> Composition:
        return self._composition

    @property
    def specific_heat(self) -> Array:
        """c_p, in J/(kg K)."""
        return self.gamma * self.gas_constant / (self.gamma - 1)

    def state(self, pressure: ArrayLike, enthalpy: ArrayLike) -> GasState:
        pressure, enthalpy = jnp.broadcast_arrays(as_float(pressure), as_float(enthalpy))
        temperature = jnp.maximum(enthalpy / self.specific_heat, 1e-3)
        return GasState(
            pressure=pressure,
            enthalpy=enthalpy,
            temperature=temperature,
            density=pressure / (self.gas_constant * temperature),
            viscosity=jnp.broadcast_to(as_float(self.viscosity(temperature)), pressure.shape),
            prandtl=jnp.full_like(pressure, self.prandtl),
            dissociation_enthalpy=jnp.zeros_like(pressure),
            sound_speed=jnp.sqrt(self.gamma * self.gas_constant * temperature),
        )

    def enthalpy(self, pressure: ArrayLike, temperature: ArrayLike) -> Float[Array, "..."]:
        return jnp.broadcast_arrays(as_float(pressure), self.specific_heat * as_float(temperature))[1]

    def pressure(self, density: ArrayLike, temperature: ArrayLike) -> Float[Array, "..."]:
        return as_float(density) * self.gas_constant * temperature

    def cold_gas_constant(self) -> Array:
        return self.gas_constant

    def cautions(self, state: GasState, place: str) -> tuple[Caution, ...]:
        cure = "choose an equilibrium gas such as 'air'"
        if self.composition != AIR:
            cure = "a real gas would be cooler and denser there"
        hot = Caution(
            (state.temperature > self.max_temperature) | (state.enthalpy <= 0),
            f"The perfect gas reaches {{:.0f}} K at the {place}, but holds only to {{:.0f}} K; {cure}.",
            state.temperature,
            self.max_temperature,
        )
        if not self._borrows_viscosity:
            return (hot,)
        sentence = "The perfect gas has its own gas constant but air's viscosity; give its viscosity too."
        return hot, Caution(True, sentence)


def helium() -> PerfectGas:
    """Monatomic, and perfect until it starts to ionise."""
    kelvin, micropascal_seconds = np.array(list(_HELIUM_VISCOSITY.items())).T
    law = _Tabulated(Curve(np.log(kelvin), np.log(1e-6 * micropascal_seconds)))
    known = Composition("helium", sutton_graves=0.0797)
    return PerfectGas(5 / 3, 2077.26, 2 / 3, viscosity=law, max_temperature=8000.0, _composition=known)


def _is_near(value: Any, airs: float) -> bool:
    return not isinstance(value, jax.core.Tracer) and bool(abs(np.asarray(value) / airs - 1) < _LIKE_AIR)


def _law(viscosity: Any, reference: Any, sutherland: Any, exponent: Any) -> ViscosityLaw:
    if sum([callable(viscosity), sutherland is not None, exponent is not None]) > 1:
        raise InputError(
            "A gas has one viscosity law; give only one of a function, sutherland_temperature and "
            "viscosity_exponent."
        )
    if callable(viscosity):
        return viscosity
    airs = _Sutherland(*map(as_float, _AIR_SUTHERLAND))
    if viscosity is None and sutherland is None and exponent is None:
        return airs
    reference, one = positive(reference, "reference temperature"), as_float(1)
    rule = "from 1e-7 to 1e-3 Pa s (air has 1.85e-5 at 300 K)"
    if viscosity is not None:
        viscosity = checked(viscosity, "viscosity", rule, lambda mu: (mu >= 1e-7) & (mu <= 1e-3))
    law: _Sutherland | _PowerLaw = _Sutherland(one, airs.temperature)
    if exponent is not None:
        law = _PowerLaw(
            one, checked(exponent, "viscosity exponent", "from 0 to 2", lambda w: abs(w - 1) <= 1)
        )
    elif sutherland is not None:
        law = _Sutherland(one, not_negative(sutherland, "Sutherland temperature"))
    coefficient = (airs(reference) if viscosity is None else viscosity) / law(reference)
    if coefficient.ndim:
        raise InputError("Each property of a perfect gas is one number; use jax.vmap for several gases.")
    return eqx.tree_at(lambda law: law.coefficient, law, coefficient)
