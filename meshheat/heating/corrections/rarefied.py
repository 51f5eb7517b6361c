"""The bridge from continuum to free-molecular flow, by the Knudsen number of the whole body.

The free-molecular limit is Schaaf and Chambré's, for molecules that leave diffusely, as hot as the wall.
"""

import math
from collections.abc import Callable
from typing import TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jax.scipy.special import erfc
from jaxtyping import Array, ArrayLike

from meshheat.inviscid.freestream import Stream
from meshheat.inviscid.incidence import Incidence
from meshheat.numerics.arrays import Field, Scalar, cross, dot, norm, tangential
from meshheat.numerics.smooth import mix, positive_part, smoothstep

T = TypeVar("T")

MOST_KNUDSEN = 0.01
"""Up to this, the continuum results stand exactly as they are."""
_HALFWAY = 0.15
"""The Knudsen number at which the loads are distributed half as in free-molecular flow."""


class Rarefaction(eqx.Module):
    stream: Stream
    incidence: Incidence
    unit: Scalar
    is_bridged: bool = eqx.field(static=True)
    """If not, the continuum results stand at any Knudsen number."""

    @property
    def knudsen(self) -> Scalar:
        """The mean free path over the diameter of a sphere with the body's wetted area."""
        return self.stream.mean_free_path / (
            self.unit * jnp.sqrt(self.incidence.geometry.wetted_area / jnp.pi)
        )

    @property
    def _onset(self) -> Scalar:
        return smoothstep(jnp.log(self.knudsen / MOST_KNUDSEN), 0, math.log(10))

    @property
    def _share(self) -> Scalar:
        return self._onset * self.knudsen / (self.knudsen + _HALFWAY)

    def heating(
        self, conductance: Array, recovery_enthalpy: Array, nose_conductance: Scalar, *, at_nose: bool = False
    ) -> tuple[Array, Array]:
        """The bridged conductance and recovery enthalpy. `nose_conductance` is that of a unit sphere.

        At a sphere's stagnation point this is St = St_c/√(1 + (St_c/St_fm)²). Elsewhere the continuum's
        distribution fades into the free-molecular one, and no sharp edge gets more than the stream brings.
        """
        stream, gamma = self.stream, self.stream.gamma
        per_mass = (gamma + 1) / (2 * gamma)

        def bridged() -> tuple[Array, Array]:
            cosine, lit = (1.0, 1.0) if at_nose else (self._cosine, self.incidence.lit)
            mass_flux, slow, _ = self._impact(cosine)
            flow_work = stream.state.pressure / stream.state.density
            carried = (stream.total_enthalpy - flow_work * slow / 2) / per_mass
            most = self._impact(1.0)[0] * per_mass
            sphere = nose_conductance * (4 * jnp.pi / self.incidence.geometry.wetted_area) ** 0.25 / most
            sharper = positive_part((conductance / most) ** 2 - sphere**2, 1.0)
            kept = (1 - self._onset) + self._onset * _HALFWAY / (self.knudsen + _HALFWAY)
            dense = kept * conductance / jnp.sqrt(1 + self._onset * (sphere**2 + sharper))
            thin = self._share * lit * mass_flux * per_mass * sphere / jnp.sqrt(1 + self._onset * sphere**2)
            return dense + thin, mix(recovery_enthalpy, carried, thin / most / ((dense + thin) / most))

        return self._where_rarefied(bridged, (conductance, recovery_enthalpy))

    def stresses(self, gauge: Field, shear: Field, wall_temperature: Array) -> tuple[Field, Field, Array]:
        """The bridged p − p∞ and shear; and the force and moment of the free-molecular shear over q∞."""
        stream, incidence, geometry = self.stream, self.incidence, self.incidence.geometry

        def bridged() -> tuple[Field, Field, Array]:
            mass_flux, _, incident = self._impact(self._cosine)
            flow_work = stream.state.pressure / stream.state.density
            leaving = jnp.sqrt(jnp.pi / 2 * flow_work * wall_temperature / stream.state.temperature)
            along = tangential(
                incidence.wind[:, None], incidence.on_points(geometry.normal, incidence.normal)
            )
            traction = incidence.lit * mass_flux * stream.velocity * along
            load = (
                self._share * geometry.area * traction[:, : geometry.layout.count] / stream.dynamic_pressure
            )
            most = stream.dynamic_pressure
            viscous = shear / jnp.sqrt(1 + self._onset * (shear / most) ** 2)
            return (
                mix(
                    gauge,
                    incidence.lit * (incident + mass_flux * leaving) - stream.state.pressure,
                    self._share,
                ),
                mix(viscous, most * norm(traction / most), self._share),
                jnp.stack([load.sum(axis=1), cross(geometry.position, load).sum(axis=1)]),
            )

        none = jnp.zeros((2, 3), gauge.dtype)
        return self._where_rarefied(bridged, (gauge, shear, none))

    def _where_rarefied(self, bridged: Callable[[], T], continuum: T) -> T:
        if not self.is_bridged:
            return continuum
        return jax.lax.cond(self.knudsen > MOST_KNUDSEN, bridged, lambda: continuum)

    @property
    def _cosine(self) -> Field:
        """cos ψ of the real surface: no blunt face deflects molecules that do not collide."""
        incidence = self.incidence
        return -dot(incidence.wind, incidence.on_points(incidence.geometry.normal, incidence.normal))

    def _impact(self, cosine: ArrayLike) -> tuple[Array, Array, Array]:
        """The mass flux that strikes the wall, exp(−S_n²)/χ, and the pressure of the impact."""
        state = self.stream.state
        thermal = jnp.sqrt(2 * state.pressure / state.density)
        # Beyond this, next to nothing arrives, and the two terms of χ cancel.
        normal = jnp.maximum(self.stream.velocity / thermal * cosine, -3.5)
        bell, tail = jnp.exp(-(normal**2)), erfc(-normal)
        chi = bell + math.sqrt(math.pi) * normal * tail
        pressure = state.pressure * (normal * bell / math.sqrt(math.pi) + (0.5 + normal**2) * tail)
        return state.density * thermal * chi / (2 * math.sqrt(math.pi)), bell / chi, pressure
