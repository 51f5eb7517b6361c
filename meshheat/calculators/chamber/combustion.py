"""The burnt gas, from NASA's CEA: in equilibrium in the chamber, and recombined at the wall."""

import importlib
import itertools
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from meshheat.calculators.chamber.propellants import Propellants
from meshheat.inputs.errors import InputError

WALL_TEMPERATURES = np.linspace(0, 6000, 241)
"""Where whatever depends on the wall's temperature is tabulated, in K."""

_RECOMBINED = 1500.0
"""Below this temperature the gas at the wall is taken to react no further."""
_COLDEST_FIT, _COLDEST_FLAME = 300.0, 700.0
_LATTICE = np.array([0.25, 0.02])
"""The spacing in ln(pressure) and ln(mixture ratio) of the states that CEA solves."""
_RECOMBINATION_PRODUCTS = {"H2O", "CO2", "H2", "O2", "CO", "N2"}
_MILLIPOISE = 1e-4


class Products(NamedTuple):
    """The combustion products, in SI. Each field is for one state, or has a first axis of states."""

    temperature: Any
    gamma: Any
    characteristic_velocity: Any
    specific_heat: Any
    """This and the next two are the chamber's, with its composition frozen."""
    viscosity: Any
    prandtl: Any
    soot: Any
    """The share of the mass that is solid carbon."""
    recombined_temperature: Any
    """What the gas would reach if it did not dissociate: Ievlev's T_0r."""
    recombined_gas_constant: Any
    recombined_prandtl: Any
    viscosity_at_1000: Any
    steam: Any
    """The mole fraction in the recombined gas, as is the next."""
    carbon_dioxide: Any
    enthalpy_drop: Any
    """The total enthalpy less that of dry gas at each of WALL_TEMPERATURES."""


def products_over(propellants: Propellants, pressure: np.ndarray, mixture_ratio: np.ndarray) -> Products:
    """The gas at many states, interpolated on a lattice that has a node at the highest pressure."""
    # The gas is of no account at a pressure so low that it heats nothing.
    states = np.log([np.maximum(pressure, 1e-3 * pressure.max()), mixture_ratio]).T
    origin = states[pressure.argmax()]
    below, above = np.divmod(np.round((states - origin) / _LATTICE, 9), 1)
    solve = cache(Flame(propellants).products)
    total: list[Any] = [0.0] * len(Products._fields)
    for corner in itertools.product((0, 1), repeat=2):
        weight = np.where(corner, above, 1 - above).prod(axis=1)
        nodes = np.exp(origin + (below + corner * (above > 0)) * _LATTICE)
        fields = zip(*(solve(*node) for node in nodes.tolist()), strict=True)
        total = [held + (np.transpose(field) * weight).T for held, field in zip(total, fields, strict=True)]
    return Products(*total)


class Flame:
    """A pair of propellants, to be burnt at any pressure and mixture ratio."""

    def __init__(self, propellants: Propellants) -> None:
        self.cea = cea = _import_cea()
        ingredients = list(dict.fromkeys([*propellants.oxidizer, *propellants.fuel]))
        names = [ingredient.species for ingredient in ingredients]
        self.oxidizer, self.fuel = (
            np.array([blend.get(ingredient, 0.0) for ingredient in ingredients]) for blend in propellants[:2]
        )
        self.enthalpies = np.array(
            [
                cea.Mixture([name]).calc_property(cea.ENTHALPY, np.ones(1), kelvin or propellants.temperature)
                - liquefaction
                for name, kelvin, liquefaction in ingredients
            ]
        )
        self.reactants = cea.Mixture(names)
        self.possible = cea.Mixture(names, products_from_reactants=True)
        self.solver = cea.EqSolver(self.possible, reactants=self.reactants, transport=True)

    def products(self, pressure: float, mixture_ratio: float) -> Products:
        cea, weights = self.cea, (mixture_ratio * self.oxidizer + self.fuel) / (1 + mixture_ratio)
        enthalpy = weights @ self.enthalpies

        def solve(solver: Any, problem: int, state: float) -> Any:
            found = cea.EqSolution(solver)
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                solver.solve(found, problem, float(state), pressure / 1e5, weights)
            if not found.converged or (problem == cea.HP and not found.T > _COLDEST_FLAME):
                raise InputError(
                    f"CEA finds no flame of {_COLDEST_FLAME:g} K or more at a mixture ratio of "
                    f"{mixture_ratio:.3g} and {pressure / 1e5:.3g} bar; check the propellants and "
                    "burn.mixture_ratio, which is oxidizer over fuel by mass."
                )
            return found

        flame = solve(self.solver, cea.HP, enthalpy / cea.R)
        # Cooled to equilibrium, a rich gas would turn to methane and soot, which it has no time to do.
        present = flame.mole_fractions
        species = [name for name in present if present[name] > 1e-8 or name in _RECOMBINATION_PRODUCTS]
        mixture = cea.Mixture(species)
        cooled = partial(solve, cea.EqSolver(mixture, reactants=self.reactants, transport=True), cea.TP)
        recombined = cooled(min(flame.T, _RECOMBINED))
        frozen, at_wall = self._enthalpies(mixture, recombined, flame.T, cooled)
        gamma = flame.gamma_s
        flow_function = np.sqrt(gamma * (2 / (gamma + 1)) ** ((gamma + 1) / (gamma - 1)))
        return Products(
            temperature=flame.T,
            gamma=gamma,
            characteristic_velocity=np.sqrt(pressure / flame.density) / flow_function,
            specific_heat=1e3 * flame.cp_fr,
            viscosity=_MILLIPOISE * flame.viscosity,
            prandtl=flame.Pr_fr,
            soot=flame.mass_fractions.get("C(gr)", 0.0),
            recombined_temperature=np.interp(enthalpy, frozen, WALL_TEMPERATURES),
            recombined_gas_constant=cea.R / recombined.M,
            recombined_prandtl=recombined.Pr_fr,
            viscosity_at_1000=_MILLIPOISE * cooled(1000.0).viscosity,
            steam=recombined.mole_fractions.get("H2O", 0.0),
            carbon_dioxide=recombined.mole_fractions.get("CO2", 0.0),
            enthalpy_drop=enthalpy - at_wall,
        )

    def _enthalpies(
        self, mixture: Any, recombined: Any, flame: float, cooled: Callable[[float], Any]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The gas's enthalpy at WALL_TEMPERATURES: fully recombined, and allowing for dissociation."""
        masses = np.array([recombined.mass_fractions[name] for name in mixture.species_names])

        def of_recombined(kelvins: np.ndarray) -> np.ndarray:
            return np.array([mixture.calc_property(self.cea.ENTHALPY, masses, k) for k in kelvins.tolist()])

        frozen = of_recombined(np.maximum(WALL_TEMPERATURES, _COLDEST_FIT))
        slope = np.diff(frozen)[WALL_TEMPERATURES[:-1] >= _COLDEST_FIT][0] / WALL_TEMPERATURES[1]
        frozen += slope * np.minimum(WALL_TEMPERATURES - _COLDEST_FIT, 0)
        hot = np.append(np.arange(recombined.T, flame, 100), [flame, flame + 100])
        dissociation = np.array([1e3 * cooled(kelvin).enthalpy for kelvin in hot]) - of_recombined(hot)
        return frozen, frozen + np.interp(WALL_TEMPERATURES, hot, dissociation)


def _import_cea() -> Any:
    try:
        # By name, since mypy cannot parse the package's stubs.
        cea = importlib.import_module("cea")
    except ImportError:
        raise InputError(
            """A chamber needs NASA's cea package; run pip install ".[chamber]" in meshheat's folder."""
        ) from None
    # It logs to standard output, which is the JSON's.
    cea.set_log_level(cea.LOG_NONE)
    return cea
