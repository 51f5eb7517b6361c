"""glTF 2 and GLB, read by trimesh. A part is a node that has a mesh, placed where the scene puts it.

trimesh is given the geometry alone, with its buffers already loaded, so it has nothing to fetch.
"""

import base64
import io
import json
import re
import struct
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote

from meshheat.mesh.formats import faults, objects
from meshheat.mesh.formats.faults import Unreadable, checked_count, cut_short, refusing
from meshheat.mesh.formats.grids import joined
from meshheat.mesh.formats.text import decode
from meshheat.mesh.formats.units import declaring
from meshheat.mesh.triangles import Mesh

TRIANGLES, STRIP, FAN = 4, 5, 6
BUFFER_SUFFIXES = (".bin", ".glbin", ".glbuf")
HARMLESS_EXTENSIONS = re.compile(r"material|texture|light|technique|KHR_mesh_quantization")
PLAINLY = "export it with no compression, instancing extension, skinning or shape keys"
Json = dict[str, Any]


def read(data: bytes, folder: Path) -> Mesh:
    """Read the default scene. `folder` holds the file, and any buffers that are saved beside it."""
    with refusing("glTF"):
        import trimesh

        tree, chunk = _unpacked(data) if data.startswith(b"glTF") else (_parsed(data), None)
        if not str(tree["asset"]["version"]).startswith("2"):
            raise Unreadable(f"it is glTF {tree['asset']['version']}", "export it as glTF 2")
        for name in tree.get("extensionsRequired", []):
            if not HARMLESS_EXTENSIONS.search(name):
                raise Unreadable(f"it needs the extension {name[:60]}", PLAINLY)
        geometry, names = _geometry(tree)
        buffers = {str(k): _buffer(entry, chunk, folder) for k, entry in enumerate(tree["buffers"])}
        geometry["buffers"] = [{"uri": key} for key in buffers]
        file = io.BytesIO(json.dumps(geometry).encode())
        scene = trimesh.load_scene(file, "gltf", resolver=buffers, skip_materials=True, process=False)
        pieces = sorted(objects.scene_nodes(scene), key=lambda piece: _node_number(piece[0]))
        grid = joined([(names[_node_number(node)], piece) for node, _, piece in pieces])
    return declaring(grid.surface(), "m")


def _node_number(frame: str) -> int:
    """trimesh puts each primitive of a node in a frame whose name starts with the node's."""
    return int(frame.split(":")[1])


def _parsed(data: bytes) -> Json:
    """glTF lets an index be written as 3.0."""
    return json.loads(
        decode(data),
        parse_float=lambda word: int(x) if (x := float(word)).is_integer() and abs(x) < 2**53 else x,
    )


def _unpacked(data: bytes) -> tuple[Json, bytes]:
    """Return a GLB's JSON chunk and its binary chunk."""
    _, version, length, size = struct.unpack_from("<4I", data)
    if version != 2:
        raise Unreadable(f"it is glTF {version}", "export it as glTF 2")
    if length > len(data):
        raise cut_short(f"byte {len(data):,} of {length:,}")
    return _parsed(data[20 : 20 + size]), data[28 + size : length]


def _buffer(entry: Json, chunk: bytes | None, folder: Path) -> bytes:
    size, uri = entry["byteLength"], entry.get("uri")
    if size > faults.MOST_BYTES:
        raise faults.too_large()
    if uri is None:
        content = chunk or b""
    elif uri.startswith("data:"):
        content = base64.b64decode(uri.partition(",")[2])
    else:
        content = _beside(folder, unquote(uri), size)
    if len(content) < size:
        raise cut_short("a buffer" if uri is None or uri.startswith("data:") else f"its buffer {uri[:80]!r}")
    return content


def _beside(folder: Path, name: str, size: int) -> bytes:
    """Read a buffer's file, but only a .bin in the model's own folder or below it."""
    path = (folder / PurePosixPath(name.replace("\\", "/"))).resolve()
    if ":" in name or not path.is_relative_to(folder.resolve()) or path.suffix.lower() not in BUFFER_SUFFIXES:
        cause = f"its buffer {name[:80]!r} is not a .bin file in its own folder, and so was not opened"
        raise Unreadable(cause, "export it as one .glb")
    if not path.is_file():
        raise Unreadable(f"its buffer {name[:80]!r} is missing", "put that file beside it, or export a .glb")
    with path.open("rb") as file:
        return file.read(max(size, 0))


def _geometry(tree: Json) -> tuple[Json, dict[int, str]]:
    """Return a tree with only the scene's nodes and triangles, and the name of each node with a mesh."""
    shown = _shown(tree)
    nodes: list[Json] = [{} for _ in tree.get("nodes", [])]
    accessors: list[Json] = []
    meshes: dict[int, tuple[Json, int]] = {}
    names, faces = {}, 0
    for index, inherited in shown.items():
        node = tree["nodes"][index]
        kept = ("children", "matrix", "translation", "rotation", "scale")
        nodes[index] = {key: node[key] for key in kept if key in node} | {"name": f"node:{index}:"}
        if "mesh" not in node:
            continue
        mesh = tree["meshes"][node["mesh"]]
        is_morphed = any(node.get("weights", mesh.get("weights", [])))
        if is_morphed or "skin" in node or "EXT_mesh_gpu_instancing" in node.get("extensions", {}):
            raise Unreadable(
                f"its node {node.get('name', index)!r} is deformed or instanced on the GPU", PLAINLY
            )
        if node["mesh"] not in meshes:
            meshes[node["mesh"]] = _triangles(tree, mesh, accessors)
        nodes[index]["mesh"] = list(meshes).index(node["mesh"])
        names[index] = str(node.get("name") or mesh.get("name") or inherited or f"node {index}")
        faces += meshes[node["mesh"]][1]
    if not checked_count(faces, "faces"):
        raise Unreadable("its scene holds no faces", "mesh the surface and export it again")
    children = {child for index in shown for child in nodes[index].get("children", [])}
    return {
        "scenes": [{"nodes": [index for index in shown if index not in children]}],
        "nodes": nodes,
        "meshes": [mesh for mesh, _ in meshes.values()],
        "accessors": accessors,
        "bufferViews": tree["bufferViews"],
    }, names


def _shown(tree: Json) -> dict[int, str]:
    """Return the default scene's nodes, or all if there is none, each with its nearest ancestor's name."""
    nodes = tree.get("nodes", [])
    if tree.get("scenes"):
        roots = tree["scenes"][tree.get("scene", 0)].get("nodes", [])
    else:
        roots = sorted(
            set(range(len(nodes))) - {child for node in nodes for child in node.get("children", [])}
        )
    shown: dict[int, str] = {}
    waiting = [(root, "") for root in roots]
    for index, inherited in waiting:
        if index in shown or index < 0:
            raise Unreadable(f"its node {index} is in the scene twice or is not a node")
        shown[index] = inherited
        waiting += [
            (child, nodes[index].get("name") or inherited) for child in nodes[index].get("children", [])
        ]
    return shown


def _triangles(tree: Json, mesh: Json, accessors: list[Json]) -> tuple[Json, int]:
    """Return a mesh cut down to positions and indices, which join `accessors`; and its count of faces."""

    def keep(index: int) -> int:
        accessor = tree["accessors"][index]
        # trimesh would read each of these as wrong numbers, with no error.
        if "sparse" in accessor or "bufferView" not in accessor or accessor.get("normalized"):
            raise Unreadable("its positions or indices are sparse, normalised or compressed", PLAINLY)
        checked_count(accessor["count"], "vertices or indices", 3)
        accessors.append(accessor)
        return len(accessors) - 1

    primitives, faces = [], 0
    for primitive in mesh["primitives"]:
        mode = primitive.get("mode", TRIANGLES)
        if mode == FAN:
            raise Unreadable("it has triangle fans", "export it as plain triangles")
        if mode in (TRIANGLES, STRIP) and "POSITION" in primitive["attributes"]:
            attributes = {"POSITION": keep(primitive["attributes"]["POSITION"])}
            indices = {"indices": keep(primitive["indices"])} if "indices" in primitive else {}
            primitives.append({"mode": mode, "attributes": attributes} | indices)
            faces += accessors[-1]["count"] // (3 if mode == TRIANGLES else 1)
    return {"primitives": primitives}, faces
