"""`meshheat stagnation`: every stagnation-point formula side by side, with no mesh."""

import math
import statistics
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Group, Parameter

from meshheat.cli import options
from meshheat.cli.output import show
from meshheat.cli.progress import progress
from meshheat.inputs.errors import InputError

if TYPE_CHECKING:
    from meshheat.gas.model import Gas
    from meshheat.inviscid.freestream import Freestream

_NOSE = Parameter(group=Group("Nose", sort_key=3))
_CONTINUUM_KNUDSEN = 0.01
_STATE_UNITS = {
    "stagnation_pressure": "Pa",
    "stagnation_temperature": "K",
    "stagnation_density": "kg/m^3",
    "velocity_gradient": "1/s",
    "radiative_heat_flux": "W/m^2",
}


def stagnation(
    *,
    flight: options.FlightOptions = options.NO_FLIGHT,
    nose_radius: Annotated[str | None, _NOSE] = None,
    second_radius: Annotated[str | None, _NOSE] = None,
    gas: Annotated[str, _NOSE] = options.DEFAULT_MODELS.gas,
    wall_temperature: Annotated[str, _NOSE] = "300",
    json: options.Json = False,
) -> None:
    """Compare the formulas for the heating at a stagnation point.

    For example:

        meshheat stagnation --velocity 6km/s --altitude 60km --nose-radius 0.3

    Parameters
    ----------
    nose_radius
        The radius in m, or with a unit: 25mm. Required.
    second_radius
        The other principal radius, if it differs. Give inf for a cylinder.
    gas
        air, nitrogen or mars, each in equilibrium; helium; or perfect, as in perfect:gamma=1.2.
    wall_temperature
        The wall's temperature in K, or with a unit: 170degF.
    """
    curvatures = _curvatures(nose_radius, second_radius)
    wall = options.positive(wall_temperature, "K", "--wall-temperature")
    flow = flight.freestream()
    from meshheat.gas.catalog import find_gas

    with progress("Solving"):
        summary = _summary(find_gas(gas), flow, wall, curvatures)
    show(summary, _text(summary), json)


def _curvatures(nose_radius: str | None, second_radius: str | None) -> tuple[float, float]:
    first = options.positive(nose_radius, "m", "--nose-radius")
    if first is None:
        raise InputError("The stagnation point needs --nose-radius.")
    if second_radius is not None and second_radius.strip().lower() in ("inf", "infinity"):
        return 1 / first, 0.0
    return 1 / first, 1 / (options.positive(second_radius, "m", "--second-radius") or first)


def _summary(
    gas: "Gas", flow: "Freestream", wall_temperature: float | None, curvatures: tuple[float, float]
) -> dict[str, Any]:
    import jax

    from meshheat.heating.stagnation import STAGNATION_FORMULAS
    from meshheat.inputs.caution import sentences
    from meshheat.inputs.checks import as_float
    from meshheat.runtime.stage import stage

    # As arrays, so that other values run the same compiled code.
    numbers = (wall_temperature, sum(curvatures) / 2, min(curvatures) / max(curvatures))
    figures, heat_flux, general, own = stage(_evaluate)(gas, flow, *jax.tree.map(as_float, numbers))
    heat_flux = {name: float(heat_flux[name]) for name in STAGNATION_FORMULAS}
    figures = {key: float(value) for key, value in figures.items()}
    if not all(map(math.isfinite, [*heat_flux.values(), *figures.values()])):
        raise InputError("These values are too extreme to compute with; check their units.")
    warnings = {name: sentences(own[name]) for name in STAGNATION_FORMULAS}
    in_range = [name for name in STAGNATION_FORMULAS if not warnings[name]]
    return {
        **figures,
        "heat_flux": heat_flux,
        "spread": _spread(list(heat_flux.values())),
        "in_range": in_range,
        "spread_in_range": _spread([heat_flux[name] for name in in_range]),
        "warnings": list(
            dict.fromkeys(sentences(general) + [line for own in warnings.values() for line in own])
        ),
    }


def _evaluate(
    gas: "Gas", flow: "Freestream", wall_temperature: Any, mean_curvature: Any, curvature_ratio: Any
) -> tuple[dict, dict, tuple, dict]:
    """The figures, each formula's flux, the cautions for all, and each formula's own."""
    from meshheat.heating.low_speed import buoyant, creeping
    from meshheat.heating.radiation import radiative_heat_flux
    from meshheat.heating.stagnation import STAGNATION_FORMULAS, FayRiddell, StagnationPoint
    from meshheat.inputs.caution import Caution

    stream = flow.resolve(gas)
    wall = gas.state_at_temperature(stream.stagnation.pressure, wall_temperature)
    point = StagnationPoint(gas, stream, wall, mean_curvature, curvature_ratio)
    radiation, radiation_cautions = radiative_heat_flux(gas, stream, 1 / mean_curvature)
    figures = {
        "mach": stream.true_mach,
        "velocity": stream.true_velocity,
        "stagnation_pressure": point.edge.pressure,
        "stagnation_temperature": point.edge.temperature,
        "stagnation_density": point.edge.density,
        "total_enthalpy": stream.total_enthalpy,
        "velocity_gradient": point.velocity_gradient,
        "radiative_heat_flux": radiation,
        "non_catalytic_fraction": FayRiddell().non_catalytic_fraction(point),
    }
    knudsen = stream.mean_free_path * mean_curvature
    rarefied = Caution(
        knudsen > _CONTINUUM_KNUDSEN,
        "The flow is rarefied (Knudsen number {:.2g} on the nose radius), and these are continuum formulas.",
        knudsen,
    )
    slow = creeping(stream, 2 / mean_curvature), buoyant(stream, 2 / mean_curvature, wall_temperature)
    formulas = {name: formula() for name, formula in STAGNATION_FORMULAS.items()}
    return (
        figures,
        {name: formula.heat_flux(point) for name, formula in formulas.items()},
        (*stream.cautions, *gas.cautions(wall, "wall"), rarefied, *slow, *radiation_cautions),
        {name: formula.cautions(point) for name, formula in formulas.items()},
    )


def _spread(fluxes: list[float]) -> float | None:
    """The largest less the smallest, over the median."""
    if len(fluxes) < 2 or not statistics.median(fluxes):
        return None
    return (max(fluxes) - min(fluxes)) / abs(statistics.median(fluxes))


def _text(summary: dict[str, Any]) -> str:
    from meshheat.report.summary import aligned
    from meshheat.report.wording import display_unit, figures, quantity, title

    state = [("Flight", f"Mach {figures(summary['mach'])}, {figures(summary['velocity'])} m/s")]
    state += [
        (title(key), quantity(summary[key], unit)) for key, unit in _STATE_UNITS.items() if summary[key]
    ]
    state.append(("Non-catalytic share", f"{summary['non_catalytic_fraction']:.0%}"))
    multiple, symbol = display_unit(statistics.median(summary["heat_flux"].values()), "W/m^2")
    table = [("Formula", f"{symbol:>8}")]
    for name, flux in summary["heat_flux"].items():
        table.append(
            (
                name,
                f"{figures(flux / multiple):>8}" + ("" if name in summary["in_range"] else "  out of range"),
            )
        )
    for label, key in (("Spread of all", "spread"), ("Spread of those in range", "spread_in_range")):
        if summary[key] is not None:
            table.append((label, f"{summary[key]:>8.0%}"))
    return f"{aligned(state)}\n\n{aligned(table)}"
