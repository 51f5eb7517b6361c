"""Air in chemical equilibrium, tabulated with NASA's CEA against p and p/ρ. Needs the `tables` extra."""

import functools
import hashlib
import os
from pathlib import Path

import cea
import numpy as np
from scipy.interpolate import PchipInterpolator

from scripts.reference.cache import cache_path
from scripts.reference.flight import GAS_CONSTANT

MOLES = {"N2": 0.7812, "O2": 0.2095, "Ar": 0.0093}
NEUTRALS, IONS = "N2 O2 Ar NO N O", "N2+ O2+ NO+ N+ O+ Ar+ e-"
COLDEST, IONISES_ABOVE, HOTTEST = 250.0, 1500.0, 19000.0
PRESSURES = np.geomspace(0.1, 1e7, 41)
WORKS = np.geomspace(GAS_CONSTANT * 20, 2e7, 640)
"""Values of p/ρ, in J/kg."""


def _solver(has_ions: bool) -> cea.EqSolver:
    products = cea.Mixture(f"{NEUTRALS} {IONS if has_ions else ''}".split(), ions=has_ions)
    reactants = cea.Mixture(list(MOLES), ions=has_ions)
    return cea.EqSolver(products, reactants=reactants, transport=True, ions=has_ions)


def _isobar(solvers: list[cea.EqSolver], pressure: float) -> np.ndarray:
    masses = cea.Mixture(list(MOLES)).moles_to_weights(np.array(list(MOLES.values())))
    rows = []
    for temperature in np.geomspace(COLDEST, HOTTEST, 260):
        solver = solvers[int(temperature > IONISES_ABOVE)]
        found = cea.EqSolution(solver)
        solver.solve(found, cea.TP, temperature, pressure / 1e5, masses / masses.sum())
        if not found.converged:
            raise RuntimeError(f"CEA did not converge at {pressure:g} Pa and {temperature:g} K.")
        viscosity = 1e-4 * found.viscosity
        rows.append(
            (
                pressure / found.density,
                1e3 * found.enthalpy,
                found.gamma_s,
                viscosity,
                viscosity / found.Pr_eq,
            )
        )
    work, enthalpy, exponent, viscosity, diffusivity = np.transpose(rows)
    # Below CEA's range air is a perfect gas, which also puts the zero of enthalpy at 0 K.
    enthalpy += 3.5 * work[0] - enthalpy[0]
    curve = PchipInterpolator(np.log(work), np.c_[enthalpy / work, exponent, viscosity, diffusivity])
    ratio, exponent, viscosity, diffusivity = curve(np.log(np.clip(WORKS, work[0], work[-1]))).T
    thinning = np.minimum(WORKS / work[0], 1) ** 0.85
    # a² = κ (p/ρ) ∂h/∂(p/ρ) at constant pressure, where κ = ∂p/∂(ρe) at constant density.
    gruneisen = exponent / (ratio + np.gradient(ratio, np.log(WORKS)))
    return np.c_[ratio, exponent, gruneisen, thinning * viscosity, thinning * diffusivity]


@functools.cache
def table() -> np.ndarray:
    """(`PRESSURES`, `WORKS`, 5): ρh/p, ρa²/p, ∂p/∂(ρe), μ and μ/Pr.

    Pr is the equilibrium Prandtl number, whose conductivity includes the diffusion of reacting species.
    """
    digest = hashlib.sha256(Path(__file__).read_bytes() + cea.__version__.encode()).hexdigest()[:16]
    path = cache_path(f"air-{digest}.npy")
    if not path.exists():
        solvers = [_solver(False), _solver(True)]
        draft = path.with_suffix(f".{os.getpid()}.npy")
        np.save(draft, [_isobar(solvers, pressure) for pressure in PRESSURES])
        draft.replace(path)
    return np.load(path)
