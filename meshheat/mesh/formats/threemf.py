"""3MF, read by trimesh. A part is an object, placed where the build and its components put it."""

import io
import posixpath
import re
import zipfile
from functools import cache
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from meshheat.mesh.formats import objects
from meshheat.mesh.formats.faults import Unreadable, check_unpacked, checked_count, refusing
from meshheat.mesh.formats.grids import joined
from meshheat.mesh.formats.text import decode
from meshheat.mesh.formats.units import declaring
from meshheat.mesh.triangles import Mesh

UNITS = {"micron": "um", "millimeter": "mm", "centimeter": "cm", "inch": "in", "foot": "ft", "meter": "m"}
PATH = "{http://schemas.microsoft.com/3dmanufacturing/production/2015/06}path"
MOST_PLACEMENTS = 100_000


def read(data: bytes) -> Mesh:
    """Read the build."""
    with refusing("3MF"):
        import trimesh

        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_unpacked(sum(member.file_size for member in archive.infolist()), len(data))
            root, models = _outlines(archive)
        faces = _faces_built(root, models)
        scene = trimesh.load_scene(io.BytesIO(data), "3mf", process=False)
        grid = joined([(name, piece) for _, name, piece in objects.scene_nodes(scene)])
    if grid.count != faces:
        # trimesh passes over a placement that it cannot follow, with no error.
        cause = f"its build has {faces:,} triangles, of which {grid.count:,} could be placed"
        raise Unreadable(cause, "export it as STL or GLB")
    if (unit := models[root].get("unit", "millimeter")) not in UNITS:
        raise Unreadable(f"its length unit is {unit[:40]}", "export it in metres, millimetres or inches")
    return declaring(grid.surface(), UNITS[unit])


def _outlines(archive: zipfile.ZipFile) -> tuple[str, dict[str, Element]]:
    """Return the name of the root model, and each model's XML with a count in place of its triangles."""
    texts = {
        _member(name): decode(archive.read(name))
        for name in archive.namelist()
        if name.lower().endswith((".model", ".rels"))
    }
    if any("<!DOCTYPE" in text for text in texts.values()):
        raise Unreadable("its XML has a DOCTYPE, which 3MF forbids")
    links = ElementTree.fromstring(texts.get("_rels/.rels", "<none/>"))
    roots = [_member(link.attrib["Target"]) for link in links if link.get("Type", "").endswith("/3dmodel")]
    models = {name: _outline(text) for name, text in texts.items() if name.endswith(".model")}
    if (root := [*roots, "3d/3dmodel.model"][0]) not in models:
        raise Unreadable("it is an archive with no 3MF model", "unpack it first")
    return root, models


def _member(name: str) -> str:
    return posixpath.normpath(name.lower()).lstrip("/")


def _outline(text: str) -> Element:
    def counted(match: re.Match[str]) -> str:
        return f'<{match[1]} count="{match[0].count("<triangle") - 1}"/>'

    return ElementTree.fromstring(re.sub(r"(?s)<(vertices|triangles)\s*>.*?</\1\s*>", counted, text))


def _faces_built(root: str, models: dict[str, Element]) -> int:
    """Count the build's triangles, which a few nested components can multiply past any limit."""
    found = {
        (name, each.get("id")): each
        for name, model in models.items()
        for each in model.iterfind("*/{*}object")
    }

    def placed(name: str, uses: list[Element]) -> tuple[int, int]:
        sizes = [size(_member(use.get(PATH, name)), use.get("objectid")) for use in uses]
        return sum(faces for faces, _ in sizes), sum(placements for _, placements in sizes)

    @cache
    def size(name: str, key: str) -> tuple[int, int]:
        if (name, key) not in found:
            raise Unreadable(f"it places object {key} of {name[:80]}, which it does not hold")
        entry = found[name, key]
        if entry.get("type", "").endswith("support"):
            raise Unreadable("it holds printing supports", "export the model without them")
        if entry.find("{*}booleanshape") is not None or entry.find("*/{*}beamlattice") is not None:
            raise Unreadable("it has beam lattices or Boolean shapes", "export it as a plain mesh")
        if models[name].get("unit", "millimeter") != models[root].get("unit", "millimeter"):
            raise Unreadable("its models are in different units", "export it as one model")
        faces, placements = placed(name, entry.findall("*/{*}component"))
        own = sum(int(each.get("count", len(each))) for each in entry.iterfind("*/{*}triangles"))
        return faces + own, placements + 1

    try:
        faces, placements = placed(root, models[root].findall("{*}build/{*}item"))
    except RecursionError:
        raise Unreadable("one of its objects is a component of itself") from None
    if placements > MOST_PLACEMENTS:
        raise Unreadable(
            f"it places {placements:,} objects and the limit is {MOST_PLACEMENTS:,}", "merge them"
        )
    if not faces:
        raise Unreadable("its build holds no faces", "add the model to the build and export it again")
    return checked_count(faces, "faces")
