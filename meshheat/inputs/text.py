"""A file's text, in whatever encoding it was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from meshheat.inputs.errors import InputError

ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
"""The first bytes of an .xlsx file or an archive, and of an .xls file."""


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def read_text(path: Path) -> str:
    return decode(path, read_bytes(path))


def decode(path: Path, raw: bytes) -> str:
    """The text of a file's bytes, with each line ended by a line feed."""
    if raw.startswith((ZIP, OLD_OFFICE)):
        raise InputError(f"{path} is a spreadsheet or an archive, and not text; save it as plain text.")
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        # Digits are the same in every code page, and a garbled unit is refused later.
        text = raw.decode("cp1252", errors="replace")
    return plain(re.sub(r"\r\n?", "\n", text))


def plain(text: str) -> str:
    """The text without invisible characters, and with one form of each digit, space and sign."""
    # Superscripts would be folded into the digits before them.
    text = re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹⁻])", "^", text).replace("º", "°")
    return unicodedata.normalize("NFKC", text).translate(
        {0xFEFF: None, 0x200B: None, 0x1A: None, 0: None, 0x2212: "-"}
    )
