"""A burn's plots."""

from typing import TYPE_CHECKING

import numpy as np

from meshheat.calculators.chamber.review import BurnSolution
from meshheat.report.pictures.figures import new_figure
from meshheat.report.wording import display_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOMENTS = (0, 0.02, 0.1, 0.25, 0.5, 1)
"""The shares of the running time at which the flux is drawn."""


def draw_burn(run: BurnSolution) -> "Figure":
    figure = new_figure(figsize=(13, 11), dpi=110, layout="constrained")
    panels = list(figure.subplots(3, 2).flat)
    draws = (_temperature, _last_fluxes, _thickness, _convection, _temperature_in_time, _throat_in_time)
    for axes, draw in zip(panels, draws, strict=True):
        draw(axes, run)
        axes.grid(alpha=0.25)
        axes.legend(fontsize=9, framealpha=0.7)
        axes.set_xlabel(
            "Position x (mm); the dotted line is the throat" if axes in panels[:4] else "Time (s)"
        )
    for axes in panels[:4]:
        axes.axvline(1e3 * run.sections.x[run.sections.throat], color="black", linestyle=":", lw=1)
    return figure


def _flux_axis(axes: "Axes", fluxes: np.ndarray, title: str) -> float:
    multiple, symbol = display_unit(np.abs(fluxes).max(), "W/m^2")
    axes.set(title=title, ylabel=f"Heat flux ({symbol})")
    return multiple


def _temperature(axes: "Axes", run: BurnSolution) -> None:
    x, surface = 1e3 * run.sections.x, run.history.surface
    if (surface.max(axis=0) > 1.005 * surface[-1]).any():
        axes.plot(x, surface.max(axis=0), color="C1", label="Highest")
    axes.plot(x, surface[-1], color="C3", label=f"At {run.time[-1]:.3g} s")
    if run.case.radial_conduction:
        axes.plot(x, run.history.back[-1], "--", color="C3", label=f"Outer face at {run.time[-1]:.3g} s")
    axes.plot(x, surface[0], color="C0", label=f"At {run.time[0]:.3g} s")
    axes.axhline(run.limit, color="black", linestyle="--", lw=1, label="Limit")
    axes.set(title="Wall temperature", ylabel="Temperature (K)")


def _last_fluxes(axes: "Axes", run: BurnSolution) -> None:
    last = run.running[-1]
    multiple = _flux_axis(axes, run.convection[last], f"Heat flux at {run.time[last]:.3g} s")
    history = run.history
    fluxes = {
        "Convection": run.convection,
        "Gas radiation": history.radiation,
        "Outer radiation": history.loss,
    }
    for label, flux in fluxes.items():
        axes.plot(1e3 * run.sections.x, flux[last] / multiple, label=label)


def _thickness(axes: "Axes", run: BurnSolution) -> None:
    x, radius, thickness = 1e3 * run.sections.x, 1e3 * run.sections.radius, 1e3 * run.sections.thickness
    axes.fill_between(x, radius, radius + thickness, color="#bbbbbb", label="Wall")
    axes.plot(x, radius, color="black", lw=1)
    axes.plot(x, radius + 1e3 * run.required_thickness, color="C3", label="Thickness that keeps the limit")
    if (hopeless := np.isinf(run.required_thickness)).any():
        axes.plot(x, np.where(hopeless, radius, np.nan), color="C1", lw=4, label="No thickness keeps it")
    axes.set(
        title="Contour", ylabel="Radius, plus thickness (mm)", ylim=(0, 1.4 * (radius + thickness).max())
    )


def _convection(axes: "Axes", run: BurnSolution) -> None:
    from matplotlib import colormaps

    multiple = _flux_axis(axes, run.convection, f"Convection during the burn ({run.case.convection.title()})")
    first, last = run.time[run.running[[0, -1]]]
    for place, share in enumerate(_MOMENTS):
        index = np.abs(run.time - (first + share * (last - first))).argmin()
        colour, label = colormaps["viridis"](place / len(_MOMENTS)), f"{run.time[index]:.3g} s"
        axes.plot(1e3 * run.sections.x, run.convection[index] / multiple, color=colour, label=label)


def _temperature_in_time(axes: "Axes", run: BurnSolution) -> None:
    surface, throat = run.history.surface, run.sections.throat
    axes.plot(run.time, surface.max(axis=1), color="C3", label="Highest anywhere")
    axes.plot(run.time, surface[:, throat], "--", color="C0", label="Throat")
    if run.case.radial_conduction:
        axes.plot(run.time, run.history.back[:, throat], ":", color="C0", label="Throat, outer face")
    axes.axhline(run.limit, color="black", linestyle="--", lw=1, label="Limit")
    axes.set(title="Wall temperature in time", ylabel="Temperature (K)")


def _throat_in_time(axes: "Axes", run: BurnSolution) -> None:
    multiple = _flux_axis(axes, run.convection, "Convection at the throat, on the same wall")
    for name in ("ievlev", "bartz"):
        axes.plot(run.time, getattr(run.history, name)[:, run.sections.throat] / multiple, label=name.title())
