"""Pieces of HTML with all their text escaped, and the card that a notebook shows."""

import html
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from meshheat.report.pictures.figures import data_address
from meshheat.report.wording import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def escaped(text: str) -> str:
    return html.escape(plain(text))


def table(rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> str:
    """With a header it is a table of figures. Without one, each row is a label and a value."""
    head = "".join(f"<th>{escaped(cell)}</th>" for cell in header)
    lines = [f"<tr>{head}</tr>"] if header else []
    for label, *cells in rows:
        values = "".join(f"<td>{escaped(cell)}</td>" for cell in cells)
        lines.append(f'<tr><th scope="row">{escaped(label)}</th>{values}</tr>')
    return f'<table class="{"figures" if header else "facts"}">{"".join(lines)}</table>'


def bullets(sentences: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escaped(sentence)}</li>' for sentence in sentences)}</ul>"


def image(figure: "Figure", description: str) -> str:
    return f'<img src="{data_address(figure)}" alt="{escaped(description)}" style="max-width:100%">'


def card(text: str, figure: "Figure | None" = None) -> str:
    """A result's own text under its picture. It has no script, so a saved notebook shows it anywhere."""
    lines = "\n".join(map(escaped, text.split("\n")))
    picture = "" if figure is None else image(figure, "A picture of the result")
    return f'<div style="max-width:64em">{picture}<pre style="white-space:pre-wrap">{lines}</pre></div>'
