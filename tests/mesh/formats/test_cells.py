"""Cells of every shape and order, as Gmsh and VTK themselves write them."""

import importlib.util

import numpy as np
import pytest
import pyvista

from meshheat.inputs.errors import InputError
from meshheat.mesh.formats import vtk_legacy
from meshheat.mesh.read import read_as_saved, read_mesh, read_with_findings
from tests.mesh.samples import assert_same_solid, ball, box, mesh, part_areas, peer, read_bytes


def generate(gmsh, dimension, **options):
    gmsh.model.occ.synchronize()
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.model.mesh.generate(dimension)


def saved(gmsh, folder, suffixes=("msh", "vtk", "bdf")):
    """Yield the model as read back from each of Gmsh's writers."""
    forms = {
        "msh": [{"MshFileVersion": version, "Binary": binary} for version in (2.2, 4.1) for binary in (0, 1)],
        "vtk": [{"Binary": 0}, {"Binary": 1}],
        "bdf": [{"BdfFieldFormat": width} for width in range(3)],
        "su2": [{}],
    }
    for suffix in suffixes:
        for options in forms[suffix]:
            for name, value in options.items():
                gmsh.option.setNumber(f"Mesh.{name}", value)
            gmsh.write(str(folder / f"model.{suffix}"))
            yield read_mesh(folder / f"model.{suffix}")


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("cell", ["tetrahedra", "wedges", "hexahedra", "pyramids"])
def test_the_skin_of_a_volume_mesh_is_the_solid(gmsh, tmp_path, cell, order):
    base = [(2, gmsh.model.occ.addRectangle(0, 0, 0, 1, 2))]
    layers = {"numElements": [2], "recombine": True} if cell in ("wedges", "hexahedra") else {}
    gmsh.model.occ.extrude(base, 0, 0, 3, **layers)
    gmsh.model.occ.synchronize()
    for tag in (1, 2):
        gmsh.model.addPhysicalGroup(3, [1], tag)
    quads = cell in ("hexahedra", "pyramids")
    generate(
        gmsh,
        3,
        MeshSizeMin=0.6,
        MeshSizeMax=0.6,
        RecombineAll=quads,
        ElementOrder=order,
        SecondOrderIncomplete=1,
    )
    for found in saved(gmsh, tmp_path, ("msh", "vtk", "bdf") if order == 2 else ("msh", "vtk", "bdf", "su2")):
        assert_same_solid(found, box((1, 2, 3)), 1e-4)
        assert not any("zero area" in note for note in found.notes)


@pytest.mark.parametrize(("quads", "incomplete"), [(0, 0), (1, 0), (1, 1)])
def test_second_order_faces_use_their_midside_nodes(gmsh, tmp_path, quads, incomplete):
    gmsh.model.occ.addSphere(0, 0, 0, 1)
    generate(gmsh, 2, MeshSizeMax=0.4, ElementOrder=2, RecombineAll=quads, SecondOrderIncomplete=incomplete)
    for found in saved(gmsh, tmp_path, ("msh", "vtk")):
        assert len(found.vertices) == len(gmsh.model.mesh.getNodes()[0])
        assert peer(found).is_volume and peer(found).area == pytest.approx(4 * np.pi, rel=0.02)


@pytest.mark.parametrize("domain", ["box", "half box", "half sphere", "quarter box"])
def test_a_fluid_mesh_gives_the_body_in_it(gmsh, tmp_path, domain):
    occ = gmsh.model.occ
    if domain == "half sphere":
        outer = occ.addSphere(0, 0, 0, 15, angle1=0)
    else:
        outer = occ.addBox(-10, 0 if "quarter" in domain else -10, -10 if domain == "box" else 0, 30, 20, 20)
    occ.cut([(3, outer)], [(3, occ.addSphere(0, 0, 0, 1))])
    generate(gmsh, 3, MeshSizeFromCurvature=20, MeshSizeMax=8, MeshSizeExtendFromBoundary=0)
    share = 1 if domain == "box" else 0.25 if "quarter" in domain else 0.5
    for found in saved(gmsh, tmp_path, ("msh", "su2")):
        assert np.allclose(np.linalg.norm(found.vertices, axis=1), 1) and "far-field" in found.notes[0]
        assert peer(found).area == pytest.approx(share * 4 * np.pi, rel=0.03)
        assert ((peer(found).face_normals * peer(found).triangles_center).sum(axis=1) > 0).all()


def test_a_pocket_in_a_block_is_not_a_half_model(gmsh, tmp_path):
    occ = gmsh.model.occ
    occ.cut([(3, occ.addBox(-4, -4, 0, 8, 8, 8))], [(3, occ.addSphere(0, 0, 0, 1))])
    generate(gmsh, 2, MeshSizeFromCurvature=20)
    assert peer(next(saved(gmsh, tmp_path))).volume == pytest.approx(512 - 2 * np.pi / 3, rel=1e-3)


def test_physical_groups_and_markers_name_the_parts(gmsh, tmp_path):
    gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
    gmsh.model.occ.synchronize()
    for dimension, entities, name in ((2, [1], "nose"), (2, [2, 3, 4, 5, 6], "rest"), (3, [1], "inside")):
        gmsh.model.addPhysicalGroup(dimension, entities, name=name)
    generate(gmsh, 3, MeshSizeMin=0.5)
    for found in saved(gmsh, tmp_path, ("msh", "su2")):
        (nose, first), (_, second) = found.part_names
        assert (first, second) == ("nose", "rest")
        assert np.array_equal(found.part == nose, peer(found).triangles_center[:, 0] == 0)


def boxed(gmsh):
    """A 2 × 1 × 1 box, with 1 m² of nose and 9 m² of sides."""
    gmsh.model.occ.addBox(0, 0, 0, 2, 1, 1)
    gmsh.model.occ.synchronize()
    for dimension, entities, name in ((2, [1], "nose"), (2, [2, 3, 4, 5, 6], "sides"), (3, [1], "solid")):
        gmsh.model.addPhysicalGroup(dimension, entities, name=name)
    generate(gmsh, 3, MeshSizeMin=0.4, MeshSizeMax=0.4)


@pytest.mark.parametrize("option", ["SaveParametric", "SaveAll", "PartitionCreateGhostCells"])
def test_partitions_and_parametric_nodes_leave_the_parts_as_they_are(gmsh, tmp_path, option):
    boxed(gmsh)
    gmsh.option.setNumber(f"Mesh.{option}", 1)
    if option != "SaveParametric":
        gmsh.model.mesh.partition(3)
    # With SaveAll, version 2.2 drops the groups.
    for found in list(saved(gmsh, tmp_path, ("msh",)))[2 * (option == "SaveAll") :]:
        assert part_areas(found) == pytest.approx({"nose": 1, "sides": 9})
        assert not found.notes


def test_one_partition_of_several_is_refused(gmsh, tmp_path):
    boxed(gmsh)
    gmsh.model.mesh.partition(2)
    gmsh.option.setNumber("Mesh.PartitionSplitMeshFiles", 1)
    gmsh.write(str(tmp_path / "a.msh"))
    with pytest.raises(InputError, match="only some of its partitions"):
        read_mesh(tmp_path / "a_1.msh")


def in_inches(step):
    millimetre = "( LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.) );"
    inch = f"""( CONVERSION_BASED_UNIT('INCH',#9001) LENGTH_UNIT() NAMED_UNIT(#9002) );
#9001 = LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#9003);
#9002 = DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.);
#9003 = {millimetre}"""
    return step.replace(millimetre, inch, 1)


@pytest.mark.parametrize(
    ("spelling", "unit"), [(".MILLI.,.METRE.", "mm"), ("$,.METRE.", "m"), ("inch", "in")]
)
def test_step_keeps_its_numbers_and_resolves_a_small_nose(gmsh, tmp_path, spelling, unit):
    occ = gmsh.model.occ
    occ.fuse([(3, occ.addSphere(0, 0, 0, 1, angle2=0))], [(3, occ.addCone(0, 0, 0, 0, 0, 100, 1, 20))])
    occ.synchronize()
    gmsh.write(str(tmp_path / "cone.step"))
    text = (tmp_path / "cone.step").read_text()
    text = in_inches(text) if unit == "in" else text.replace(".MILLI.,.METRE.", spelling)
    remark = "/* not #1=(LENGTH_UNIT() SI_UNIT(.KILO.,.METRE.)); it's a remark */"
    found = read_bytes(tmp_path, "cone.stp", text.replace(";\n#", f";\n{remark}\n#"))
    assert found.declared_unit == unit and (f"--units {unit}" in " ".join(found.notes)) == (unit != "m")
    assert peer(found).is_volume and peer(found).volume == pytest.approx(occ.getMass(3, 1), rel=0.01)
    nose = peer(found).triangles_center[:, 2] < 0
    assert peer(found).area_faces[nose].sum() == pytest.approx(2 * np.pi, rel=0.005)


def test_step_without_gmsh_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"\.\[step\]"):
        read_bytes(tmp_path, "a.step", "ISO-10303-21;\nEND-ISO-10303-21;\n")


def field_ball():
    surface = pyvista.PolyData.from_regular_faces(ball().vertices, ball().faces)
    surface.point_data["Momentum"], surface.point_data["wall p"] = surface.points * 2, surface.points[:, 0]
    surface.cell_data["part"] = np.arange(surface.n_cells) % 3
    surface.field_data["remark"] = ["a ball", "x" * 99]
    return surface


def assert_fields(found):
    assert_same_solid(found, ball(), 1e-5)
    assert np.allclose(found.point_data["Momentum"], 2 * found.vertices, atol=1e-5)
    assert np.allclose(found.point_data["wall p"], found.vertices[:, 0], atol=1e-5)
    assert np.array_equal(found.part, np.arange(320) % 3)


@pytest.mark.parametrize("compressor", ["None", "ZLib", "LZ4", "LZMA"])
@pytest.mark.parametrize("mode", ["Ascii", "Binary", "Appended", "raw"])
def test_vtk_xml_is_read_in_every_packing(tmp_path, mode, compressor):
    from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter, vtkXMLUnstructuredGridWriter

    plain, wide = vtkXMLPolyDataWriter(), vtkXMLUnstructuredGridWriter()
    wide.SetHeaderTypeToUInt64()
    wide.SetByteOrderToBigEndian()
    for writer, data in ((plain, field_ball()), (wide, field_ball().cast_to_unstructured_grid())):
        getattr(writer, f"SetDataModeTo{mode.replace('raw', 'Appended')}")()
        getattr(writer, f"SetCompressorTypeTo{compressor}")()
        writer.SetEncodeAppendedData(mode != "raw")
        writer.SetBlockSize(1024)
        writer.SetInputData(data)
        writer.SetFileName(str(tmp_path / "ball.vtp"))
        writer.Write()
        assert_fields(read_mesh(tmp_path / "ball.vtp"))


@pytest.mark.parametrize("binary", [False, True])
def test_legacy_vtk_keeps_arrays_and_reads_strips_and_grids(tmp_path, binary):
    path = tmp_path / "a.vtk"
    for data in (field_ball(), field_ball().cast_to_unstructured_grid()):
        data.save(path, binary=binary)
        assert_fields(read_mesh(path))
    voxels = pyvista.ImageData(dimensions=(2, 3, 4))
    for data, solid in (
        (field_ball().strip(), ball()),
        (voxels.cast_to_structured_grid(), box((1, 2, 3))),
        (voxels.cast_to_unstructured_grid(), box((1, 2, 3))),
    ):
        data.save(path, binary=binary)
        assert_same_solid(read_mesh(path), solid, 1e-5)


@pytest.mark.parametrize("binary", [False, True])
def test_ply_mixes_triangles_and_quads(tmp_path, binary):
    pyramid = pyvista.Pyramid().extract_surface(algorithm=None)
    pyramid.save(tmp_path / "a.ply", binary=binary)
    assert_same_solid(read_mesh(tmp_path / "a.ply"), pyvista_mesh(pyramid))


def pyvista_mesh(surface):
    return mesh(surface.points, surface.triangulate().regular_faces)


@pytest.mark.parametrize("size", [4, 5, 9, 40])
def test_a_non_convex_polygon_is_covered_exactly_once(tmp_path, size):
    random = np.random.default_rng(size)
    for _ in range(10):
        outline = random.uniform(0.05, 1, size) * np.exp(
            2j * np.pi * (np.arange(size) + random.uniform(0, 0.9, size)) / size
        )
        corners = "".join(f"v {z.real} 3 {z.imag}\n" for z in outline)
        (tmp_path / "a.obj").write_text(f"{corners}f {' '.join(map(str, range(-size, 0)))}\n")
        shoelace = (outline.conj() * np.roll(outline, -1)).imag.sum() / 2
        assert peer(read_as_saved(tmp_path / "a.obj")).area == pytest.approx(shoelace)


def test_nastran_grids_are_placed_by_their_coordinate_systems(tmp_path):
    deck = """$HMNAME PROP 5"skin"
        CORD2R,1,,10.,0.,0.,11.,0.,0.,+A
        +A,10.,1.,0.
        CORD2C,2,1,0.,0.,0.,0.,0.,1.
        ,1.,0.,0.
        GRID,1,1,1.,2.,3.
        GRID\t2\t2\t2.\t90.\t5.
        GRID*,3,,1.-1,.2+1
        *,3.D0
        CTRIA3,1,5,1,2,3
        """
    found = read_bytes(tmp_path, "a.nas", deck.replace("        ", ""))
    assert np.allclose(found.vertices, [[13, 1, 2], [15, 0, 2], [0.1, 2, 3]])
    assert found.part_names == ((5, "skin"),)


def test_nastran_continuations_are_joined_by_their_marks(tmp_path):
    grids = [f"GRID*,{k},,{x}.,{y}.,*G{k}" for k, (x, y) in enumerate([(0, 0), (1, 0), (0, 1)], 1)]
    rest = ["CTRIA3,1,5,1,2,3", "*G3,30.", "*G1,10.", "*G2,20.", "ENDDATA", ""]
    assert read_bytes(tmp_path, "a.bdf", "\n".join(grids + rest)).vertices[:, 2].tolist() == [10, 20, 30]
    with pytest.raises(InputError, match=r"continuation \*G1 of a GRID card is missing"):
        read_bytes(tmp_path, "a.bdf", "\n".join(grids + rest).replace("*G1,10.", ""))
    with pytest.raises(InputError, match="more than once"):
        read_bytes(tmp_path, "a.bdf", "\n".join(grids + rest).replace("G2", "G1"))


@pytest.mark.parametrize("hidden", ["cells", "points"])
def test_blanked_cells_are_left_out_of_files_and_objects(tmp_path, hidden):
    sheet = pyvista.ImageData(dimensions=(5, 3, 1)).cast_to_structured_grid()
    sheet.cell_data["x"] = sheet.cell_centers().points[:, 0]
    if hidden == "cells":
        sheet.hide_cells(sheet["x"] < 1, inplace=True)
    else:
        sheet.hide_points(sheet.points[:, 0] < 1)
        sheet.points[0] = np.nan
    for name in ("a.vtk", "a.vts"):
        sheet.save(tmp_path / name)
    for source in (sheet, tmp_path / "a.vtk", tmp_path / "a.vts"):
        found = read_with_findings(source).mesh
        assert peer(found).area == 6 and np.array_equal(
            found.cell_data["x"], found.centroids()[:, 0] // 1 + 0.5
        )


def test_vtk_text_may_be_as_loose_as_scripts_write_it(tmp_path):
    legacy = """# vtk DataFile Version 5.1
        ASCII
        DATASET POLYDATA
        POINTS 3 float
        0 0 0, 0.1 0 0, 0 1 0
        POLYGONS 1 4
        3.0e+00 0.0e+00 1.0e+00 2.0e+00
        POINT_DATA 3
        SCALARS p float
        1 nan 3
        VECTORS U float
        1 0 0 1 0 0 1 0 0
        METADATA
        COMPONENT_NAMES
        X

        Z

        SCALARS q int 1
        LOOKUP_TABLE default
        4 5 6"""
    found = read_bytes(tmp_path, "a.vtk", legacy)
    assert found.vertices[1, 0] == 0.1 and found.point_data["q"].tolist() == [4, 5, 6]
    np.testing.assert_equal(found.point_data["p"], [1, np.nan, 3])


def test_a_crash_of_vtk_is_a_refusal_and_the_next_file_is_read(tmp_path, monkeypatch, capfd):
    field_ball().save(tmp_path / "a.vtk")
    with monkeypatch.context() as patch:
        # A reader that does not exist ends the process with no answer, as a crash does.
        patch.setitem(vtk_legacy.READERS, "POLYDATA", "absent")
        with pytest.raises(InputError, match="crashed or stalled"):
            read_mesh(tmp_path / "a.vtk")
    assert_fields(read_mesh(tmp_path / "a.vtk"))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["a.vtk", "a.vtp"])
def test_vtk_metadata_from_other_programs_is_ignored(tmp_path, name):
    from vtkmodules.vtkCommonCore import vtkDataArray

    surface = field_ball()
    surface.GetPointData().GetArray("wall p").GetInformation().Set(vtkDataArray.UNITS_LABEL(), "Pa")
    surface.save(tmp_path / name)
    data = (tmp_path / name).read_bytes()
    assert b"UNITS_LABEL" in data
    assert_fields(read_bytes(tmp_path, name, data.replace(b"UNITS_LABEL", b"OTHER_LABEL")))


@pytest.mark.parametrize("points", ["0 0 0 1.0.5 0 0 0 1 0", "0 0 0 1 1 0 0 0 1 0"])
def test_a_surplus_number_does_not_shift_the_points_of_vtk_xml(tmp_path, points):
    text = f"""<VTKFile type="PolyData"><PolyData><Piece NumberOfPoints="3" NumberOfPolys="1">
        <Points><DataArray type="Float32" NumberOfComponents="3">{points}</DataArray></Points><Polys>
        <DataArray type="Int32" Name="connectivity">0 1 2</DataArray>
        <DataArray type="Int32" Name="offsets">3</DataArray></Polys></Piece></PolyData></VTKFile>"""
    assert peer(read_bytes(tmp_path, "a.vtp", text.replace(points, "0,0,0, 1,0,0, 0,1,0"))).area == 0.5
    with pytest.raises(InputError, match=r"not a number|10 numbers"):
        read_bytes(tmp_path, "a.vtp", text)


def test_an_su2_volume_needs_no_last_line_end(tmp_path):
    text = "NDIME= 3\nNELEM= 1\n10 0 1 2 3 0\nNPOIN= 4\n0 0 0 0\n1 0 0 1\n0 1 0 2\n0 0 66 3"
    assert peer(read_bytes(tmp_path, "a.su2", text)).volume == pytest.approx(11)
    with pytest.raises(InputError, match="truncated"):
        read_bytes(tmp_path, "a.su2", text[:-3])
