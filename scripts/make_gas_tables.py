"""Write the equilibrium gas tables in meshheat/gas/tables/. Needs the `tables` extra.

Composition, thermodynamics and hot transport come from NASA's CEA. Its fits stop at 200 K, so the
cold gas is a rigid rotor with a fading vibration, with CoolProp's dilute-gas viscosity and Prandtl number.
"""

from dataclasses import dataclass
from pathlib import Path

import cea
import numpy as np
from CoolProp.CoolProp import PropsSI
from scipy.interpolate import PchipInterpolator

from meshheat.gas import equilibrium
from meshheat.numerics.spline import grid_coefficients

GAS_CONSTANT = 8314.462618
FIT_FLOOR = 200.0
REACTS_ABOVE = 600.0
IONISES_ABOVE = 1500.0
CO2_BENDING_TEMPERATURE = 960.0


@dataclass(frozen=True)
class Recipe:
    moles: dict[str, float]
    neutrals: str
    ions: str
    coolprop_fluid: str
    coolprop_floor: float
    """Below this temperature, viscosity is taken as proportional to temperature."""


RECIPES = {
    "air": Recipe(
        {"N2": 0.7812, "O2": 0.2095, "Ar": 0.0093}, "N2 O2 Ar NO N O", "N2+ O2+ NO+ N+ O+ Ar+ e-", "Air", 30.0
    ),
    "nitrogen": Recipe({"N2": 1.0}, "N2 N", "N2+ N+ e-", "Nitrogen", 30.0),
    "mars": Recipe(
        {"CO2": 0.96, "N2": 0.02, "Ar": 0.02},
        "CO2 N2 Ar CO C C2 CN O2 NO N O",
        "CO+ C+ O2+ NO+ N+ O+ Ar+ e-",
        "CO2",
        150.0,
    ),
}


class Mixture:
    """One gas, whose `row` at any pressure and temperature is h, p/ρ, μ, Pr, h_D and ρa²/p."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self.cold = cea.Mixture(list(recipe.moles))
        weights = self.cold.moles_to_weights(np.array(list(recipe.moles.values())))
        self.gas_constant = GAS_CONSTANT / weights.sum()
        self.weights = weights / weights.sum()
        self.solvers = {}
        for ions, species in ((False, recipe.neutrals), (True, f"{recipe.neutrals} {recipe.ions}")):
            products = cea.Mixture(species.split(), ions=ions)
            reactants = cea.Mixture(list(recipe.moles), ions=ions)
            self.solvers[ions] = (
                products,
                cea.EqSolver(products, reactants=reactants, transport=True, ions=ions),
            )
        self.enthalpy_shift = self.rotor(FIT_FLOOR)[0] - self.fitted(cea.ENTHALPY, FIT_FLOOR)

    def fitted(self, quantity: int, temperature: float) -> float:
        return self.cold.calc_property(quantity, self.weights, float(temperature), pressure=1.0)

    def rotor(self, temperature: float) -> tuple[float, float]:
        """h and c_p below the fits. What exceeds a rigid rotor's c_p fades as CO₂'s bending mode does."""

        def oscillator(kelvin: float) -> tuple[float, float]:
            ratio = CO2_BENDING_TEMPERATURE / kelvin
            share = np.exp(-ratio) / -np.expm1(-ratio)
            return CO2_BENDING_TEMPERATURE * share, ratio**2 * share * (1 + share)

        rigid = self.gas_constant * (3.5 - self.recipe.moles.get("Ar", 0.0))
        excess = (self.fitted(cea.FROZEN_CP, FIT_FLOOR) - rigid) / oscillator(FIT_FLOOR)[1]
        energy, heat = oscillator(temperature)
        return rigid * temperature + excess * energy, rigid + excess * heat

    def cold_transport(self, temperature: float) -> np.ndarray:
        held = max(temperature, self.recipe.coolprop_floor)
        viscosity, prandtl = (
            PropsSI(quantity, "T|gas", kelvin, "Dmass", 1e-6, self.recipe.coolprop_fluid)
            for quantity, kelvin in (("V", held), ("Prandtl", max(held, 100.0)))
        )
        return np.array([viscosity * temperature / held, prandtl])

    def row(self, pressure: float, temperature: float) -> np.ndarray:
        if temperature > REACTS_ABOVE:
            return self.reacting_row(pressure, temperature)
        if temperature < FIT_FLOOR:
            enthalpy, heat = self.rotor(temperature)
        else:
            enthalpy = self.fitted(cea.ENTHALPY, temperature) + self.enthalpy_shift
            heat = self.fitted(cea.FROZEN_CP, temperature)
        gamma = heat / (heat - self.gas_constant)
        return np.array(
            [enthalpy, self.gas_constant * temperature, *self.cold_transport(temperature), 0, gamma]
        )

    def reacting_row(self, pressure: float, temperature: float) -> np.ndarray:
        products, solver = self.solvers[bool(temperature > IONISES_ABOVE)]
        found = cea.EqSolution(solver)
        solver.solve(found, cea.TP, temperature, pressure / 1e5, self.weights)
        if not found.converged:
            raise RuntimeError(f"CEA did not converge at {pressure:g} Pa and {temperature:g} K.")
        transport = np.array([found.viscosity * 1e-4, found.Pr_fr])
        if temperature < IONISES_ABOVE:
            rise = (temperature - REACTS_ABOVE) / (IONISES_ABOVE - REACTS_ABOVE)
            transport += (1 - rise**2 * (3 - 2 * rise)) * (self.cold_transport(temperature) - transport)
        masses = np.array([found.mass_fractions[name] for name in products.species_names])
        formation = products.calc_property(cea.ENTHALPY, masses, 298.15) - self.fitted(cea.ENTHALPY, 298.15)
        enthalpy = found.enthalpy * 1e3 + self.enthalpy_shift
        return np.array([enthalpy, pressure / found.density, *transport, formation, found.gamma_s])


def isobar(mixture: Mixture, pressure: float) -> dict[str, np.ndarray]:
    """One row of each table."""
    temperature = np.geomspace(302.0, equilibrium.MAX_TEMPERATURE + 300, 1000) - 300
    enthalpy, work, viscosity, prandtl, formation, gamma = np.transpose(
        [mixture.row(pressure, kelvin) for kelvin in temperature]
    )

    def resampled(along: np.ndarray, values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        return PchipInterpolator(along, values)(np.clip(nodes, along[0], along[-1]))

    ratios = {
        "temperature_per_enthalpy": temperature / enthalpy,
        "flow_work_per_enthalpy": work / enthalpy,
        "log_viscosity_per_enthalpy": np.log(viscosity / enthalpy / equilibrium.VISCOSITY_SCALE),
        "prandtl": prandtl,
        "dissociation_per_enthalpy": formation / enthalpy,
        "isentropic_exponent": gamma,
    }
    rows = {
        name: resampled(enthalpy, ratio, equilibrium.ENTHALPY_AXIS.nodes()) for name, ratio in ratios.items()
    }
    rows["log_enthalpy_per_temperature"] = resampled(
        temperature,
        np.log(enthalpy / temperature / equilibrium.SPECIFIC_HEAT_SCALE),
        equilibrium.TEMPERATURE_AXIS.nodes(),
    )
    return rows


def main() -> None:
    for name, recipe in RECIPES.items():
        mixture = Mixture(recipe)
        rows = [isobar(mixture, pressure) for pressure in equilibrium.PRESSURE_AXIS.nodes()]
        tables = {
            table: grid_coefficients(np.array([row[table] for row in rows])).astype(np.float32)
            for table in rows[0]
        }
        path = Path(equilibrium.__file__).parent / "tables" / f"{name}.npz"
        np.savez_compressed(path, gas_constant=mixture.gas_constant, **tables)
        print(f"{name}: {path.stat().st_size / 1e3:.0f} kB")


if __name__ == "__main__":
    main()
