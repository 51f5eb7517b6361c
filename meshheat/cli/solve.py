"""`meshheat solve`: the heating map of one body in one flight condition."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from meshheat.cli import options
from meshheat.cli.output import show, wrote
from meshheat.cli.progress import progress
from meshheat.cli.record import record_inputs
from meshheat.cli.solve_outputs import SolveOutputOptions

if TYPE_CHECKING:
    from meshheat.report.cut_output import Cuts

_NO_FILES = SolveOutputOptions()


def solve(
    body: options.BodyName,
    /,
    *,
    placement: options.PlacementOptions = options.DEFAULT_PLACEMENT,
    flight: options.FlightOptions = options.NO_FLIGHT,
    models: options.ModelOptions = options.DEFAULT_MODELS,
    reference: options.ReferenceOptions = options.DEFAULT_REFERENCE,
    device: options.Device = "auto",
    outputs: SolveOutputOptions = _NO_FILES,
    json: options.Json = False,
) -> None:
    """Map the heating of a body in one flight condition.

    For example:

        meshheat solve capsule --mach 20 --altitude 60km --alpha 20 --png map.png
        meshheat solve nose.stl --units mm --mach 6 --altitude 30km \\
            -o map.vtp --report report.html
    """
    inputs = [body, flight.atmosphere or body]
    outputs.check(inputs)
    plane = outputs.plane(placement.units.lower())
    options.use_device(device)
    flow = flight.freestream()
    keywords: dict[str, Any] = models.keywords() | reference.keywords()

    from meshheat import pipeline
    from meshheat.cli.comparison import check_rotated_line, compare_cuts, method_names, solve_others
    from meshheat.heating.catalog import METHODS
    from meshheat.report.summary import solve_summary
    from meshheat.studies.optimize.goals import Figure

    figure = None if outputs.sensitivity is None else Figure.of(outputs.sensitivity)
    compared = method_names(outputs.compare.split(",")) if outputs.compare is not None else []
    check_rotated_line(compared, plane, flow, bool(outputs.cut))
    surface = placement.load(body)
    with progress("Solving"):
        result = pipeline.solve(surface, flow, **keywords)
        summary, surface_map = result.summary(), result._surface_map()
    if figure is not None:
        from meshheat.studies.optimize.sensitivity import sensitivity

        with progress("Finding the sensitivity"):
            slope = sensitivity(surface, flow, figure, **keywords)
        surface_map = replace(
            surface_map,
            point_fields={**surface_map.point_fields, "sensitivity": slope},
            field_units={**surface_map.field_units, "sensitivity": f"({figure.unit or 1})/m^3"},
            condition={**surface_map.condition, "sensitivity_of": figure.name},
        )
    compares_all = outputs.report and not compared
    solved = str(surface_map.condition["method"])
    others = solve_others(surface, flow, METHODS if compares_all else compared, solved, **keywords)
    cuts: Cuts = {}
    if outputs.cut:
        with progress("Cutting"):
            cuts, warnings = compare_cuts(result, others, compared, plane)
        summary["warnings"] += warnings
    text, report = solve_summary(summary, surface_map.length_unit), None
    with progress("Writing"):
        if outputs.report:
            record = record_inputs("solve", body, (placement, flight, models, reference), inputs)
            name = os.path.basename(body) if os.path.isfile(body) else body
            report = replace(result._report([*others.values()], name), inputs=record)
        written = outputs.write(result, surface_map, cuts, report)
    show(summary, text + wrote(written), json)
