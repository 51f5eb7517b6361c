"""The figures of a burn, and the warnings on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from meshheat.calculators.chamber import nozzle
from meshheat.calculators.chamber.case import Case
from meshheat.calculators.chamber.contour import THICKEST, Points
from meshheat.calculators.chamber.grid import WallSections
from meshheat.calculators.chamber.heating import ChamberHeating
from meshheat.calculators.chamber.march import WallHistory
from meshheat.calculators.chamber.radiation import is_extrapolated
from meshheat.report.wording import quantity
from meshheat.wall.transient import MOST_DROP

_FAR_APART = 0.4
_LEAST_REYNOLDS = 2e5
"""Below about this, at the throat, the acceleration may make the layer laminar again."""
_SEPARATION = 0.4
"""Summerfield's ratio of the wall's pressure to the ambient."""
_MOST_ENERGY_ERROR = 1e-3


@dataclass(frozen=True)
class BurnSolution:
    """A case with its grid, its gas side and its wall's history."""

    case: Case
    sections: WallSections
    time: np.ndarray
    frames: np.ndarray
    """The indices of the times that are written out."""
    pressure: np.ndarray
    mixture_ratio: np.ndarray
    heating: ChamberHeating
    history: WallHistory
    limit: float
    required_thickness: Points
    conducting_peak: float
    """The hottest that the surface gets when the wall conducts through its depth."""
    sized_conducting_peak: float
    """The same at the required thickness, which for a thin wall was found without that conduction."""

    @property
    def convection(self) -> np.ndarray:
        return getattr(self.history, self.case.convection)

    @property
    def running(self) -> np.ndarray:
        """The indices of the times at which the engine is well alight, and neither starting nor stopping."""
        highest = self.pressure.max()
        before = np.interp(self.time - 0.02 * np.ptp(self.time), self.time, self.pressure)
        is_steady = (self.pressure > highest / 4) & (np.abs(self.pressure - before) < 0.05 * highest)
        return np.flatnonzero(is_steady | (self.pressure == highest))

    def engine(self) -> dict[str, np.ndarray]:
        """The ideal engine at each time. Its thrust is that of a nozzle flowing full."""
        gas, ambient = self.heating.gas, self.case.ambient_pressure
        throat, mouth = np.pi * self.sections.radius[[self.sections.throat, -1]] ** 2
        share = nozzle.flow_share(self.pressure, ambient, mouth / throat, gas.gamma)
        mass_flow = share * self.pressure * throat / gas.characteristic_velocity
        momentum = mass_flow * nozzle.speed(self.heating.speed_squared[:, -1], gas)
        return {
            "chamber_pressure": self.pressure,
            "mixture_ratio": self.mixture_ratio,
            "chamber_temperature": gas.temperature,
            "characteristic_velocity": gas.characteristic_velocity,
            "mass_flow": mass_flow,
            "thrust": np.maximum(momentum + (self.heating.static_pressure[:, -1] - ambient) * mouth, 0),
        }


def summarise(run: BurnSolution) -> dict[str, Any]:
    history, sections, highest = run.history, run.sections, run.pressure.argmax()
    summary: dict[str, Any] = {"convection": run.case.convection, "duration": np.ptp(run.time)}
    summary |= {name: values[highest] for name, values in run.engine().items()}
    diameter, viscosity = run.case.contour.throat_diameter, run.heating.gas.viscosity[highest]
    summary["throat_reynolds"] = 4 * summary["mass_flow"] / (np.pi * diameter * viscosity)
    summary["throat_x"] = sections.x[sections.throat]
    fields = {"heat_flux": run.convection, "radiative_heat_flux": history.radiation}
    for name, values in (fields | {"wall_temperature": history.surface}).items():
        when, where = np.unravel_index(values.argmax(), values.shape)
        summary |= {f"peak_{name}": values.max(), f"peak_{name}_x": sections.x[where]}
        summary[f"peak_{name}_time"] = run.time[when]
    most = run.convection[:, sections.throat].argmax()
    for key, index in {"throat_heat_flux": most, "final_throat_heat_flux": run.running[-1]}.items():
        summary[key] = {"time": run.time[index]}
        for name in ("ievlev", "dry_ievlev", "bartz"):
            summary[key][name] = getattr(history, name)[index, sections.throat]
    summary |= {"limit": run.limit, "margin": run.limit - history.surface.max()}
    summary["peak_surface_temperature"] = run.conducting_peak
    summary["required_thickness"] = run.required_thickness.max()
    summary["required_thickness_x"] = sections.x[run.required_thickness.argmax()]
    summary |= _energy(run) | {"sections": len(sections.x), "steps": len(run.time) - 1}
    summary["warnings"] = [*_on_the_wall(run, summary), *_on_the_flow(run, summary), *_on_bartz(summary)]
    return {key: _plain(value) for key, value in summary.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return value.item() if isinstance(value, np.generic) else value


def _energy(run: BurnSolution) -> dict[str, float]:
    """The energy balance. Its quadrature differs from the time steps' own, so that it checks them."""
    history, area = run.history, run.sections.area
    inflow = (run.convection + history.radiation) @ area
    received, radiated, gross = np.trapezoid([inflow, history.loss @ area, np.abs(inflow)], run.time)
    stored = (history.stored[-1] - history.stored[0]) @ area
    return {
        "heat_received": received,
        "heat_radiated": radiated,
        "heat_stored": stored,
        "energy_error": abs(received - radiated - stored) / gross,
    }


def _on_the_wall(run: BurnSolution, summary: dict[str, Any]) -> Iterator[str]:
    peak, hopeless = summary["peak_wall_temperature"], np.isinf(run.required_thickness)
    if peak > run.limit:
        yield (
            f"The wall reaches {peak:.0f} K at x = {1e3 * summary['peak_wall_temperature_x']:.4g} mm, past "
            f"its limit of {run.limit:.0f} K; melting and ablation are not modelled."
        )
    if hopeless.any():
        alone = " without the help of axial conduction" * run.case.axial_conduction
        yield (
            f"No thickness up to {1e3 * THICKEST:g} mm keeps the limit {_span(run, hopeless)}{alone}; "
            "shorten the burn, or take a material that conducts better or bears more."
        )
    if run.case.limit is None and "limit" not in run.case.material.lower():
        yield "The limit is the melting point, and a structure fails well before it; set wall.limit."
    if run.conducting_peak > (1 + MOST_DROP) * peak or run.conducting_peak > run.limit >= peak:
        yield (
            f"The wall is not thin: its surface reaches {run.conducting_peak:.0f} K and not {peak:.0f} K, so "
            "the margin and the thickness are too hopeful; set model.radial_conduction = true."
        )
    elif run.sized_conducting_peak > (1 + MOST_DROP) * run.limit:
        yield (
            "A wall of the required thickness is not thin, and its surface would reach "
            f"{run.sized_conducting_peak:.0f} K; set model.radial_conduction = true to size it."
        )
    if summary["energy_error"] > _MOST_ENERGY_ERROR:
        yield f"The energy balance is out by {summary['energy_error']:.2%}; shorten numerics.time_step."


def _on_the_flow(run: BurnSolution, summary: dict[str, Any]) -> Iterator[str]:
    case, gas = run.case, run.heating.gas
    if summary["throat_reynolds"] < _LEAST_REYNOLDS:
        yield (
            f"The throat's Reynolds number is only {summary['throat_reynolds']:,.0f}; the boundary layer may "
            "be laminar there, and the flux less than these turbulent formulas give."
        )
    separated = run.heating.static_pressure < _SEPARATION * case.ambient_pressure
    separated &= (run.sections.x > summary["throat_x"]) & (run.pressure > case.ambient_pressure)[:, None]
    lasting = np.trapezoid(separated, run.time, axis=0) > 0.1 * _running_time(run)
    if lasting.any():
        yield (
            f"The nozzle is so overexpanded that the flow may separate {_span(run, lasting)}, where the flux "
            "is that of attached flow; check ambient.pressure."
        )
    if case.gas_emissivity is not None:
        return
    if np.average(gas.soot, weights=run.pressure) > 1e-3:
        yield "The mixture makes soot, whose radiation is left out; set model.gas_emissivity."
    share = np.abs(run.history.radiation).max(axis=0) / np.abs(run.convection).max(axis=0)
    if is_extrapolated(gas, run.pressure, case.contour.chamber_diameter) and share.max() > 0.1:
        yield (
            "The gas is hotter or deeper than the fits of its emissivity, and radiation is up to "
            f"{share.max():.0%} of convection; set model.gas_emissivity if you know it."
        )


def _running_time(run: BurnSolution) -> float:
    return float(np.trapezoid(1.0 * (run.pressure > run.case.ambient_pressure), run.time))


def _on_bartz(summary: dict[str, Any]) -> Iterator[str]:
    """Warn where Ievlev's and Bartz's fluxes are far apart, and give the reason."""
    for flux in (summary["throat_heat_flux"], summary["final_throat_heat_flux"]):
        if abs(flux["ievlev"] - flux["bartz"]) <= _FAR_APART * abs(flux["bartz"]):
            continue
        if abs(flux["dry_ievlev"] - flux["bartz"]) <= _FAR_APART * abs(flux["bartz"]):
            reason = (
                "steam condenses on the cold wall, which Bartz leaves out; without that Ievlev gives "
                + quantity(flux["dry_ievlev"], "W/m^2")
            )
        else:
            reason = (
                "Ievlev drives it by the total enthalpy, with the heat of recombination and condensation, "
                "and Bartz by the recovery temperature at a frozen specific heat"
            )
        ievlev, bartz = (quantity(flux[name], "W/m^2") for name in ("ievlev", "bartz"))
        yield f"At {flux['time']:.3g} s the throat takes {ievlev} by Ievlev and {bartz} by Bartz: {reason}."
        return


def _span(run: BurnSolution, where: np.ndarray) -> str:
    x = 1e3 * run.sections.x[where]
    return f"from x = {x[0]:.4g} to {x[-1]:.4g} mm"
