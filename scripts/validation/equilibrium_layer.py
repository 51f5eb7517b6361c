"""The stagnation formulas against the boundary-layer equations in equilibrium air."""

import cea
import numpy as np
from scipy.integrate import cumulative_trapezoid

import meshheat as mh
from meshheat.gas.catalog import GASES
from meshheat.heating.stagnation import STAGNATION_FORMULAS, StagnationPoint
from scripts import make_gas_tables
from scripts.validation.case import Case, Series

WALL_TEMPERATURE, ALTITUDE = 300.0, 60e3


def _isobar(air: make_gas_tables.Mixture, pressure: float, hottest: float) -> np.ndarray:
    """h, ρ, μ and the equilibrium Prandtl number, which carries the diffusion of atoms, from CEA."""
    rows, (_, solver) = [], air.solvers[True]
    for temperature in np.geomspace(WALL_TEMPERATURE, hottest, 200):
        enthalpy, work, viscosity, prandtl, *_ = air.row(pressure, temperature)
        if temperature > make_gas_tables.IONISES_ABOVE:
            found = cea.EqSolution(solver)
            solver.solve(found, cea.TP, temperature, pressure / 1e5, air.weights)
            prandtl = found.Pr_eq
        rows.append((enthalpy, pressure / work, viscosity, prandtl))
    return np.transpose(rows)


def _heat_flux(isobar: np.ndarray, velocity_gradient: float) -> float:
    """(C f'')' + f f'' + (ρ_e/ρ − f'²)/2 = 0 and (C g'/Pr)' + f g' = 0, by repeated integration."""
    enthalpy, density, viscosity, prandtl = isobar
    height = 7 * np.linspace(0, 1, 2001) ** 2
    speed, share = np.tanh(height), np.tanh(height)

    def integral(values: np.ndarray) -> np.ndarray:
        return cumulative_trapezoid(values, height, initial=0)

    for _ in range(300):
        local = enthalpy[0] + share * (enthalpy[-1] - enthalpy[0])
        film, lightness, number = (
            np.interp(local, enthalpy, values)
            for values in (density * viscosity / (density * viscosity)[-1], density[-1] / density, prandtl)
        )
        stream = integral(speed)
        fading = np.exp(-integral(stream / film))
        # Beyond the layer the push is all rounding error, which the division would blow up.
        pushed = -integral((lightness - speed**2) / 2 / fading * (height < 4.5)) * fading
        free, forced = integral(fading / film), integral(pushed / film)
        resistance = integral(number / film * np.exp(-integral(stream * number / film)))
        speed += 0.3 * (forced + free * (1 - forced[-1]) / free[-1] - speed)
        share += 0.3 * (resistance / resistance[-1] - share)
    scale = np.sqrt(2 * density[-1] * viscosity[-1] * velocity_gradient)
    return scale * (enthalpy[-1] - enthalpy[0]) / resistance[-1]


def equilibrium_layer() -> Case:
    gas, air = GASES["air"](), make_gas_tables.Mixture(make_gas_tables.RECIPES["air"])
    velocity = np.arange(2.0, 12.0)
    stream = mh.Freestream.at_altitude(ALTITUDE, velocity=1e3 * velocity).resolve(gas)
    point = StagnationPoint(
        gas, stream, gas.state_at_temperature(stream.stagnation.pressure, WALL_TEMPERATURE), 1.0
    )
    edges = np.array([point.edge.pressure, point.edge.temperature, point.velocity_gradient], float).T
    exact = np.array([_heat_flux(_isobar(air, *edge), gradient) for *edge, gradient in edges])
    scale = np.sqrt(np.asarray(stream.state.density)) * (1e3 * velocity) ** 3 / 1e4
    series = [
        Series(
            name,
            velocity,
            exact / scale,
            np.asarray(STAGNATION_FORMULAS[name]().heat_flux(point)) / scale,
            name == "fay-riddell",
        )
        for name in ("sutton-graves", "cohen", "fay-riddell")
    ]
    at_six = ", ".join(
        f"`{s.label}` {(s.predicted / s.reference)[velocity == 6][0] - 1:+.0%}" for s in series
    )
    return Case(
        "Stagnation point in equilibrium air",
        f"A sphere at {ALTITUDE / 1e3:g} km with a wall at {WALL_TEMPERATURE:g} K, against the "
        "boundary-layer equations solved with the equilibrium viscosity and conductivity of NASA's CEA, at "
        "the same velocity gradient. Only the default formula is counted. At 6 km/s the errors are "
        f"{at_six}.",
        "Velocity (km/s)",
        "10⁴ q √(R/ρ)/V³, in SI",
        series,
        reference_name="exact",
    )
