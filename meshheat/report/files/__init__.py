"""Writing results for other programs.

In: a `SurfaceMap`, a bare `Mesh` or columns of numbers.
Out: VTK files, ParaView series, mesh files and CSV tables, each of which appears whole or not at all.
"""
