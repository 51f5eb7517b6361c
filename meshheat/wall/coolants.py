"""How much heat a kilogram of coolant takes, and how much it keeps off a porous wall."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from meshheat.calibration import Calibration
from meshheat.numerics.smooth import mix, smoothstep

_BOILING_RANGE, _BLOWN_OFF, _SERIES_BELOW = 5.0, 30.0, 0.01


class Coolant(eqx.Module):
    """Constant properties in SI. A liquid boils over the 5 K above its boiling point."""

    specific_heat: float
    boiling_point: float = 0.0
    latent_heat: float = 0.0
    liquid_specific_heat: float = 0.0

    def enthalpy(self, temperature: ArrayLike) -> Array:
        above = jnp.asarray(temperature) - self.boiling_point
        sensible = jnp.where(above > 0, self.specific_heat, self.liquid_specific_heat) * above
        return sensible + self.latent_heat * smoothstep(above, 0, _BOILING_RANGE)


COOLANTS = {"air": Coolant(1005.0), "water": Coolant(2000.0, 373.15, 2.257e6, 4190.0)}


def blockage(blowing: Array, intermittency: ArrayLike, calibration: Calibration) -> Array:
    """The share of the conductance C that is left by a mass flux of `blowing` times C through the wall.

    The laminar form fits the similarity solutions of NACA TN 3513. The turbulent one is Couette flow's.
    """
    blowing = jnp.minimum(blowing, _BLOWN_OFF)
    held = jnp.minimum(blowing, calibration.blockage_range)
    laminar = jnp.exp(-blowing * (calibration.blockage_slope + calibration.blockage_curve * held))
    large = jnp.maximum(blowing, _SERIES_BELOW)
    turbulent = jnp.where(
        blowing > _SERIES_BELOW, large / jnp.expm1(large), 1 - blowing / 2 + blowing**2 / 12
    )
    return mix(laminar, turbulent, jnp.asarray(intermittency))
