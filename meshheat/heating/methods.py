"""How laminar heating is distributed over the surface."""

import abc

import equinox as eqx
import jax.numpy as jnp

from meshheat.gas.spline import smoothstep
from meshheat.geometry.arrays import Field, mix
from meshheat.heating.layer import Heating, Layer


class Method(eqx.Module):
    @abc.abstractmethod
    def heating(self, layer: Layer) -> Heating:
        """The heating at every point. At a stagnation point it is the chosen formula's."""


class Lees(Method):
    """The axisymmetric analogue with ρμ ∝ p, and H_e − h_w to drive it everywhere (Lees 1956)."""

    def heating(self, layer: Layer) -> Heating:
        return Heating(
            layer.nose_conductance * layer.analogue(layer.pressure_ratio)[0], layer.nose.edge.enthalpy
        )


class ReferenceEnthalpy(Method):
    """The analogue with ρμ at Eckert's reference enthalpy, after Zoby, Moss and Sutton (1981).

        q = 0.332 Pr^(−2/3) ρ*μ* u h (h_aw − h_w) / √(∫ρ*μ* u h² ds),     h_aw = h_e + √Pr u²/2

    That is right on a plate or a cone. It misses the effect of a falling pressure, about 10% at a
    stagnation point, so it is scaled to the stagnation formula as far as the flow accelerates.
    """

    def heating(self, layer: Layer) -> Heating:
        edge, nose = layer.edge, layer.nose
        recovered = jnp.sqrt(nose.wall.prandtl) * edge.velocity**2 / 2
        reference = edge.gas.state(
            edge.pressure, (edge.enthalpy + layer.wall_enthalpy) / 2 + 0.22 * recovered
        )
        at_rest = edge.gas.state(nose.edge.pressure, (nose.edge.enthalpy + nose.wall.enthalpy) / 2)
        film = (reference.density / at_rest.density) * (reference.viscosity / at_rest.viscosity)
        shape, age = layer.analogue(film)
        plate = (
            0.664
            * nose.wall.prandtl ** (-2 / 3)
            * jnp.sqrt(at_rest.density * at_rest.viscosity * nose.velocity_gradient)
        )
        return Heating(
            shape * mix(plate, layer.nose_conductance, _acceleration(layer, age)), edge.enthalpy + recovered
        )


def _acceleration(layer: Layer, age: Field) -> Field:
    """1 at a stagnation point, on an attachment line or round a nose; 0 on a plate or a cone."""
    transport = layer.pattern.transport
    # Spreading balances the growth of the layer on an attachment line, and two thirds of it on a cone.
    attached = smoothstep(2 * transport.spreading * age, 0.72, 0.95)
    turning = layer.exposure.curvature_along(layer.pattern.direction) * transport.speed * age
    return 1 - (1 - attached) * (1 - smoothstep(turning, 0.025, 0.2))


class LocalMethod(Method):
    """A correlation in the local curvature and slope. It fails on flats and hollows, where `lees` stands in."""

    @abc.abstractmethod
    def shape(self, layer: Layer, mean_curvature: Field) -> Field:
        """q/q_o for a stagnation point of unit mean curvature. `mean_curvature` is kept above zero."""

    def heating(self, layer: Layer) -> Heating:
        exposure = layer.exposure
        size = jnp.sqrt(exposure.skin.wetted_area)
        curved = smoothstep(exposure.mean_curvature * size, 0.1, 0.3)
        local = layer.nose_conductance * self.shape(layer, jnp.maximum(exposure.mean_curvature, 0.1 / size))
        fallback = Lees().heating(layer)
        return Heating(mix(fallback.conductance, local, curved), fallback.recovery_enthalpy, curved < 1)


class Oliveira(LocalMethod):
    """q/q_o = √(K_M/K_Mo) (0.55 + 0.45 cos 2ψ) (Oliveira 2002, eq. 16), held at its least past ψ = 90°."""

    def shape(self, layer: Layer, mean_curvature: Field) -> Field:
        return jnp.sqrt(mean_curvature) * (1 - 0.9 * layer.exposure.sine**2)


METHODS: dict[str, type[Method]] = {
    "reference-enthalpy": ReferenceEnthalpy,
    "lees": Lees,
    "oliveira": Oliveira,
}
