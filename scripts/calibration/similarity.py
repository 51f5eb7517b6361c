"""The boundary layer at an axisymmetric stagnation point, solved with a gas's own properties across it."""

import cea
import numpy as np
from scipy.integrate import cumulative_trapezoid

from scripts import make_gas_tables

_HEIGHT = 7 * np.linspace(0, 1, 401) ** 2


def isobar(mixture: make_gas_tables.Mixture, pressure: float, temperatures: np.ndarray) -> np.ndarray:
    """Rows of h, ρ, μ and the equilibrium Prandtl number, which carries the diffusion of atoms, from CEA."""
    rows, (_, solver) = [], mixture.solvers[True]
    for temperature in temperatures:
        enthalpy, work, viscosity, prandtl, *_ = mixture.row(pressure, temperature)
        if temperature > make_gas_tables.IONISES_ABOVE:
            found = cea.EqSolution(solver)
            solver.solve(found, cea.TP, temperature, pressure / 1e5, mixture.weights)
            prandtl = found.Pr_eq
        rows.append((enthalpy, pressure / work, viscosity, prandtl))
    return np.transpose(rows)


def conductance(properties: np.ndarray, wall_enthalpy: float, edge_enthalpy: float) -> float:
    """q/(H_e − h_w) at a velocity gradient of 1/s. `properties` are as `isobar` gives them.

    It solves (C f'')' + f f'' + (ρ_e/ρ − f'²)/2 = 0 and (C g'/Pr)' + f g' = 0 by repeated integration.
    """
    enthalpy, density, viscosity, prandtl = properties
    at_edge = [np.interp(edge_enthalpy, enthalpy, values) for values in (density * viscosity, 1 / density)]
    speed, share = np.tanh(_HEIGHT), np.tanh(_HEIGHT)

    def integral(values: np.ndarray) -> np.ndarray:
        return cumulative_trapezoid(values, _HEIGHT, initial=0)

    for _ in range(60):
        local = wall_enthalpy + share * (edge_enthalpy - wall_enthalpy)
        film, lightness, number = (
            np.interp(local, enthalpy, values)
            for values in (density * viscosity / at_edge[0], 1 / density / at_edge[1], prandtl)
        )
        stream = integral(speed)
        fading = np.exp(-np.minimum(integral(stream / film), 200))
        # Beyond the layer the push is all rounding error, which the division would blow up.
        pushed = -integral((lightness - speed**2) / 2 / fading * (fading > 1e-4)) * fading
        free, forced = integral(fading / film), integral(pushed / film)
        resistance = integral(number / film * np.exp(-integral(stream * number / film)))
        speed += 0.3 * (forced + free * (1 - forced[-1]) / free[-1] - speed)
        share += 0.3 * (resistance / resistance[-1] - share)
    return float(np.sqrt(2 * at_edge[0]) / resistance[-1])
