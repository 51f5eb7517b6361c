"""What a summary says of a map: its peaks away from flags and on each part, and the body as it was placed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from meshheat.heating.flags import least_flagged
from meshheat.inputs.errors import NotFinite
from meshheat.inputs.units import metres_per
from meshheat.report import wording
from meshheat.report.surface_map import SurfaceMap


def unflagged_peak(surface_map: SurfaceMap, field: str) -> tuple[int, dict[str, Any]]:
    """For a map of highest heat fluxes: the hottest unflagged point, and the summary's entries for it."""
    flux, flags = (surface_map.point_fields[name] for name in (field, "flags"))
    point = int(np.where(least_flagged(flags, np.ones(len(flux), bool), np), flux, -np.inf).argmax())
    return point, {
        "peak_flags": int(flags[flux.argmax()]),
        "unflagged_peak_heat_flux": float(flux[point]),
        "unflagged_peak_point": surface_map.points[point].tolist(),
    }


def part_peaks(surface_map: SurfaceMap, fields: Mapping[str, str]) -> list[dict[str, Any]]:
    """For each part, its number and name, and under each key of `fields` the highest value of that field."""
    ids, row = np.unique(surface_map.cell_fields["part"], return_inverse=True)
    names = dict(surface_map.part_names)
    parts = [{"part": number, "name": names.get(number, "")} for number in ids.tolist()]
    for key, field in fields.items():
        highest = np.full(len(ids), -np.inf)
        np.maximum.at(highest, row, surface_map.point_fields[field][surface_map.faces].max(axis=1))
        for part, value in zip(parts, highest.tolist(), strict=True):
            part[key] = value
    return parts


def placement(surface_map: SurfaceMap) -> dict[str, Any]:
    """Where the nose and the top point in the file's axes, and the length, width and height in metres."""
    size = np.ptp(surface_map.points @ surface_map.axes.T, axis=0) * metres_per(surface_map.length_unit)
    return {
        "nose": (surface_map.nose + 0.0).tolist(),
        "up": (surface_map.up + 0.0).tolist(),
        "size": size.tolist(),
    }


def require_finite(surface_map: SurfaceMap, figures: Mapping[str, Any], when: str = "") -> None:
    """Refuse a map with a value that is not finite.

    Such values spread downstream, and from the shape to the flow. So the place to name is the foremost point
    of the field that has the fewest.
    """
    count = len(surface_map.points)
    bad = {
        name: ~np.isfinite(values).reshape(count, -1).all(axis=1)
        for name, values in surface_map.point_fields.items()
    }
    if bad := {name: np.flatnonzero(mask) for name, mask in bad.items() if mask.any()}:
        name = min(bad, key=lambda name: len(bad[name]))
        points = surface_map.points[bad[name]]
        place = wording.position(points[(points @ surface_map.wind).argmin()], surface_map.length_unit)
        cure = "the flight condition and the wall" if len(points) > count / 2 else "the mesh there"
        raise NotFinite(
            f"The solution is not finite{when}: `{name}` fails at {len(points):,} of {count:,} points, "
            f"starting from {place}; check {cure}."
        )
    for name, value in figures.items():
        if not np.isfinite(value).all():
            raise NotFinite(f"The solution is not finite{when}: `{name}` fails; check the mesh's faces.")
