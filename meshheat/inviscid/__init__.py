"""The flow outside the boundary layer.

In: a surface's geometry and a `Freestream`. Out: how each point meets the flow (`Incidence`), the state at
the boundary layer's edge (`EdgeState`, from `pressure`), and the surface streamlines (from `streamlines`).
"""
