"""The sources of streamlines, by name."""

from meshheat.flow.file_lines import FileLines
from meshheat.flow.pressure_lines import PressureLines
from meshheat.flow.streamlines import SteepestDescent, Streamlines

STREAMLINES: dict[str, type[Streamlines]] = {
    "steepest-descent": SteepestDescent,
    "pressure": PressureLines,
    "file": FileLines,
}
