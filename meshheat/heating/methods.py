"""How laminar heating is distributed over the surface. Equation numbers are those of Oliveira (2002)."""

import abc
from typing import ClassVar

import equinox as eqx
import jax.numpy as jnp

from meshheat.heating.boundary_layer import BLASIUS, BoundaryLayer, Heating
from meshheat.inviscid.incidence import Incidence
from meshheat.numerics.arrays import Field
from meshheat.numerics.smooth import mix, smoothstep

_BRYKINA_STRETCH = 4 / 15
_OLIVEIRA_FALL = 0.9


class Method(eqx.Module):
    """How laminar heating is distributed over the surface. A subclass gives `heating`."""

    uses_streamwise_curvature: ClassVar[bool] = False
    """If so, `StreamlineField.streamwise_curvature` is found once for each attitude."""

    @abc.abstractmethod
    def heating(self, layer: BoundaryLayer) -> Heating:
        """The heating at every point. At the stagnation point it should be `layer.stagnation_conductance`."""


class Lees(Method):
    """The axisymmetric analogue with ρμ ∝ p, and H_e − h_w to drive it everywhere (Lees 1956)."""

    def heating(self, layer: BoundaryLayer) -> Heating:
        shape, age = layer.analogue(layer.pressure_ratio)
        return Heating(layer.nose_conductance * shape, layer.nose.edge.enthalpy, age=age)


class ReferenceEnthalpy(Method):
    """The analogue with ρμ at Eckert's reference enthalpy, after Zoby, Moss and Sutton (1981).

        q = 0.332 Pr^(−2/3) ρ*μ* u h (h_aw − h_w) / √(∫ρ*μ* u h² ds),     h_aw = h_e + √Pr u²/2

    That is right on a plate or a cone. It misses the effect of a falling pressure, about 10% at a
    stagnation point, so it is scaled to the stagnation formula as far as the flow accelerates.
    """

    uses_streamwise_curvature: ClassVar[bool] = True

    def heating(self, layer: BoundaryLayer) -> Heating:
        edge, nose, calibration = layer.edge, layer.nose, layer.calibration
        recovery_factor = jnp.sqrt(nose.wall.prandtl)
        reference = layer.reference_state(recovery_factor)
        at_rest = edge.gas.state(nose.edge.pressure, (nose.edge.enthalpy + nose.wall.enthalpy) / 2)
        film = (reference.density / at_rest.density) * (reference.viscosity / at_rest.viscosity)
        shape, age = layer.analogue(film)
        plate = (
            BLASIUS
            * nose.wall.prandtl ** (-2 / 3)
            * jnp.sqrt(at_rest.density * at_rest.viscosity * layer.nose_velocity_gradient)
        )
        level = mix(plate, layer.nose_conductance, _acceleration(layer, age))
        # On an attachment line the lateral pressure gradient accelerates hot, light gas in the layer more
        # than the edge's, which thins the layer. The gain is a power of ρ_e/ρ*.
        lightness = (edge.density / reference.density) * (at_rest.density / nose.edge.density)
        most = calibration.most_density_ratio**2
        bounded = (1 + most) / (1 + most / lightness**2)
        swept = nose.line_gain * jnp.exp(calibration.crossflow_power / 2 * jnp.log(bounded))
        level *= mix(1, swept, edge.attachment)
        return Heating(shape * level, layer.recovery_enthalpy(recovery_factor), age=age)


def _acceleration(layer: BoundaryLayer, age: Field) -> Field:
    """The weight of the stagnation formula against the flat-plate law, by how much the flow accelerates.

    It is 1 at a stagnation point, on an attachment line or round a nose, and 0 on a plate or a cone.
    """
    transport = layer.streamlines.transport
    # 2 (div t) D/G is 1 on an attachment line, 2/3 on a cone and 0 on a plate.
    attached = smoothstep(
        2 * (transport.spreading + layer.crossflow) * age, *layer.calibration.balanced_spreading
    )
    turning = layer.streamlines.streamwise_curvature(layer.incidence) * transport.speed * age
    return 1 - (1 - attached) * (1 - smoothstep(turning, *layer.calibration.accelerated_turning))


class Brykina1980(Method):
    """Successive approximations in the boundary layer (Brykina, Gershbein and Peigin 1980; eq. 11).

    It is the analogue with (1 − a*) ρ_e μ_e in place of ρμ, where a* = (1 − Pr) u²/(2 (H_e − h_w)).
    A wall above 0.5 H_e can bring 1 − a* to zero, so there `lees` stands in.
    """

    def heating(self, layer: BoundaryLayer) -> Heating:
        edge, nose = layer.edge, layer.nose
        state, hot = edge.state, layer.calibration.method_hot_wall
        wall_share = layer.wall_enthalpy / nose.edge.enthalpy
        driving = nose.edge.enthalpy * jnp.maximum(1 - wall_share, 1 - hot[1])
        kept = 1 - (1 - nose.wall.prandtl) * edge.velocity**2 / (2 * driving)
        film = (
            jnp.maximum(kept, layer.calibration.method_least_share)
            * (state.density / nose.edge.density)
            * (state.viscosity / nose.edge.viscosity)
        )
        cold = 1 - smoothstep(wall_share, *hot)
        shape, age = layer.analogue(mix(layer.pressure_ratio, film, cold))
        return Heating(layer.nose_conductance * shape, nose.edge.enthalpy, cold < 1, age, stand_in="lees")


class ShapeMethod(Method):
    """A formula in the body's slope and curvature, whatever the source of streamlines.

    Where it fails, `lees` stands in.
    """

    needs_curvature: ClassVar[bool] = True
    """True if the formula gives zero heating on a flat, so that `lees` must stand in there."""
    reaches_shoulder: ClassVar[bool] = True
    """False if it gives no heating at ψ = 90°."""

    @abc.abstractmethod
    def shape(self, layer: BoundaryLayer, mean_curvature: Field) -> Field:
        """q/q_o for a stagnation point of unit mean curvature. `mean_curvature` is kept above zero."""

    def heating(self, layer: BoundaryLayer) -> Heating:
        incidence = layer.incidence
        size = jnp.sqrt(incidence.geometry.wetted_area)
        holds = _curved(incidence) if self.needs_curvature else jnp.ones_like(incidence.cosine)
        if not self.reaches_shoulder:
            holds *= smoothstep(incidence.cosine, *layer.calibration.method_shoulder)
        own = layer.nose_conductance * self.shape(
            layer, jnp.maximum(incidence.mean_curvature, layer.calibration.method_flat[0] / size)
        )
        fallback = Lees().heating(layer)
        conductance = mix(fallback.conductance, own, holds)
        return Heating(conductance, fallback.recovery_enthalpy, holds < 1, fallback.age, stand_in="lees")


def _curved(incidence: Incidence) -> Field:
    """0 on a flat or a hollow, and 1 where the surface is clearly convex."""
    return smoothstep(
        incidence.mean_curvature * jnp.sqrt(incidence.geometry.wetted_area),
        *incidence.calibration.method_flat,
    )


class Oliveira(ShapeMethod):
    """q/q_o = √(K_M/K_Mo) (0.55 + 0.45 cos 2ψ) (eq. 16), held at its least past ψ = 90°."""

    def shape(self, layer: BoundaryLayer, mean_curvature: Field) -> Field:
        return jnp.sqrt(mean_curvature) * (1 - _OLIVEIRA_FALL * layer.incidence.sine**2)


class BrykinaLocal(ShapeMethod):
    """The locally similar thin shock layer (Brykina, Rusakov and Shcherbak 1989; eqs. 12 and 14).

    q/q_o = √(K_M cos³ψ/(K_Mo λ)),     λ = 1 + (4/15) (K_l/K_M) tan²ψ
    """

    reaches_shoulder = False

    def shape(self, layer: BoundaryLayer, mean_curvature: Field) -> Field:
        cosine, stretch = _shock_layer(layer, mean_curvature)
        return jnp.sqrt(mean_curvature * cosine**3 / stretch)


class Brykina1989(ShapeMethod):
    """The thin shock layer with its history (Brykina, Rusakov and Shcherbak 1989; eqs. 13 and 14).

    With J for eq. 13's integral over I, t·∇J + 2 (div t) J = cos²ψ/λ and q/q_o = cos²ψ/√(4 K_Mo λ J).
    """

    needs_curvature = False
    reaches_shoulder = False

    def shape(self, layer: BoundaryLayer, mean_curvature: Field) -> Field:
        cosine, stretch = _shock_layer(layer, mean_curvature)
        return cosine**2 / jnp.sqrt(4 * stretch * layer.body.descent.transport(cosine**2 / stretch))


def _shock_layer(layer: BoundaryLayer, mean_curvature: Field) -> tuple[Field, Field]:
    """cos ψ, kept above zero, and Brykina's λ."""
    incidence = layer.incidence
    cosine = jnp.maximum(incidence.cosine, layer.calibration.method_shoulder[0] / 2)
    share = jnp.clip(incidence.curvature_along(layer.body.descent.direction) / mean_curvature, 0, 4)
    return cosine, 1 + _BRYKINA_STRETCH * share * _curved(incidence) * (incidence.sine / cosine) ** 2


class EquivalentBody(ShapeMethod):
    """q = q• √(K_M/K_M•), from the body of revolution along which ψ varies as it does here (eqs. 17 to 19).

    That body's radius is r• = ∫cos ψ ds, and `lees` gives q•. The paper follows meridians about the wind's
    axis; this follows steepest descent, which is the same in a plane of symmetry and serves any shape.
    """

    def shape(self, layer: BoundaryLayer, mean_curvature: Field) -> Field:
        incidence, lines = layer.incidence, layer.body.descent
        cosine = incidence.windward
        along = incidence.curvature_along(lines.direction)
        # At a stagnation point there is no direction to take the curvature along.
        along = mix(mean_curvature, along, smoothstep(incidence.sine, 0, layer.calibration.method_on_axis))
        least = 1e-3 / incidence.geometry.span
        # r•/sin ψ, which is the equivalent body's radius of curvature across the flow.
        radius = lines.transport(cosine + 1e-3, power=0.0, decay=cosine * jnp.maximum(along, 0) + least)
        equivalent = jnp.maximum(
            (along + 1 / radius) / 2, layer.calibration.method_least_share * mean_curvature
        )
        source = layer.pressure_ratio * layer.velocity_factor
        thickness = lines.transport(source, power=0.0, decay=4 * cosine * equivalent + least)
        return source * jnp.sqrt(mean_curvature / (4 * thickness * equivalent))
