"""One surface in many flight conditions, on local devices or Dask's workers. `run.py` lists the steps.

In: a surface, and cases from a table or from lists of values.
Out: a `Database`, with a row of figures for each case and the envelope of the maps.
"""
