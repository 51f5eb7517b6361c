"""A reader for each mesh format.

In: a file's bytes, or a trimesh, PyVista or meshio object.
Out: a `Mesh` of triangles with its parts and arrays, not yet repaired; or `Unreadable`, with the cause.
"""
