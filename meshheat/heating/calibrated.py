"""The default method: the reference-enthalpy method, with two effects that it leaves out."""

from dataclasses import replace

import jax.numpy as jnp

from meshheat.heating.boundary_layer import BoundaryLayer, Heating
from meshheat.heating.corrections.rarefied import knudsen_number
from meshheat.heating.methods import ReferenceEnthalpy
from meshheat.inviscid.pressure.auto import Upstream
from meshheat.numerics.arrays import Field
from meshheat.numerics.smooth import positive_part, smoothstep


class Calibrated(ReferenceEnthalpy):
    """`reference-enthalpy`, raised by a steep fall of pressure and by the vorticity behind a curved shock.

    The learned closure follows it, as a correction. Both need the default pressure model: with any other,
    this is `reference-enthalpy`.
    """

    def heating(self, layer: BoundaryLayer) -> Heating:
        plain, upstream = super().heating(layer), layer.body.upstream
        if not isinstance(upstream, Upstream):
            return plain
        gain = 1 + (1 - layer.edge.potential) * (_acceleration(layer, upstream) + _vorticity(layer, upstream))
        at_nose = layer.streamlines.nose.spot(gain)
        return replace(plain, conductance=gain * plain.conductance, stagnation_gain=at_nose)


def _acceleration(layer: BoundaryLayer, upstream: Upstream) -> Field:
    """The gain where the flow speeds up faster than round a sphere, as on a tight shoulder.

    As in Thwaites' method, the pressure gradient is measured against the layer's own growth: here it is how
    far ψ has risen within the last part of the layer's age. A hot wall's light gas answers more strongly.
    """
    calibration, incidence = layer.calibration, layer.incidence
    turned = upstream.tube.lagging_cosines[1] - incidence.cosine
    gradient = positive_part(
        turned / (incidence.sine**2 + calibration.gradient_onset), calibration.gradient_rounding
    )
    wall = jnp.tanh(layer.wall_enthalpy / layer.nose.edge.enthalpy)
    gain = calibration.gradient_gain + calibration.gradient_wall_gain * wall
    return gain * gradient / (1 + gradient / calibration.most_gradient)


def _vorticity(layer: BoundaryLayer, upstream: Upstream) -> Field:
    """The gain at a low Reynolds number, which goes with the boundary layer's share of the shock layer."""
    in_layer, tube = layer.edge.layer_depth, upstream.tube
    dense = 1 - smoothstep(knudsen_number(layer.body), *layer.calibration.slip_knudsen)
    return layer.calibration.vorticity_gain * dense * tube.blunted * in_layer / (in_layer + tube.depth)
