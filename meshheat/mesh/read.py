"""Reading a mesh: tell its format, hand it to that reader, and repair the result."""

import gzip
import io
import os
import re
import zlib
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import numpy as np

from meshheat.inputs.errors import InputError
from meshheat.mesh.formats import faults, objects, stl
from meshheat.mesh.formats.faults import Unreadable
from meshheat.mesh.formats.text import decode, line_of
from meshheat.mesh.repair.findings import Finding
from meshheat.mesh.repair.steps import repair_with_findings
from meshheat.mesh.triangles import Mesh

SUFFIXES = {
    "stl": (".stl", ".stla", ".stlb", ".ast"),
    "obj": (".obj",),
    "ply": (".ply",),
    "vtk_legacy": (".vtk",),
    "vtk_xml": (".vtp", ".vtu", ".vts", ".trix"),
    "msh": (".msh", ".msh2", ".msh4", ".gmsh"),
    "cart3d": (".tri", ".triq"),
    "nastran": (".bdf", ".nas", ".nastran", ".fem", ".blk", ".bulk"),
    "su2": (".su2",),
    "step": (".step", ".stp"),
    "iges": (".iges", ".igs"),
    "gltf": (".gltf", ".glb"),
    "threemf": (".3mf",),
    "off": (".off",),
    "abaqus": (".inp",),
    "tecplot": (".tec", ".tp", ".plt", ".szplt"),
    "plot3d": (".p3d", ".plot3d", ".p3dfmt", ".xyz", ".x", ".g", ".grd"),
}
"""The module under `formats` that reads each suffix."""
LOOSE_SUFFIXES = (".inp", ".xyz", ".x", ".g", ".grd")
SIGNATURES = {
    "ply": r"\A\s*ply\s",
    "vtk_legacy": r"\A\s*#\s*vtk\s+DataFile",
    "vtk_xml": r"<VTKFile\b",
    "msh": r"^\s*\$MeshFormat\s*$",
    "step": r"\A\s*(/\*[^*]*\*/\s*)*ISO-10303-21\s*;",
    "stl": r"\bfacet\s+normal\b",
    "su2": r"^\s*NDIME\s*=",
}
"""What marks a format whatever the file is called."""
WEAK_SIGNATURES = {
    "nastran": r"^(BEGIN\s+BULK|GRID[*, \t]|CTRIA3|CQUAD4)",
    "obj": r"^v[ \t]+[-+.\d]",
    "tecplot": r"^[ \t]*(VARIABLES\s*=|ZONE\b.*=)",
    "abaqus": r"^\*(HEADING|NODE|PART)\b",
    "iges": r"\A.{72}S[ 0]{6}1",
    "off": r"\A(\s*#.*\n)*\s*(ST)?C?N?OFF\b",
    "gltf": r'\A\s*\{\s*"(asset|accessors|scenes?)"',
    "plot3d": r"\A\s*(\d+[ \t]*\n\s*)?\d+[ \t,]+\d+[ \t,]+\d+\s",
}
"""What suggests a format when the suffix does not, as with .dat."""
BINARY_SIGNATURES = {"gltf": (b"glTF",), "tecplot": (b"#!TDV", b"#!SZPLT")}
FORMATS = (
    "STL, OBJ, PLY, OFF, glTF, 3MF, VTK, Gmsh, Cart3D, Nastran, Abaqus, SU2, Tecplot, Plot3D, STEP or IGES"
)


class RepairedMesh(NamedTuple):
    """A repaired surface, and what the repair found."""

    mesh: Mesh
    faces_in_file: int
    findings: list[Finding]


def read_mesh(path: str | os.PathLike[str]) -> Mesh:
    """Return the repaired surface in a mesh file, in the file's own axes and length unit."""
    return read_with_findings(path).mesh


def read_with_findings(source: object) -> RepairedMesh:
    """Read a file or another library's mesh, or take a `Mesh`, and repair it."""
    if isinstance(source, Mesh):
        saved, name = source, None
    elif isinstance(source, str | os.PathLike):
        saved, name = read_as_saved(source), str(source)
    else:
        name = f"this {type(source).__name__}"
        try:
            saved = objects.read(source)
        except Unreadable as fault:
            raise InputError(f"Cannot load {name}: {fault.cause}; {fault.cure}.") from None
    try:
        mesh, findings = repair_with_findings(saved)
    except InputError as error:
        if name is None:
            raise
        raise InputError(f"Cannot use {name}: {str(error)[0].lower()}{str(error)[1:]}") from None
    return RepairedMesh(mesh, len(saved.faces), findings)


def read_as_saved(path: str | os.PathLike[str]) -> Mesh:
    """Return the file's surface as triangles, with no repair."""
    data = b""
    try:
        data = _contents(Path(path))
        name = _format(Path(path), data)
        reader = import_module(f"meshheat.mesh.formats.{name}")
        # NaNs are refused by name further on, so casting one on the way needs no warning.
        with np.errstate(invalid="ignore"):
            # glTF alone may keep its numbers in a second file.
            return reader.read(data, Path(path).parent) if name == "gltf" else reader.read(data)
    except Unreadable as fault:
        line = line_of(decode(data).lower(), fault.word.lower()) if fault.word else None
        place = f"{path}, line {line:,}" if line else path
        raise InputError(f"Cannot read {place}: {fault.cause}; {fault.cure}.") from None
    except MemoryError:
        raise InputError(f"Cannot read {path}: it does not fit in memory; coarsen the mesh.") from None


def _contents(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise Unreadable("it is a folder", "name a mesh file")
        if path.is_char_device():
            raise Unreadable("it is a device", "name a mesh file")
        if path.stat().st_size > faults.MOST_BYTES:
            raise faults.too_large()
        data = path.read_bytes()
    except FileNotFoundError:
        raise Unreadable("there is no such file", "check the path") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise Unreadable(reason.lower(), "check the path and its permissions") from None
    if data.startswith(b"\x1f\x8b\x08") and not stl.is_binary(data):
        data = _unpacked(data)
    if not data or data.isspace():
        raise Unreadable("it is empty", "copy or export it again")
    return data


def _unpacked(data: bytes) -> bytes:
    try:
        # The trailer's size wraps at 4 GiB and can be wrong, so count first, keeping nothing.
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while stream.read(2**24):
                faults.check_unpacked(stream.tell(), len(data))
        return gzip.decompress(data)
    except (EOFError, OSError, zlib.error):
        raise Unreadable("its gzip stream is truncated or damaged", "copy or compress it again") from None


def _format(path: Path, data: bytes) -> str:
    if stl.is_binary(data):
        return "stl"
    head = decode(data[:8192])
    if head.startswith("version https://git-lfs"):
        raise Unreadable("it is a Git LFS pointer, not the mesh", "run 'git lfs pull'")
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if data.startswith(b"PK\x03\x04") and (suffix == ".3mf" or b"3dmodel.model" in data[-65536:].lower()):
        return "threemf"
    if marked := [name for name, marks in BINARY_SIGNATURES.items() if data.startswith(marks)]:
        return marked[0]
    if data.startswith((b"PK\x03\x04", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf")):
        raise Unreadable("it is an archive", "unpack it first")
    by_suffix = [name for name, suffixes in SUFFIXES.items() if suffix in suffixes]
    # A comment in an OBJ or a Nastran deck may hold any words.
    by_mark = _marked(SIGNATURES, re.sub(r"(?im)^\s*(#(?!\s*vtk\s)|\$(?!MeshFormat)).*", "", head))
    hinted = _marked(WEAK_SIGNATURES, head)
    # These suffixes are also given to files of other kinds.
    candidates = by_mark + (hinted + by_suffix if suffix in LOOSE_SUFFIXES else by_suffix + hinted)
    if not candidates:
        raise Unreadable("it is not in a mesh format that meshheat knows", f"export it as {FORMATS}")
    return candidates[0]


def _marked(signatures: dict[str, str], head: str) -> list[str]:
    return [name for name, mark in signatures.items() if re.search(mark, head, re.IGNORECASE | re.MULTILINE)]
