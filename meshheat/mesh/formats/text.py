"""Text as people save it: any encoding, line end, white space or spelling of a number."""

import codecs
import re
from collections.abc import Sequence

import numpy as np

from meshheat.mesh.formats.faults import MOST_PACKING, Unreadable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZEROS = {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[edq]([+-]?\d+)|([+-]\d+))?", re.IGNORECASE | re.ASCII)
_RUN_TOGETHER = re.compile(r"[-+.eE](?:(?<=[\d.][-+])|(?<=[.eE])[-+]?\d*\.|(?<=[eE])[-+]?\d*[eE])")
"""What C would read as the start of another number: a sign after a digit, or a second point or exponent."""
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")


def decode(data: bytes) -> str:
    """Return the text with Unix line ends, plain spaces and minus signs, and no marks or padding."""
    text = _characters(data)
    if not text.isascii():
        text = re.sub(r"[^\S\x00-\x7f]", " ", re.sub("[\x85\u2028\u2029]", "\n", text))
        text = re.sub("[\ufeff\u200b]", "", text).replace("\u2212", "-")
    if "\r" in text:
        text = re.sub("\r+\n", "\n", text).replace("\r", "\n")
    text = text.rstrip("\0\x1a \t\n")
    return text.replace("\f", " ").replace("\v", " ") + "\n"


def _characters(data: bytes) -> str:
    wide = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    zeros = "".join("x" if byte else "0" for byte in data[:16])
    if wide := wide or (_ZEROS.get(zeros[:4]) if zeros == zeros[:4] * 4 else None):
        return data.decode(wide, errors="replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        # The code page can only change a part's name, never a number.
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def is_text(data: bytes) -> bool:
    """Tell whether a file starts as text."""
    return not _CONTROL.search(decode(data[:4096]))


def words(text: str) -> list[str]:
    """Split numbers at white space, and at commas and semicolons that cannot be part of a number."""
    if "," in text or ";" in text:
        text = re.sub(r";|,(?!\d)|(?<!\d),(?=\d+\.)", " ", text)
        text = re.sub(r"(?<!\S)[^\s,]+(,[^\s,]+){2,}", _split_list, text)
    return text.split()


def _split_list(match: re.Match[str]) -> str:
    thousands = re.fullmatch(r"[+-]?\d{1,3}(,\d{3})+\.\d*", match[0])
    return match[0] if thousands else match[0].replace(",", " ")


def numbers(spelled: Sequence[str]) -> np.ndarray:
    """Return the words as floats, taking decimal commas and Fortran's 1.0D-3 and 1.0-3."""
    try:
        return np.array(spelled, dtype=np.float64)
    except ValueError:
        pass
    comma = next((word for word in spelled if "," in word), None)
    if comma and any("." in word for word in spelled):
        cure = "write numbers with one kind of decimal mark and no thousands mark"
        raise Unreadable(f"'{comma[:40]}' is ambiguous beside numbers with decimal points", cure, word=comma)
    return np.array([number(word) for word in spelled], dtype=np.float64)


def number(word: str) -> float:
    """Return one word as a float."""
    plain = word.replace(",", ".")
    try:
        return float(plain)
    except ValueError:
        if match := _NUMBER.fullmatch(plain):
            return float(f"{match[1]}e{match[2] or match[3]}")
        if re.fullmatch(r"[+-]?(nan\(\w*\)|1\.#[a-z]+\d*(e[+-]\d+)?)", plain, re.IGNORECASE):
            return np.nan
    raise Unreadable(f"{word[:40]!r} is not a number", word=word)


def plain(text: str, integers: bool = False) -> str:
    """Return a run of numbers as C's readers take them. With `integers`, 3.0 is written as 3."""
    strange = text.encode().translate(None, b"0123456789 \t\n-" + (b"" if integers else b"+.eE"))
    if not strange and not _RUN_TOGETHER.search(text):
        return text
    return f"\n{written(numbers(words(text)))}\n"


def written(values: np.ndarray) -> str:
    """Return the numbers, one to a line, with no digit lost and with whole ones as integers."""
    return "\n".join(map(repr, values.ravel().tolist())).replace(".0\n", "\n").removesuffix(".0")


def repeated(text: str) -> str:
    """Write out Fortran's repeat counts, in which "120*1" is 120 ones."""
    if "*" not in text:
        return text
    repeat = re.compile(r"(?<![^\s,])(\d{1,9})\*([^\s,]+)")
    size = sum(int(count) * (len(word) + 1) for count, word in repeat.findall(text))
    if size > max(2**24, MOST_PACKING * len(text)):
        cause = f"its repeat counts make it over the limit of {MOST_PACKING} times its size"
        raise Unreadable(cause, "write each number out")
    return repeat.sub(lambda match: f"{match[2]} " * int(match[1]), text)


def whole(values: np.ndarray, what: str) -> np.ndarray:
    """Return counts or indices as int64, refusing fractions."""
    if values.dtype.kind == "f":
        good = (np.abs(values) < 2**53) & (values == np.round(values))
        if not good.all():
            raise Unreadable(f"{values.flat[good.argmin()]:g} in {what} is not a whole number")
    return values.astype(np.int64)


def line_of(text: str, word: str) -> int | None:
    """Return the first line that holds the word: by itself if it ever is, else run into its neighbours."""
    match = re.search(rf"(?<!\S){re.escape(word)}(?!\S)", text)
    start = match.start() if match else text.find(word)
    return text.count("\n", 0, start) + 1 if start >= 0 else None


def ends_a_line(data: bytes) -> bool:
    """Tell whether a text file's last line is finished."""
    return data[-256:].rstrip(b"\0\x1a \t").endswith((b"\n", b"\r"))
