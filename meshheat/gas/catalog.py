"""The gases that users choose by name, such as `mars` or `perfect:gamma=1.2`."""

from collections.abc import Callable
from functools import partial

from meshheat.gas.equilibrium import EquilibriumGas
from meshheat.gas.model import Gas
from meshheat.gas.perfect import PerfectGas, helium
from meshheat.inputs.errors import InputError, choose
from meshheat.inputs.units import parse_quantity

GASES: dict[str, Callable[[], Gas]] = {
    "air": partial(EquilibriumGas, "air"),
    "perfect": PerfectGas,
    "nitrogen": partial(EquilibriumGas, "nitrogen"),
    "mars": partial(EquilibriumGas, "mars"),
    "helium": helium,
}
_PERFECT_UNITS = {
    "gamma": "",
    "gas_constant": "J/(kg*K)",
    "prandtl": "",
    "viscosity": "Pa*s",
    "reference_temperature": "K",
    "sutherland_temperature": "K",
    "viscosity_exponent": "",
    "max_temperature": "K",
}


def find_gas(choice: str | Gas) -> Gas:
    """The gas itself, or the one that a text names."""
    if isinstance(choice, Gas):
        return choice
    name, _, settings = str(choice).partition(":")
    make = choose("gas", name, GASES)
    if not settings.strip():
        return make()
    if make is not PerfectGas:
        raise InputError(f"The gas '{name}' has no settings; make your own, as in perfect:gamma=1.2.")
    values = {}
    for setting in filter(str.strip, settings.split(",")):
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(
                f"Write each property of the gas as NAME=VALUE with a decimal point, as in "
                f"perfect:gamma=1.2, not '{setting.strip()}'."
            )
        key = choose("property of a perfect gas", key, {known: known for known in _PERFECT_UNITS})
        if key in values:
            raise InputError(f"The gas's {key} is given twice; leave one out.")
        values[key] = parse_quantity(text, _PERFECT_UNITS[key], f"The gas's {key}")
    return PerfectGas(**values)  # type: ignore[arg-type]
