"""Numerical tools that know nothing of the flow: vector fields, smooth switches, splines and solvers.

Every solver is differentiated implicitly, and says whether it converged or else returns NaN.
"""
