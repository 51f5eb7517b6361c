"""Surface pressure, and the entropy of the gas that reaches the boundary layer."""

import abc
import math
from typing import ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp

from meshheat.flow.edge import Edge, isentropic_velocity, log_expansion, oblique_enthalpy
from meshheat.flow.exposure import Exposure
from meshheat.flow.freestream import Stream
from meshheat.flow.transport import Transport
from meshheat.gas.model import Gas
from meshheat.gas.spline import smoothstep
from meshheat.geometry.arrays import Field, Scalar, mix

_SHOULDER = math.radians(60)
_NOSE_REACH = 14.0
"""The nose sets the pressure for this many depths of the stream tube that it captures, as in a blast wave."""


class PressureModel(eqx.Module):
    corrects_blunt_faces: eqx.AbstractClassVar[bool]

    @abc.abstractmethod
    def edge(self, gas: Gas, stream: Stream, exposure: Exposure, transport: Transport, unit: Scalar) -> Edge:
        """The edge state. `transport` follows steepest descent, with lengths in units of `unit` metres."""


class Newtonian(PressureModel):
    """p = p∞ + (p_s − p∞) cos²ψ where the flow strikes, and p∞ elsewhere, at the normal shock's entropy."""

    corrects_blunt_faces: ClassVar[bool] = False

    def edge(self, gas: Gas, stream: Stream, exposure: Exposure, transport: Transport, unit: Scalar) -> Edge:
        rise, fall = _newtonian(exposure)
        expansion = log_expansion(stream, rise * exposure.lit, mix(1, fall, exposure.lit))
        pressure = stream.stagnation.pressure * jnp.exp(-expansion)
        return Edge(gas, stream, pressure, isentropic_velocity(gas, stream, expansion))


class Auto(PressureModel):
    """Newtonian on a nose, an expansion round its shoulder, and tangent cones or wedges far behind it.

    The edge entropy falls to the oblique shock's as the boundary layer swallows the gas from the nose.
    """

    corrects_blunt_faces: ClassVar[bool] = True

    def edge(self, gas: Gas, stream: Stream, exposure: Exposure, transport: Transport, unit: Scalar) -> Edge:
        cosine, sine = jnp.maximum(exposure.cosine, 0), exposure.sine
        steep = smoothstep(cosine, 0.35, 0.7)
        # The depths of freestream taken in so far, in all and through a strong shock; and the time since.
        sources = jnp.stack([cosine * exposure.lit, cosine * exposure.lit * steep, jnp.ones_like(cosine)])
        captured, from_nose, age = jax.vmap(transport)(sources, jnp.array([1.0, 1.0, 2.0]))
        reach = _NOSE_REACH * from_nose / age
        near_nose = reach**2 / (reach**2 + sine**2)
        # 0 on a wedge, 1/2 on a cone and 1 on a swept attachment line.
        relief = 2 * exposure.mean_curvature * captured

        rise, fall = _newtonian(exposure)
        extra = mix(_tangent_excess(stream, exposure, relief), _shoulder_excess(stream, exposure), near_nose)
        base = -stream.dynamic_pressure / (stream.mach**2 + 3) / stream.impact_pressure
        extra = mix(extra, base * smoothstep(-exposure.cosine, 0, 0.5) - rise, exposure.separated)
        expansion = log_expansion(stream, rise + extra, fall - extra)
        pressure = stream.stagnation.pressure * jnp.exp(-expansion)
        velocity = isentropic_velocity(gas, stream, expansion)

        # Blasius's boundary layer carries 2.3 √(2ξ); behind a paraboloidal shock, the excess enthalpy
        # of a streamline falls about as 1/(1 + 0.4 y), with y its mass flow over the nose's.
        film = stream.stagnation.density * stream.stagnation.viscosity * jnp.exp(-expansion)
        in_layer = 0.4 * 2.3 * jnp.sqrt(2 * film * velocity / sine * age / unit)
        swallowed = (1 - steep) * in_layer / (in_layer + stream.state.density * stream.velocity * from_nose)
        oblique = 2 * (stream.total_enthalpy - oblique_enthalpy(gas, stream, expansion))
        return Edge(
            gas, stream, pressure, jnp.sqrt(mix(velocity**2, jnp.maximum(oblique, velocity**2), swallowed))
        )


def _newtonian(exposure: Exposure) -> tuple[Field, Field]:
    """(p − p∞)/(p_s − p∞), and one minus that."""
    return jnp.maximum(exposure.cosine, 0) ** 2, exposure.sine**2


def _shoulder_excess(stream: Stream, exposure: Exposure) -> Field:
    """Past ψ = 60° the pressure keeps the logarithmic slope that it has there, as in a Prandtl-Meyer fan."""
    ambient = stream.state.pressure / stream.impact_pressure
    start = ambient + math.cos(_SHOULDER) ** 2
    beyond = jnp.arccos(jnp.clip(exposure.cosine, -0.9, 0.6)) - _SHOULDER
    expanded = start * jnp.exp(-math.sin(2 * _SHOULDER) / start * beyond) - ambient
    return jnp.where(beyond > 0, expanded - _newtonian(exposure)[0], 0)


def _tangent_excess(stream: Stream, exposure: Exposure, relief: Field) -> Field:
    """The excess over Newtonian pressure of a wedge or a cone at the local slope, by hypersonic similarity."""
    gamma, slope = stream.gamma, exposure.cosine
    beta_squared = jnp.maximum(stream.mach**2 - 1, 0.1)
    half = (gamma + 1) / 2
    # Linnell's wedge and its expansion, and Rasmussen's cone.
    wedge = slope * (half * slope + jnp.sqrt((half * slope) ** 2 + 4 / beta_squared))
    cooled = jnp.clip(1 + (gamma - 1) / 2 * jnp.sqrt(beta_squared) * slope, 1e-3, 2)
    fan = 0.9 * jnp.expm1(jnp.log(cooled) * 2 * gamma / (gamma - 1) / 0.9) * 2 / (gamma * beta_squared)
    deepest = stream.state.pressure / stream.dynamic_pressure
    wedge = jnp.where(slope > 0, wedge, 0.9 * deepest * jnp.tanh(fan / (0.9 * deepest)))
    similarity = beta_squared * slope**2 + 1e-8
    compression = ((gamma + 1) * similarity + 2) / ((gamma - 1) * similarity + 2)
    cone = jnp.maximum(slope, 0) ** 2 * (1 + compression * jnp.log(half + 1 / similarity))
    tangent = mix(wedge, cone, smoothstep(relief, 0, 0.5)) * stream.dynamic_pressure / stream.impact_pressure
    # A shock detaches from a steep slope, and from a swept edge.
    attached = (1 - smoothstep(tangent, 0.45, 1)) * (1 - smoothstep(relief, 0.5, 1))
    return attached * (tangent - _newtonian(exposure)[0])


PRESSURE_MODELS: dict[str, type[PressureModel]] = {"auto": Auto, "newtonian": Newtonian}
