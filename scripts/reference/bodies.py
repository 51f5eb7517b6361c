"""Convex bodies, symmetric about y = 0, with the nose at the origin and x aft.

A body is a map from (u, v) to its half y ≥ 0: u runs aft from 0 at the nose, and v from 0 on the underside
to 1 on top. `build` makes one from a dictionary of plain numbers, which is how the library stores it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

SAMPLES = 1200
"""Points on each piece of a meridian."""
OVERHANG = 1.1
"""A slender body's closed length over its solved length."""


@dataclass(frozen=True)
class Body:
    surface: Callable[[np.ndarray, np.ndarray], np.ndarray]
    stations: np.ndarray
    """Values of u, close enough together to resolve the meridians, to a little beyond the base."""
    solved_length: float
    closed_length: float
    is_round: bool = False


def _lofted(x: np.ndarray, r: np.ndarray, solved: float, closed: float, width: float = 1.0) -> Body:
    """Elliptic sections of half height r and half width `width` r."""
    stations = np.arange(len(x), dtype=float)

    def surface(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        aft, radius = np.interp(u, stations, x), np.interp(u, stations, r)
        parts = (aft, width * radius * np.sin(np.pi * v), -radius * np.cos(np.pi * v))
        return np.stack(np.broadcast_arrays(*parts), -1)

    return Body(surface, stations, solved, closed, width == 1)


class _Meridian:
    """Draws arcs and lines aft from the nose, each tangent to the last. Slopes are from the axis."""

    def __init__(self) -> None:
        self.x, self.r, self.slope = np.zeros(1), np.zeros(1), np.pi / 2

    def _extend(self, dx: np.ndarray, dr: np.ndarray) -> "_Meridian":
        if np.hypot(dx[-1], dr[-1]) > 1e-9 * self.r[-1]:
            self.x, self.r = np.append(self.x, self.x[-1] + dx[1:]), np.append(self.r, self.r[-1] + dr[1:])
        return self

    def arc(self, radius: float, slope_deg: float) -> "_Meridian":
        start, self.slope = self.slope, np.radians(slope_deg)
        slopes = np.linspace(start, self.slope, SAMPLES)
        return self._extend(
            radius * (np.sin(start) - np.sin(slopes)), radius * (np.cos(slopes) - np.cos(start))
        )

    def line(self, length: float) -> "_Meridian":
        if length < 0:
            raise ValueError("These dimensions leave no room for a straight part of the body.")
        run = length * np.linspace(0, 1, SAMPLES) ** 1.5
        return self._extend(run * np.cos(self.slope), run * np.sin(self.slope))

    def line_to_x(self, x: float) -> "_Meridian":
        return self.line((x - self.x[-1]) / np.cos(self.slope))

    def line_to_r(self, r: float) -> "_Meridian":
        return self.line((r - self.r[-1]) / np.sin(self.slope))

    def finish(self, length: float, width: float = 1.0) -> Body:
        self.line_to_x(max(1.2 * length, self.x[-1]))
        return _lofted(self.x, self.r, length, OVERHANG * length, width)


def cone(nose_radius: float, angle_deg: float, length: float, width: float = 1.0) -> Body:
    """A sphere-cone, stretched sideways by `width`."""
    return _Meridian().arc(nose_radius, angle_deg).finish(length, width)


def biconic(
    nose_radius: float, fore_deg: float, aft_deg: float, junction: float, fillet: float, length: float
) -> Body:
    """The fore cone ends at x = `junction`, in an arc of radius `fillet`."""
    return _Meridian().arc(nose_radius, fore_deg).line_to_x(junction).arc(fillet, aft_deg).finish(length)


def arcs(radii: list[float], slopes_deg: list[float], length: float) -> Body:
    """Arcs that each end at the given slope, and then a cone or a cylinder. An ogive is two of them."""
    meridian = _Meridian()
    for radius, slope_deg in zip(radii, slopes_deg, strict=True):
        meridian.arc(radius, slope_deg)
    return meridian.finish(length)


def shield(
    diameter: float, nose_radius: float, shoulder: float, cone_deg: float | None = None, aft_deg: float = 30.0
) -> Body:
    """A spherical or sphere-cone heat shield, solved to 17° past the widest point of its shoulder."""
    meridian, hub = _Meridian(), diameter / 2 - shoulder
    if cone_deg is None:
        meridian.arc(nose_radius, np.degrees(np.arccos(hub / (nose_radius - shoulder))))
    else:
        meridian.arc(nose_radius, cone_deg).line_to_r(hub + shoulder * np.cos(np.radians(cone_deg)))
    widest = meridian.x[-1] + shoulder * np.sin(meridian.slope)
    meridian.arc(shoulder, -aft_deg).line_to_x(widest + 0.35 * diameter)
    return _lofted(meridian.x, meridian.r, widest + 0.3 * shoulder, widest + 0.3 * diameter)


def flat_face(diameter: float, corner: float, length: float) -> Body:
    """A cylinder with a flat front and a rounded corner."""
    return _Meridian().line_to_r(diameter / 2 - corner).arc(corner, 0).finish(length)


def ellipsoid(depth: float, half_width: float, half_height: float) -> Body:
    """Semi-axes along x, y and z. It is solved a little past its widest section."""
    angle = np.linspace(0, 0.9 * np.pi, 3 * SAMPLES)
    x, r = depth * (1 - np.cos(angle)), half_height * np.sin(angle)
    return _lofted(
        x, r, depth * (1 + 0.1 * min(1, depth / half_height)), 1.6 * depth, half_width / half_height
    )


def superellipse(radius: float, nose_length: float, axial: float, radial: float, length: float) -> Body:
    """The nose (1 − x/`nose_length`)^`axial` + (r/`radius`)^`radial` = 1, on a cylinder."""
    angle = np.linspace(0, np.pi / 2, 2 * SAMPLES)
    x, r = nose_length * (1 - np.cos(angle) ** (2 / axial)), radius * np.sin(angle) ** (2 / radial)
    tail = np.linspace(nose_length, 1.2 * max(length, nose_length), SAMPLES)[1:]
    return _lofted(np.append(x, tail), np.append(r, np.full_like(tail, radius)), length, OVERHANG * length)


def power_law(radius: float, length: float, power: float, blunting: float) -> Body:
    """r ∝ x^`power`, which becomes a paraboloid within `blunting` lengths of the tip."""
    share = 1.2 * np.linspace(0, 1, 3 * SAMPLES) ** 3
    r = radius * np.sqrt(share) * ((share + blunting) / (1 + blunting)) ** (power - 0.5)
    return _lofted(length * share, r, length, OVERHANG * length)


def smooth_nose(radius: float, log_radii: list[float], end_deg: float, tail: float) -> Body:
    """A nose whose radius of curvature is a spline in its slope, and then a cone `tail` radii long.

    `log_radii` are at equal steps of slope from 90° to `end_deg`. The nose is scaled to end at r = `radius`.
    """
    share = np.linspace(0, 1, 2 * SAMPLES)
    slope = np.radians(90 + (end_deg - 90) * share)
    bend = np.exp(CubicSpline(np.linspace(0, 1, len(log_radii)), log_radii, bc_type="natural")(share))
    steps = bend * np.array([np.cos(slope), np.sin(slope)])
    x, r = np.pad(np.cumsum(steps[:, 1:] + steps[:, :-1], 1), ((0, 0), (1, 0)))
    meridian = _Meridian()
    meridian.x, meridian.r, meridian.slope = x * radius / r[-1], r * radius / r[-1], slope[-1]
    return meridian.finish(meridian.x[-1] + tail * radius)


def profile(x: list[float], r: list[float], length: float | None = None) -> Body:
    """The body of revolution through points from the tip to the base's rim, solved up to x = `length`."""
    points = np.c_[np.subtract(x, x[0]), r]
    if len(points) < 4 or abs(r[0]) > 1e-6 * max(r) or min(r[1:]) <= 0:
        raise ValueError("A profile needs four points or more, with the first alone on the axis.")
    # Mirrored through the axis, so that the spline's tip is round.
    run = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]
    curve = CubicSpline(np.r_[-run[:0:-1], run], np.vstack([points[:0:-1] * [1, -1], points]))
    fine = curve(np.interp(np.linspace(0, len(run) - 1, 4 * SAMPLES), np.arange(len(run)), run))
    fine[0] = 0
    return _lofted(*fine.T, length or points[-1, 0] / 1.03, points[-1, 0])


def _by_sections(section: Callable[..., tuple[np.ndarray, np.ndarray]], length: float) -> Body:
    """`section(x, sin φ, cos φ)` gives y and −z."""

    def surface(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        x = length * u**2
        y, down = section(x, np.abs(np.sin(np.pi * v)), np.cos(np.pi * v))
        return np.stack(np.broadcast_arrays(x, y, -down), -1)

    return Body(surface, np.linspace(0, 1.1, 2 * SAMPLES), length, OVERHANG * length)


def slab_delta(radius: float, sweep_deg: float, length: float) -> Body:
    """A flat delta wing with a spherical nose and cylindrical leading edges, all of one radius."""
    sine, cosine = np.sin(np.radians(sweep_deg)), np.cos(np.radians(sweep_deg))

    def section(x: np.ndarray, out: np.ndarray, down: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        aft = x - radius
        ball = np.sqrt(np.maximum(radius**2 - aft**2, 0))
        # Rays from the axis, spread to the section's proportions, meet the sphere, the edge or the flat.
        out = out * np.maximum((radius + aft * cosine) / (sine * radius), 1)
        on_ball = ball / np.hypot(out, down)
        square, offset = (out * sine) ** 2 + down**2, aft * cosine
        root = np.sqrt(np.maximum(square * radius**2 - (down * offset) ** 2, 0))
        on_edge = (out * sine * offset + root) / square
        on_flat = radius / np.maximum(np.abs(down), 1e-12)
        reach = np.where(on_flat * out * sine < offset, on_flat, on_edge)
        reach = np.where(aft * sine + on_ball * out * cosine < 0, on_ball, reach)
        return reach * out, reach * down

    return _by_sections(section, length)


def lifting_body(
    length: float,
    half_width: float,
    belly: float,
    top: float,
    belly_exponent: float,
    top_exponent: float = 2.0,
    power: float = 0.6,
    blunting: float = 0.05,
    blend: float = 0.15,
) -> Body:
    """Sections that grow as x^`power`, from an ellipse at the nose to a superellipse on each side of z = 0.

    The tip is a paraboloid within `blunting` lengths, and the sections change over `blend` lengths.
    """

    def section(x: np.ndarray, out: np.ndarray, down: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        share = x / length
        size, grown = np.sqrt(share) * (share + blunting) ** (power - 0.5), share / (share + blend)
        exponent = 2 + grown * (np.where(down > 0, belly_exponent, top_exponent) - 2)
        height = top + grown * (belly - top) * (down > 0)
        reach = size / (out**exponent + np.abs(down) ** exponent) ** (1 / exponent)
        return reach * half_width * out, reach * height * down

    return _by_sections(section, length)


SHAPES: dict[str, Callable[..., Body]] = {
    shape.__name__: shape
    for shape in (
        cone,
        biconic,
        arcs,
        shield,
        flat_face,
        ellipsoid,
        superellipse,
        power_law,
        smooth_nose,
        profile,
        slab_delta,
        lifting_body,
    )
}


def build(shape: dict[str, Any]) -> Body:
    """`shape["kind"]` names a function of this module, and the other entries are its arguments."""
    return SHAPES[shape["kind"]](**{key: value for key, value in shape.items() if key != "kind"})
