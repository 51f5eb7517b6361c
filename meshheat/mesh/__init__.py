"""Everything that is done once for each mesh, in NumPy.

In: a file or another library's mesh (`formats`), or the name of a built-in shape (`shapes`).
Out: a repaired `Mesh` (`repair`), and the nodes and connectivity that the solver works on (`prepare`).
"""
