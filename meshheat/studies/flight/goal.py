"""Heat load as an objective of `optimize`: a weighted sum over a few instants of the trajectory."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from meshheat.inputs.errors import InputError, choose
from meshheat.inviscid.freestream import Freestream
from meshheat.pipeline import resolve
from meshheat.studies.flight.stations import condition, flight_models
from meshheat.studies.flight.trajectory import Trajectory

RATES = {"peak_heat_load": "peak_heat_flux", "total_heat": "heat_rate"}
"""Each figure of a flight, with the figure of `solve` that it sums."""
_INSTANTS = 5


def as_conditions(
    trajectory: Trajectory, minimize: Any, weights: Any, models: dict[str, Any]
) -> tuple[list[Freestream], list[float], str]:
    """The flight conditions, their weights in seconds, and the key of `solve` to lower.

    The first is the instant of peak heating, which has no weight and is there for limits. The others are a
    quadrature of the flight: each is at the middle of an equal share of ∫√ρ V³ dt.
    """
    key = choose("figure of a flight", minimize, RATES)
    if weights is not None:
        raise InputError("A trajectory sets its own weights; leave them out.")
    stations, gas, kind = trajectory._stations, flight_models(models).gas, jnp.result_type(float)

    def at(time: float) -> Freestream:
        station = jax.tree.map(lambda c: np.asarray(np.interp(time, stations.time, c), kind), stations)
        return condition(station, trajectory._atmosphere)

    def heating(time: float) -> float:
        air = resolve(at(time), gas)
        return float(air.state.density) ** 0.5 * float(air.true_velocity) ** 3

    rate = np.array([heating(time) for time in stations.time])
    if not rate.any():
        raise InputError("This trajectory is at rest throughout, so its shape has no heating to lower.")
    load = np.cumsum(np.append(0, stations.duration[1:] * (rate[1:] + rate[:-1]) / 2))
    times = np.interp((np.arange(_INSTANTS) + 0.5) / _INSTANTS * load[-1], load, stations.time)
    seconds = load[-1] / _INSTANTS / np.interp(times, stations.time, rate)
    return [at(time) for time in (stations.time[rate.argmax()], *times)], [0.0, *seconds], key
