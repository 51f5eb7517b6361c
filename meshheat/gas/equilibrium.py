"""Gases in chemical equilibrium, interpolated in the tables that scripts/make_gas_tables.py writes.

The tables hold ratios that are constant in a perfect gas, such as T/h. They are held at the tables'
edges, so a state outside is that of a perfect gas, which is exact for a cold gas at any low pressure.
"""

import functools
from importlib import resources

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float

from meshheat.gas.model import AIR, Composition, Gas, GasState
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import as_float
from meshheat.inputs.errors import choose
from meshheat.numerics.spline import Axis, on_grid

_COMPOSITIONS = {
    "air": AIR,
    "nitrogen": Composition("nitrogen", "earth", 0.1112, is_mostly_nitrogen=True, has_fitted_diffusion=True),
    "mars": Composition("mars", "mars", 0.1210, radiates_as="mars", has_fitted_diffusion=True),
}

PRESSURE_AXIS = Axis(1e-6, 1e9, 47)
ENTHALPY_AXIS = Axis(0.0, 1.45e8, 250, offset=3e5)
TEMPERATURE_AXIS = Axis(0.0, 21e3, 350, offset=300.0)

# The range that is trusted lies a few cells inside the axes, where holding the edges bends the spline.
MIN_PRESSURE, MAX_PRESSURE = 1e-5, 1.02e8
MIN_TEMPERATURE, MAX_TEMPERATURE = 20.0, 20e3
MAX_ENTHALPY = 1.3e8
_UNDISSOCIATED_BELOW = 1001.0

# Logarithms are taken of μ/h and h/T over these scales, which keeps their digits in float32.
VISCOSITY_SCALE, SPECIFIC_HEAT_SCALE = 1e-11, 1e3
_BY_ENTHALPY = (
    "temperature_per_enthalpy",
    "flow_work_per_enthalpy",
    "log_viscosity_per_enthalpy",
    "prandtl",
    "dissociation_per_enthalpy",
    "isentropic_exponent",
)


class EquilibriumGas(Gas):
    """An ideal mixture in chemical equilibrium, with dissociation and single ionisation.

    `name` is "air", "nitrogen" or "mars". The Prandtl number is the frozen one.
    """

    name: str = eqx.field(static=True)
    gas_constant: float = eqx.field(static=True)

    def __init__(self, name: str = "air") -> None:
        self.name = choose("equilibrium gas", name, {known: known for known in _COMPOSITIONS})
        self.gas_constant = float(_tables(self.name)["gas_constant"])

    def state(self, pressure: ArrayLike, enthalpy: ArrayLike) -> GasState:
        return _state(self.name, as_float(pressure), as_float(enthalpy))

    def enthalpy(self, pressure: ArrayLike, temperature: ArrayLike) -> Float[Array, "..."]:
        return _enthalpy(self.name, as_float(pressure), as_float(temperature))

    @property
    def composition(self) -> Composition:
        return _COMPOSITIONS[self.name]

    def cold_gas_constant(self) -> float:
        return self.gas_constant

    def cautions(self, state: GasState, place: str) -> tuple[Caution, ...]:
        outside = Caution(
            ~_covers(state),
            f"The gas at the {place} ({{:.3g}} Pa, {{:.0f}} K, {{:.3g}} MJ/kg) is outside the table for "
            f"'{self.name}' ({MIN_TEMPERATURE:.0f} to {MAX_TEMPERATURE:.0f} K, {MIN_PRESSURE:g} Pa to "
            f"1000 atm, at most {MAX_ENTHALPY / 1e6:.0f} MJ/kg), so its properties are extrapolated.",
            state.pressure,
            state.temperature,
            state.enthalpy / 1e6,
        )
        return (outside,)


def _covers(state: GasState) -> Bool[Array, "..."]:
    least_pressure = jnp.where(state.temperature < _UNDISSOCIATED_BELOW, 0, MIN_PRESSURE)
    return (
        (state.pressure > least_pressure)
        & (state.pressure <= MAX_PRESSURE)
        & (state.temperature >= MIN_TEMPERATURE)
        & (state.temperature <= MAX_TEMPERATURE)
        & (state.enthalpy <= MAX_ENTHALPY)
    )


@functools.cache
def _tables(name: str) -> dict[str, np.ndarray]:
    """A gas's tables, as NumPy arrays: a JAX array first made under `jit` would leave a tracer cached."""
    with resources.files(__package__).joinpath(f"tables/{name}.npz").open("rb") as file:
        stored = dict(np.load(file))
    return {
        "gas_constant": stored["gas_constant"],
        "by_enthalpy": np.stack([stored[table] for table in _BY_ENTHALPY], axis=-1),
        "by_temperature": stored["log_enthalpy_per_temperature"][..., None],
    }


@functools.partial(jax.jit, static_argnums=0)
def _state(name: str, pressure: Array, enthalpy: Array) -> GasState:
    row, column = PRESSURE_AXIS.stencil(pressure), ENTHALPY_AXIS.stencil(enthalpy)
    temperature, flow_work, log_viscosity, prandtl, dissociation, exponent = on_grid(
        _tables(name)["by_enthalpy"], row, column
    )
    pressure, enthalpy = jnp.broadcast_arrays(pressure, enthalpy)
    scale = jnp.maximum(enthalpy, 1.0)
    return GasState(
        pressure=pressure,
        enthalpy=enthalpy,
        temperature=scale * temperature,
        density=pressure / (scale * flow_work),
        viscosity=scale * VISCOSITY_SCALE * jnp.exp(log_viscosity),
        prandtl=prandtl,
        dissociation_enthalpy=scale * jnp.maximum(dissociation, 0),
        sound_speed=jnp.sqrt(scale * flow_work * exponent),
    )


@functools.partial(jax.jit, static_argnums=0)
def _enthalpy(name: str, pressure: Array, temperature: Array) -> Array:
    row, column = PRESSURE_AXIS.stencil(pressure), TEMPERATURE_AXIS.stencil(temperature)
    (log_specific_heat,) = on_grid(_tables(name)["by_temperature"], row, column)
    return temperature * SPECIFIC_HEAT_SCALE * jnp.exp(log_specific_heat)
