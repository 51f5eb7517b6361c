"""How much heat a kilogram of coolant takes, and how much it keeps off a porous wall."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from meshheat.numerics.smooth import mix, smoothstep


class Coolant(eqx.Module):
    """Constant properties in SI. A liquid boils over the 5 K above its boiling point."""

    specific_heat: float
    boiling_point: float = 0.0
    latent_heat: float = 0.0
    liquid_specific_heat: float = 0.0

    def enthalpy(self, temperature: ArrayLike) -> Array:
        above = jnp.asarray(temperature) - self.boiling_point
        sensible = jnp.where(above > 0, self.specific_heat, self.liquid_specific_heat) * above
        return sensible + self.latent_heat * smoothstep(above, 0, 5)


COOLANTS = {"air": Coolant(1005.0), "water": Coolant(2000.0, 373.15, 2.257e6, 4190.0)}


def blockage(blowing: Array, intermittency: ArrayLike) -> Array:
    """The share of the conductance C that is left by a mass flux of `blowing` times C through the wall.

    The laminar form fits the similarity solutions of NACA TN 3513. The turbulent one is Couette flow's.
    """
    blowing = jnp.minimum(blowing, 30)
    laminar = jnp.exp(-blowing * (0.68 + 0.21 * jnp.minimum(blowing, 5)))
    large = jnp.maximum(blowing, 0.01)
    turbulent = jnp.where(blowing > 0.01, large / jnp.expm1(large), 1 - blowing / 2 + blowing**2 / 12)
    return mix(laminar, turbulent, jnp.asarray(intermittency))
