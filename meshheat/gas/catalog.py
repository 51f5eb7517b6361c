"""The gases that users choose by name."""

from collections.abc import Callable
from functools import partial

from meshheat.gas.equilibrium import EquilibriumGas
from meshheat.gas.model import Gas, PerfectGas

GASES: dict[str, Callable[[], Gas]] = {
    "air": partial(EquilibriumGas, "air"),
    "perfect": PerfectGas,
    "nitrogen": partial(EquilibriumGas, "nitrogen"),
    "mars": partial(EquilibriumGas, "mars"),
}
