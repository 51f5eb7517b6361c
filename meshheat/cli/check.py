"""`meshheat check`: what a mesh holds, and whether it is fit to solve on."""

from meshheat.cli import options
from meshheat.cli.output import show


def check(
    body: options.BodyName,
    /,
    *,
    placement: options.Placement = options.DEFAULT_PLACEMENT,
    json: options.Json = False,
) -> None:
    """Report a mesh's size, its defects, its sharpest radius and whether its nose is resolved.

    For example:

        meshheat check nose.stl --units mm --nose +z
    """
    from meshheat.geometry.inspect import inspect_shape
    from meshheat.mesh.defects import find_defects
    from meshheat.mesh.shapes import parse_shape
    from meshheat.report.summary import check_summary

    surface = placement.load(body)
    shape = parse_shape(body)
    report = find_defects(shape.mesh() if shape else body) | inspect_shape(surface)
    show(report, check_summary(report, "m" if shape else placement.units), json)
