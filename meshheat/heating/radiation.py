"""Radiation from the shock layer to the stagnation point: q = C R^a ρ^b f(V), in W/cm² from SI.

After Tauber and Sutton, Journal of Spacecraft and Rockets 28(1), 1991, as given in public
implementations. It is for a sphere in equilibrium flow, with no ablation.
"""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from meshheat.gas.model import Gas
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import as_float
from meshheat.inviscid.body_in_flow import BodyInFlow
from meshheat.inviscid.freestream import Stream
from meshheat.inviscid.stagnation_point import Nose
from meshheat.numerics.arrays import Field
from meshheat.numerics.smooth import smoothstep
from meshheat.numerics.spline import Curve


@dataclass(frozen=True)
class _Fit:
    constant: float
    density_exponent: float
    speed_function: dict[float, float]
    """f(V). The two leading zeros are not the source's: they bring it smoothly to nothing."""
    velocity_range: tuple[float, float]
    density_range: tuple[float, float]
    radius_range: tuple[float, float]


# fmt: off
_EARTH = _Fit(
    4.736e4,
    1.22,
    {
        0: 0, 8500: 0, 9000: 1.5, 9250: 4.3, 9500: 9.7, 9750: 19.5, 10000: 35, 10250: 55, 10500: 81,
        10750: 115, 11000: 151, 11500: 238, 12000: 359, 12500: 495, 13000: 660, 13500: 850, 14000: 1065,
        14500: 1313, 15000: 1550, 15500: 1780, 16000: 2040,
    },
    velocity_range=(10e3, 16e3),
    density_range=(6.66e-5, 6.31e-4),
    radius_range=(0.3, 3),
)
_MARS = _Fit(
    2.35e4,
    1.19,
    {
        0: 0, 5850: 0, 6000: 0.2, 6150: 1.0, 6300: 1.95, 6500: 3.42, 6700: 5.1, 6900: 7.1, 7000: 8.1,
        7200: 10.2, 7400: 12.5, 7600: 14.8, 7800: 17.1, 8000: 19.2, 8200: 21.4, 8400: 24.1, 8600: 26.0,
        8800: 28.9, 9000: 32.8,
    },
    velocity_range=(6.5e3, 9e3),
    density_range=(1e-4, 1e-3),
    radius_range=(1, 23),
)
# fmt: on
_MARS_RADIUS_POWER = 0.526
_EARTH_RADIUS_POWER = (1.072e6, -1.88, -0.325)
_EARTH_CAPS = ((0.4, 0.9, 1.0), (0.1, 2.0, 2.2))
"""Each fall in the cap on that power, and the radii in metres between which it is brought in."""
_CAP_ROUNDING, _LEAST_VELOCITY = 0.01, 1e3
_WATTS_PER_CM2 = 1e4
_OTHER_GASES_RADIATE_ABOVE = 5e3
_WARNED_SHARE = 0.1


def radiative_heat_flux(
    gas: Gas, stream: Stream, nose_radius: ArrayLike
) -> tuple[Float[Array, "..."], tuple[Caution, ...]]:
    """The flux (W/m²) onto a nose of this radius (m), and the warnings for what lies outside the fit."""
    planet = gas.composition.radiates_as
    fit = _MARS if planet == "mars" else _EARTH
    velocity, density, radius = stream.velocity, stream.state.density, as_float(nose_radius)
    speed_function = Curve(*np.array(list(fit.speed_function.items()), dtype=float).T)(velocity)
    exponent = _MARS_RADIUS_POWER if fit is _MARS else _earth_radius_exponent(velocity, density, radius)
    flux = _WATTS_PER_CM2 * fit.constant * radius**exponent * density**fit.density_exponent * speed_function
    cautions = [
        Caution(
            (speed_function > 0) & ((value < low) | (value > high)),
            f"The Tauber-Sutton radiation fit holds for a {what} from {low:g} to {high:g} {unit}, "
            "and here it is {:.4g}.",
            value,
        )
        for what, value, (low, high), unit in (
            ("velocity", velocity, fit.velocity_range, "m/s"),
            ("density", density, fit.density_range, "kg/m³"),
            ("nose radius", radius, fit.radius_range, "m"),
        )
    ]
    if planet is None:
        sentence = "The Tauber-Sutton radiation fit does not cover this gas, so the figure given is air's."
        cautions.append(Caution(velocity > _OTHER_GASES_RADIATE_ABOVE, sentence))
    return flux, tuple(cautions)


def _earth_radius_exponent(velocity: Array, density: Array, radius: Array) -> Array:
    """a = 1.072e6 V^−1.88 ρ^−0.325, at most 1, or 0.6 from 1 m, or 0.5 above 2 m; corners rounded."""
    level, velocity_power, density_power = _EARTH_RADIUS_POWER
    free = level * jnp.maximum(velocity, _LEAST_VELOCITY) ** velocity_power * density**density_power
    cap = 1 - sum(fall * smoothstep(radius, start, end) for fall, start, end in _EARTH_CAPS)
    overlap = jnp.maximum(_CAP_ROUNDING - jnp.abs(free - cap), 0)
    return jnp.minimum(free, cap) - overlap**2 / (4 * _CAP_ROUNDING)


def radiation_map(body: BodyInFlow, nose: Nose) -> tuple[Array, Field, tuple[Caution, ...]]:
    """The flux to the stagnation point, that to each point, and the warnings."""
    flux, cautions = radiative_heat_flux(body.gas, body.stream, body.unit / nose.mean_curvature)
    facing = jnp.maximum(body.cos_psi, 1e-9) ** body.calibration.radiation_power * (body.cos_psi > 0)
    return flux, flux * body.incidence.lit * facing, cautions


def left_out(radiative: Array, convective: Array) -> Caution:
    """The warning that the convective figures are not the whole load, from the stagnation point's fluxes."""
    return Caution(
        radiative > _WARNED_SHARE * jnp.abs(convective),
        "The shock layer radiates {:.3g} MW/m² to the stagnation point, which heat_flux and heat_rate leave "
        "out; add radiative_heat_flux.",
        radiative / 1e6,
    )
