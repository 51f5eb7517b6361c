"""Legacy VTK, read by VTK: polygonal data, and unstructured and structured grids."""

import re
from collections.abc import Iterator

from meshheat.mesh.formats.faults import Unreadable, checked_count, cut_short
from meshheat.mesh.formats.text import decode, number, plain
from meshheat.mesh.formats.vtk_process import read_blocks
from meshheat.mesh.triangles import Mesh

READERS = {
    "POLYDATA": "vtkPolyDataReader",
    "UNSTRUCTURED_GRID": "vtkUnstructuredGridReader",
    "STRUCTURED_GRID": "vtkStructuredGridReader",
}
EVERY_ARRAY = {
    f"ReadAll{kind}": True
    for kind in ("Scalars", "Vectors", "Normals", "Tensors", "ColorScalars", "TCoords", "Fields")
}
COUNTED = "POINTS|VERTICES|LINES|POLYGONS|TRIANGLE_STRIPS|CELLS|CELL_TYPES|POINT_DATA|CELL_DATA"
KEYWORDS = (
    f"{COUNTED}|OFFSETS|CONNECTIVITY|DIMENSIONS|BLANKING|FIELD|SCALARS|COLOR_SCALARS|LOOKUP_TABLE|VECTORS"
    "|NORMALS|TENSORS6?|TEXTURE_COORDINATES|GLOBAL_IDS|PEDIGREE_IDS|EDGE_FLAGS"
)
SECTION = re.compile(
    rf"\s*(({KEYWORDS})[ \t]+\S.*|\S+[ \t]+\d+[ \t]+\d+[ \t]+[a-z]\w+\s*|NULL_ARRAY\s*)", re.I
)
"""A line that starts a section, or an array of a FIELD."""
SCALARS_WITHOUT_TABLE = re.compile(rb"(?i)\n[ \t]*SCALARS[ \t]+\S+[ \t]+\w+.*\n(?!\s*LOOKUP_TABLE\s)")
WORD = re.compile(r"[A-Za-z_]{3}.*")


def read(data: bytes) -> Mesh:
    """Read the surface, with the arrays on its points and cells."""
    form = re.search(rb"(?i)\n\s*(BINARY)\s*\n(?=\s*DATASET)", data[:4096])
    if not form:
        data = decode(data).encode()
        form = re.search(rb"(?i)\n\s*(ASCII)\s+(?=DATASET)", data[:4096])
    dataset = form and re.compile(rb"(?i)\s*DATASET\s+(\w+).*\n").match(data, form.end())
    if not form or not dataset:
        raise Unreadable("it is truncated in its header, or is not a legacy VTK file")
    kind, body = dataset[1].decode().upper(), data[dataset.end() :]
    if kind not in READERS:
        raise Unreadable(f"it holds {kind[:40]!r}, not a body", "save the body's surface")
    if form[1].upper() == b"ASCII":
        body = "".join(_cleaned(body.decode())).encode()
    _check_counts(body)
    # VTK stops with no error at scalars that lack this line, and objects to metadata that it does not know.
    body = SCALARS_WITHOUT_TABLE.sub(rb"\g<0>LOOKUP_TABLE default\n", body)
    body = re.sub(rb"\nINFORMATION \d+\nNAME \S+ LOCATION \S+\n(?:.+\n)*", b"\nINFORMATION 0\n", body)
    # VTK takes the layout of the cells from the version, which writers do not always keep in step.
    version = "5.1" if re.search(rb"(?i)\n[ \t]*OFFSETS[ \t]+\w+\s", body) else "4.2"
    header = f"# vtk DataFile Version {version}\nbody\n{form[1].decode().upper()}\nDATASET {kind}\n"
    grids = read_blocks(f"vtkIOLegacy.{READERS[kind]}", header.encode() + body, **EVERY_ARRAY)
    if not grids:
        raise Unreadable(
            "it is truncated or has no POINTS", "save it as polygonal data or an unstructured grid"
        )
    return grids[0].surface()


def _check_counts(body: bytes) -> None:
    """Refuse a count that the file is too short to hold, before VTK makes room for it."""
    for heading in re.finditer(rf"(?i)\n[ \t]*({COUNTED})((?:[ \t]+-?\d+)+)".encode(), b"\n" + body):
        key = heading[1].decode().upper()
        for word, per_face in zip(heading[2].split(), (10, 100), strict=False):
            if checked_count(number(word.decode()), key, per_face) > len(body):
                raise cut_short(f"its {key}")


def _cleaned(text: str) -> Iterator[str]:
    """Yield the sections with plain numbers, in double precision, and without their metadata."""
    for heading, body in _sections(text):
        key, *rest = heading.upper().split()
        if key == "METADATA":
            continue
        if rest and rest[-1].endswith("STRING"):
            yield heading + body
            continue
        yield re.sub(r"(?i)(?<=\s)(float|vtktypefloat(32|64))(?=\s*\d*\s*$)", "double", heading)
        yield plain(body, integers=not {"FLOAT", "DOUBLE"} & set(rest) and key != "LOOKUP_TABLE")


def _sections(text: str) -> list[tuple[str, str]]:
    """Return each heading, and the lines between it and the next."""
    spans = []
    for word in WORD.finditer(text):
        start = text.rfind("\n", 0, word.start()) + 1
        line = text[start : word.end()]
        if SECTION.fullmatch(line) or line.strip().upper() == "METADATA":
            spans.append((start, word.end()))
    starts = [start for start, _ in spans] + [len(text)]
    if stray := text[: starts[0]].split():
        raise Unreadable(f"it has {stray[0][:40]!r} where a keyword belongs", word=stray[0])
    return [(text[a:b].strip(), text[b:end]) for (a, b), end in zip(spans, starts[1:], strict=True)]
