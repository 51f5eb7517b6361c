"""glTF, 3MF and Abaqus place each part where the file says, under its name."""

import json

import numpy as np
import pytest

from meshheat.inputs.errors import InputError
from meshheat.mesh.read import read_as_saved
from tests.mesh.samples import assert_same_solid, box, part_areas, peer, read_bytes, zipped

BRICK = box((1, 2, 3), at=(0.5, 1, 1.5))


def bounds(found):
    corners = {name: found.vertices[found.faces[found.part == part]] for part, name in found.part_names}
    return {
        name: np.r_[at.min(axis=(0, 1)), at.max(axis=(0, 1))].round(6).tolist()
        for name, at in corners.items()
    }


def gltf(folder, nodes, uri="two%20words.bin", **more):
    """A scene of the first node, whose mesh is the brick in two primitives."""
    data = BRICK.vertices.astype("<f4").tobytes() + BRICK.faces.astype("<u2").tobytes()
    (folder / "two words.bin").write_bytes(data)
    half = {"bufferView": 1, "componentType": 5123, "count": 18, "type": "SCALAR"}
    tree = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": nodes,
        "meshes": [
            {"primitives": [{"attributes": {"POSITION": 0}, "indices": k, "material": 0} for k in (1, 2)]}
        ],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 8, "type": "VEC3"},
            half,
            half | {"byteOffset": 36},
        ],
        "bufferViews": [{"buffer": 0, "byteLength": 96}, {"buffer": 0, "byteOffset": 96, "byteLength": 72}],
        "buffers": [{"uri": uri, "byteLength": len(data)}],
        "materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}],
        "images": [{"uri": "absent.png"}],
    }
    return read_bytes(folder, "a.gltf", json.dumps(tree | more))


def test_gltf_nodes_are_placed_through_their_parents(tmp_path):
    quarter_turn = [0, 0, 0.5**0.5, 0.5**0.5]
    nodes = [
        {"name": "rig", "children": [1, 2], "translation": [10, 0, 0], "camera": 0},
        {"name": "wing", "mesh": 0, "rotation": quarter_turn, "scale": [2, 1, 1]},
        {"mesh": 0, "matrix": [-1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 5, 1]},
        {"name": "in no scene", "mesh": 0},
    ]
    found = gltf(tmp_path, nodes)
    assert bounds(found) == {"wing": [8, 0, 0, 10, 2, 3], "rig": [9, 0, 5, 10, 2, 8]}
    assert (found.declared_unit, found.notes) == ("m", ())


@pytest.mark.parametrize(
    "uri", ["../outside.bin", "link.bin", "notes.txt", "file:two%20words.bin", "{}/outside.bin"]
)
def test_gltf_opens_only_buffers_in_its_own_folder(tmp_path, uri):
    (folder := tmp_path / "model").mkdir()
    for path in (tmp_path / "outside.bin", folder / "notes.txt"):
        path.write_bytes(bytes(999))
    (folder / "link.bin").symlink_to(tmp_path / "outside.bin")
    with pytest.raises(InputError, match="was not opened"):
        gltf(folder, [{"mesh": 0}], uri.format(tmp_path))


@pytest.mark.parametrize(
    ("node", "more", "cause"),
    [
        ({}, {"extensionsRequired": ["KHR_draco_mesh_compression"]}, "draco"),
        ({"extensions": {"EXT_mesh_gpu_instancing": {}}}, {}, "instanced"),
        ({"weights": [0.5]}, {}, "deformed"),
        ({"children": [0]}, {}, "twice"),
        ({}, {"uri": "lost.bin"}, "is missing"),
    ],
)
def test_gltf_that_would_be_misread_is_refused(tmp_path, node, more, cause):
    with pytest.raises(InputError, match=cause):
        gltf(tmp_path, [{"mesh": 0} | node], **more)


def threemf(folder, objects, build, unit='unit="inch"'):
    vertices = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in BRICK.vertices)
    triangles = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in BRICK.faces)
    model = f"""<model {unit} xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02"><resources>
        <object id="1" name="fin"><mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles>
        </mesh></object>{objects}</resources><build>{build}</build></model>"""
    return read_bytes(folder, "a.3mf", zipped({"3D/3dmodel.model": model}))


def pair(key, of):
    uses = "".join(f'<component objectid="{of}" transform="1 0 0 0 1 0 0 0 1 {x} 0 0"/>' for x in (0, 4))
    return f'<object id="{key}"><components>{uses}</components></object>'


def test_3mf_places_components_and_declares_its_unit(tmp_path):
    found = threemf(tmp_path, pair(2, 1), '<item objectid="2" transform="0 1 0 -1 0 0 0 0 1 0 0 7"/>')
    assert bounds(found) == {"fin": [-2, 0, 7, 0, 5, 10]} and peer(found).volume == pytest.approx(12)
    assert found.declared_unit == "in" and "--units in" in found.notes[0]
    assert len(threemf(tmp_path, pair(2, 1) + pair(3, 2), '<item objectid="3"/>').saved.faces) == 4 * 12
    assert threemf(tmp_path, "", '<item objectid="1"/>', unit="").declared_unit == "mm"


@pytest.mark.parametrize(
    ("objects", "cause"),
    [
        (pair(40, 9), "object 9"),
        (pair(40, 40), "itself"),
        ("".join(pair(k + 1, k) for k in range(1, 40)), "limit"),
    ],
    ids=["missing", "circular", "multiplied"],
)
def test_3mf_that_cannot_be_built_is_refused(tmp_path, objects, cause):
    with pytest.raises(InputError, match=cause):
        threemf(tmp_path, objects, '<item objectid="1"/><item objectid="40"/>')


NODES = "*Node\n" + "".join(
    f"{k}, {x}., {y}., {z}.\n"
    for k, (x, y, z) in enumerate([(x, y, z) for z in (0, 3) for x, y in ((0, 0), (1, 0), (1, 2), (0, 2))], 1)
)
HEXAHEDRON = NODES + "*Element, type=C3D8R\n1, 1, 2, 3, 4,\n** a remark\n5, 6, 7, 8\n"


def test_abaqus_instances_are_moved_and_then_turned(tmp_path):
    deck = f"""*Heading\nTwo fins\n*Part, name="A fin"\n{HEXAHEDRON}*End Part\n*Part, name=spare\n{HEXAHEDRON}
        *End Part\n*Assembly, name=all\n*Instance, name=left, part="a fin"\n*End Instance
        *Instance, name=right,\n part="A fin"\n10., 0., 0.\n5., 0., 0., 5., 0., 1., 90.\n*End Instance
        *Node\n1, 9., 9., 9.\n*End Assembly\n*Step\n*Node Output\nU\n*End Step\n"""
    assert bounds(read_bytes(tmp_path, "a.inp", deck)) == {
        "left": [0, 0, 0, 1, 2, 3],
        "right": [3, 5, 0, 5, 6, 3],
    }
    with pytest.raises(InputError, match="truncated"):
        read_bytes(tmp_path, "a.inp", deck[: deck.index("*Instance, name=right")])


def test_abaqus_nodes_follow_their_system(tmp_path):
    found = read_bytes(tmp_path, "a.inp", "*System\n5., 0., 0., 5., 1., 0.\n5., 0., 1.\n" + HEXAHEDRON)
    assert peer(found).bounds.round(9).tolist() == [[5, 0, 0], [8, 1, 2]]


def test_abaqus_sets_name_the_parts_and_elements_keep_their_ids(tmp_path):
    deck = f"""{NODES}*Element, type=B31\n1, 1, 2\n*Element, type=S4R\n11, 1, 4, 3, 2\n12, 5, 6, 7, 8
        *Element, type=R3D4, elset=Sides\n21, 1, 2, 6, 5\n22, 2, 3, 7, 6\n23, 3, 4, 8, 7\n24, 4, 1, 5, 8
        *Elset, elset=ends, generate\n11, 12\n*Elset, elset=all\nENDS, sides\n*Elset, elset=top\n12,
        *Elset, elset=_Picked, internal\n21\n"""
    assert part_areas(read_bytes(tmp_path, "a.inp", deck)) == {"Sides": 18, "ends": 2, "top": 2}
    assert np.unique(read_as_saved(tmp_path / "a.inp").cell[:, 0]).tolist() == [11, 12, 21, 22, 23, 24]


def test_bricks_that_repeat_corners_share_their_faces(tmp_path):
    wedges = NODES + "*Element, type=C3D8\n1, 1, 2, 3, 3, 5, 6, 7, 7\n2, 1, 1, 3, 4, 5, 5, 7, 8\n"
    found = read_bytes(tmp_path, "a.inp", wedges)
    assert_same_solid(found, BRICK)
    assert not found.notes
