"""The outer skin of an assembly. `outer.py` calls the rest.

In: a repaired `Mesh` whose bodies may touch or overlap.
Out: `Skin`, the triangles that the air wets, tied to the user's faces and vertices.

Lengths in this folder are shares of the diagonal of the assembly's bounding box.
"""
