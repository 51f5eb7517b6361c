import gzip
import io
import struct
import zipfile

import meshio
import numpy as np
import pytest
import trimesh

from meshheat.inputs.errors import InputError
from meshheat.mesh.formats import faults
from meshheat.mesh.read import read_as_saved, read_mesh
from tests.mesh.samples import assert_same_solid, ball, part_areas, peer, read_bytes, zipped

BALL = ball(0.1, 1)
COUNTS = np.array([len(BALL.vertices), len(BALL.faces)])


def lines(form, rows):
    return "".join(form.format(*row, n=n) + "\n" for n, row in enumerate(rows.tolist(), 1))


def cart3d(order, real, marks):
    ones = np.ones(len(BALL.faces))
    arrays = [(COUNTS, "i4"), (BALL.vertices, real), (BALL.faces + 1, "i4"), (ones, "i4")]
    records = [values.astype(order + kind).tobytes() for values, kind in arrays]
    ends = [struct.pack(order + "i", len(record)) * marks for record in records]
    return b"".join(end + record + end for end, record in zip(ends, records, strict=True))


def in_metres(package):
    members = zipfile.ZipFile(io.BytesIO(package))
    return zipped({name: members.read(name).replace(b"millimeter", b"meter") for name in members.namelist()})


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The ball in every format, by file name."""
    folder, points = tmp_path_factory.mktemp("balls"), lines("{:.9e} {:.9e} {:.9e}", BALL.vertices)
    cells = meshio.Mesh(BALL.vertices, [("triangle", BALL.faces.astype(np.int32))])
    for form in ("ply", "vtk", "vtk42", "vtu", "gmsh22", "gmsh"):
        suffix = {"vtk42": "vtk", "gmsh22": "msh", "gmsh": "msh"}.get(form, form)
        for name, binary in (("text", False), ("binary", True)):
            meshio.write(folder / f"{name}_{form}.{suffix}", cells, form, binary=binary)
    grids = lines("GRID,{n},,{:.9e},{:.9e},{:.9e}", BALL.vertices)
    made = {
        "binary.stl": peer(BALL).export(file_type="stl"),
        "text.stl": peer(BALL).export(file_type="stl_ascii"),
        "text.obj": lines("v {:.9e} {:.9e} {:.9e}", BALL.vertices) + lines("f {} {} {}", BALL.faces + 1),
        "text.tri": "42 80\n" + points + lines("{} {} {}", BALL.faces + 1) + "1\n" * 80,
        "text.bdf": "BEGIN BULK\n"
        + grids
        + lines("CTRIA3  {n:<8}7       {:<8}{:<8}{:<8}", BALL.faces + 1)
        + "ENDDATA\n",
        "text.su2": f"NDIME= 3\nNELEM= 0\nNPOIN= 42\n{points}NMARK= 1\nMARKER_TAG= wall\nMARKER_ELEMS= 80\n"
        + lines("5 {} {} {}", BALL.faces),
        "text.off": "OFF\n42 80 0\n" + points + lines("3 {} {} {}", BALL.faces),
        "text.inp": "*Node\n"
        + lines("{n}, {:.9e}, {:.9e}, {:.9e}", BALL.vertices)
        + "*Element, type=S3\n"
        + lines("{n}, {}, {}, {}", BALL.faces + 1),
        "text.dat": 'VARIABLES = "x" "y" "z"\nZONE N=42, E=80, F=FEPOINT, ET=TRIANGLE\n'
        + points
        + lines("{} {} {}", BALL.faces + 1),
        "text.gltf": peer(BALL).export(file_type="gltf", embed_buffers=True)["model.gltf"],
        "binary.glb": peer(BALL).export(file_type="glb"),
        "binary.3mf": in_metres(peer(BALL).export(file_type="3mf")),
        "binary_big.tri": cart3d(">", "f4", True),
        "binary_little.tri": cart3d("<", "f8", True),
        "binary_stream.tri": cart3d(">", "f8", False),
    }
    made = {name: text.encode() if isinstance(text, str) else text for name, text in made.items()}
    return made | {path.name: path.read_bytes() for path in sorted(folder.iterdir())}


def test_every_format_gives_the_ball_plain_or_gzipped(files, tmp_path):
    for name, data in files.items():
        for found in (
            read_bytes(tmp_path, name, data),
            read_bytes(tmp_path, f"{name}.GZ", gzip.compress(data)),
        ):
            assert_same_solid(found, BALL)
            assert found.notes == (), name


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("utf-32"),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", " \t\n\n"),
        lambda text: text.replace(" ", "\u00a0").replace("e-", "e\u2212"),
        lambda text: text.replace("e-0", "D-0"),
        lambda text: text.replace("e-0", "-"),
        lambda text: text.rstrip(),
        lambda text: text + "\x1a" + "\0" * 99,
    ],
)
def test_text_is_read_however_it_was_saved(files, tmp_path, save):
    for name in [name for name in files if name.startswith("text") and name != "text.gltf"]:
        assert_same_solid(read_bytes(tmp_path, name, save(files[name].decode())), BALL)


def test_letter_case_does_not_matter(files, tmp_path):
    for name in [name for name in files if name.startswith("text") and not name.endswith(("vtu", "gltf"))]:
        assert_same_solid(read_bytes(tmp_path, name.upper(), files[name].swapcase()), BALL)


def test_decimal_commas_are_read_but_not_beside_points(files, tmp_path):
    for name in ("text.stl", "text.obj", "text.tri", "text.su2", "text.off", "text.dat"):
        assert_same_solid(read_bytes(tmp_path, name, files[name].replace(b".", b",")), BALL)
        with pytest.raises(InputError, match="ambiguous"):
            read_bytes(tmp_path, name, files[name].replace(b".", b",", 9))


def test_a_marked_format_is_read_under_any_name(files, tmp_path):
    for name in ("binary.stl", "text.stl", "text_ply.ply", "binary_gmsh.msh", "binary_vtk.vtk", "text.su2"):
        assert_same_solid(read_bytes(tmp_path, "body.obj", files[name]), BALL)


def test_a_binary_stl_may_be_padded_or_undercounted(files, tmp_path):
    data = files["binary.stl"]
    for changed in (data + bytes(100), data + b"\r\n", data[:80] + struct.pack("<I", 7) + data[84:]):
        assert_same_solid(read_bytes(tmp_path, "ball.stl", changed), BALL)


def test_a_text_stl_may_lack_its_last_line_only_if_it_is_closed(files, tmp_path):
    data = files["text.stl"]
    assert_same_solid(read_bytes(tmp_path, "ball.stl", data[: data.rindex(b"endsolid")]), BALL)
    assert_same_solid(read_bytes(tmp_path, "ball.stl", b" ".join(data.split())), BALL)
    with pytest.raises(InputError, match="truncated"):
        read_bytes(tmp_path, "ball.stl", data[: data.rindex(b"facet normal")])


def test_a_truncated_file_is_refused_by_name(files, tmp_path):
    for name, data in files.items():
        for share in (0, 0.01, 0.2, 0.5, 0.77, 0.93):
            cut = data[: int(share * len(data))]
            # OBJ and Abaqus have no counts, so a file that is cut late looks like a surface with a hole.
            if name not in ("text.obj", "text.inp") or share < 0.7:
                with pytest.raises(InputError, match=name):
                    read_bytes(tmp_path, name, cut)


def test_damaged_files_are_read_or_refused_and_never_crash(files, tmp_path, capfd):
    random = np.random.default_rng(0)
    inserts = [
        b"-1",
        b"nan",
        b"1e999",
        b"9" * 30,
        b"\n",
        b" ",
        b"\0",
        b"\xff" * 4,
        b"0",
        b",",
        b"*",
        b"=",
        b"",
    ]
    for name, data in files.items():
        for _ in range(50):
            at = int(len(data) * random.random() ** random.choice([1, 4]))
            insert = inserts[random.integers(len(inserts))]
            damaged = data[:at] + insert + data[at + random.choice([0, 1, len(insert), 20]) :]
            (tmp_path / name).write_bytes(damaged)
            try:
                found = read_as_saved(tmp_path / name)
            except InputError as error:
                assert name in str(error) and "\n" not in str(error)
            else:
                assert np.isfinite(found.vertices[found.faces]).all() and found.faces.min() >= 0
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "content", "place"),
    [
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nf 1 2 4\n", "cell number 2 refers to vertex 4"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 0 1 2\n", "refers to vertex 0"),
        ("a.obj", "v 0 0 0\nv 1 NaN 0\nv 0 1 0\nf 1 2 3\n", "vertex number 2 has NaN"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1x 0\nf 1 2 3\n", "line 3: '1x' is not a number"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n", "a.obj: every face of the mesh has zero area"),
        ("a.stl", bytes(80) + struct.pack("<I12fH", 1, *[np.nan] * 12, 0), "facet number 1 has NaN"),
        ("a.stl", bytes(80) + struct.pack("<I", 2 * 10**9) + bytes(50), "limit is 100,000,000"),
        ("a.tri", "3 4000000000\n", "limit is 100,000,000"),
        ("a.stl", "<html>Not found</html>", "no STL facets"),
        ("a.stl", "version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("a.su2", "NDIME= 2\n", "two-dimensional"),
        ("a.bdf", "INCLUDE 'wing.bdf'\n", "line 1: it includes another file"),
        ("a.vtk", "# vtk DataFile\nASCII\nDATASET POLYDATA\nPOINTS 4000000000 float\n", "the limit is"),
        ("a.vtp", '<VTKFile type="PolyData"><a><Piece NumberOfPolys="4e9"/></a></VTKFile>', "the limit is"),
        ("a.off", "OFF\n3 4000000000 0\n", "limit is 100,000,000"),
        ("a.dat", "VARIABLES=x y z\nZONE I=99999 J=99999\n", "the limit is"),
        ("a.dat", "VARIABLES=x y z\nZONE I=2 J=2\n999999999*0\n", "repeat counts"),
        ("a.dat", "VARIABLES=x y p\nZONE I=2 J=2\n", "with no X, Y and Z"),
        ("a.plt", b"#!TDV112" + bytes(99), "Tecplot ASCII"),
        ("a.inp", "*Heading\n*Include, input=wing.inp\n", "line 2: it includes another file"),
        ("a.inp", "*Node\n1,0,0\n*Element, type=CAX4\n1,1,1,1,1\n", "type 'CAX4'"),
        ("a.docx", "words", "export it as STL"),
        ("a.stl.gz", gzip.compress(bytes(999), mtime=0)[:-9], "gzip"),
    ],
)
def test_a_refusal_names_the_place_or_the_cause(tmp_path, name, content, place):
    with pytest.raises(InputError, match=place):
        read_bytes(tmp_path, name, content)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    for path, cause in ((tmp_path / "none.stl", "no such file"), (tmp_path, "folder")):
        with pytest.raises(InputError, match=cause):
            read_mesh(path)


def test_the_limit_on_size_holds_for_what_is_unpacked(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="100 times its size"):
        read_bytes(tmp_path, "a.stl.gz", gzip.compress(bytes(2**22)) * 40)
    monkeypatch.setattr(faults, "MOST_BYTES", 2**20)
    with pytest.raises(InputError, match="over the limit"):
        read_bytes(tmp_path, "a.stl.gz", gzip.compress(bytes(2**21)))


@pytest.mark.parametrize(
    ("name", "areas"),
    [
        ("partitioned.msh", {"nose": 1, "sides": 9}),
        ("gmsh22_parametric.msh", {"nose": 1, "sides": 9}),
        ("blanked.vtk", {0: 1.026}),
        ("nastran_continuations_apart.bdf", {1: 3.07}),
        ("cart3d_trix.tri", {1: 1.535, 2: 1.535}),
        ("legacy_component_names.vtk", {0: 3.07}),
        ("ball.glb", {"geometry_0": 0.03082}),
        ("ball.inp", {"Surface1": 0.03126}),
        ("ball_tecplot.dat", {"zone 1": 0.03082}),
    ],
)
def test_files_from_other_tools_give_their_parts(shared, name, areas):
    assert part_areas(read_mesh(shared / "faults" / name)) == pytest.approx(areas, rel=1e-3)


def test_every_awkward_file_gives_the_clean_ball(shared):
    clean = trimesh.load(shared / "awkward" / "clean.stl")
    paths = [path for path in (shared / "awkward").iterdir() if path.suffix != ".md"]
    assert len(paths) >= 21
    for path in paths:
        found = read_mesh(path)
        assert_same_solid(found, clean, 1e-5 if path.name == "no_begin_bulk.bdf" else 1e-7)
        assert (len(found.vertices), len(found.faces), found.notes) == (162, 320, ())


@pytest.mark.parametrize(
    ("name", "faces", "note"),
    [
        ("apollo.msh", 33438, None),
        ("gemini.bdf", 18316, None),
        ("galileo.stl", 14242, None),
        ("atv.stl", 9730, None),
        ("sphere.stl", 3164, None),
        ("bullet.tri", 4890, None),
        ("orion_tilted.stl", 4670 - 580, "cavities"),
        ("orion_cad.ply", 51736 - 8, "cavities"),
        ("htv.stl", 2600, "1,300 faces outward"),
        ("refex_nose.stl", 40000 - 400, "400 faces of zero area"),
        ("cone_waverider.stl", 1560 - 78, "78 faces of zero area"),
        ("arrow_farfield.tri", 13384, "far-field box of 756"),
        ("plugs.tri", 11280, "overlap"),
        ("soar.obj", None, "T-junctions"),
    ],
)
def test_real_vehicles_come_out_closed_and_outward(shared, name, faces, note):
    found = read_mesh(shared / "meshes" / name)
    assert peer(found).is_volume and faces in (None, len(found.faces))
    assert note in " ".join(found.notes) if note else not found.notes


@pytest.mark.parametrize(("name", "sign"), [("ixv.stl", -1), ("waverider.vtk", 1)])
def test_non_manifold_vehicles_keep_their_volume_and_face_outward(shared, name, sign):
    saved = meshio.read(shared / "meshes" / name)
    volume = trimesh.Trimesh(saved.points, saved.cells[0].data).volume
    assert peer(read_mesh(shared / "meshes" / name)).volume == pytest.approx(sign * volume, rel=1e-5)
