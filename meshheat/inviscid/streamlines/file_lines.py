"""Streamlines, pressure and velocity from the user's own Euler solution (Oliveira 2002, §2.1)."""

from dataclasses import replace
from typing import ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from meshheat.geometry.layout import padded
from meshheat.geometry.surface import Surface
from meshheat.inputs.caution import Caution
from meshheat.inputs.checks import as_float
from meshheat.inputs.errors import InputError
from meshheat.inviscid.edge_state import EdgeState
from meshheat.inviscid.freestream import Stream
from meshheat.inviscid.incidence import SLOWEST, Incidence
from meshheat.inviscid.stagnation_point import Nose, locate_nose
from meshheat.inviscid.streamlines.base import StreamlineField, Streamlines, streamline_field
from meshheat.mesh.flow_arrays import SurfaceFlow, surface_flow
from meshheat.numerics.arrays import Field, Vectors, dot, norm, normalised, tangential
from meshheat.runtime.stage import stage

_MOST_MISFIT = 0.2
"""The pressure models are within about 10% of an Euler solution, so twice that is suspect."""
_SPEEDS = (0.1, 1.1)
"""The greatest speed on the surface is at least this share of V, and at most this share of √(2H)."""


class FileLines(Streamlines):
    """The flow that the surface's file carries. It stays with the vertices when they move."""

    brings_pressure: ClassVar[bool] = True
    pressure: Field | None = eqx.field(default=None, kw_only=True)
    velocity: Vectors | None = eqx.field(default=None, kw_only=True)
    """Both are in SI and body axes, at the nodes, once the source is bound to a surface."""

    def bound_to(self, surface: Surface, stream: Stream) -> "FileLines":
        source, count = surface._source, surface._layout.count
        flow = surface_flow(source.mesh)
        if not any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(stream)):
            _check_scale(flow, stream)
        to_nodes = source.prepared.blend[source.prepared.node_point]
        pressure = as_float(padded(to_nodes @ flow.pressure, count, 1.0))
        if flow.is_coefficient:
            pressure = stream.state.pressure + stream.dynamic_pressure * pressure
        velocity = padded(source.axes @ (to_nodes @ flow.velocity).T, count, 0.0)
        return replace(self, pressure=pressure, velocity=as_float(velocity))

    def follow(
        self, incidence: Incidence, descent: StreamlineField, edge: EdgeState, nose: Nose
    ) -> tuple[StreamlineField, EdgeState, Nose]:
        return _follow(self, incidence, descent, edge)


def _check_scale(flow: SurfaceFlow, stream: Stream) -> None:
    """Refuse a solution that is nondimensional, or in other units."""
    # The highest few values may be a solver's overshoots at sharp edges.
    speed, pressure = (
        np.quantile(np.linalg.norm(flow.velocity, axis=1), 0.99),
        np.quantile(flow.pressure, 0.99),
    )
    cure = "give that solution's own flight condition, and write it in SI units, not nondimensional"
    if (
        not _SPEEDS[0] * float(stream.velocity)
        < speed
        < _SPEEDS[1] * np.sqrt(2 * float(stream.total_enthalpy))
    ):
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


@stage
def _follow(
    lines: FileLines, incidence: Incidence, descent: StreamlineField, model: EdgeState
) -> tuple[StreamlineField, EdgeState, Nose]:
    assert lines.pressure is not None and lines.velocity is not None
    geometry, stream = incidence.geometry, model.stream
    scale = stream.newtonian_speed
    slip = tangential(lines.velocity, geometry.normal) / scale
    relative = norm(slip, SLOWEST)
    # Any smooth multiple of u would do for t. This one is close to sin ψ on a round nose.
    shrink = (1 + relative**4) ** -0.25
    drift, speed = slip * shrink, relative * shrink
    spreading = jnp.trace(jax.vmap(geometry.gradient)(drift))

    # Sharp edges are rounder than the file's mesh shows, so they keep the pressure model's flow.
    drift = incidence.on_points(drift, incidence.descent)
    speed = incidence.on_points(speed, incidence.sine)
    spreading = incidence.on_points(spreading, descent.transport.spreading)
    # Every eddy runs backwards somewhere. A layer that is made to spread there cannot grow for ever.
    backwards = dot(normalised(drift, SLOWEST), incidence.descent) < -0.6
    bounded = jnp.where(backwards, jnp.maximum(spreading, 10 / geometry.span), spreading)
    streamlines = streamline_field(incidence.in_the_open, drift, speed, bounded, lines.schedule)

    ambient, fastest = stream.state.pressure, 0.995 * jnp.sqrt(2 * stream.total_enthalpy)
    edge = replace(
        model,
        gauge_pressure=incidence.on_points(
            jnp.maximum(lines.pressure, 1e-3 * ambient) - ambient, model.gauge_pressure
        ),
        velocity=incidence.on_points(jnp.minimum(relative * scale, fastest), model.velocity),
        potential=jnp.zeros_like(model.potential),
        expanded=False,
        crossflow=incidence.on_points(jnp.zeros_like(relative), model.crossflow),
    )
    stream = replace(
        stream, cautions=(*stream.cautions, *_cautions(incidence, edge, model, relative * scale))
    )
    return (
        replace(streamlines, descent=descent),
        replace(edge, stream=stream),
        _nose(incidence, drift, spreading),
    )


def _nose(incidence: Incidence, drift: Vectors, spreading: Field) -> Nose:
    """Where the file's flow stops: the nose of the body that would have that flow as its steepest descent."""
    wind = incidence.wind[:, None]
    tilt = normalised(tangential(drift, wind), 1e-9) * norm(drift, 1e-9)
    normal = jnp.where(incidence.cosine > 0, normalised(tilt - wind), incidence.normal)
    return locate_nose(replace(incidence, normal=normal, mean_curvature=spreading / 2))


def _cautions(incidence: Incidence, edge: EdgeState, model: EdgeState, speed: Field) -> tuple[Caution, ...]:
    weight = incidence.area * incidence.presence * (1 - incidence.separated)
    misfit = (weight * jnp.abs(edge.pressure - model.pressure)).sum() / (weight * model.pressure).sum()
    area = weight[: len(speed)]
    usual = (area * speed).sum() / area.sum()
    return (
        Caution(
            misfit > _MOST_MISFIT,
            "The file's pressure differs by {:.0f}% from the pressure model's; check that the flight "
            "condition, --alpha, --beta and --nose are those of its solution.",
            100 * misfit,
        ),
        Caution(
            (usual < _SPEEDS[0] / 2 * edge.stream.velocity) | (usual**2 > 2 * edge.stream.total_enthalpy),
            "The file's mean speed of {:.4g} m/s does not suit this flight condition, so the map has no "
            "meaning.",
            usual,
        ),
    )
