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
"""Of ln(p_s/p). The isentrope is held beyond it."""
_NODES = chebyshev.chebpts1(16)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))


class EdgeState(eqx.Module):
    """In SI, at each of the solver's points."""

    gas: Gas
    stream: Stream
    gauge_pressure: Field
    """p − p∞, which at low speed is lost in the rounding of p."""
    velocity: Field
    crossflow: Field
    """How much faster the real streamlines spread than those followed: an addition to div t."""
    attachment: Field
    """1 on a swept attachment line, and 0 in a plane or axisymmetric flow, or if the model does not know."""
    potential: Scalar
    """How far the velocity gradient is potential flow's, and not Newtonian: 1 in subsonic flight."""
    separating: Bool[Array, " points"] | bool = False
    """Where a subsonic flow is likely to have left the surface, ahead of the wake."""
    expanded: Bool[Array, " points"] | bool = False
    """Where the model is known to be low, behind a strong expansion on a slender body."""
    cautions: tuple[Caution, ...] = ()
    """Each puts the whole map in doubt."""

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
    """ln(p_s/p), where (p − p∞)/(p_s − p∞) is `rise` = 1 − `fall`. Each is used where it keeps its digits."""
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
    """A costly positive function of the expansion, from a Chebyshev series of its logarithm."""
    sampled = function(as_float((_NODES + 1) * _WIDEST_EXPANSION / 2))
    coefficients = (as_float(_TO_COEFFICIENTS) * jnp.log(sampled / sampled[0])).sum(axis=1)
    x = jnp.minimum(expansion * (2 / _WIDEST_EXPANSION) - 1, 1)
    later = latest = jnp.zeros_like(x)
    for degree in range(len(_NODES) - 1, 0, -1):
        later, latest = coefficients[degree] + 2 * x * later - latest, later
    return sampled[0] * jnp.exp(coefficients[0] + x * later - latest)
