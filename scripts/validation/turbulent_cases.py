"""Turbulent heating, against measurements and against Eckert's flat plate."""

from pathlib import Path

import numpy as np

import meshheat as mh
from scripts.validation import gas_dynamics
from scripts.validation.case import Case, Series, underside
from scripts.validation.nose_cases import attachment_stanton
from scripts.validation.slender_cases import plate


def turbulent_plate(measured: Path) -> Case:
    folder = measured / "hollow_cylinder_turbulent_mallinson"
    table, tripped = plate(folder, 0.85, transition="turbulent")
    natural = plate(folder, 0.85, transition="auto")[1]
    laminar = plate(folder, 0.85)[1]
    x, flux, counted = table["x_m"], table["q_W_m2"], table["regime"] == "turbulent"
    return Case(
        "Turbulent flat plate",
        "The same cylinder of Mallinson et al. with `--transition turbulent`; only the turbulent points are "
        f"counted. The measured transition starts at x = {x[table['regime'] != 'laminar'].min():.2f} m. With "
        f"`auto` and the default criterion it starts at {x[natural > 1.05 * laminar].min():.2f} m, and the "
        f"error over the turbulent points is {np.abs(natural / flux - 1)[counted].mean():.0%}.",
        "x (m)",
        "q (kW/m²)",
        [
            Series("auto", x, flux / 1e3, natural / 1e3, False),
            Series("turbulent", x, flux / 1e3, tripped / 1e3, counted),
        ],
        target=0.15,
        logarithmic=True,
    )


def turbulent_swept_cylinders(measured: Path) -> Case:
    table, reynolds, predicted = attachment_stanton(measured, "turbulent")
    return Case(
        "Turbulent swept cylinders",
        "Tripped attachment lines swept 66.5° to 75°, after Holden and Kolly (AIAA 95-2279), with "
        "`--transition turbulent`.",
        "Reynolds number on the radius",
        "Stanton number",
        [Series("tripped", reynolds, table["stanton_1"], predicted, joined=False)],
        target=0.25,
    )


def turbulent_wedge() -> Case:
    body, x, wall, series = mh.load("wedge:half_angle=10"), np.linspace(0.1, 0.9, 9), 300.0, []
    for mach in (3, 6, 10):
        ahead = gas_dynamics.State(mach, 5000.0, 220.0)
        flow = mh.Freestream.from_mach(mach, pressure=ahead.pressure, temperature=ahead.temperature)
        result = mh.solve(body, flow, gas="perfect", transition="turbulent", wall=mh.IsothermalWall(wall))
        exact = gas_dynamics.turbulent_plate(gas_dynamics.wedge(ahead, 10), wall, x / np.cos(np.radians(10)))
        series.append(Series(f"Mach {mach}", x, exact / 1e3, underside(result, x) / 1e3))
    return Case(
        "Turbulent wedge",
        "A sharp 10° wedge in a perfect gas at 5 kPa and 220 K, against the oblique shock with Eckert's "
        "turbulent plate, St* = 0.0296 Re*^−0.2 Pr^−2/3. meshheat has Pr^−0.4, which is 9% less, and a "
        "friction law that falls more slowly at high Reynolds numbers.",
        "x (m)",
        "q (kW/m²)",
        series,
        target=0.2,
        logarithmic=True,
        reference_name="Eckert",
    )
