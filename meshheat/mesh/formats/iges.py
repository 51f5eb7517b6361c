"""IGES, sewn and tessellated by Gmsh. A part is a named surface or solid, or else a CAD face."""

import re
from dataclasses import replace

from meshheat.mesh.formats.cad import tessellate
from meshheat.mesh.formats.faults import Unreadable, cut_short
from meshheat.mesh.formats.text import decode, number
from meshheat.mesh.formats.units import declaring
from meshheat.mesh.triangles import Mesh

UNIT_FLAGS = {1: "in", 2: "mm", 4: "ft", 6: "m", 7: "km", 8: "thou", 9: "um", 10: "cm"}
UNIT_NAMES = {"IN": 1, "INCH": 1, "MM": 2, "FT": 4, "M": 6, "KM": 7, "MIL": 8, "UM": 9, "CM": 10}
RECORD = re.compile(r"(.*)([SGDPT]) *(\d{1,7})")
"""72 columns of data, the letter of the section, and the number of the line within that."""
SURFACES = (114, 118, 120, 122, 128, 140, 143, 144, 186, 510, 514)
EXTERNAL_REFERENCE = 416


def read(data: bytes) -> Mesh:
    """Mesh the surfaces, finely where they are curved, in the file's own numbers."""
    sections = _sections(decode(data))
    entries = [(int(number(line[:8].strip() or "0")), line[64:72]) for line in sections["D"][::2]]
    if any(kind == EXTERNAL_REFERENCE for kind, _ in entries):
        raise Unreadable("it is an assembly whose parts are in other files", "export it as one file")
    header = "".join(sections["G"])
    unit, flag_at = _declared_unit(header)
    try:
        mesh = tessellate(_text(sections), "IGES", unit)
    except Unreadable as fault:
        if unit == "mm" or flag_at is None or "could not mesh" not in fault.cause:
            raise
        # Converting to millimetres magnifies the file's rounding past Gmsh's tolerances. Flag 2 prevents it.
        header = header[: flag_at.start] + "2".rjust(flag_at.stop - flag_at.start) + header[flag_at.stop :]
        mesh = tessellate(_text(sections | {"G": re.findall(".{72}", header)}), "IGES", "mm")
    mesh = declaring(mesh, unit)
    # The status starts with two digits for "blanked", and two for "belongs to another entity".
    if hidden := sum(kind in SURFACES and status.replace(" ", "0")[:4] == "0100" for kind, status in entries):
        note = (
            f"The file hides {hidden:,} of its surfaces, which were read too; delete any that are not skin."
        )
        mesh = replace(mesh, notes=(*mesh.notes, note))
    return mesh


def _text(sections: dict[str, list[str]]) -> str:
    return "".join(
        f"{line}{letter}{k:07}\n" for letter, lines in sections.items() for k, line in enumerate(lines, 1)
    )


def _sections(text: str) -> dict[str, list[str]]:
    """Return the data columns of each section's lines, having checked their counts against the last line."""
    lines = [line.rstrip() for line in text.split("\n") if line.strip()]
    if len(lines) == 1:
        lines = re.findall(".{1,80}", lines[0])
    sections: dict[str, list[str]] = {letter: [] for letter in "SGDPT"}
    for line in lines:
        if not line.isascii():
            # A writer that counts bytes has fewer than 80 characters in a line of UTF-8.
            line = re.sub(
                rb"[\x80-\xff]", b"_", line.encode("utf-8" if len(line) < 80 else "ascii", "replace")
            ).decode()
        if record := RECORD.fullmatch(line):
            sections[record[2]].append(record[1].ljust(72)[-72:])
    if not sections["G"]:
        raise Unreadable("it is not IGES in lines of 80 columns", "export it as plain IGES, or as STEP")
    if not sections["T"]:
        raise cut_short(f"line {len(lines):,}")
    for letter, count in re.findall(r"([DP]) *(\d+)", sections["T"][0]):
        if len(sections[letter]) != int(count):
            found = len(sections[letter])
            raise Unreadable(f"its section {letter} has {found:,} lines where it declares {int(count):,}")
    return sections


def _declared_unit(header: str) -> tuple[str, slice | None]:
    """Return the unit and where its flag is: parameter 14, in which 3 means that parameter 15 names it."""
    flag_at, name_at = [*_parameters(header), *[slice(0, 0)] * 15][13:15]
    flag, name = number(header[flag_at].strip() or "1"), header[name_at].strip().upper()
    if (code := UNIT_NAMES.get(name, 0) if flag == 3 else flag) not in UNIT_FLAGS:
        raise Unreadable(f"its length unit is {name or flag}", "export it in metres, millimetres or inches")
    return UNIT_FLAGS[int(code)], flag_at if header[flag_at] else None


def _parameters(header: str) -> list[slice]:
    """Split at the delimiter, which the first parameter may choose. A string is written as 4HINCH."""
    delimiter = header.lstrip()[2] if header.lstrip().startswith("1H") else ","
    spans, at = [], 0
    while at < len(header):
        string = re.compile(r" *(\d+)H").match(header, at)
        start, end = (string.end(), string.end() + int(string[1])) if string else (at, at)
        end = (header + delimiter).find(delimiter, min(end, len(header)))
        spans.append(slice(start, end))
        at = end + 1
    return spans
