"""Examples I to IV of Reshotko and Cohen (NACA TN 3513, 1955): cooling a hemispherical nose at Mach 5.

It redraws their figure 3, in their units, as cooled_nose.png in the current folder.
"""

import numpy as np
from matplotlib.figure import Figure

import meshheat as mh

FOOT, RANKINE, BTU_PER_SECOND_AND_SQUARE_FOOT = 0.3048, 5 / 9, 11356.5

# The note gives 170 °F at 175,000 ft, but no pressure. This is today's standard atmosphere's.
# The solver's Newtonian velocity gradient C is twice the note's 1767 /s, and heating goes as √(pC).
flow = mh.Freestream.from_mach(5.0, temperature=630 * RANKINE, pressure=52.5)
nose = mh.load(f"sphere:radius={FOOT}")
tip = np.asarray(nose.vertices)[:, 0].argmin()


def solve(wall: mh.RadiatingWall | mh.CooledWall) -> mh.Result:
    return mh.solve(nose, flow, wall=wall, gas="perfect", stagnation="reshotko-cohen")


def blowing_parameter(result: mh.Result) -> float:
    """v_w/√(ν_w C), with the properties of air."""
    wall = result.wall_temperature[tip]
    density, viscosity = result.pressure[tip] / (287.05 * wall), 1.458e-6 * wall**1.5 / (wall + 110.4)
    gradient = (
        np.sqrt(2 * 287.05 * result.stagnation_temperature * (1 - flow.pressure / result.stagnation_pressure))
        / FOOT
    )
    return float(result.coolant_flux[tip] / np.sqrt(density * viscosity * gradient))


equilibrium = float(solve(mh.RadiatingWall(0.6)).wall_temperature[tip]) / RANKINE
print(f"III. Radiation alone holds the nose at {equilibrium:.0f} °R; the note has 1740 °R.")

figure = Figure(figsize=(9, 4.2), dpi=90, layout="constrained")
heat, blowing = figure.subplots(1, 2, sharey=True)
for label, transpiration, emissivity in (
    ("I. Internal cooling", False, 0.0),
    ("II. Transpiration", True, 0.0),
    ("Internal cooling, with radiation", False, 0.6),
    ("IV. Transpiration, with radiation", True, 0.6),
):
    temperatures = np.linspace(700, equilibrium if emissivity else 3780, 16)
    water = {"coolant": "water", "coolant_temperature": 500 * RANKINE, "transpiration": transpiration}
    results = [
        solve(mh.CooledWall(temperature=t * RANKINE, emissivity=emissivity, **water)) for t in temperatures
    ]
    radiated = emissivity * 5.670374e-8 * (temperatures * RANKINE) ** 4
    removed = np.array([result.heat_flux[tip] for result in results]) - radiated
    style = {"color": f"C{int(transpiration)}", "linestyle": "--" if emissivity else "-", "label": label}
    heat.plot(removed / BTU_PER_SECOND_AND_SQUARE_FOOT, temperatures, **style)
    if transpiration:
        blowing.plot([blowing_parameter(result) for result in results], temperatures, **style)
    print(f"{label}: {removed[0] / BTU_PER_SECOND_AND_SQUARE_FOOT:.2f} Btu/(s ft²) to the coolant at 700 °R.")

heat.plot(0, equilibrium, "ko", clip_on=False, label="III. Radiation alone")
heat.set(xlabel="Heat to the coolant, Btu/(s ft²)", ylabel="Wall temperature, °R", ylim=(0, 4000))
blowing.set(xlabel=r"Normal velocity parameter, $v_w/\sqrt{\nu_w C}$")
heat.legend(fontsize=8)
for axes in (heat, blowing):
    axes.set_xlim(left=0)
    axes.grid(alpha=0.3)
figure.savefig("cooled_nose.png")
