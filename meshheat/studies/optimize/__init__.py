"""Shape optimisation on the solver's exact gradients. `run.py` lists the steps.

In: a surface, flight conditions, a figure to lower, limits on others, and the sizes to keep.
Out: an `Optimum`, with the new surface and its check on a finer mesh; or a map from `sensitivity.py`.
"""
