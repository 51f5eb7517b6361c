"""A trimesh, PyVista or meshio object loads as its file does."""

import copy
import subprocess
import sys

import meshio
import numpy as np
import pytest
import pyvista
import trimesh

import meshheat as mh
from meshheat.mesh.flow_arrays import surface_flow
from meshheat.mesh.read import read_with_findings
from tests.mesh import samples

BALL = samples.ball()


def read(source):
    return read_with_findings(source).mesh


def assert_alike(found, expected):
    for name in ("vertices", "faces", "part", "part_names", "notes", "point_data", "cell_data"):
        np.testing.assert_equal(getattr(found, name), getattr(expected, name), err_msg=name)


def with_arrays(dataset):
    dataset.point_data["Pressure"] = 9 + dataset.points[:, 0]
    dataset.cell_data["Velocity"] = dataset.cell_centers().points
    dataset.cell_data["RegionId"] = np.arange(dataset.n_cells) % 3
    return dataset


@pytest.mark.parametrize(
    "dataset",
    [
        pyvista.PolyData.from_regular_faces(BALL.vertices.copy(), samples.scrambled(BALL).faces),
        pyvista.Line() + pyvista.Cylinder(resolution=8),
        pyvista.ImageData(dimensions=(3, 3, 3)).cast_to_unstructured_grid(),
        pyvista.ImageData(dimensions=(3, 3, 3)).cast_to_structured_grid(),
    ],
    ids=["miswound", "polygons", "voxels", "structured"],
)
def test_a_pyvista_mesh_loads_as_its_file_and_is_not_changed(dataset, tmp_path):
    before = with_arrays(dataset).copy()
    dataset.save(tmp_path / "body.vtk")
    mesh = read(dataset)
    assert dataset == before
    dataset.points[:], dataset.point_data["Pressure"][:] = 0, 0
    assert_alike(mesh, read(tmp_path / "body.vtk"))
    np.testing.assert_allclose(surface_flow(mesh).pressure, 9 + mesh.vertices[:, 0], 1e-6)


def test_a_meshio_mesh_loads_as_its_file_and_is_not_changed(tmp_path):
    with_arrays(pyvista.Cylinder(resolution=8).cast_to_unstructured_grid()).save(tmp_path / "body.vtu")
    given = meshio.read(tmp_path / "body.vtu")
    before = copy.deepcopy(given)
    assert_alike(read(given), read(tmp_path / "body.vtu"))
    np.testing.assert_equal([given.points, given.cells_dict], [before.points, before.cells_dict])


def test_meshio_gives_the_physical_groups_of_gmsh_and_the_sets_of_abaqus(tmp_path):
    top = BALL.centroids()[:, 2] > 0
    tags = {"gmsh:physical": [np.where(top, 4, 7)], "gmsh:geometrical": [np.ones(len(top), int)]}
    names = {"top": np.array([4, 2]), "bottom": np.array([7, 2])}
    cells = [("triangle", BALL.faces)]
    meshio.Mesh(BALL.vertices, cells, cell_data=tags, field_data=names).write(tmp_path / "a.msh", "gmsh22")
    mesh, expected = read(meshio.read(tmp_path / "a.msh", "gmsh")), read(tmp_path / "a.msh")
    assert mesh.part_names == expected.part_names == ((4, "top"), (7, "bottom"))
    assert np.array_equal(mesh.part, expected.part)
    sets = {"top": [np.flatnonzero(top)], "all": [np.arange(len(top))]}
    mesh = read(meshio.Mesh(BALL.vertices, cells, cell_sets=sets))
    assert mesh.part_names == ((1, "top"), (2, "all")) and np.array_equal(mesh.part == 1, top)


def test_a_trimesh_is_repaired_keeps_its_attributes_and_is_not_changed():
    broken = samples.soup(samples.flipped(BALL))
    given = samples.peer(broken)
    given.vertex_attributes["Pressure"] = 9 + broken.vertices[:, 0]
    given.face_attributes["label"] = np.arange(len(broken.faces)) % 2
    mesh = mh.load(given, units="mm", nose="+z")._source.mesh
    samples.assert_same_solid(mesh, BALL)
    assert mesh.notes == read(broken).notes and set(mesh.part) == {0, 1}
    assert np.array_equal(mesh.point_data["Pressure"], 9 + mesh.vertices[:, 0])
    assert np.array_equal(given.vertices, broken.vertices) and np.array_equal(given.faces, broken.faces)


def test_each_mesh_of_a_scene_or_a_multiblock_is_a_named_part_in_its_place():
    scene = trimesh.Scene({"nose": samples.peer(BALL), "marks": trimesh.PointCloud(BALL.vertices)})
    mirrored = [[-1, 0, 0, 5], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    scene.add_geometry(samples.peer(BALL), geom_name="pod", transform=np.array(mirrored, float))
    ball = pyvista.PolyData.from_regular_faces(BALL.vertices, BALL.faces)
    inner = pyvista.MultiBlock({"pod": ball.translate((5, 0, 0)), "empty": None})
    for mesh in map(read, (scene, pyvista.MultiBlock({"nose": ball, "rest": inner}))):
        places = {name: mesh.centroids(mesh.part == part)[:, 0].mean() for part, name in mesh.part_names}
        assert places == pytest.approx({"nose": 0, "pod": 5}, abs=1e-9)
        assert not mesh.notes


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (None, "this NoneType: it is not a file's path"),
        ((BALL.vertices, BALL.faces), "Surface.from_arrays"),
        (trimesh.Trimesh(), "no faces"),
        (trimesh.Scene(), "no faces"),
        (pyvista.PolyData(), "no faces"),
        (pyvista.PolyData(BALL.vertices), "no faces"),
        (trimesh.Trimesh(BALL.vertices * np.nan, BALL.faces, process=False), "NaN"),
        (meshio.Mesh(BALL.vertices[:, :2], [("triangle", BALL.faces)]), "three coordinates"),
        (meshio.Mesh(BALL.vertices[:9], [("triangle", BALL.faces)]), "not among its 9 vertices"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_is_not_a_surface_is_refused_with_the_cause(given, words):
    with pytest.raises(mh.InputError, match=words):
        mh.load(given)


def test_no_library_is_imported_to_tell_an_object():
    code = (
        "import sys, meshheat.mesh.read; sys.exit(bool({'trimesh', 'pyvista', 'meshio'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
