"""A picture of one field on the body: two views, the flow, the peak and a colour bar."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from jaxtyping import Float
from matplotlib import colormaps, patheffects, ticker
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure

from meshheat.errors import InputError, choose
from meshheat.report import wording
from meshheat.report.figures import save_figure
from meshheat.report.files import FilePath
from meshheat.report.raster import Raster, rasterise
from meshheat.report.surface_map import SurfaceMap

_SIZE, _DPI = (12.0, 6.0), 140
_PANELS = ((0.01, 0.05, 0.43, 0.78), (0.45, 0.05, 0.43, 0.78))
_BAR = (0.9, 0.1, 0.018, 0.7)
_PIXELS = (820, 904)
_FILL = 0.9
_DARKEST = 0.84
"""Shading dims a face to this share of its colour at most."""
_WASHED_OUT = 8.0
"""The scale is logarithmic when the peak is this many times the value that a tenth of the picture exceeds."""
_DECADES = 3
_INK, _ARROW, _MISSING = "#222222", "#1f6fb2", "#9aa0a6"

Vector = Float[np.ndarray, "3"]
Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class _View:
    """An orthographic view that frames the body and the flow arrow."""

    basis: Float[np.ndarray, "3 3"]
    """Rows: right, up and towards the viewer."""
    centre: Vector
    scale: float

    @classmethod
    def framing(cls, points: np.ndarray, towards: Vector, up: Vector) -> "_View":
        towards = _unit(towards)
        right = _unit(np.cross(up, towards))
        basis = np.stack([right, np.cross(towards, right), towards])
        turned = basis @ points.T
        low, high = turned.min(axis=1), turned.max(axis=1)
        extent = max(((high - low)[:2] / _PIXELS[::-1]).max(), 1e-300)
        return cls(basis, (low + high) / 2, _FILL / extent)

    def pixels(self, points: np.ndarray) -> np.ndarray:
        return (points @ self.basis.T - self.centre) * self.scale + (_PIXELS[1] / 2, _PIXELS[0] / 2, 0)


def draw_map(surface_map: SurfaceMap, path: FilePath | None = None, field: str = "heat_flux") -> Figure:
    """Draw a point or cell field (a vector by its size), and save the picture if `path` is given."""
    field, values, on_points = _field(surface_map, field)
    points, faces = np.asarray(surface_map.points, dtype=float), np.asarray(surface_map.faces)
    peak = _peak(surface_map, field, values, on_points)
    arrow = _flow_arrow(points, _unit(surface_map.wind))
    cameras = _cameras(surface_map, peak)
    views = [_View.framing(np.vstack([points, arrow]), *camera) for camera in cameras.values()]
    rasters = [rasterise(view.pixels(points), faces, _PIXELS) for view in views]
    multiple, symbol = wording.display_unit(np.nanmax(np.abs(values)), surface_map.unit_of(field))
    values = values / multiple
    shown = [_sample(raster, faces, values, on_points, smooth=field != "flags") for raster in rasters]
    colours = _colour_scale(values, np.concatenate(shown), field)

    figure = Figure(figsize=_SIZE, dpi=_DPI, facecolor="white")
    for name, panel, view, raster, seen in zip(cameras, _PANELS, views, rasters, shown, strict=True):
        axes = figure.add_axes(panel)
        _draw_body(axes, raster, np.asarray(colours.to_rgba(seen)))
        _draw_marks(axes, view.pixels(arrow), view.pixels(peak), raster)
        axes.text(0.5, -0.01, name, transform=axes.transAxes, ha="center", va="top", color="#666666")
    _draw_colour_bar(figure, colours, wording.label(field, symbol), np.nanmin(values), _BAR)
    where = wording.position(list(peak), surface_map.length_unit)
    heading = f"{wording.title(field)}: peak {wording.figures(np.nanmax(values))} {symbol}".rstrip()
    figure.text(0.03, 0.93, f"{heading} at {where}", size=15, color=_INK, parse_math=False)
    figure.text(0.03, 0.88, wording.caption(surface_map), size=11, color="#555555", parse_math=False)
    if path is not None:
        save_figure(figure, path)
    return figure


def draw_alike(figure: Figure, maps: Mapping[str, SurfaceMap], panels: Sequence[Box], bar: Box) -> None:
    """Draw the heat flux of several shapes from upwind, at one scale and in one range of colours."""
    first = next(iter(maps.values()))
    fluxes = [np.asarray(one.point_fields["heat_flux"], dtype=float) for one in maps.values()]
    peaks = [_peak(one, "heat_flux", flux, True) for one, flux in zip(maps.values(), fluxes, strict=True)]
    points = np.vstack([one.points for one in maps.values()])
    arrow = _flow_arrow(points, _unit(first.wind))
    view = _View.framing(np.vstack([points, arrow]), *next(iter(_cameras(first, peaks[0]).values())))
    multiple, symbol = wording.display_unit(np.nanmax(np.concatenate(fluxes)), "W/m^2")
    rasters = [rasterise(view.pixels(one.points), one.faces, _PIXELS) for one in maps.values()]
    shown = [
        _sample(raster, one.faces, flux / multiple, on_points=True, smooth=True)
        for raster, one, flux in zip(rasters, maps.values(), fluxes, strict=True)
    ]
    values = np.concatenate(fluxes) / multiple
    colours = _colour_scale(values, np.concatenate(shown), "heat_flux")
    for name, panel, raster, seen, peak, flux in zip(
        maps, panels, rasters, shown, peaks, fluxes, strict=True
    ):
        axes = figure.add_axes(panel)
        _draw_body(axes, raster, np.asarray(colours.to_rgba(seen)))
        _draw_marks(axes, view.pixels(arrow), view.pixels(peak), raster)
        words = f"{name}: peak {wording.quantity(np.nanmax(flux), 'W/m^2')}"
        axes.text(0.5, 0.03, words, transform=axes.transAxes, ha="center", va="top", size=12, color=_INK)
    _draw_colour_bar(figure, colours, wording.label("heat_flux", symbol), np.nanmin(values), bar)


def _field(surface_map: SurfaceMap, spelling: str) -> tuple[str, np.ndarray, bool]:
    fields = {**surface_map.cell_fields, **surface_map.point_fields}
    name = choose("field", spelling, {name: name for name in fields})
    values = np.asarray(fields[name], dtype=float)
    values = np.linalg.norm(values, axis=1) if values.ndim > 1 else values
    if not np.isfinite(values).any():
        raise InputError(f"The field {name} has no finite value to draw; choose another.")
    return name, np.where(np.isfinite(values), values, np.nan), name in surface_map.point_fields


def _peak(surface_map: SurfaceMap, field: str, values: np.ndarray, on_points: bool) -> Vector:
    if field == "heat_flux" and surface_map.peak_point is not None:
        return np.asarray(surface_map.peak_point, dtype=float)
    index = np.nanargmax(values)
    return surface_map.points[index] if on_points else surface_map.points[surface_map.faces[index]].mean(0)


def _unit(vector: np.ndarray) -> Vector:
    return np.asarray(vector, dtype=float) / np.linalg.norm(vector)


def _flow_arrow(points: np.ndarray, wind: Vector) -> Float[np.ndarray, "2 3"]:
    """The tail and head of an arrow that stops short of the body's most upstream part."""
    size = np.ptp(points, axis=0).max()
    along = points @ wind
    front = points[along <= along.min() + 1e-4 * size].mean(axis=0)
    return front - size * np.outer([0.27, 0.05], wind)


def _cameras(surface_map: SurfaceMap, peak: Vector) -> dict[str, tuple[Vector, Vector]]:
    """For each view, the direction towards the viewer and the picture's up. Both face the hot side."""
    aft, starboard, up = surface_map.axes
    wind, points = _unit(surface_map.wind), surface_map.points
    span = points @ starboard
    off_centre = (peak @ starboard - (span.min() + span.max()) / 2) / max(np.ptp(span), 1e-300)
    blown = wind @ starboard
    to_starboard = blown < 0 if abs(blown) > 0.01 else off_centre > 0.4
    side = starboard if to_starboard else -starboard
    beneath = -up if wind @ up > 0.01 else up
    oblique = 0.62 * (aft if wind @ aft < -0.01 else -aft) + 0.62 * side + 0.48 * beneath
    below = "below" if beneath @ up < 0 else "above"
    return {
        f"Upwind, from {below}": (oblique, up),
        f"From {'starboard' if to_starboard else 'port'}": (side, up),
    }


def _sample(
    raster: Raster, faces: np.ndarray, values: np.ndarray, on_points: bool, smooth: bool
) -> np.ndarray:
    if not on_points:
        return values[raster.face]
    corners = values[faces[raster.face]]
    if smooth:
        return np.einsum("pc,pc->p", corners, raster.weights)
    return corners[np.arange(len(corners)), raster.weights.argmax(axis=1)]


def _colour_scale(values: np.ndarray, seen: np.ndarray, field: str) -> ScalarMappable:
    low, high = np.nanmin(values), np.nanmax(values)
    is_heat = "heat" in field and low >= 0 and high > 0
    # The darkest tenth of the map is left out, since no shape can be seen in black.
    colours = colormaps["inferno" if "heat" in field or "temperature" in field else "viridis"]
    trimmed = ListedColormap(colours(np.linspace(0.1, 0.98, 256))).with_extremes(bad=_MISSING)
    seen = seen[seen > 0]
    if is_heat and len(seen) and high > _WASHED_OUT * np.percentile(seen, 90):
        floor = max(np.percentile(seen, 1), min(high / 10**_DECADES, np.median(seen) / 3))
        return ScalarMappable(LogNorm(floor, high, clip=True), trimmed)
    return ScalarMappable(
        Normalize(0 if is_heat else low, high if high > low or is_heat else low + 1), trimmed
    )


def _draw_body(axes: Axes, raster: Raster, colours: np.ndarray) -> None:
    image = np.ones((*_PIXELS, 3), dtype=np.float32)
    image[raster.covered] = colours[:, :3] * _brightness(raster)[raster.covered, None]
    axes.imshow((image * 255 + 0.5).astype(np.uint8), origin="lower", interpolation="antialiased")
    axes.set_autoscale_on(False)
    axes.set_axis_off()


def _brightness(raster: Raster) -> np.ndarray:
    """Faint light from over the viewer's shoulder, and a dark line wherever the depth jumps."""
    depth = np.where(raster.covered, raster.depth, -1e9)
    down, across = np.gradient(depth)
    lit = (0.85 + 0.3 * across - 0.43 * down) / np.sqrt(1 + across**2 + down**2)
    bends = np.abs(np.diff(depth, 2, axis=0)[:, 1:-1]) + np.abs(np.diff(depth, 2, axis=1)[1:-1])
    return np.where(np.pad(bends > 12, 1), 0.5, _DARKEST + (1 - _DARKEST) * np.clip(lit / 0.9, 0, 1))


def _draw_marks(axes: Axes, arrow: np.ndarray, peak: Vector, raster: Raster) -> None:
    """The flow arrow, and a ring on the peak that is dotted if the body hides it."""
    halo = [patheffects.withStroke(linewidth=3.5, foreground="white")]
    tail, head = tuple(arrow[0, :2]), tuple(arrow[1, :2])
    style = {"arrowstyle": "-|>", "color": _ARROW, "lw": 2, "mutation_scale": 18, "path_effects": halo}
    axes.annotate("", head, tail, arrowprops=style)
    offset = (0, -13) if tail[1] < head[1] - 1 else (0, 6)
    words = {"textcoords": "offset points", "ha": "center", "path_effects": halo}
    axes.annotate("flow", tail, offset, color=_ARROW, **words)  # type: ignore[arg-type]
    column, row = np.rint(peak[:2]).astype(int)
    nearby = raster.depth[max(row - 3, 0) : row + 4, max(column - 3, 0) : column + 4]
    hidden = nearby.size > 0 and nearby.min() > peak[2] + 3
    ring = axes.scatter(peak[0], peak[1], s=110, facecolors="none", edgecolors=_INK, linewidths=1.3)
    ring.set(
        linestyle=":" if hidden else "-", path_effects=[patheffects.withStroke(linewidth=2.6, foreground="w")]
    )
    name = "peak (hidden)" if hidden else "peak"
    axes.annotate(name, tuple(peak[:2]), (0, 10), color=_INK, **words)  # type: ignore[arg-type]


def _draw_colour_bar(figure: Figure, colours: ScalarMappable, label: str, lowest: float, box: Box) -> None:
    logarithmic = isinstance(colours.norm, LogNorm)
    clipped = lowest < colours.get_clim()[0]
    bar = figure.colorbar(colours, figure.add_axes(box), extend="min" if clipped else "neither")
    bar.set_label(f"{label}, log scale" if logarithmic else label, size=11, parse_math=False)
    if logarithmic:
        bar.locator = ticker.LogLocator(subs=(1, 2, 5))
        bar.formatter = ticker.StrMethodFormatter("{x:g}")
        bar.ax.yaxis.set_minor_formatter(ticker.NullFormatter())
