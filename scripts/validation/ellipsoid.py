"""Figure 1 of Oliveira (2002), redrawn with the plane cut."""

from matplotlib.figure import Figure

import meshheat as mh
from meshheat.cli.comparison import ROTATED, compare_cuts, solve_others
from meshheat.heating.catalog import METHODS
from meshheat.report.cut import cut_map
from meshheat.report.cut_output import draw_cuts
from scripts.validation.exact_cases import TEXTBOOK


def compare() -> tuple[str, Figure]:
    """A paragraph with a table of every method's departure from `lees`, and the figure."""
    body = mh.load("ellipsoid:a=0.5,b=0.25,c=0.25")
    flow = mh.Freestream.from_mach(6.7, pressure=1999.48, temperature=222.2, alpha_deg=30)
    models = TEXTBOOK | {"wall": mh.IsothermalWall(278.5)}
    result = mh.solve(body, flow, **models)
    cuts, _ = compare_cuts(
        result, solve_others(body, flow, METHODS, models["method"], **models), [*METHODS, ROTATED], None
    )
    turned = "lees, pressure streamlines"
    cuts[turned] = cut_map(mh.solve(body, flow, streamlines="pressure", **models)._surface_map())
    (line,) = cuts["lees"]
    ratio, at = line.fields["heat_flux_ratio"], line.fields["psi_deg"] < 60
    rows = ["| Against `lees`, for ψ < 60° | Least | Most |", "|---|---|---|"]
    for name, (other,) in cuts.items():
        change = other.fields["heat_flux_ratio"][at] / ratio[at] - 1
        if name != "lees":
            rows.append(f"| {name} | {change.min():+.1%} | {change.max():+.1%} |")
    text = (
        "The plane of symmetry of the paper's ellipsoid, with semi-axes 0.5, 0.25 and 0.25 m, at Mach 6.7 "
        "and α = 30°, in a perfect gas with Newtonian pressure. The paper's figure has three curves: "
        "steepest descent (`lees`), streamlines from the pressure, and Oliveira's analogy. As the paper "
        f"finds, they agree, and the peak of {ratio.max():.3f} q₀ is not at the stagnation point. The "
        "rotated symmetry line is the one that "
        "it warns against.\n\n" + "\n".join(rows)
    )
    shown = {name: cuts[name] for name in ("lees", turned, "oliveira", "equivalent-body", ROTATED)}
    figure = draw_cuts(shown, result._surface_map(), field="heat_flux_ratio")
    figure.set_dpi(85)
    return text, figure
