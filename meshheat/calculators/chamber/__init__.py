"""The uncooled wall of a rocket thrust chamber, over a burn. `firing.py` lists the steps.

In: a case with the contour, the wall, the propellants and the history of the chamber's pressure.
Out: a `Burn`, with heat fluxes and temperatures by time and position, and the thickness that is needed.
"""
