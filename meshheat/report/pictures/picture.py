"""A picture of one field on the body: its views, the flow, the peak and a colour bar."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from meshheat.inputs.errors import InputError, choose
from meshheat.report import wording
from meshheat.report.files.output import FilePath
from meshheat.report.pictures import marks, regions
from meshheat.report.pictures.colours import colour_scale
from meshheat.report.pictures.figures import SCALES, new_figure, save_figure
from meshheat.report.pictures.marks import INK
from meshheat.report.pictures.raster import Raster, rasterise
from meshheat.report.pictures.views import Box, Vector, View, arrange, brightness, cameras, flow_arrow
from meshheat.report.streamlines import TracedStreamlines
from meshheat.report.surface_map import SurfaceMap

_SIZE, _DPI = (12.0, 6.0), 140
_BAR = (0.9, 0.12, 0.018, 0.7)
_REGIONS = {"flags": "Flagged regions", "part": "Parts"}
_DARKEST_FIELD, _DARKEST_REGION = 0.84, 0.6
"""The least brightness that shading leaves. A field is dimmed less, so that it matches its colour bar."""


@dataclass(frozen=True)
class _Rendering:
    """What one view sees of a map."""

    surface_map: SurfaceMap
    view: View
    raster: Raster

    @classmethod
    def take(cls, surface_map: SurfaceMap, view: View) -> "_Rendering":
        pixels = view.pixels(np.asarray(surface_map.points, dtype=float))
        return cls(surface_map, view, rasterise(pixels, np.asarray(surface_map.faces), view.shape))

    def sample(self, values: np.ndarray, on_points: bool = True) -> np.ndarray:
        """A field at the covered pixels. Whole numbers are those of the nearest corner."""
        if not on_points:
            return values[self.raster.face]
        corners = values[self.surface_map.faces[self.raster.face]]
        if values.dtype.kind == "f":
            return np.einsum("pc,pc->p", corners, self.raster.weights)
        return corners[np.arange(len(corners)), self.raster.weights.argmax(axis=1)]

    def draw(
        self, axes: Axes, colours: np.ndarray, darkest: float, lines: TracedStreamlines | None = None
    ) -> None:
        covered, image = self.raster.covered, np.ones((*self.view.shape, 3), dtype=np.float32)
        image[covered] = colours[:, :3]
        unlit = image.copy()
        image[covered] *= brightness(self.raster, darkest)[covered, None]
        axes.imshow((image * 255 + 0.5).astype(np.uint8), origin="lower", interpolation="antialiased")
        axes.set_autoscale_on(False)
        axes.set_axis_off()
        if lines is not None:
            marks.draw_lines(axes, lines, self.view, self.raster, unlit)


def draw_map(
    surface_map: SurfaceMap,
    path: FilePath | None = None,
    field: str = "heat_flux",
    *,
    scale: str = "auto",
    lines: TracedStreamlines | None = None,
    hatch: bool = True,
) -> Figure:
    """Draw a point or cell field (a vector by its size), and save the picture if `path` is given.

    `hatch` marks the places whose flags put the heating in doubt.
    """
    scale = choose("colour scale", scale, SCALES)
    field, values, on_points = _field(surface_map, field)
    is_regions = field in _REGIONS
    has_peak = not is_regions and np.nanmax(values) > np.nanmin(values)
    peak = _peak(surface_map, field, values, on_points) if has_peak else surface_map.points.mean(axis=0)
    placed = arrange(surface_map, peak, has_peak)
    shots = [_Rendering.take(surface_map, panel.view) for panel in placed]
    figure = new_figure(figsize=_SIZE, dpi=_DPI, facecolor="white")
    panels = [figure.add_axes(panel.box) for panel in placed]
    seen = [shot.sample(values, on_points) for shot in shots]
    key: list[Artist] = []
    if is_regions:
        paints, heading = _paint_regions(figure, shots, seen, field, values), _REGIONS[field]
    else:
        paints, highest = _paint_field(figure, seen, values, field, surface_map.unit_of(field), scale, _BAR)
        where = wording.position(peak, surface_map.length_unit)
        heading = f"{wording.title(field)}: " + (
            f"peak {highest} at {where}" if has_peak else f"{highest} everywhere"
        )
        if hatch and "flags" in surface_map.point_fields:
            paints, key = _hatched(shots, paints)
    for (name, _, _, arrow), axes, shot, paint in zip(placed, panels, shots, paints, strict=True):
        shot.draw(axes, paint, _DARKEST_REGION if is_regions else _DARKEST_FIELD, lines)
        if arrow is not None:
            marks.draw_arrow(axes, shot.view.pixels(arrow))
        if has_peak:
            marks.draw_peak(axes, shot.view.pixels(peak), shot.raster)
        axes.text(0.5, 0.01, name, transform=axes.transAxes, ha="center", va="top", color="#666666")
    _draw_key(figure, key, lines)
    figure.text(0.03, 0.93, heading, size=15, color=INK, parse_math=False)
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
    arrow = flow_arrow(points, first.wind)
    view = View.framing(np.vstack([points, arrow]), *next(iter(cameras(first, peaks[0]).values())))
    shots = [_Rendering.take(one, view) for one in maps.values()]
    seen = [shot.sample(flux) for shot, flux in zip(shots, fluxes, strict=True)]
    paints, _ = _paint_field(figure, seen, np.concatenate(fluxes), "heat_flux", "W/m^2", "auto", bar)
    for name, panel, shot, paint, peak, flux in zip(maps, panels, shots, paints, peaks, fluxes, strict=True):
        axes = figure.add_axes(panel)
        shot.draw(axes, paint, _DARKEST_FIELD)
        marks.draw_arrow(axes, view.pixels(arrow))
        marks.draw_peak(axes, view.pixels(peak), shot.raster)
        words = f"{name}: peak {wording.quantity(np.nanmax(flux), 'W/m^2')}"
        axes.text(0.5, 0.03, words, transform=axes.transAxes, ha="center", va="top", size=12, color=INK)


def _paint_field(
    figure: Figure, seen: list[np.ndarray], values: np.ndarray, field: str, unit: str, scale: str, bar: Box
) -> tuple[list[np.ndarray], str]:
    """Draw the colour bar. Returns the colours of each view's pixels, and the highest value in words."""
    multiple, symbol = wording.display_unit(np.nanmax(np.abs(values)), unit)
    values = values / multiple
    colours = colour_scale(values, np.concatenate(seen) / multiple, field, scale)
    marks.draw_colour_bar(figure, colours, wording.label(field, symbol), values, bar)
    paints = [np.asarray(colours.to_rgba(each / multiple))[:, :3] for each in seen]
    return paints, f"{wording.figures(np.nanmax(values))} {symbol}".rstrip()


def _paint_regions(
    figure: Figure, shots: list[_Rendering], seen: list[np.ndarray], field: str, values: np.ndarray
) -> list[np.ndarray]:
    """Draw the key. Returns the colours of each view's pixels."""
    if field == "flags":
        paints = [regions.paint_flags(f, shot.raster.covered) for shot, f in zip(shots, seen, strict=True)]
        key = regions.flag_key(values)
    else:
        ids = np.unique(values)
        paints = [regions.paint_parts(each, ids) for each in seen]
        key = regions.part_key(ids, dict(shots[0].surface_map.part_names))
    if len(key) > 1:
        figure.legend(handles=key, loc="upper right", frameon=False, fontsize=9)
    return paints


def _draw_key(figure: Figure, hatches: list[Artist], lines: TracedStreamlines | None) -> None:
    line = Line2D([], [], color="#888888", linewidth=0.8, label="Surface streamline")
    if key := [line, *hatches] if lines is not None and len(lines.ends) else hatches:
        figure.legend(
            handles=key, loc="lower left", bbox_to_anchor=(0.02, 0), ncols=4, frameon=False, fontsize=9
        )


def _hatched(shots: list[_Rendering], paints: list[np.ndarray]) -> tuple[list[np.ndarray], list[Artist]]:
    flags = [shot.sample(np.asarray(shot.surface_map.point_fields["flags"], int)) for shot in shots]
    paints = [
        regions.hatch_flags(paint, seen, shot.raster.covered)
        for paint, seen, shot in zip(paints, flags, shots, strict=True)
    ]
    return paints, [*regions.hatch_key(np.concatenate(flags))]


def _field(surface_map: SurfaceMap, spelling: str) -> tuple[str, np.ndarray, bool]:
    fields = {**surface_map.cell_fields, **surface_map.point_fields}
    name = choose("field", spelling, {name: name for name in fields})
    if name in _REGIONS:
        return name, np.asarray(fields[name], dtype=int), name in surface_map.point_fields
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
