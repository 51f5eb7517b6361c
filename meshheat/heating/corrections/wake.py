"""Wakes and shadows, where no attached-flow method holds. They get an estimate, not a prediction."""

from dataclasses import replace

import equinox as eqx
import jax.numpy as jnp

from meshheat.heating.boundary_layer import BoundaryLayer
from meshheat.heating.corrections.base import Correction
from meshheat.heating.loads import Loads
from meshheat.numerics.smooth import mix


class Wake(Correction):
    """A uniform heating in every wake: q = (a + b (p∞/p_s)^n) q_o, for a sphere of the same wetted area.

    a, b and n are the `wake_` constants of the calibration. The level is multiplied by
    `Loads.turbulent_gain`. A wake has no shear.
    """

    caps_pressure: bool = eqx.field(static=True)
    """Whether the pressure behind another part is held to the freestream's."""

    def heating(self, layer: BoundaryLayer, loads: Loads) -> Loads:
        incidence, stream, calibration = layer.incidence, layer.body.stream, layer.calibration
        ambient = (stream.state.pressure / stream.stagnation.pressure) ** calibration.wake_ambient_power
        share = calibration.wake_level + calibration.wake_ambient_level * ambient
        sphere = loads.nose_conductance * (4 * jnp.pi / incidence.geometry.wetted_area) ** 0.25
        return replace(
            loads,
            conductance=mix(loads.conductance, loads.turbulent_gain * share * sphere, incidence.separated),
            recovery_enthalpy=mix(loads.recovery_enthalpy, stream.total_enthalpy, incidence.separated),
        )

    def stresses(self, layer: BoundaryLayer, loads: Loads) -> Loads:
        attached, gauge = 1 - layer.incidence.separated, loads.gauge_pressure
        if self.caps_pressure:
            gauge = mix(jnp.minimum(gauge, 0), gauge, layer.incidence.lit)
        reynolds = attached * loads.reynolds_theta
        return replace(loads, gauge_pressure=gauge, shear=attached * loads.shear, reynolds_theta=reynolds)
