"""Input that can be solved, but is probably not what was meant: a missing unit, or a body turned round.

Each check is a `Caution`, whose arguments may be single numbers or hold a value for each case of a sweep.
"""

import math
from typing import Any

import numpy as np

from meshheat.geometry.surface import Source
from meshheat.inputs.caution import Caution
from meshheat.inputs.units import metres_per
from meshheat.mesh.defects import size_note
from meshheat.mesh.triangles import area_vectors, corners_of, diagonal, lengths
from meshheat.report.wording import axis

_FLAT = math.cos(math.radians(2))
"""A face is part of a base if its normal is this near the axis. A blunt heat shield has under 3% of such."""
_BASE_SHARE = 0.1
"""The least share of the frontal area that is taken for a base."""
_COLD_WALL = 150.0
_LIQUID_NITROGEN = 70.0
"""In K. A tunnel model may be this cold; a wall below `_COLD_WALL` and the stream is more likely in °C."""


def flight_slips(altitude: Any, mach: Any, velocity: Any, stagnation_temperature: Any) -> list[Caution]:
    """`altitude` is None if the state of the gas was given instead."""
    mach, velocity, hottest = map(np.asarray, (mach, velocity, stagnation_temperature))
    if altitude is None:
        celsius = (
            "The gas is only {:.3g} K even when brought to rest; for a temperature in Celsius, write its "
            "unit, as in 20degC."
        )
        return [Caution(hottest < _COLD_WALL, celsius, hottest)]
    altitude = np.asarray(altitude)
    return [
        Caution(
            (altitude > 0.5) & (altitude <= 200) & (mach > 1.5),
            "The altitude is only {0:.4g} m, at Mach {1:.3g}; for kilometres, write {0:.4g}km.",
            altitude,
            mach,
        ),
        Caution(
            (altitude > 20e3) & (velocity > 0) & (velocity < 20),
            "The speed is only {0:.4g} m/s, at an altitude of {1:.4g} km; for km/s, write {0:.4g}km/s.",
            velocity,
            altitude / 1e3,
        ),
    ]


def wall_slip(highest: Any, stream_temperature: Any = np.inf) -> Caution:
    """`highest` is the highest temperature of the wall."""
    return Caution(
        np.asarray(highest) < np.clip(np.asarray(stream_temperature), _LIQUID_NITROGEN, _COLD_WALL),
        "The wall is at only {0:.4g} K; for a temperature in Celsius, write {0:.4g}degC.",
        highest,
    )


def attitude_slips(source: Source, alpha_deg: Any = 0.0, beta_deg: Any = 0.0) -> list[Caution]:
    """A body that flies base first or sideways, and a wind across the cut of a half model."""
    prepared = source.prepared
    alpha, beta = np.radians(np.asarray(alpha_deg)), np.radians(np.asarray(beta_deg))
    forward = np.cos(alpha) * np.cos(beta)
    points = prepared.blend @ source.mesh.vertices
    vectors = area_vectors(corners_of(points, prepared.point_faces)) @ source.axes.T
    # An open base, and the cut of a half model, count as flat faces.
    vectors = np.vstack([vectors, -np.diag(vectors.sum(axis=0))])
    area = lengths(vectors)
    normal = vectors / np.maximum(area, 1e-300)[:, None]
    fore, aft = (area[sign * normal[:, 0] > _FLAT].sum() for sign in (-1, 1))
    leading, trailing = np.where(forward > 0, fore, aft), np.where(forward > 0, aft, fore)
    is_base = (leading > _BASE_SHARE * np.abs(vectors[:, 0]).sum() / 2) & (leading > 3 * trailing)
    # The third moment of the normals is nil along any axis about whose middle the body is symmetric.
    cubes = vectors * normal**2
    lopsided = np.abs(cubes.sum(axis=0)) / np.maximum(np.abs(cubes).sum(axis=0), 1e-300)
    lopsided[1:] *= prepared.half == 0
    across = source.axes[lopsided.argmax()]
    return [
        Caution(
            is_base & (np.abs(forward) > 0.5),
            "The body seems to fly base first: its flat or open end meets the wind. Its nose was taken to "
            f"point along {axis(-source.axes[0])}; if it points the other way, give --nose "
            f"{axis(source.axes[0])}.",
        ),
        Caution(
            (lopsided[0] < 0.02) & (lopsided.max() > 0.25) & (np.abs(forward) > 0.5),
            f"The body seems to fly sideways: it is the same at both ends along {axis(-source.axes[0])}, "
            f"where its nose was taken to point. Try --nose {axis(across)} or --nose {axis(-across)}.",
        ),
        Caution(
            (prepared.half[0] != 0) & (np.abs(np.sin(beta)) > 1e-3)
            | (prepared.half[1] != 0) & (np.abs(np.sin(alpha) * np.cos(beta)) > 1e-3),
            "The wind crosses the plane on which this model was cut, so the flow is not symmetric and the "
            "figures do not hold for the whole body; solve the whole mesh.",
        ),
    ]


def in_order(source: Source, *warnings: str) -> list[str]:
    """A doubt about the length unit, then the warnings, and last the notes on how the mesh was repaired."""
    size = size_note(diagonal(source.mesh.vertices) * metres_per(source.units), source.units)
    return list(dict.fromkeys([*(note for note in source.notes if note == size), *warnings, *source.notes]))
