"""Mending a mesh as it was exported. `steps.py` lists the repairs in order.

In: a `Mesh` that may have gaps, repeated faces, mixed winding, cavities or a far field.
Out: a welded `Mesh` whose normals point into the air, and a `Finding` for each kind of defect.
"""
