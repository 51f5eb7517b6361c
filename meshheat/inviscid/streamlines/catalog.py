"""The sources of streamlines, by name."""

from meshheat.inviscid.streamlines.base import SteepestDescent, Streamlines
from meshheat.inviscid.streamlines.file_lines import FileLines
from meshheat.inviscid.streamlines.pressure_lines import PressureLines

STREAMLINES: dict[str, type[Streamlines]] = {
    "steepest-descent": SteepestDescent,
    "pressure": PressureLines,
    "file": FileLines,
}
