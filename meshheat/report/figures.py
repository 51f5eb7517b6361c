"""Saving Matplotlib figures."""

from typing import TYPE_CHECKING

from meshheat.report.files import FilePath, check_output, write_all

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".jpg", ".pdf", ".svg")


def save_figure(figure: "Figure", path: FilePath) -> None:
    suffix = check_output(path, PICTURE_SUFFIXES)
    write_all({path: lambda temporary: figure.savefig(temporary, format=suffix[1:], dpi=figure.dpi)})
