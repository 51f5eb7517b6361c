"""A picture of an optimisation: the heating before and after, the two outlines, and the history."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from meshheat.report import wording
from meshheat.report.files.output import FilePath
from meshheat.report.pictures import picture
from meshheat.report.pictures.figures import new_figure, save_figure
from meshheat.report.surface_map import SurfaceMap

_BEFORE, _AFTER = "#888888", "#c0392b"
_STACKED = ((0.07, 0.21, 0.46, 0.14), (0.07, 0.06, 0.46, 0.14))
_ABREAST = ((0.07, 0.06, 0.2, 0.29), (0.34, 0.06, 0.2, 0.29))


@dataclass(frozen=True)
class ObjectiveHistory:
    name: str
    unit: str
    history: Sequence[float]
    figures: tuple[float, float, float]
    """Before, after, and on the finer mesh."""


def draw_before_after(
    before: SurfaceMap, after: SurfaceMap, progress: ObjectiveHistory, path: FilePath | None = None
) -> Figure:
    figure = new_figure(figsize=(12, 8), dpi=110, facecolor="white")
    panels = ((0.02, 0.425, 0.42, 0.47), (0.45, 0.425, 0.42, 0.47))
    picture.draw_alike(figure, {"Before": before, "After": after}, panels, (0.9, 0.45, 0.015, 0.4))
    length, *across = np.ptp(np.vstack([before.points, after.points]) @ before.axes.T, axis=0)
    is_slender = length > 2.2 * max(across)
    side, plan = (figure.add_axes(box) for box in (_STACKED if is_slender else _ABREAST))
    for axes, name, axis in ((side, "Side view", 2), (plan, "Plan view", 1)):
        _draw_outlines(axes, before, after, axis)
        axes.set_ylabel(name)
        axes.set_xlabel(f"From the first nose ({before.length_unit})", parse_math=False)
    side.xaxis.set_visible(not is_slender)
    side.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, frameon=False)
    _draw_history(figure.add_axes((0.62, 0.06, 0.35, 0.29)), progress)
    first, last, finer = (wording.quantity(value, progress.unit) for value in progress.figures)
    heading = f"{wording.title(progress.name)}: from {first} to {last} ({finer} on a finer mesh)"
    figure.text(0.03, 0.955, heading, size=15, parse_math=False)
    figure.text(0.03, 0.92, wording.caption(after), size=11, color="#555555", parse_math=False)
    if path is not None:
        save_figure(figure, path)
    return figure


def _draw_outlines(axes: Axes, before: SurfaceMap, after: SurfaceMap, axis: int) -> None:
    """The sections through the first shape's nose, along the body's x and one other of its axes."""
    first = before.points @ before.axes.T
    is_nose = first[:, 0] <= first[:, 0].min() + 1e-4 * np.ptp(first[:, 0])
    nose, across = first[is_nose].mean(axis=0), 3 - axis
    # Just off the plane, towards the middle: a half model ends there, and many vertices lie on it.
    level = 1e-6 * np.copysign(np.ptp(first[:, across]), first[:, across].mean() - nose[across])
    for name, colour, shape in (("before", _BEFORE, before), ("after", _AFTER, after)):
        start = (shape.points @ shape.axes.T - nose)[shape.faces]
        end = np.roll(start, -1, axis=1)
        crosses = (start[..., across] > level) != (end[..., across] > level)
        start, end = start[crosses], end[crosses]
        share = (level - start[:, across]) / (end - start)[:, across]
        segments = (start + share[:, None] * (end - start))[:, [0, axis]].reshape(-1, 2, 2)
        axes.add_collection(
            LineCollection(list(segments), colors=colour, lw=1.2, capstyle="round", label=name)
        )
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")


def _draw_history(axes: Axes, progress: ObjectiveHistory) -> None:
    multiple, symbol = wording.display_unit(progress.figures[1], progress.unit)
    axes.axhline(progress.figures[0] / multiple, color=_BEFORE, lw=1, label="before")
    axes.plot(np.divide(progress.history, multiple), ".-", color=_AFTER, lw=1, label="search")
    axes.set_xlabel("Iteration")
    axes.set_ylabel(wording.label(progress.name, symbol), parse_math=False)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, frameon=False)
