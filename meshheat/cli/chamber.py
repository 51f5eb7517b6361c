"""`meshheat chamber`: the wall of a rocket thrust chamber over a burn."""

from typing import Annotated

from cyclopts import Parameter

from meshheat.cli import options
from meshheat.cli.output import show, wrote
from meshheat.cli.progress import progress


def chamber(
    case: Annotated[str, Parameter(name="CASE")],
    /,
    *,
    refine: int = 1,
    output: Annotated[str | None, Parameter(alias="-o", group=options.OUTPUT)] = None,
    json: options.Json = False,
) -> None:
    """Heat the uncooled wall of a rocket thrust chamber over a burn.

    For example:

        meshheat chamber examples/blowdown.toml -o burn.pvd

    Parameters
    ----------
    case
        A .toml file with the contour, the wall, the propellants and the burn; see docs/chamber.md.
    refine
        Cut every time step and section into this many, to check that the answer holds.
    output
        burn.csv writes flux and temperature against position and time, with burn_history.csv,
        burn_wall.csv and the plots in burn.png. burn.pvd adds a revolved series for ParaView.
    """
    from meshheat.calculators.chamber.case import read_case
    from meshheat.calculators.chamber.outputs import output_paths

    given = read_case(case)
    paths = {} if output is None else output_paths(output, given.files)
    with progress("Firing"):
        from meshheat.calculators.chamber.firing import fire_chamber

        burn = fire_chamber(given, refine=refine)
        if output is not None:
            with progress("Writing"):
                burn.save(output)
    show(burn.summary(), burn._text() + wrote(paths.values()), json)
