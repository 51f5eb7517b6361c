"""The bridge from continuum to free-molecular flow, by the Knudsen number of the whole body.

The free-molecular limit is Schaaf and Chambré's, for molecules that leave diffusely, as hot as the wall.
"""

import math
from dataclasses import replace

import jax
import jax.numpy as jnp
from jax.scipy.special import erfc
from jaxtyping import Array, ArrayLike

from meshheat.heating.boundary_layer import BoundaryLayer
from meshheat.heating.corrections.base import Correction
from meshheat.heating.loads import Loads
from meshheat.inviscid.body_in_flow import BodyInFlow
from meshheat.inviscid.freestream import Stream
from meshheat.numerics.arrays import Field, Scalar, cross, dot, norm, tangential
from meshheat.numerics.smooth import mix, positive_part, smoothstep

_LEAST_SPEED_RATIO = -3.5
"""The floor on the normal speed ratio S_n = V cos ψ/√(2RT). Below it almost no molecules strike the wall, and
the two terms of χ = exp(−S_n²) + √π S_n (1 + erf S_n) cancel.
"""


class Rarefied(Correction):
    """At a sphere's stagnation point, St = St_c/√(1 + (St_c/St_fm)²).

    Elsewhere the continuum's distribution fades into the free-molecular one, and no sharp edge gets more
    than the stream brings. Below the onset of the bridge, the continuum's loads stand exactly as they are.
    """

    def heating(self, layer: BoundaryLayer, loads: Loads) -> Loads:
        body, incidence, stream = layer.body, layer.incidence, layer.body.stream
        per_mass = (stream.gamma + 1) / (2 * stream.gamma)

        def bridge(
            conductance: Array, recovery: Array, cosine: ArrayLike, lit: ArrayLike
        ) -> tuple[Array, Array]:
            onset, share = _weights(body)
            mass_flux, slow, _ = _impact(stream, cosine)
            carried = (
                stream.total_enthalpy - stream.state.pressure / stream.state.density * slow / 2
            ) / per_mass
            most = _impact(stream, 1.0)[0] * per_mass
            sphere = loads.nose_conductance * (4 * jnp.pi / incidence.geometry.wetted_area) ** 0.25 / most
            sharper = positive_part((conductance / most) ** 2 - sphere**2, 1.0)
            # 1 − share, in a form that keeps its digits far into free-molecular flow.
            halfway = body.calibration.halfway_knudsen
            kept = (1 - onset) + onset * halfway / (knudsen_number(body) + halfway)
            dense = kept * conductance / jnp.sqrt(1 + onset * (sphere**2 + sharper))
            thin = share * lit * mass_flux * per_mass * sphere / jnp.sqrt(1 + onset * sphere**2)
            return dense + thin, mix(recovery, carried, thin / most / ((dense + thin) / most))

        everywhere = loads.conductance, loads.recovery_enthalpy
        at_nose = loads.stagnation_conductance, loads.stagnation_recovery_enthalpy
        everywhere, at_nose = jax.lax.cond(
            is_rarefied(body),
            lambda: (bridge(*everywhere, _true_cosine(body), incidence.lit), bridge(*at_nose, 1.0, 1.0)),
            lambda: (everywhere, at_nose),
        )
        return replace(
            loads,
            conductance=everywhere[0],
            recovery_enthalpy=everywhere[1],
            stagnation_conductance=at_nose[0],
            stagnation_recovery_enthalpy=at_nose[1],
            is_bridged=True,
        )

    def stresses(self, layer: BoundaryLayer, loads: Loads) -> Loads:
        body, incidence, geometry = layer.body, layer.incidence, layer.incidence.geometry
        stream, ambient, most = body.stream, body.stream.state, body.stream.dynamic_pressure

        def bridged() -> tuple[Field, Field, Array]:
            onset, share = _weights(body)
            mass_flux, _, incident = _impact(stream, _true_cosine(body))
            flow_work = ambient.pressure / ambient.density
            leaving = jnp.sqrt(jnp.pi / 2 * flow_work * layer.wall_temperature / ambient.temperature)
            pressure = incidence.lit * (incident + mass_flux * leaving)
            along = tangential(incidence.wind[:, None], incidence.true_normal)
            traction = incidence.lit * mass_flux * stream.velocity * along
            force = share * geometry.area * traction[:, : geometry.layout.count] / most
            viscous = loads.shear / jnp.sqrt(1 + onset * (loads.shear / most) ** 2)
            return (
                mix(loads.gauge_pressure, pressure - ambient.pressure, share),
                mix(viscous, most * norm(traction / most), share),
                jnp.stack([force.sum(axis=1), cross(geometry.position, force).sum(axis=1)]),
            )

        continuum = loads.gauge_pressure, loads.shear, jnp.zeros((2, 3), loads.shear.dtype)
        gauge, shear, friction = jax.lax.cond(is_rarefied(body), bridged, lambda: continuum)
        return replace(loads, gauge_pressure=gauge, shear=shear, friction=friction)


def knudsen_number(body: BodyInFlow) -> Scalar:
    """The mean free path over the diameter of a sphere with the body's wetted area."""
    return body.stream.mean_free_path / body.diameter


def is_rarefied(body: BodyInFlow) -> Array:
    return knudsen_number(body) > body.calibration.rarefied_knudsen[0]


def _weights(body: BodyInFlow) -> tuple[Scalar, Scalar]:
    """The switch that turns the bridge on, from 0 to 1, and the free-molecular share of the loads."""
    knudsen, (first, last) = knudsen_number(body), body.calibration.rarefied_knudsen
    onset = smoothstep(jnp.log(knudsen / first), 0, jnp.log(last / first))
    return onset, onset * knudsen / (knudsen + body.calibration.halfway_knudsen)


def _true_cosine(body: BodyInFlow) -> Field:
    """cos ψ of the real surface: no blunt face deflects molecules that do not collide."""
    return -dot(body.incidence.wind, body.incidence.true_normal)


def _impact(stream: Stream, cosine: ArrayLike) -> tuple[Array, Array, Array]:
    """The mass flux that strikes the wall, exp(−S_n²)/χ, and the pressure of the impact."""
    state = stream.state
    thermal = jnp.sqrt(2 * state.pressure / state.density)
    normal = jnp.maximum(stream.velocity / thermal * cosine, _LEAST_SPEED_RATIO)
    bell, tail = jnp.exp(-(normal**2)), erfc(-normal)
    chi = bell + math.sqrt(math.pi) * normal * tail
    pressure = state.pressure * (normal * bell / math.sqrt(math.pi) + (0.5 + normal**2) * tail)
    return state.density * thermal * chi / (2 * math.sqrt(math.pi)), bell / chi, pressure
