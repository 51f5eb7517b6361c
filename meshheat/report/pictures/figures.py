"""Making and saving Matplotlib figures."""

import base64
import io
from functools import partial
from typing import TYPE_CHECKING, Any

from meshheat.report.files.output import FilePath, check_output, write_all

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".jpg", ".pdf", ".svg")
SCALES = {name: name for name in ("auto", "linear", "log")}


def new_figure(**settings: Any) -> "Figure":
    """A figure that a notebook shows, though pyplot knows nothing of it."""
    from matplotlib.figure import Figure

    figure = Figure(**settings)
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def save_figure(figure: "Figure", path: FilePath) -> None:
    suffix = check_output(path, PICTURE_SUFFIXES)
    write_all({path: lambda temporary: figure.savefig(temporary, format=suffix[1:], dpi=figure.dpi)})


def data_address(figure: "Figure") -> str:
    """The picture itself, as the `src` of an image in a page."""
    return "data:image/png;base64," + base64.b64encode(_png(figure)).decode()


def _png(figure: "Figure") -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=figure.dpi)
    return stream.getvalue()
