"""The user's own Euler solution, which the surface's file carries (Oliveira 2002, §2.1)."""

import equinox as eqx
import jax
import numpy as np

from meshheat.geometry.layout import padded
from meshheat.geometry.surface import Surface
from meshheat.inputs.checks import as_float
from meshheat.inputs.errors import InputError
from meshheat.inviscid.body_in_flow import BodyInFlow
from meshheat.inviscid.freestream import Stream
from meshheat.inviscid.incidence import SLOWEST
from meshheat.mesh.flow_arrays import SurfaceFlow, surface_flow
from meshheat.numerics.arrays import Field, Vectors, norm, tangential

SPEEDS = (0.1, 1.1)
"""The greatest speed on the surface is at least this share of V, and at most this share of √(2H)."""
_TRUSTED = 0.99
"""The quantile used in place of the maximum, since the largest values may be the CFD solver's overshoots."""


class FileFlow(eqx.Module):
    """In SI and body axes, at the nodes. It stays with the vertices when they move."""

    pressure: Field
    velocity: Vectors

    def slip(self, body: BodyInFlow) -> tuple[Vectors, Field]:
        """The velocity along the surface and its size, over `Stream.newtonian_speed`."""
        slip = tangential(self.velocity, body.incidence.geometry.normal) / body.stream.newtonian_speed
        return slip, norm(slip, SLOWEST)


def read_file_flow(surface: Surface, stream: Stream) -> FileFlow:
    source, count = surface._source, surface._layout.count
    flow = surface_flow(source.mesh)
    if not any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(stream)):
        _check_scale(flow, stream)
    to_nodes = source.prepared.blend[source.prepared.node_point]
    pressure = as_float(padded(to_nodes @ flow.pressure, count, 1.0))
    if flow.is_coefficient:
        pressure = stream.state.pressure + stream.dynamic_pressure * pressure
    return FileFlow(pressure, as_float(padded(source.axes @ (to_nodes @ flow.velocity).T, count, 0.0)))


def _check_scale(flow: SurfaceFlow, stream: Stream) -> None:
    """Refuse a solution that is nondimensional, or in other units."""
    speed, pressure = (
        np.quantile(np.linalg.norm(flow.velocity, axis=1), _TRUSTED),
        np.quantile(flow.pressure, _TRUSTED),
    )
    cure = "give that solution's own flight condition, and write it in SI units, not nondimensional"
    if not SPEEDS[0] * float(stream.velocity) < speed < SPEEDS[1] * np.sqrt(2 * float(stream.total_enthalpy)):
        raise InputError(
            f"The file's speeds reach {speed:.4g}, which cannot be m/s in flight at "
            f"{float(stream.velocity):.4g} m/s; {cure}."
        )
    ambient, pitot = float(stream.state.pressure), float(stream.stagnation.pressure)
    if not flow.is_coefficient and not 0.5 * ambient < pressure < 10 * pitot:
        raise InputError(
            f"The file's pressures reach {pressure:.4g}, which cannot be Pa where the freestream has "
            f"{ambient:.4g} Pa and the stagnation point {pitot:.4g} Pa; {cure}."
        )
