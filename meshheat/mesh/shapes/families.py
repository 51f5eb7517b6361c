"""The families of built-in shapes: their dimensions, their limits and their geometry.

Lengths are metres and angles degrees. `xp` is NumPy or `jax.numpy`.
"""

from collections.abc import Callable, Iterator, Mapping
from types import ModuleType
from typing import Any, ClassVar

import numpy as np

from meshheat.mesh.shapes.grids import Faces, icosphere, unit_wedge
from meshheat.mesh.shapes.rings import VERTICES, Piece, arc, line, plan_rings

Dimensions = Mapping[str, Any]
Placer = Callable[[Dimensions, ModuleType], Any]
Rules = Iterator[tuple[float, float, str]]
"""Inequalities, each as (a, b, wording), which hold where a > b."""


class Family:
    """Shapes that differ only in their dimensions."""

    defaults: ClassVar[dict[str, float]]
    angles: ClassVar[tuple[str, ...]] = ()
    may_be_zero: ClassVar[tuple[str, ...]] = ()
    scales_with: ClassVar[str | None] = None
    """The lengths that the user leaves out keep their proportion to this one."""

    def rules(self, size: Dimensions) -> Rules:
        """The inequalities that the dimensions must meet to make a valid shape."""
        yield from ()

    def cautions(self, size: Dimensions, flattest: float) -> Rules:
        """Further rules for an optimiser: no concavity, and no nose radius over `flattest` body radii."""
        yield from ()

    def layout(self, size: Dimensions, resolution: float) -> tuple[Faces, Placer]:
        """Faces that suit these dimensions, and the function that places their vertices for any others."""
        raise NotImplementedError


class Ellipsoid(Family):
    defaults: ClassVar = {"a": 0.5, "b": 0.25, "c": 0.25}

    def semi_axes(self, size: Dimensions) -> list[Any]:
        return [size["a"], size["b"], size["c"]]

    def cautions(self, size: Dimensions, flattest: float) -> Rules:
        a, b, c = self.semi_axes(size)
        yield flattest * a, np.sqrt(b * c), "the face may be no flatter"

    def layout(self, size: Dimensions, resolution: float) -> tuple[Faces, Placer]:
        ball = icosphere(max(1, 5 + round(np.log2(resolution))))
        return ball.faces, lambda size, xp: xp.asarray(self.semi_axes(size)) * ball.vertices


class Sphere(Ellipsoid):
    defaults: ClassVar = {"radius": 1.0}

    def semi_axes(self, size: Dimensions) -> list[Any]:
        return [size["radius"]] * 3


class Wedge(Family):
    defaults: ClassVar = {"half_angle": 15.0, "length": 1.0, "width": 1.0}
    angles = ("half_angle",)

    def extent(self, size: Dimensions, xp: ModuleType) -> Any:
        length = size["length"]
        return xp.asarray([length, size["width"] / 2, length * xp.tan(xp.radians(size["half_angle"]))])

    def layout(self, size: Dimensions, resolution: float) -> tuple[Faces, Placer]:
        length, across, up = self.extent(size, np)
        along = np.hypot(length, up)
        cell = np.sqrt((along * across + up * across + length * up / 2) / (VERTICES / 4)) / resolution
        unit = unit_wedge(*(int(np.clip(side / cell, 2, 400 * resolution)) for side in (along, across, up)))
        return unit.faces, lambda size, xp: self.extent(size, xp) * unit.vertices


class Revolved(Family):
    """A body of revolution about x, which may then be turned or reshaped."""

    segments: ClassVar[int] = 96

    def profile(self, size: Dimensions, xp: ModuleType) -> list[Piece]:
        raise NotImplementedError

    def reshape(self, points: Any, size: Dimensions, xp: ModuleType) -> Any:
        return points

    def layout(self, size: Dimensions, resolution: float) -> tuple[Faces, Placer]:
        rings = plan_rings(self.profile(size, np), self.segments, resolution)
        return rings.faces, lambda size, xp: self.reshape(
            rings.vertices(self.profile(size, xp), xp), size, xp
        )


def _blunted_cones(nose_radius: Any, cones: list[tuple[Any, Any]], xp: ModuleType) -> list[Piece]:
    """A spherical nose at the origin, then cones given by half angle and last x, then a flat base."""
    first = xp.radians(cones[0][0])
    corners = [(nose_radius * (1 - xp.sin(first)), nose_radius * xp.cos(first))]
    for half_angle, end in cones:
        x, r = corners[-1]
        corners.append((end, r + (end - x) * xp.tan(xp.radians(half_angle))))
    # Full rings could never close in on a sharp tip.
    tip = xp.where(nose_radius > 0, 0.0, 0.06 * corners[1][1])
    return [
        arc((nose_radius, 0.0), nose_radius, 0.0, np.pi / 2 - first, xp, core=corners[0][1]),
        *(line(corners[index], corners[index + 1], core=tip) for index in range(len(cones))),
        line(corners[-1], (corners[-1][0], 0.0), core=corners[-1][1]),
    ]


def _longer_than_nose(size: Dimensions, key: str) -> tuple[float, float, str]:
    nose = size["nose_radius"] * (1 - np.sin(np.radians(size["half_angle"])))
    return size[key], nose, f"{key} must be more than the {nose:.4g} m that the round nose takes up"


class SphereCone(Revolved):
    defaults: ClassVar = {"nose_radius": 0.05, "half_angle": 15.0, "length": 1.0}
    angles = ("half_angle",)
    may_be_zero = ("nose_radius", "half_angle")

    def rules(self, size: Dimensions) -> Rules:
        if size["nose_radius"] == 0:
            yield size["half_angle"], 0.499, "with a nose_radius of 0, half_angle must be at least 0.5"
        yield _longer_than_nose(size, "length")

    def profile(self, size: Dimensions, xp: ModuleType) -> list[Piece]:
        return _blunted_cones(size["nose_radius"], [(size["half_angle"], size["length"])], xp)


class Biconic(Revolved):
    defaults: ClassVar = {
        "nose_radius": 0.05,
        "half_angle": 13.0,
        "aft_half_angle": 7.0,
        "fore_length": 0.6,
        "length": 1.0,
    }
    angles = ("half_angle", "aft_half_angle")
    may_be_zero = ("nose_radius", "aft_half_angle")

    def rules(self, size: Dimensions) -> Rules:
        yield _longer_than_nose(size, "fore_length")
        yield size["length"], size["fore_length"], "length must be more than fore_length"

    def cautions(self, size: Dimensions, flattest: float) -> Rules:
        yield size["half_angle"], size["aft_half_angle"], "the aft cone may not flare out"

    def profile(self, size: Dimensions, xp: ModuleType) -> list[Piece]:
        cones = [(size["half_angle"], size["fore_length"]), (size["aft_half_angle"], size["length"])]
        return _blunted_cones(size["nose_radius"], cones, xp)


class Capsule(Revolved):
    """A spherical heat shield, a round shoulder, and a cone that closes in a round tail, as on Apollo."""

    defaults: ClassVar = {
        "diameter": 3.9116,
        "nose_radius": 4.6939,
        "shoulder_radius": 0.1956,
        "aft_half_angle": 33.0,
        "tail_radius": 0.2311,
    }
    angles = ("aft_half_angle",)
    scales_with = "diameter"
    segments = 160

    def rules(self, size: Dimensions) -> Rules:
        radius = size["diameter"] / 2
        yield size["nose_radius"], radius * (1 - 1e-15), "nose_radius must be at least half the diameter"
        yield radius, size["shoulder_radius"], "shoulder_radius must be less than half the diameter"
        yield radius, size["tail_radius"], "tail_radius must be less than half the diameter"

    def cautions(self, size: Dimensions, flattest: float) -> Rules:
        yield flattest * size["diameter"] / 2, size["nose_radius"], "the heat shield may be no flatter"

    def profile(self, size: Dimensions, xp: ModuleType) -> list[Piece]:
        nose, shoulder, tail = size["nose_radius"], size["shoulder_radius"], size["tail_radius"]
        aft = xp.radians(size["aft_half_angle"])
        hub_r = size["diameter"] / 2 - shoulder
        rim = xp.arcsin(hub_r / (nose - shoulder))
        hub_x = nose - (nose - shoulder) * xp.cos(rim)
        start = (hub_x + shoulder * xp.sin(aft), hub_r + shoulder * xp.cos(aft))
        end = (start[0] + (start[1] - tail * xp.cos(aft)) / xp.tan(aft), tail * xp.cos(aft))
        return [
            arc((nose, 0.0), nose, 0.0, rim, xp, core=nose * xp.sin(rim)),
            arc((hub_x, hub_r), shoulder, rim, np.pi / 2 + aft, xp),
            line(start, end, core=start[1]),
            arc((end[0] - tail * xp.sin(aft), 0.0), tail, np.pi / 2 + aft, np.pi, xp, core=start[1]),
        ]


class SweptCylinder(Revolved):
    """A cylinder about the origin with a hemisphere on each end. It stands along z, its top swept aft."""

    defaults: ClassVar = {"radius": 0.05, "length": 0.75, "sweep": 45.0}
    angles = ("sweep",)
    may_be_zero = ("sweep",)

    def profile(self, size: Dimensions, xp: ModuleType) -> list[Piece]:
        radius, half = size["radius"], size["length"] / 2
        return [
            arc((-half, 0.0), radius, 0.0, np.pi / 2, xp, core=radius),
            line((-half, radius), (half, radius)),
            arc((half, 0.0), radius, np.pi / 2, np.pi, xp, core=radius),
        ]

    def reshape(self, points: Any, size: Dimensions, xp: ModuleType) -> Any:
        x, y, z = points.T
        sine, cosine = xp.sin(xp.radians(size["sweep"])), xp.cos(xp.radians(size["sweep"]))
        return xp.stack([x * sine - z * cosine, y, x * cosine + z * sine], axis=1)


class LiftingBody(Revolved):
    """A convex blunt delta: a hyperboloid, widened, with its belly flattened and a flat base."""

    defaults: ClassVar = {"length": 6.0, "width": 3.6, "height": 1.8, "nose_radius": 0.15}
    scales_with = "length"
    segments = 128
    _FLATTENING = 0.3

    def rules(self, size: Dimensions) -> Rules:
        limit = size["width"] * size["height"] / (4 * size["length"])
        yield limit, size["nose_radius"], f"nose_radius must be less than {limit:.4g} m at this size"

    def profile(self, size: Dimensions, xp: ModuleType) -> list[Piece]:
        length, nose = size["length"], size["nose_radius"]
        base = xp.sqrt(size["width"] * size["height"]) / 2
        flare = (base**2 - 2 * nose * length) / length**2

        def conic(fraction: np.ndarray) -> tuple[Any, Any]:
            x = length * fraction**2
            return x, fraction * xp.sqrt(length * (2 * nose + flare * x))

        return [Piece(conic, core=nose), line((length, base), (length, 0.0), core=base)]

    def reshape(self, points: Any, size: Dimensions, xp: ModuleType) -> Any:
        x, y, z = points.T
        widening = xp.sqrt(size["width"] / size["height"])
        # The flattening fades out at the tip, where it would make the curvature jump.
        z = z + self._FLATTENING * z**2 / xp.sqrt(y**2 + z**2 + (2 * size["nose_radius"]) ** 2)
        return xp.stack([x, y * widening, z / widening], axis=1)


FAMILIES: dict[str, Family] = {
    "sphere": Sphere(),
    "ellipsoid": Ellipsoid(),
    "sphere-cone": SphereCone(),
    "biconic": Biconic(),
    "capsule": Capsule(),
    "swept-cylinder": SweptCylinder(),
    "lifting-body": LiftingBody(),
    "wedge": Wedge(),
}
