"""Gases, shocks and atmospheres.

In: a pressure with an enthalpy or a temperature, or an altitude. Out: a `GasState`, in SI.
"""
