"""Reshape a blunt cone in three dimensions, for the least peak heat flux at 15° of incidence.

The limit keeps the flanks from taking up what the nose sheds. It
writes nose_at_incidence.stl and nose_at_incidence.png in the current folder.
"""

import meshheat as mh

optimum = mh.optimize(
    mh.load("sphere-cone:nose_radius=0.3,half_angle=10,length=1"),
    mh.Freestream.at_altitude(40e3, mach=10, alpha_deg=15),
    minimize="peak_heat_flux",
    keep=["length", "volume"],
    limits="heat_rate<=300kW",
    symmetry="left-right",
    variables=120,
    progress=lambda row: print(f"{row['iteration']:3}  {row['objective'] / 1e3:.1f} kW/m²", flush=True),
)
print(optimum)
optimum.save("nose_at_incidence.stl")
optimum.plot().savefig("nose_at_incidence.png", dpi=75)
