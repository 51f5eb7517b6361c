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

from meshheat.caution import Caution
from meshheat.gas.model import Gas, GasState, as_float
from meshheat.gas.spline import Axis, on_grid

PRESSURE_AXIS = Axis(1e-6, 1e9, 47)
ENTHALPY_AXIS = Axis(0.0, 1.45e8, 250, offset=3e5)
TEMPERATURE_AXIS = Axis(0.0, 21e3, 350, offset=300.0)

# The range that is trusted lies a few cells inside the axes, where holding the edges bends the spline.
MIN_PRESSURE, MAX_PRESSURE = 1e-5, 1.02e8
MIN_TEMPERATURE, MAX_TEMPERATURE = 20.0, 20e3
MAX_ENTHALPY = 1.3e8
_UNDISSOCIATED_BELOW = 1001.0


class EquilibriumGas(Gas):
    """An ideal mixture in chemical equilibrium, with dissociation and single ionisation.

    `name` is "air", "nitrogen" or "mars". The Prandtl number is the frozen one.
    """

    name: str = eqx.field(static=True, default="air")

    @property
    def gas_constant(self) -> float:  # type: ignore[override]
        return float(_tables(self.name)["gas_constant"])

    def state(self, pressure: ArrayLike, enthalpy: ArrayLike) -> GasState:
        return _state(self.name, as_float(pressure), as_float(enthalpy))

    def enthalpy(self, pressure: ArrayLike, temperature: ArrayLike) -> Float[Array, "..."]:
        return _enthalpy(self.name, as_float(pressure), as_float(temperature))

    def in_range(self, pressure: ArrayLike, enthalpy: ArrayLike) -> Bool[Array, "..."]:
        return _covers(self.state(pressure, enthalpy))

    def caution(self, state: GasState, place: str) -> Caution:
        return Caution(
            ~_covers(state),
            f"The gas at the {place} ({{:.3g}} Pa, {{:.0f}} K, {{:.3g}} MJ/kg) is outside the table for "
            f"'{self.name}' ({MIN_TEMPERATURE:.0f} to {MAX_TEMPERATURE:.0f} K, {MIN_PRESSURE:g} Pa to 1000 atm, "
            f"at most {MAX_ENTHALPY / 1e6:.0f} MJ/kg), so its properties are extrapolated.",
            state.pressure,
            state.temperature,
            state.enthalpy / 1e6,
        )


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
    """NumPy arrays, since a JAX array first made under `jit` would leave a tracer in the cache."""
    with resources.files(__package__).joinpath(f"tables/{name}.npz").open("rb") as file:
        return dict(np.load(file))


@functools.partial(jax.jit, static_argnums=0)
def _state(name: str, pressure: Array, enthalpy: Array) -> GasState:
    row, column = PRESSURE_AXIS.stencil(pressure), ENTHALPY_AXIS.stencil(enthalpy)
    pressure, enthalpy = jnp.broadcast_arrays(pressure, enthalpy)

    def look_up(table: str) -> Array:
        return on_grid(_tables(name)[table], row, column)

    floored = jnp.maximum(enthalpy, 1.0)
    flow_work = floored * look_up("flow_work_per_enthalpy")
    return GasState(
        pressure=pressure,
        enthalpy=enthalpy,
        temperature=floored * look_up("temperature_per_enthalpy"),
        density=pressure / flow_work,
        viscosity=floored * 1e-11 * jnp.exp(look_up("log_viscosity_per_enthalpy")),
        prandtl=look_up("prandtl"),
        dissociation_enthalpy=floored * jnp.maximum(look_up("dissociation_per_enthalpy"), 0),
        sound_speed=jnp.sqrt(flow_work * look_up("isentropic_exponent")),
    )


@functools.partial(jax.jit, static_argnums=0)
def _enthalpy(name: str, pressure: Array, temperature: Array) -> Array:
    row, column = PRESSURE_AXIS.stencil(pressure), TEMPERATURE_AXIS.stencil(temperature)
    return temperature * 1e3 * jnp.exp(on_grid(_tables(name)["log_enthalpy_per_temperature"], row, column))
