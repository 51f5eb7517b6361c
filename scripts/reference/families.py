"""The families of bodies. Each turns a point of the unit cube into a shape for `bodies.build`."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

Shape = dict[str, Any]


class Draw:
    """Hands out the coordinates of one point of the unit cube, in turn."""

    def __init__(self, point: Iterable[float]) -> None:
        self._coordinates = iter(point)

    def uniform(self, low: float = 0.0, high: float = 1.0) -> float:
        return float(low + (high - low) * next(self._coordinates))

    def log(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self.uniform())

    def quantiles(self, shares: list[float], values: list[float]) -> float:
        return float(np.interp(self.uniform(), shares, values))


def capsule(draw: Draw, size: float) -> Shape:
    shoulder, is_flat = size * draw.log(0.004, 0.15), draw.uniform() < 0.25
    if is_flat:
        corner = shoulder * draw.uniform(1, 2.5)
        length = corner + size * draw.uniform(0.15, 1)
        return dict(kind="flat_face", diameter=size, corner=corner, length=length)
    nose, aft_deg = size * draw.log(0.55, 3), draw.uniform(15, 40)
    return dict(kind="shield", diameter=size, nose_radius=nose, shoulder=shoulder, aft_deg=aft_deg)


def blunt_cone(draw: Draw, size: float) -> Shape:
    return dict(
        kind="shield",
        diameter=size,
        shoulder=size * draw.log(0.004, 0.15),
        cone_deg=draw.uniform(40, 75),
        nose_radius=size * draw.log(0.08, 0.5),
        aft_deg=draw.uniform(15, 40),
    )


def steep_cone(draw: Draw, size: float) -> Shape:
    return blunt_cone(draw, size) | dict(cone_deg=draw.uniform(58, 76), shoulder=size * draw.log(0.008, 0.07))


def cone(draw: Draw, size: float) -> Shape:
    angle_deg = draw.quantiles([0, 0.12, 0.2, 0.7, 1], [0, 0, 5, 18, 35])
    length = size * draw.log(3, 150 if angle_deg else 40)
    return dict(kind="cone", nose_radius=size, angle_deg=angle_deg, length=length)


def elliptic_cone(draw: Draw, size: float) -> Shape:
    width = draw.quantiles([0, 0.2, 0.2001, 1], [0.6, 0.9, 1.15, 3])
    angle_deg, length = draw.uniform(3, 25 / max(width, 1) ** 0.7), size * draw.log(5, 120)
    return dict(kind="cone", nose_radius=size, angle_deg=angle_deg, length=length, width=width)


def biconic(draw: Draw, size: float) -> Shape:
    fore_deg = draw.log(8, 35)
    aft_deg, junction = fore_deg * max(draw.uniform(-0.15, 0.75), 0), size * draw.log(2, 40)
    length, fillet = junction * draw.uniform(1.4, 3), junction * draw.log(0.05, 0.5)
    return dict(
        kind="biconic",
        nose_radius=size,
        fore_deg=fore_deg,
        aft_deg=aft_deg,
        junction=junction,
        fillet=fillet,
        length=length,
    )


def blunted_ogive(draw: Draw, size: float) -> Shape:
    start, nose = np.radians(draw.uniform(12, 45)), size * draw.log(0.04, 0.6)
    arc = float((size - nose * np.cos(start)) / (1 - np.cos(start)))
    length = float(nose + (arc - nose) * np.sin(start)) * draw.uniform(0.7, 2.2)
    return dict(kind="arcs", radii=[nose, arc], slopes_deg=[float(np.degrees(start)), 0], length=length)


def _power_law(draw: Draw, size: float) -> Shape:
    length, power, blunting = size * draw.log(1.5, 10), draw.uniform(0.35, 0.8), draw.log(0.005, 0.05)
    return dict(kind="power_law", radius=size, length=length, power=power, blunting=blunting)


def _superellipse(draw: Draw, size: float) -> Shape:
    nose, axial, radial = size * draw.log(0.4, 3), draw.uniform(1.7, 3), draw.uniform(2, 4)
    length = nose + size * draw.uniform(0.3, 3)
    return dict(kind="superellipse", radius=size, nose_length=nose, axial=axial, radial=radial, length=length)


def _smooth_nose(draw: Draw, size: float) -> Shape:
    """Mostly what an optimiser finds: a flattened front, a rounded shoulder, and a long flank."""
    front, flank = draw.uniform(-0.3, 2.6), draw.uniform(-0.3, 3)
    trend = np.array([front, 0.55 * front, 0.15 * front, 0, 0.25 * flank, flank])
    end_deg, tail = max(draw.uniform(-20, 22), 0), draw.log(0.4, 4)
    log_radii = [float(value + draw.uniform(-0.35, 0.35)) for value in trend]
    return dict(kind="smooth_nose", radius=size, log_radii=log_radii, end_deg=end_deg, tail=tail)


def ogive(draw: Draw, size: float) -> Shape:
    kinds = (blunted_ogive, blunted_ogive, _power_law, _superellipse, *[_smooth_nose] * 4)
    return kinds[int(draw.uniform(0, len(kinds)))](draw, size)


def spheroid(draw: Draw, size: float) -> Shape:
    return dict(kind="ellipsoid", depth=size * draw.log(0.25, 4), half_width=size, half_height=size)


def ellipsoid(draw: Draw, size: float) -> Shape:
    shape, width = spheroid(draw, size), draw.log(0.5, 2.5)
    if draw.uniform() < 0.3:
        return shape
    return {**shape, "half_width": size * width, "depth": max(shape["depth"], size * width / 4)}


def wing(draw: Draw, size: float) -> Shape:
    return dict(
        kind="slab_delta", radius=size, sweep_deg=draw.uniform(55, 80), length=size * draw.log(10, 60)
    )


def lifting_body(draw: Draw, size: float) -> Shape:
    half_width = size * draw.uniform(0.13, 0.42)
    top = half_width * draw.uniform(0.4, 1.05)
    return dict(
        kind="lifting_body",
        length=size,
        half_width=half_width,
        top=top,
        belly=top * draw.uniform(0.35, 1),
        belly_exponent=draw.uniform(2, 4.5),
        power=draw.uniform(0.45, 0.75),
        top_exponent=draw.uniform(2, 2.8),
        blunting=draw.log(0.02, 0.1),
        blend=draw.uniform(0.12, 0.3),
    )


FAMILIES: dict[str, Callable[[Draw, float], Shape]] = {
    family.__name__: family
    for family in (capsule, blunt_cone, cone, elliptic_cone, biconic, ogive, ellipsoid, wing, lifting_body)
}
