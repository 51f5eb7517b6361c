"""The turbulent boundary layer, and where it starts. A star marks Eckert's reference state."""

import functools

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from meshheat.gas.model import GasState
from meshheat.heating.boundary_layer import BoundaryLayer, Heating
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import positive
from meshheat.inputs.errors import InputError, choose
from meshheat.numerics.arrays import Field, Scalar
from meshheat.numerics.smooth import mix, positive_part

_MODES = ("laminar", "turbulent", "auto")
_GROWTH = 10.0
"""With this, the layer on a plate is 95% turbulent at twice the distance of the onset."""
_LEAST_SUBSONIC_MACH = 2.35
"""With this for M_e, the default criterion is the usual Re_x = 5e5 of a plate at low speed."""
_WARNED_PERCENT = 2.0


class Viscous(eqx.Module):
    """The attached boundary layer at each point, in SI."""

    heating: Heating
    reynolds_theta: Field
    """ρ_e u_e θ/μ_e."""
    shear: Field
    """By Reynolds' analogy."""
    intermittency: Field
    """The share of the time for which the layer is turbulent."""
    wake_gain: Scalar | float
    """By how much turbulence raises the mean heating ahead of the wake."""
    cautions: tuple[Caution, ...]


class Transition(eqx.Module):
    """Transition starts where the laminar layer's Re_θ/M_e passes `criterion`.

    Where the edge is subsonic, M_e is rounded up to 1, or to 2.35 in subsonic flight. With
    `mode="laminar"` the criterion only brings a warning, and with `mode="turbulent"` the layer is
    turbulent from its start.
    """

    criterion: Array
    mode: str = eqx.field(static=True)

    def __init__(self, criterion: ArrayLike = 200.0, *, mode: str = "auto") -> None:
        self.criterion = positive(criterion, "transition criterion")
        self.mode = choose("transition", mode, {name: name for name in _MODES})
        if self.criterion.ndim:
            raise InputError("The transition criterion must be one number; use jax.vmap for several.")

    def viscous(self, layer: BoundaryLayer, laminar: Heating, unit: Scalar) -> Viscous:
        edge, prandtl = layer.edge, layer.nose.wall.prandtl
        outside, star = edge.gas.state(edge.pressure, edge.enthalpy), _reference(layer, jnp.sqrt(prandtl))
        age = layer.analogue(layer.pressure_ratio)[1] if laminar.age is None else laminar.age
        run = age * layer.streamlines.transport.speed * unit
        # ρ_e u_e θ/μ*, which is the Re_θ of an incompressible layer with the same friction.
        thickness = 0.664 * jnp.sqrt(star.density * edge.velocity * run / star.viscosity + 1e-12)
        reynolds = thickness * star.viscosity / outside.viscosity
        least = mix(1, _LEAST_SUBSONIC_MACH, edge.potential)
        measure = reynolds / jnp.sqrt(jnp.sqrt(least**4 + (edge.velocity / outside.sound_speed) ** 4))
        shear = laminar.conductance * prandtl ** (2 / 3) * edge.velocity
        if self.mode == "laminar":
            return Viscous(
                laminar, reynolds, shear, jnp.zeros_like(shear), 1.0, (self._warn(layer, measure),)
            )

        share = self._intermittency(layer, measure, age) if self.mode == "auto" else jnp.ones_like(shear)
        turbulent, momentum = _turbulent(layer, thickness, share, unit)
        # Near a stagnation point the turbulent law falls to zero, and the laminar heating remains.
        gain = 1 + share * positive_part(turbulent.conductance / laminar.conductance - 1, 0.1)
        heating = Heating(
            gain * laminar.conductance,
            mix(laminar.recovery_enthalpy, turbulent.recovery_enthalpy, share),
            laminar.out_of_range,
        )
        weight = _attached_area(layer) * laminar.conductance / layer.nose_conductance
        return Viscous(
            heating,
            mix(reynolds, jnp.maximum(momentum / outside.viscosity, reynolds), share),
            shear * (1 + (gain - 1) * prandtl ** (_prandtl_power(layer) - 2 / 3)),
            share,
            1 + (weight * (gain - 1)).sum() / (weight.sum() + 1e-12),
            (),
        )

    def _intermittency(self, layer: BoundaryLayer, measure: Field, age: Field) -> Field:
        """1 − exp(−A). A grows along the streamline wherever the criterion is passed, and is carried on.

        On a plate, `beyond` is x/x_onset − 1, and A = 10 (beyond − ln(1 + beyond)).
        """
        beyond = positive_part(jnp.minimum(measure / self.criterion, 10) ** 2 - 1, 0.1)
        # The links round a stagnation point can form a loop, which only some spreading drains.
        carried = layer.streamlines.transport(_GROWTH * beyond / age, power=0.2)
        # A point on a sharp edge has nothing upstream, and takes the plate's value.
        local = _GROWTH * (beyond - jnp.log1p(beyond))
        return -jnp.expm1(-layer.incidence.on_points(carried[: layer.incidence.geometry.layout.count], local))

    def _warn(self, layer: BoundaryLayer, measure: Field) -> Caution:
        area = _attached_area(layer)
        percent = 100 * (area * (measure > self.criterion)).sum() / (area.sum() + 1e-12)
        return Caution(
            percent > _WARNED_PERCENT,
            "The boundary layer is probably turbulent: Re_theta/M_e is over {:.4g} on {:.0f}% of the "
            "attached flow, where the true heating may be several times higher; try --transition auto.",
            self.criterion,
            percent,
        )


def _turbulent(
    layer: BoundaryLayer, laminar_thickness: Field, share: Field, unit: Scalar
) -> tuple[Heating, Field]:
    """The turbulent heating and ρ_e u_e θ, from the momentum integral of Zoby, Moss and Sutton (1981).

    With their N = 7 it gives the Reynolds number of the plate whose layer is as thick,

        Re* = ∫ρ* μ*^¼ u h^(5/4) ds / (μ* h)^(5/4),     q = (c_f*/2) Pr^−0.4 ρ* u (h_aw − h_w)

    c_f*/2 = 0.0296 Re*^−0.2 (1 + Re*/10⁷)^0.06, whose last factor follows Schultz-Grunow's law up to 10⁹.
    """
    edge, at_rest, transport = layer.edge, layer.nose.edge, layer.streamlines.transport
    prandtl = layer.nose.wall.prandtl
    star = _reference(layer, prandtl ** (1 / 3))
    viscosity = star.viscosity / at_rest.viscosity
    scale = at_rest.density * edge.stream.velocity
    # Before transition, θ^(5/4) grows at the laminar rate.
    pace = mix(17.2 * laminar_thickness**-0.75, 1, share)
    source = pace * star.density * edge.velocity / scale * (viscosity / transport.speed) ** 0.25
    integral = transport(source, power=1.25, decay=1.25 * edge.crossflow)
    reynolds = integral * (transport.speed / viscosity) ** 1.25 * (scale * unit / at_rest.viscosity) + 1e-6
    friction = 0.0296 * reynolds**-0.2 * (1 + reynolds / 1e7) ** 0.06
    heating = Heating(
        friction * prandtl ** -_prandtl_power(layer) * star.density * edge.velocity,
        edge.enthalpy + prandtl ** (1 / 3) * edge.velocity**2 / 2,
    )
    return heating, 1.25 * friction * reynolds * star.viscosity


def _prandtl_power(layer: BoundaryLayer) -> Scalar:
    """Zoby, Moss and Sutton's 0.4, or in subsonic flight Colburn's 2/3."""
    return mix(0.4, 2 / 3, layer.edge.potential)


def _reference(layer: BoundaryLayer, recovery: Scalar) -> GasState:
    edge = layer.edge
    recovered = recovery * edge.velocity**2 / 2
    return edge.gas.state(edge.pressure, (edge.enthalpy + layer.wall_enthalpy) / 2 + 0.22 * recovered)


def _attached_area(layer: BoundaryLayer) -> Field:
    return layer.incidence.area * layer.incidence.presence * (1 - layer.incidence.separated)


TRANSITIONS = {mode: functools.partial(Transition, mode=mode) for mode in _MODES}
