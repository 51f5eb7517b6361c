"""The chamber's inner contour, from the injector to the exit, and the wall's thickness along it."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float

from meshheat.calculators.chamber.entries import CaseSection
from meshheat.inputs.errors import InputError
from meshheat.inputs.table import Column

Points = Float[np.ndarray, " points"]

_DIMENSIONS = (
    "chamber_diameter",
    "chamber_length",
    "convergent_angle",
    "throat_diameter",
    "divergent_angle",
    "exit_diameter",
)
CONTOUR_KEYS = (*_DIMENSIONS, "throat_curvature_radius", "x", "radius", "diameter", "file")
THINNEST, THICKEST = 1e-5, 0.2
_X = Column("m", ("position", "z"))
_STEP_WIDTH = 1e-6
"""A step in the thickness is a ramp over this share of the length."""


@dataclass(frozen=True)
class Contour:
    """Straight lines between points, in metres."""

    x: Points
    radius: Points
    throat_curvature_radius: float
    """Of the wall, in the plane of the axis. Only Bartz's formula needs it."""

    @property
    def throat(self) -> int:
        return int(self.radius.argmin())

    @property
    def throat_diameter(self) -> float:
        return 2 * float(self.radius.min())

    @property
    def chamber_diameter(self) -> float:
        return 2 * float(self.radius[: self.throat].max())


def read_contour(section: CaseSection) -> Contour:
    if not any(key in section for key in ("x", "radius", "diameter", "file")):
        return _conical(section)
    section.refuse("a contour given by its points", *_DIMENSIONS)
    columns = section.columns({"x": _X, "radius": Column("m", ("r", "y")), "diameter": Column("m", ("d",))})
    if "x" not in columns or len(columns) != 2:
        raise InputError("A contour given by its points needs contour.x, and either radius or diameter.")
    x, radius = columns["x"], columns["radius"] if "radius" in columns else columns["diameter"] / 2
    # CAD repeats the point at which two curves meet.
    is_new = np.append(True, np.hypot(np.diff(x), np.diff(radius)) > 1e-9 * np.ptp(x))
    x, radius = x[is_new], radius[is_new]
    _check_points(x, radius)
    return Contour(x, radius, section.positive("throat_curvature_radius", "m", radius.min()))


def _check_points(x: Points, radius: Points) -> None:
    def refuse(bad: np.ndarray, fault: str, cure: str) -> None:
        if bad.any():
            raise InputError(f"The contour {fault} at x = {1e3 * x[bad.argmax()]:g} mm; {cure}.")

    refuse(np.diff(x) <= 0, "turns back or stands upright", "contour.x must rise from injector to exit")
    refuse(radius <= 0, "has no radius", "give only the side wall, with every radius above 0")
    throat = radius.argmin()
    if throat == 0:
        raise InputError("The contour is narrowest at its first point; it must narrow to a throat.")
    narrows = np.minimum.accumulate(radius[::-1])[::-1] < 0.99 * radius
    refuse(narrows & (np.arange(len(x)) > throat), "narrows again after its throat", "give it one throat")


def _conical(section: CaseSection) -> Contour:
    """A cylinder and two cones, joined at the throat by an arc."""
    chamber, throat, mouth = (
        section.positive(f"{part}_diameter", "m") / 2 for part in ("chamber", "throat", "exit")
    )
    angles = np.radians(
        [section.within(f"{part}_angle", "deg", 1, 80) for part in ("convergent", "divergent")]
    )
    bend = section.positive("throat_curvature_radius", "m", throat)
    turn = np.append(np.linspace(-angles[0], 0, 200, endpoint=False), np.linspace(0, angles[1], 100))
    x, radius = bend * np.sin(turn), throat + bend * (1 - np.cos(turn))
    for part, end, arc_end in (("chamber", chamber, radius[0]), ("exit", mouth, radius[-1])):
        if end <= throat:
            raise InputError(f"contour.{part}_diameter must be more than contour.throat_diameter.")
        if end <= arc_end:
            raise InputError(
                f"The arc at the throat is wider than contour.{part}_diameter; make "
                "contour.throat_curvature_radius smaller."
            )
    shoulder = x[0] - (chamber - radius[0]) / np.tan(angles[0])
    injector = shoulder - section.positive("chamber_length", "m")
    x = np.r_[injector, shoulder, x, x[-1] + (mouth - radius[-1]) / np.tan(angles[1])]
    return Contour(x - injector, np.r_[chamber, chamber, radius, mouth], bend)


def read_thickness(section: CaseSection, contour: Contour) -> tuple[Points, Points]:
    """Positions that rise, and the thickness at each. It is level beyond the first and the last."""
    columns = section.columns({"x": _X, "thickness": Column("m")})
    section.get("thickness", columns.get("thickness"))
    x = columns.get("x", contour.x[[0, -1]])
    thickness = np.broadcast_to(columns["thickness"], x.shape)
    if (bad := (thickness < THINNEST) | (thickness > THICKEST)).any():
        raise InputError(
            f"wall.thickness must be from {1e3 * THINNEST:g} to {1e3 * THICKEST:g} mm, not "
            f"{1e3 * thickness[bad][0]:g} mm."
        )
    if (np.diff(x) < 0).any() or (x[2:] == x[:-2]).any():
        raise InputError("wall.x must rise; give one position twice, and no more, for a step.")
    start, end, length = contour.x[0], contour.x[-1], np.ptp(contour.x)
    if x[0] < start - 0.05 * length or x[-1] > end + 0.05 * length:
        raise InputError(
            f"wall.x runs from {1e3 * x[0]:g} to {1e3 * x[-1]:g} mm, off the contour; keep it within "
            f"{1e3 * start:g} to {1e3 * end:g} mm."
        )
    return x + np.append(0, np.diff(x) == 0) * _STEP_WIDTH * length, thickness
