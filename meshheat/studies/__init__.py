"""Work that calls `solve` many times, or differentiates it.

In: a surface, many flight conditions, and the keywords of `solve`.
Out: a `Database` from `sweep`, a `Flight` from `flight`, or an `Optimum` from `optimize`.
"""
