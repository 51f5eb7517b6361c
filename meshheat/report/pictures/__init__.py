"""Drawing results, with no display and no OpenGL.

In: a `SurfaceMap`, and any traced streamlines.
Out: a Matplotlib figure, which is saved if a path is given.
"""
