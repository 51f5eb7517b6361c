"""The turbulent boundary layer, and where it starts. A star marks Eckert's reference state."""

import functools
from dataclasses import replace

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from meshheat.heating.boundary_layer import BLASIUS, BoundaryLayer, Heating
from meshheat.heating.loads import Loads
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import positive
from meshheat.inputs.errors import InputError, choose
from meshheat.numerics.arrays import Field, Scalar
from meshheat.numerics.smooth import mix, positive_part

_MODES = ("laminar", "turbulent", "auto")
_CRITERION = 200.0
_WARNED_PERCENT = 2.0
_FRICTION, _FRICTION_POWER = 0.0296, -0.2
"""c_f/2 = 0.0296 Re^−0.2 on a flat plate, for a 1/7-power profile."""
_MOMENTUM_POWER = 5 / 4
"""In that profile it is θ^(5/4) that grows in proportion to distance."""
_LAMINAR_PACE = 17.2
"""Times Re_θ^(−3/4), the growth of θ^(5/4) in Blasius's layer over that in the turbulent one."""
_ZOBY_PRANDTL_POWER = 0.4


class Transition(eqx.Module):
    """Transition starts where the laminar layer's Re_θ/M_e passes `criterion`.

    Where the edge is subsonic, M_e is rounded up to 1, or to 2.35 in subsonic flight. With
    `mode="laminar"` the criterion only brings a warning, and with `mode="turbulent"` the layer is
    turbulent from its start.
    """

    criterion: Array
    mode: str = eqx.field(static=True)

    def __init__(self, criterion: ArrayLike = _CRITERION, *, mode: str = "auto") -> None:
        self.criterion = positive(criterion, "transition criterion")
        self.mode = choose("transition", mode, {name: name for name in _MODES})
        if self.criterion.ndim:
            raise InputError("The transition criterion must be one number; use jax.vmap for several.")

    def loads(self, layer: BoundaryLayer, laminar: Heating) -> Loads:
        """The attached boundary layer's loads, laminar or turbulent. The shear is by Reynolds' analogy."""
        edge, prandtl, calibration = layer.edge, layer.nose.wall.prandtl, layer.calibration
        outside, star = edge.state, layer.reference_state(jnp.sqrt(prandtl))
        age = layer.analogue(layer.pressure_ratio)[1] if laminar.age is None else laminar.age
        run = age * layer.streamlines.transport.speed * layer.body.unit
        # ρ_e u_e θ/μ*, which is the Re_θ of an incompressible layer with the same friction.
        thickness = BLASIUS * jnp.sqrt(star.density * edge.velocity * run / star.viscosity + 1e-12)
        reynolds = thickness * star.viscosity / outside.viscosity
        least = mix(1, calibration.least_subsonic_mach, edge.potential)
        measure = reynolds / jnp.sqrt(jnp.sqrt(least**4 + (edge.velocity / outside.sound_speed) ** 4))
        conductance = _usable(layer, laminar.conductance)
        loads = Loads(
            conductance=conductance,
            recovery_enthalpy=jnp.broadcast_to(laminar.recovery_enthalpy, run.shape),
            gauge_pressure=edge.gauge_pressure,
            shear=conductance * prandtl ** (2 / 3) * edge.velocity,
            reynolds_theta=reynolds,
            intermittency=jnp.zeros_like(run),
            out_of_range=jnp.broadcast_to(laminar.out_of_range, run.shape),
            stagnation_conductance=laminar.stagnation_gain * layer.stagnation_conductance,
            stagnation_recovery_enthalpy=edge.stream.total_enthalpy,
            stagnation_spot=layer.streamlines.nose.spot,
            nose_conductance=layer.nose_conductance,
            stand_in=laminar.stand_in,
        )
        if self.mode == "laminar":
            return loads.with_warning(self._warn(layer, measure))

        share = self._intermittency(layer, measure, age) if self.mode == "auto" else jnp.ones_like(run)
        turbulent, momentum = _turbulent(layer, thickness, share)
        # Near a stagnation point the turbulent law falls to zero, and the laminar heating remains.
        gain = 1 + share * positive_part(turbulent.conductance / conductance - 1, calibration.onset_rounding)
        weight = _attached_area(layer) * conductance / layer.nose_conductance
        return replace(
            loads,
            conductance=gain * conductance,
            recovery_enthalpy=mix(laminar.recovery_enthalpy, turbulent.recovery_enthalpy, share),
            shear=loads.shear * (1 + (gain - 1) * prandtl ** (_prandtl_power(layer) - 2 / 3)),
            reynolds_theta=mix(reynolds, jnp.maximum(momentum / outside.viscosity, reynolds), share),
            intermittency=share,
            turbulent_share=1 - 1 / gain,
            turbulent_gain=1 + (weight * (gain - 1)).sum() / (weight.sum() + 1e-12),
        )

    def _intermittency(self, layer: BoundaryLayer, measure: Field, age: Field) -> Field:
        """The turbulent share of the time, 1 − exp(−A).

        A is integrated along the streamline: it grows wherever the criterion is passed, and persists
        downstream. On a plate, `beyond` is x/x_onset − 1, and A is in proportion to (beyond − ln(1 +
        beyond)).
        """
        calibration, growth = layer.calibration, layer.calibration.intermittency_growth
        ratio = jnp.minimum(measure / self.criterion, calibration.most_onset_ratio)
        beyond = positive_part(ratio**2 - 1, calibration.onset_rounding)
        # The upwind links round a stagnation point can form a loop, where A diverges unless power > 0.
        carried = layer.streamlines.transport(growth * beyond / age, power=calibration.spot_spreading)
        # A point on a sharp edge has nothing upstream, and takes the plate's value.
        local = growth * (beyond - jnp.log1p(beyond))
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


def _turbulent(layer: BoundaryLayer, laminar_thickness: Field, share: Field) -> tuple[Heating, Field]:
    """The turbulent heating and ρ_e u_e θ, from the momentum integral of Zoby, Moss and Sutton (1981).

    With their N = 7 it gives the Reynolds number of the plate whose layer is as thick,

        Re* = ∫ρ* μ*^¼ u h^(5/4) ds / (μ* h)^(5/4),     q = (c_f*/2) Pr^−0.4 ρ* u (h_aw − h_w)

    c_f*/2 = 0.0296 Re*^−0.2 (1 + Re*/10⁷)^0.06, whose last factor follows Schultz-Grunow's law up to 10⁹.
    """
    edge, at_rest, transport = layer.edge, layer.nose.edge, layer.streamlines.transport
    prandtl = layer.nose.wall.prandtl
    star = layer.reference_state(prandtl ** (1 / 3))
    viscosity = star.viscosity / at_rest.viscosity
    scale = at_rest.density * edge.stream.velocity
    # Before transition, θ^(5/4) grows at the laminar rate.
    pace = mix(_LAMINAR_PACE * laminar_thickness ** -(3 / 4), 1, share)
    source = pace * star.density * edge.velocity / scale * (viscosity / transport.speed) ** 0.25
    integral = transport(source, power=_MOMENTUM_POWER, decay=_MOMENTUM_POWER * layer.crossflow)
    reynolds = (
        integral
        * (transport.speed / viscosity) ** _MOMENTUM_POWER
        * (scale * layer.body.unit / at_rest.viscosity)
        + 1e-6
    )
    slower_fall = (1 + reynolds / layer.calibration.friction_reynolds) ** layer.calibration.friction_power
    friction = _FRICTION * reynolds**_FRICTION_POWER * slower_fall
    heating = Heating(
        friction * prandtl ** -_prandtl_power(layer) * star.density * edge.velocity,
        layer.recovery_enthalpy(prandtl ** (1 / 3)),
    )
    return heating, _MOMENTUM_POWER * friction * reynolds * star.viscosity


def _prandtl_power(layer: BoundaryLayer) -> Scalar:
    """Zoby, Moss and Sutton's 0.4, or in subsonic flight Colburn's 2/3."""
    return mix(_ZOBY_PRANDTL_POWER, 2 / 3, layer.edge.potential)


def _usable(layer: BoundaryLayer, conductance: ArrayLike) -> Field:
    """The conductance, made positive and finite.

    A user's method may give zero, by which later stages divide, or NaN on points that have no weight.
    """
    is_void = (layer.incidence.presence == 0) & ~jnp.isfinite(conductance)
    return jnp.maximum(jnp.where(is_void, 0, conductance), 1e-9 * layer.nose_conductance)


def _attached_area(layer: BoundaryLayer) -> Field:
    return layer.incidence.area * layer.incidence.presence * (1 - layer.incidence.separated)


TRANSITIONS = {mode: functools.partial(Transition, mode=mode) for mode in _MODES}
