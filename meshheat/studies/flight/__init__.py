"""Heating along a trajectory. `march.py` steps the flow and the wall through time.

In: a surface, a wall, and a `Trajectory`, which is read by `table/` or flown by `entry.py`.
Out: a `Flight`, with the heat load, the peaks and the histories. `sizing.py` finds the wall's thickness.
"""
