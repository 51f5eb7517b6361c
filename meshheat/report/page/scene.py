"""What the report's viewer draws, as JSON. `viewer/viewer.js` unpacks it."""

import base64
import zlib
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from meshheat.mesh.triangles import area_vectors, corners_of, diagonal, lengths
from meshheat.report import wording
from meshheat.report.pictures import regions
from meshheat.report.pictures.colours import colour_scale
from meshheat.report.pictures.views import cameras, flow_arrow
from meshheat.report.streamlines import TracedStreamlines
from meshheat.report.surface_map import SurfaceMap

_ALWAYS = ("heat_flux", "wall_temperature", "pressure")
_IF_VARYING = (
    "spread_between_methods",
    "radiative_heat_flux",
    "heat_transfer_coefficient",
    "skin_friction_coefficient",
    "intermittency",
    "coolant_flux",
    "psi_deg",
)


def build_scene(surface_map: SurfaceMap, lines: TracedStreamlines) -> dict[str, Any]:
    """Pack every face and point, with coordinates from the body's centre in units of half its diagonal."""
    points, faces = np.asarray(surface_map.points, float), surface_map.faces
    centre, radius = (points.min(axis=0) + points.max(axis=0)) / 2, diagonal(points) / 2
    fields, names = surface_map.point_fields, dict(surface_map.part_names)
    area = np.cumsum(lengths(area_vectors(corners_of(points, faces))))
    by_area = faces[np.searchsorted(area, np.linspace(0, area[-1], 5000, endpoint=False))].ravel()
    shown = [*_ALWAYS, *(name for name in _IF_VARYING if name in fields and np.ptp(fields[name]))]
    peak = points[fields["heat_flux"].argmax()] if surface_map.peak_point is None else surface_map.peak_point
    aft, starboard, up = surface_map.axes
    views = {
        "Hot side": next(iter(cameras(surface_map, peak).values())),
        "Nose": (-aft, up),
        "Port": (-starboard, up),
        "Above": (up, starboard),
        "Below": (-up, -starboard),
    }
    ids, part = np.unique(surface_map.cell_fields["part"], return_inverse=True)
    return {
        "centre": centre.tolist(),
        "radius": radius,
        "lengthUnit": surface_map.length_unit,
        "points": _packed((points - centre) / radius),
        "faces": _packed(faces),
        "part": _packed(part),
        "parts": [wording.part_label(number, names.get(number, "")) for number in ids.tolist()],
        "fields": [_field(name, fields[name], surface_map.unit_of(name), by_area) for name in shown],
        "flags": _packed(fields["flags"]),
        "flagKey": [
            {"name": name, "colour": colour, "hatch": regions.HATCHES.get(flag)}
            | {"held": bool((fields["flags"] & flag).any())}
            for flag, (name, colour) in regions.FLAGS.items()
        ],
        "linePoints": _packed((lines.points - centre) / radius),
        "lineNormals": _packed(lines.fields["normal"]),
        "lineSegments": _packed(lines.segments),
        "peak": ((peak - centre) / radius).tolist(),
        "arrow": ((flow_arrow(points, surface_map.wind) - centre) / radius).tolist(),
        "views": {name: np.array(camera).tolist() for name, camera in views.items()},
    }


def _field(name: str, values: np.ndarray, unit: str, by_area: np.ndarray) -> dict[str, Any]:
    finite = np.nan_to_num(np.asarray(values, float), posinf=0, neginf=0)
    multiple, symbol = wording.display_unit(np.abs(finite).max(), unit)
    finite = finite / multiple
    chosen = colour_scale(finite, finite[by_area], name)
    linear = colour_scale(finite, finite[by_area], name, "linear")
    can_log = finite.min() >= 0 and np.ptp(finite) > 0
    log = colour_scale(finite, finite[by_area], name, "log") if can_log else None
    return {
        "title": wording.title(name),
        "unit": symbol,
        "values": _packed(values / multiple),
        "linear": np.array(linear.get_clim(), float).tolist(),
        "log": log and np.array(log.get_clim(), float).tolist(),
        "startsLog": type(chosen.norm) is not type(linear.norm),
        "colours": [to_hex(colour) for colour in linear.cmap(np.linspace(0, 1, 64))],
    }


def _packed(table: np.ndarray) -> dict[str, Any]:
    """Compress an array: as 32-bit words, differenced down the rows, byte-shuffled and deflated.

    Reals are rounded to 16 significant bits, or about five figures.
    """
    is_real = table.dtype.kind == "f"
    words = (table.astype("<f4").view("<u4") + 64) >> 7 if is_real else table.astype("<u4")
    steps = np.diff(words, axis=0, prepend=np.zeros((1, *words.shape[1:]), "<u4")).ravel().view("<i4")
    # Folding the sign into the lowest bit leaves the high bytes of a small step zero.
    planes = ((steps << 1) ^ (steps >> 31)).astype("<i4").view(np.uint8).reshape(-1, 4).T
    data = base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode()
    return {"real": is_real, "columns": int(np.prod(table.shape[1:])), "data": data}
