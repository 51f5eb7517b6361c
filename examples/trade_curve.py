"""The least peak heat flux that each drag allows, for a nose two base radii long.

It writes trade_curve.png in the current folder.
"""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

import meshheat as mh

DRAG_LIMITS = (0.4, 0.5, 0.7, 1.0, 1.3)

first = mh.load("sphere-cone:nose_radius=0.5,half_angle=0,length=1")
flow = mh.Freestream.at_altitude(40e3, mach=10)

figure = Figure(figsize=(10, 4), dpi=80, layout="constrained")
curve, outlines = figure.subplots(1, 2)
points = []
for limit, colour in zip(DRAG_LIMITS, colormaps["viridis"](np.linspace(0, 0.85, 5)), strict=True):
    optimum = mh.optimize(
        first,
        flow,
        minimize="peak_heat_flux",
        keep="length",
        limits=[("drag_coefficient", "<=", limit)],
        vary="profile",
    )
    drag, peak = float(optimum.after.drag_coefficient), float(optimum.after.peak_heat_flux) / 1e3
    finer = float(optimum.refined.peak_heat_flux) / 1e3
    print(
        f"Drag {drag:.4f}: {peak:.1f} kW/m², and {finer:.1f} on a finer mesh. {optimum.message}", flush=True
    )
    points.append((drag, peak))
    curve.plot(drag, peak, "o", color=colour, zorder=3)
    x, y, z = np.asarray(optimum.surface.vertices).T
    outlines.plot(x, np.hypot(y, z), color=colour, label=f"{drag:.2f}")

curve.plot(*np.transpose(points), color="grey", label="optimised noses")
start = optimum.before
curve.plot(start.drag_coefficient, start.peak_heat_flux / 1e3, "kx", label="hemisphere-cylinder")
curve.set(xlabel="Drag coefficient", ylabel="Peak heat flux (kW/m²)", title="Mach 10 at 40 km")
curve.legend()
outlines.set(xlabel="x (m)", ylabel="Radius (m)", aspect="equal", title="The noses, by drag coefficient")
outlines.legend(loc="lower center", ncols=3)
figure.savefig("trade_curve.png")
