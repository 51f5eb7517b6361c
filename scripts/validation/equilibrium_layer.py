"""The stagnation formulas against the boundary-layer equations in equilibrium air."""

import numpy as np

import meshheat as mh
from meshheat.gas.catalog import GASES
from meshheat.heating.stagnation import STAGNATION_FORMULAS, StagnationPoint
from scripts import make_gas_tables
from scripts.calibration import similarity
from scripts.validation.case import Case, Series

WALL_TEMPERATURE, ALTITUDE = 300.0, 60e3


def _heat_flux(air: make_gas_tables.Mixture, pressure: float, temperature: float, gradient: float) -> float:
    isobar = similarity.isobar(air, pressure, np.geomspace(WALL_TEMPERATURE, temperature, 200))
    wall, edge = isobar[0, [0, -1]]
    return similarity.conductance(isobar, wall, edge) * np.sqrt(gradient) * (edge - wall)


def equilibrium_layer() -> Case:
    gas, air = GASES["air"](), make_gas_tables.Mixture(make_gas_tables.RECIPES["air"])
    velocity = np.arange(2.0, 12.0)
    stream = mh.Freestream.at_altitude(ALTITUDE, velocity=1e3 * velocity).resolve(gas)
    point = StagnationPoint(
        gas, stream, gas.state_at_temperature(stream.stagnation.pressure, WALL_TEMPERATURE), 1.0
    )
    edges = np.array([point.edge.pressure, point.edge.temperature, point.velocity_gradient], float).T
    exact = np.array([_heat_flux(air, *edge) for edge in edges])
    scale = np.sqrt(np.asarray(stream.state.density)) * (1e3 * velocity) ** 3 / 1e4
    series = []
    for name in ("sutton-graves", "cohen", "fay-riddell", "equilibrium"):
        formula = STAGNATION_FORMULAS[name]()
        flux = np.asarray(formula.heat_flux(point) / formula.gradient_gain(point) ** 0.5)
        series.append(Series(name, velocity, exact / scale, flux / scale, name == "equilibrium"))
    at_six = ", ".join(
        f"`{s.label}` {(s.predicted / s.reference)[velocity == 6][0] - 1:+.0%}" for s in series
    )
    return Case(
        "Stagnation point in equilibrium air",
        f"A sphere at {ALTITUDE / 1e3:g} km with a wall at {WALL_TEMPERATURE:g} K, against the "
        "boundary-layer equations solved with the equilibrium viscosity and conductivity of NASA's CEA, at "
        "the Newtonian velocity gradient. Only the default formula is counted, and it is fitted to such "
        "solutions. At 6 km/s the errors are "
        f"{at_six}.",
        "Velocity (km/s)",
        "10⁴ q √(R/ρ)/V³, in SI",
        series,
        reference_name="exact",
    )
