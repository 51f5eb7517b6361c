"""The differential geometry of a triangulated body, differentiable in its vertices.

In: a repaired mesh and its placement. `surface` makes a `Surface` of them, whose connectivity is held as
padded index arrays (`layout`).
Out: a `SurfaceGeometry` of areas, normals and curvatures at the nodes (`curvature`), and the operators that
the flow models use on it: sums over faces (`faces`), gradients and diffusion (`diffusion`).
"""
