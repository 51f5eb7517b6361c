"""Walls.

In: the `GasSide` at each point, and the wall's own state. Out: a `WallResponse`, with the wall's temperature,
the blowing through it and its new state.
"""
