"""The boundary layer.

In: the inviscid flow and a wall temperature, as a `BoundaryLayer`. Out: `Loads`, the conductance and the
recovery enthalpy from which the heat flux into any wall follows, and the stresses on it.
"""
