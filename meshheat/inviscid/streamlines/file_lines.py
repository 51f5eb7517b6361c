"""The streamlines of the user's own Euler solution."""

from dataclasses import replace

import equinox as eqx
import jax.numpy as jnp

from meshheat.inviscid.body_in_flow import BodyInFlow
from meshheat.inviscid.edge_state import EdgeState
from meshheat.inviscid.file_flow import FileFlow
from meshheat.inviscid.incidence import SLOWEST, Angles, Incidence
from meshheat.inviscid.stagnation_point import Nose, locate_nose
from meshheat.inviscid.streamline_field import StreamlineField, streamline_field
from meshheat.inviscid.streamlines.base import Streamlines, with_sharp_edges
from meshheat.numerics.arrays import Field, Vectors, dot, norm, normalised, tangential


class FileLines(Streamlines):
    """Streamlines along the surface velocity that the mesh's file carries (Oliveira 2002, §2.1)."""

    flow: FileFlow | None = eqx.field(default=None, kw_only=True)
    """Set by `Models.bound_to`, which gives the same flow to the pressure model."""

    def follow(self, body: BodyInFlow, edge: EdgeState) -> StreamlineField:
        assert self.flow is not None
        incidence, calibration, (slip, relative) = body.incidence, body.calibration, self.flow.slip(body)
        # Any smooth multiple of u would do for t. This one is close to sin ψ on a round nose.
        shrink = (1 + relative**4) ** -0.25
        drift, speed, spreading = with_sharp_edges(body, slip * shrink, relative * shrink)
        # Part of every eddy runs against steepest descent. A lower limit on div t there keeps the boundary
        # layer from growing without bound round a closed streamline.
        backwards = dot(normalised(drift, SLOWEST), incidence.descent) < calibration.reversed_cosine
        least = calibration.eddy_spreading / incidence.geometry.span
        bounded = jnp.where(backwards, jnp.maximum(spreading, least), spreading)
        nose = _nose(incidence, drift, spreading)
        return streamline_field(incidence.in_the_open, drift, speed, bounded, nose, self.schedule)


def _nose(incidence: Incidence, drift: Vectors, spreading: Field) -> Nose:
    """The stagnation point of the file's flow.

    `locate_nose` works on normals, so it is given those whose steepest descent would be that flow.
    """
    wind = incidence.wind[:, None]
    tilt = normalised(tangential(drift, wind), 1e-9) * norm(drift, 1e-9)
    normal = jnp.where(incidence.cosine > 0, normalised(tilt - wind), incidence.normal)
    angles = Angles.of(normal, incidence.wind, incidence.calibration)
    return locate_nose(replace(incidence, normal=normal, angles=angles, mean_curvature=spreading / 2))
