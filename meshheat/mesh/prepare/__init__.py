"""Making a repaired mesh fit to solve on. `nodes.py` calls the rest.

In: a repaired `Mesh` and its body axes.
Out: `Prepared`, the mesh with its coarse facets refined and a node for each side of every crease.
"""
