"""`meshheat check`: what a mesh holds, and whether it is fit to solve on."""

from meshheat.cli import options
from meshheat.cli.output import printable, show
from meshheat.cli.progress import progress


def check(
    body: options.BodyName,
    /,
    *,
    placement: options.PlacementOptions = options.DEFAULT_PLACEMENT,
    json: options.Json = False,
) -> None:
    """Report a mesh's size, its defects, its sharpest radius and whether its nose is resolved.

    For example:

        meshheat check nose.stl --units mm --nose +z
    """
    from meshheat.body import load_with_reading
    from meshheat.geometry.inspect import inspect_shape
    from meshheat.inputs.caution import sentences
    from meshheat.mesh.defects import find_defects
    from meshheat.report.slips import attitude_slips, in_order
    from meshheat.report.summary import check_summary

    with progress("Checking the mesh"):
        surface, reading = load_with_reading(body, placement.units, placement.nose, placement.up)
        report = find_defects(reading) | inspect_shape(surface)
    slips = sentences(attitude_slips(surface._source))
    report["warnings"] = in_order(surface._source, *slips, *report["warnings"])
    del report["notes"]  # The warnings hold them.
    lines = check_summary(report, placement.units).split("\n")
    show(report, "\n".join(map(printable, lines)), json)
