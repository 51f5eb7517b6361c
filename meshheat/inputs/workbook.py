"""The sheets of an .xlsx workbook, each as lines of text with tabs between the cells."""

import datetime
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from meshheat.inputs.errors import InputError
from meshheat.inputs.text import plain

_MOST_BYTES = 500_000_000
"""Once unpacked."""


def read_workbook(path: Path, raw: bytes) -> dict[str, list[str]]:
    """The visible sheets by name, with the one that was open first. A formula gives its saved value."""
    import openpyxl

    try:
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        if size <= _MOST_BYTES:
            # The library warns of styles and extensions that it drops, none of which holds a value.
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
                sheets = sorted(book.worksheets, key=lambda sheet: sheet is not book.active)
                return {sheet.title: _lines(sheet) for sheet in sheets if sheet.sheet_state == "visible"}
    except Exception:
        # A damaged workbook fails in the library with errors of many kinds.
        pass
    raise InputError(f"{path} is damaged, too large or not an .xlsx workbook; save the sheet as CSV.")


def _lines(sheet: Any) -> list[str]:
    # Some programs write a wrong size, at which reading would stop.
    sheet.reset_dimensions()
    rows = [[_text(value) for value in row] for row in sheet.iter_rows(values_only=True)]
    filled = [row for row in rows if any(row)]
    if all(not any(row[1:]) for row in filled):
        # Text that was pasted in, and never split into columns.
        return [row[0] if row else "" for row in rows]
    width = max(place for row in filled for place, cell in enumerate(row, 1) if cell)
    quoted = [['"' + cell.replace('"', '""') + '"' if '"' in cell else cell for cell in row] for row in rows]
    return ["\t".join([*row, *[""] * width][:width]) if any(row) else "" for row in quoted]


def _text(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():.6f} s"
    if isinstance(value, float):
        # Three decimals might be taken for thousands.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
    return "" if value is None else " ".join(plain(str(value)).split())
