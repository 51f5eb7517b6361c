"""Two tools that need no mesh, and share the solver's walls, units and files.

In: a simple geometry in a slow stream (`convection`), or a rocket engine's case file (`chamber`).
Out: a `Convection` with the heat rate, or a `Burn` with the wall's temperatures in time.
"""
