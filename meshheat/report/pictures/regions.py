"""Telling regions apart in a picture: the flags, and the user's parts."""

from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from meshheat.quantities import Flag
from meshheat.report.wording import part_label

FLAGS = {
    Flag.LEEWARD: ("Leeward", "#56b4e9"),
    Flag.SHADOWED: ("Shadowed", "#0b4f9e"),
    Flag.SHARP_EDGE: ("Sharp edge", "#111111"),
    Flag.BLUNT_FACE: ("Blunt-face correction", "#009e73"),
    Flag.CONCAVE_OR_STRUCK: ("Concave, or struck by a shock", "#d55e00"),
    Flag.OUT_OF_RANGE: ("Outside a model's range", "#f0c800"),
}
"""The colours are after Okabe and Ito, which colour-blind readers can tell apart."""
HATCHES = {
    Flag.SHADOWED: ("#59c7ff", "/"),
    Flag.CONCAVE_OR_STRUCK: ("#1ee89a", "\\"),
    Flag.OUT_OF_RANGE: ("#c9d3dc", "."),
}
"""The flags that put the heating in doubt, in colours that no heat map has."""
PLAIN = "#dcdfe3"
_STRIPE, _PITCH, _MOST_PARTS = 9, 12, 20


def paint_flags(flags: np.ndarray, covered: np.ndarray) -> np.ndarray:
    """The colour of each covered pixel. Where several flags hold, they take turns in stripes."""
    row, column = np.nonzero(covered)
    held = np.stack([flags & flag > 0 for flag in FLAGS], axis=1)
    turn = (row + column) // _STRIPE % np.maximum(held.sum(axis=1), 1)
    palette = np.array([to_rgb(colour) for _, colour in (*FLAGS.values(), ("", PLAIN))])
    return palette[(held.cumsum(axis=1) <= turn[:, None]).sum(axis=1)]


def hatch_flags(colours: np.ndarray, flags: np.ndarray, covered: np.ndarray) -> np.ndarray:
    row, column = np.nonzero(covered)
    marks = {
        "/": (row - column) % _PITCH < 2,
        "\\": (row + column) % _PITCH < 2,
        ".": (row % _PITCH < 2) & ((column + row // _PITCH * _PITCH // 2) % _PITCH < 2),
    }
    for flag, (colour, mark) in HATCHES.items():
        colours = np.where(((flags & flag > 0) & marks[mark])[:, None], to_rgb(colour), colours)
    return colours


def flag_key(flags: np.ndarray) -> list[Patch]:
    held = [(f"{name} ({flag:d})", colour) for flag, (name, colour) in FLAGS.items() if (flags & flag).any()]
    return [Patch(color=colour, label=name) for name, colour in (*held, ("No flag", PLAIN))]


def hatch_key(flags: np.ndarray) -> list[Patch]:
    return [
        Patch(facecolor="#3b1a5c", edgecolor=colour, hatch=4 * mark, linewidth=0, label=FLAGS[flag][0])
        for flag, (colour, mark) in HATCHES.items()
        if (flags & flag).any()
    ]


def paint_parts(seen: np.ndarray, ids: np.ndarray) -> np.ndarray:
    """The colour of each covered pixel, by its part. `ids` are all the part ids, in order."""
    place = np.searchsorted(ids, seen)
    return colormaps["tab20"]((2 * place + place // 10) % 20)[:, :3]


def part_key(ids: np.ndarray, names: Mapping[int, str]) -> list[Patch]:
    """The legend's entries, or none if there are more parts than colours."""
    if len(ids) > _MOST_PARTS:
        return []
    labels = (part_label(number, names.get(number, "")[:24]).replace("$", r"\$") for number in ids.tolist())
    return [
        Patch(color=colour, label=text) for colour, text in zip(paint_parts(ids, ids), labels, strict=True)
    ]
