"""What is drawn over and beside a body: the flow arrow, the peak, streamlines and the colour bar."""

from typing import Any

import numpy as np
from matplotlib import patheffects, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from meshheat.report.pictures.raster import Raster
from meshheat.report.pictures.views import Box, Vector, View, in_frame, in_sight
from meshheat.report.streamlines import TracedStreamlines

INK, _ARROW = "#222222", "#1f6fb2"
_HALO = [patheffects.withStroke(linewidth=3, foreground="white")]
_WORDS: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "path_effects": _HALO}


def draw_arrow(axes: Axes, arrow: np.ndarray) -> None:
    tail, head = tuple(arrow[0, :2]), tuple(arrow[1, :2])
    style = {"arrowstyle": "-|>", "color": _ARROW, "lw": 2, "mutation_scale": 18, "path_effects": _HALO}
    axes.annotate("", head, tail, arrowprops=style)
    axes.annotate("flow", tail, (0, -13) if tail[1] < head[1] - 1 else (0, 6), color=_ARROW, **_WORDS)


def draw_peak(axes: Axes, peak: Vector, raster: Raster) -> None:
    """A ring that is dotted if the body hides the peak, with its label on the side away from the body."""
    if not in_frame(raster, peak[None])[0]:
        return
    is_seen = in_sight(raster, peak[None], reach=3)[0]
    ring = axes.scatter(peak[0], peak[1], s=110, facecolors="none", edgecolors=INK, linewidths=1.3)
    outline = patheffects.withStroke(linewidth=2.6, foreground="w")
    ring.set(linestyle="-" if is_seen else ":", path_effects=[outline], zorder=3)
    row, column = np.maximum(peak[1::-1], 0).astype(int)
    strip = raster.covered[:, max(column - 30, 0) : column + 30]
    is_clear_below = strip[max(row - 45, 0) : row].sum() < strip[row : row + 45].sum() - 1500
    name = "peak" if is_seen else "peak (hidden)"
    axes.annotate(name, tuple(peak[:2]), (0, -17 if is_clear_below else 10), color=INK, **_WORDS)


def draw_lines(axes: Axes, lines: TracedStreamlines, view: View, raster: Raster, image: np.ndarray) -> None:
    """Draw the visible parts of streamlines: dark over light colours, and light over dark ones."""
    pixels, segments = view.pixels(lines.points), lines.segments
    is_seen = (
        in_frame(raster, pixels) & in_sight(raster, pixels) & (lines.fields["normal"] @ view.basis[2] > 0)
    )
    ends = pixels[segments[is_seen[segments].all(axis=1)], :2]
    column, row = np.rint(ends.mean(axis=1)).astype(int).T
    under = image[row, column]
    is_light = under @ (0.3, 0.59, 0.11) > 0.34
    colours = np.where(is_light[:, None], 0.5 * under, 0.5 * under + 0.5)
    axes.add_collection(LineCollection(list(ends), colors=colours, linewidths=0.55, capstyle="round"))


def draw_colour_bar(
    figure: Figure, colours: ScalarMappable, label: str, values: np.ndarray, box: Box
) -> None:
    """Draw the colour bar, with a pointed end where the `values` run past it."""
    logarithmic, (low, high) = isinstance(colours.norm, LogNorm), colours.get_clim()
    past = (np.nanmin(values) < low) + 2 * (np.nanmax(values) > high)
    bar = figure.colorbar(colours, figure.add_axes(box), extend=("neither", "min", "max", "both")[past])
    bar.set_label(f"{label}, log scale" if logarithmic else label, size=11, parse_math=False)
    if logarithmic:
        mark_decades(bar.ax.yaxis, high / low)


def mark_decades(axis: Axis, ratio: float) -> None:
    """Label a logarithmic axis with plain numbers, spaced to suit the ratio of its ends."""
    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if ratio < 1e5 else (1,)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())
