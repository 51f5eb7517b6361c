"""The gases that users choose by name."""

from collections.abc import Callable

from meshheat.gas.model import Gas, PerfectGas

GASES: dict[str, Callable[[], Gas]] = {
    "perfect": PerfectGas,
}
