"""Showing and saving results, in NumPy.

In: a `SurfaceMap` (named fields on a mesh), or a command's summary or history.
Out: VTK files and tables (`files`), pictures (`pictures`), an HTML report (`page`), plane cuts, traced
streamlines and lines of text.
"""
