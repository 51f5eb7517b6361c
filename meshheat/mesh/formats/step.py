"""STEP, tessellated by Gmsh. A part is a CAD face."""

import re

from meshheat.mesh.formats.cad import tessellate
from meshheat.mesh.formats.faults import Unreadable, cut_short
from meshheat.mesh.formats.text import decode
from meshheat.mesh.formats.units import declaring
from meshheat.mesh.triangles import Mesh

UNITS = {
    **{"METRE": "m", "MILLI": "mm", "CENTI": "cm", "DECI": "dm", "MICRO": "um", "KILO": "km"},
    **{"INCH": "in", "FOOT": "ft", "FEET": "ft"},
}
"""How a unit's name starts in STEP -> its symbol."""
STRING_OR_COMMENT = re.compile(r"'[^']*'|/\*.*?(?:\*/|\Z)", re.DOTALL)


def read(data: bytes) -> Mesh:
    """Mesh the CAD faces, finely where they are curved, in the file's own numbers."""
    text = STRING_OR_COMMENT.sub(lambda match: match[0] if match[0][0] == "'" else "", decode(data))
    # Strings keep only their letters here, so that none can pass for an entity.
    code = STRING_OR_COMMENT.sub(lambda match: "'" + re.sub(r"[\W_]", "", match[0]) + "'", text)
    code = re.sub(r"\s", "", code.upper())
    if not code.startswith("ISO-10303-21"):
        raise Unreadable("it does not start as a STEP file does")
    if "END-ISO-10303-21" not in code:
        raise cut_short(f"line {decode(data).count(chr(10)):,}")
    if outside := re.search(r"APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT\('\w*(STP|STEP)'", code):
        cause = "it is an assembly whose parts are in other files"
        raise Unreadable(cause, "export it as one file", word=outside[0].partition("(")[0])
    unit = _declared_unit(code)
    return declaring(tessellate(text.lstrip(), "STEP", unit), unit)


def _declared_unit(code: str) -> str | None:
    """Return the length unit of the first geometric context that has one."""
    for context in re.finditer(r"GLOBAL_UNIT_ASSIGNED_CONTEXT\((?:'\w*',)*\(([#\d,]+)\)", code):
        for label in context[1].split(","):
            entity = re.search(rf";#0*{label.lstrip('#0')}=([^;]*LENGTH_UNIT[^;]*)", code)
            if not entity:
                continue
            name = re.search(r"CONVERSION_BASED_UNIT\('(\w+)", entity[1]) or re.search(
                r"SI_UNIT\((?:[$*],)*\.(\w+)", entity[1]
            )
            spelled = name[1].replace("METER", "METRE") if name else "unnamed"
            for start, symbol in UNITS.items():
                if spelled.startswith(start) or spelled.lower() == symbol:
                    return symbol
            raise Unreadable(f"its length unit is {spelled}", "export it in metres, millimetres or inches")
    return None
