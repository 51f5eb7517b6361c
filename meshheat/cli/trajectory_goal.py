"""What `meshheat optimize --trajectory` adds to the command."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from meshheat.cli import options
from meshheat.inputs.errors import InputError
from meshheat.report.summary import aligned
from meshheat.report.wording import output, title

if TYPE_CHECKING:
    from meshheat.studies.flight.trajectory import Trajectory
    from meshheat.studies.optimize.optimum import Optimum

_FIGURES = ("peak_heat_load", "total_heat", "peak_heat_flux")


def read_trajectory(
    path: str | None, flight: options.FlightOptions, also: list[str] | None, reading: dict[str, Any]
) -> "Trajectory | None":
    """The path of --trajectory, if there is one. `reading` holds the keywords that describe its table."""
    if path is None:
        if reading:
            raise InputError("--launch-altitude and --column describe a table; add --trajectory path.csv.")
        return None
    if also or replace(flight, atmosphere=None, alpha="0", beta="0") != options.NO_FLIGHT:
        raise InputError(
            "--trajectory gives the flight; leave out --also and the speed, altitude or gas state."
        )
    from meshheat.studies.flight.trajectory import Trajectory

    return Trajectory.from_csv(
        path,
        alpha_deg=options.quantity(flight.alpha, "deg", "--alpha") or None,
        beta_deg=options.quantity(flight.beta, "deg", "--beta") or None,
        atmosphere=flight.atmosphere,
        **reading,
    )


def add_flights(
    summary: dict[str, Any], optimum: "Optimum", path: "Trajectory", models: dict[str, Any]
) -> str:
    """Fly both shapes over the whole trajectory. Their figures go into the summary, and come back as text."""
    from meshheat.report.history import column_rows
    from meshheat.studies.flight.march import fly

    shapes = {"before": optimum._first.surface, "after": optimum.surface}
    flights = {name: fly(surface, path, **models).summary() for name, surface in shapes.items()}
    summary["flights"] = flights
    summary["warnings"] = list(dict.fromkeys([*summary["warnings"], *flights["after"]["warnings"]]))
    rows = [(title(key), " to ".join(output(flight, key) for flight in flights.values())) for key in _FIGURES]
    rows += column_rows(flights["after"]["columns"])
    return f"\nOver the whole trajectory:\n{aligned(rows)}"
