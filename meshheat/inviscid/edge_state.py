"""The state of the gas at the edge of the boundary layer."""

from collections.abc import Callable

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool
from numpy.polynomial import chebyshev

from meshheat.gas.model import Gas, GasState
from meshheat.gas.shock import hugoniot_enthalpy, mean_flow_work
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import as_float
from meshheat.inviscid.freestream import Stream
from meshheat.numerics.arrays import Field, Scalar

_WIDEST_EXPANSION = 12.0
"""The largest ln(p_s/p) for which the isentrope is evaluated. Its last value is used beyond that."""
_NODES = chebyshev.chebpts1(16)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))


class Residuals(eqx.Module):
    """What the learned closure adds to the logarithms of the pressure and the heating, at each point."""

    pressure: Field
    laminar: Field
    hot_wall: Field
    """The slope of `laminar` with the wall's enthalpy."""
    turbulent: Field
    turbulent_hot_wall: Field
    """The same two, added again for the share of the heating that is turbulent."""


class EdgeState(eqx.Module):
    """In SI, at each of the solver's points."""

    gas: Gas
    stream: Stream
    gauge_pressure: Field
    """p − p∞, which at low speed is lost in the rounding of p."""
    velocity: Field
    crossflow: Field
    """The divergence of the real streamlines less that of the modelled ones: an addition to div t."""
    attachment: Field
    """1 on a swept attachment line, and 0 in a plane or axisymmetric flow, or if the model does not know."""
    potential: Scalar
    """The weight of potential flow in the velocity gradient: 1 in subsonic flight, 0 if Newtonian."""
    separating: Bool[Array, " points"] | bool = False
    """Where a subsonic flow is likely to have left the surface, ahead of the wake."""
    expanded: Bool[Array, " points"] | bool = False
    """Where the model is known to be low, behind a strong expansion on a slender body."""
    cautions: tuple[Caution, ...] = ()
    """Warnings that apply to the whole map. An active one gives every point flag 32."""
    gradient_gain: Scalar | float | None = 1.0
    """The model's velocity gradient on a sphere over the Newtonian one, or None for a CFD solution."""
    layer_depth: Field | float = 0.0
    """The boundary layer's mass flow over ρ∞ V, in the solver's unit, if the model estimates it."""
    residuals: Residuals | None = None

    @property
    def pressure(self) -> Field:
        return self.stream.state.pressure + self.gauge_pressure

    @property
    def enthalpy(self) -> Field:
        return self.stream.total_enthalpy - self.velocity**2 / 2

    @property
    def density(self) -> Field:
        return self.state.density

    @property
    def state(self) -> GasState:
        return self.gas.state(self.pressure, self.enthalpy)

    def turning(self, sine: Field) -> Field:
        """χ = 2 (p_s − p∞) sin²ψ/(ρu²): how strongly a Newtonian pressure gradient turns this gas."""
        return 2 * self.stream.impact_pressure / self.density * (sine / self.velocity) ** 2


def log_expansion(stream: Stream, rise: Field, fall: Field) -> Field:
    """ln(p_s/p), from `rise` = (p − p∞)/(p_s − p∞) and `fall` = 1 − `rise`.

    Both are given to avoid cancellation: `fall` is used near the stagnation point, and `rise` elsewhere.
    """
    impact = stream.impact_pressure / stream.stagnation.pressure
    ambient = stream.state.pressure / stream.stagnation.pressure
    drop = impact * fall
    return jnp.where(drop < 0.5, -jnp.log1p(-jnp.minimum(drop, 3 / 4)), -jnp.log(ambient + impact * rise))


def isentropic_edge(gas: Gas, stream: Stream, rise: Field, expansion: Field, potential: Scalar) -> EdgeState:
    """Gas that has come through the normal shock, and expanded by ln(p_s/p)."""
    work = _smooth(lambda x: mean_flow_work(gas, stream.stagnation, x), expansion)
    velocity = jnp.sqrt(2 * jnp.minimum(expansion, _WIDEST_EXPANSION) * work)
    none = jnp.zeros_like(velocity)
    return EdgeState(gas, stream, stream.impact_pressure * rise, velocity, none, none, potential)


def oblique_enthalpy(gas: Gas, stream: Stream, expansion: Field) -> Field:
    """The static enthalpy of gas that one oblique shock has brought to the same pressure."""
    return _smooth(
        lambda x: hugoniot_enthalpy(gas, stream.state, stream.stagnation.pressure * jnp.exp(-x)), expansion
    )


def _smooth(function: Callable[[Array], Array], expansion: Field) -> Field:
    """`function(expansion)`, interpolated by a Chebyshev series of its logarithm from 16 evaluations."""
    sampled = function(as_float((_NODES + 1) * _WIDEST_EXPANSION / 2))
    coefficients = (as_float(_TO_COEFFICIENTS) * jnp.log(sampled / sampled[0])).sum(axis=1)
    x = jnp.minimum(expansion * (2 / _WIDEST_EXPANSION) - 1, 1)
    later = latest = jnp.zeros_like(x)
    for degree in range(len(_NODES) - 1, 0, -1):
        later, latest = coefficients[degree] + 2 * x * later - latest, later
    return sampled[0] * jnp.exp(coefficients[0] + x * later - latest)
