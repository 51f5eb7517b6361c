import csv

import meshio
import numpy as np
import pytest
from scipy.spatial import Delaunay

import meshheat as mh
from meshheat.mesh.read import read_as_saved
from meshheat.mesh.triangles import Mesh, lengths
from meshheat.report.files.overlap import find_overlap
from tests import bodies, exact
from tests.shared_meshes import PLACEMENTS

SLOPE = np.tan(np.radians(15))
NAME = '=cmd|"a,b"!A1'
STRIPS = (0.0, 0.1, 0.35, 1.0)


def wedge_polygons():
    """In mm: three quads under the wedge, three on top that face inward, its base, and its two ends."""
    rings = [(x, side * x * SLOPE) for side in (-1, 1) for x in STRIPS]
    points = 1e3 * np.array([[x, y, z] for y in (-0.5, 0.5) for x, z in rings])
    quads = [[k, k + 8, k + 9, k + 1] for k in (0, 1, 2, 4, 5, 6)] + [[3, 11, 15, 7]]
    side = [0, 1, 2, 3, 7, 6, 5]
    return points, [*quads, side, [8 + k for k in side[::-1]]]


@pytest.fixture(scope="module")
def wedge(solve, tmp_path_factory):
    """Its first face has no area, and its last repeats the base."""
    points, polygons = wedge_polygons()
    faces = ["f " + " ".join(str(k + 1) for k in face) for face in ([0, 4, 8], *polygons, polygons[6])]
    path = tmp_path_factory.mktemp("wedge") / "wedge.obj"
    rows = [*(f"v {x} {y} {z}" for x, y, z in points), f"g {NAME}", *faces[:4], "g rest", *faces[4:]]
    path.write_text("\n".join(rows) + "\n")
    return solve(path, units="mm")


def test_each_polygon_of_the_file_has_its_row_though_it_was_repaired_and_refined(wedge):
    table = wedge.loads()
    assert table["face"].tolist() == [*range(11)]
    assert table["wetted"].tolist() == [0, *[1] * 9, 0]
    assert table["area"][1:7] == pytest.approx(np.tile(np.diff(STRIPS), 2) * np.hypot(1, SLOPE))
    assert table["x"][1:4] == pytest.approx([50, 225, 675])
    assert table["normal_z"][1:7] == pytest.approx(np.repeat([-1, 1], 3) / np.hypot(1, SLOPE))
    assert table["heat_flux"] @ table["area"] == pytest.approx(float(wedge.heat_rate), rel=1e-9)


def test_the_strips_of_a_wedge_share_the_heat_as_the_root_of_the_distance(wedge):
    rate = wedge.loads()["heat_rate"]
    level = rate[1:4] / np.diff(np.sqrt(STRIPS))
    assert level[1] == pytest.approx(level[2], rel=0.02)
    assert rate[1:4] == pytest.approx(rate[4:7], rel=0.01)
    # The first strip has its half of the rounded edge as well.
    assert 1 < level[0] / level[2] < 1.25


def test_a_face_beside_a_sharp_edge_has_its_own_pressure_and_not_the_edges(wedge):
    table, still = wedge.loads(), 1999.48
    impact = float(wedge.stagnation_pressure) - still
    assert table["pressure"][1:7] == pytest.approx(still + impact * np.sin(np.radians(15)) ** 2, rel=1e-4)
    assert table["pressure"][7] == pytest.approx(still, rel=1e-3)
    assert table["peak_heat_flux"][1] == pytest.approx(float(wedge.peak_heat_flux))
    assert table["peak_heat_flux"][7] == pytest.approx(table["heat_flux"][7], rel=1e-6)
    drag = table["force_x"].sum() - table["shear_x"] @ table["area"]
    assert drag == pytest.approx(impact * np.sin(np.radians(15)) ** 2 * 2 * SLOPE, rel=1e-3)


def test_the_table_of_parts_sums_the_faces_and_keeps_a_name_as_text(wedge, tmp_path):
    wedge.save_loads(tmp_path / "parts.csv", by="part")
    under, rest = csv.DictReader((tmp_path / "parts.csv").read_text().splitlines())
    assert (under["part_name"], rest["part_name"]) == (f"'{NAME}", "rest")
    assert float(under["heat_rate (W)"]) == pytest.approx(wedge.loads()["heat_rate"][:4].sum())
    with pytest.raises(mh.InputError, match="did you mean 'part'"):
        wedge.loads("parts")


def test_a_sphere_has_the_exact_flux_and_a_coefficient_that_gives_it_back(sphere):
    table = sphere.loads()
    centre = np.column_stack([table[axis] for axis in "xyz"])
    some = np.flatnonzero(centre @ exact.wind(25) < -0.3)[::60]
    place = centre[some] / lengths(centre[some])[:, None]
    ratio = exact.heating(exact.ellipsoid([1, 1, 1]), place, exact.wind(25), bodies.MACH)
    assert table["heat_flux"][some] == pytest.approx(ratio * float(sphere.stagnation_heat_flux), rel=0.01)
    assert table["recovery_temperature"] == pytest.approx(122.2 * (1 + 0.2 * bodies.MACH**2))
    assert table["heat_transfer_coefficient"] * (table["recovery_temperature"] - 300) == pytest.approx(
        table["heat_flux"]
    )


def test_nastran_and_gmsh_elements_keep_their_ids(solve, tmp_path):
    points, faces = bodies.wedge()
    ids = [70, 20, 31, 44, 5, 600, 17, 8]
    cards = [f"GRID,{n + 1},,{x:.6f},{y:.6f},{z:.6f}" for n, (x, y, z) in enumerate(points)]
    cards += [f"CTRIA3,{n},9,{a},{b},{c}" for n, (a, b, c) in zip(ids, faces + 1, strict=True)]
    (tmp_path / "wedge.bdf").write_text("\n".join(cards) + "\nENDDATA\n")
    nodes = [f"{n + 1} {x} {y} {z}" for n, (x, y, z) in enumerate(points)]
    cells = [f"{n} 2 2 9 1 {a} {b} {c}" for n, (a, b, c) in zip(ids, faces + 1, strict=True)]
    sections = {"MeshFormat": ["2.2 0 8"], "Nodes": ["6", *nodes], "Elements": ["8", *cells]}
    text = "".join("\n".join([f"${name}", *rows, f"$End{name}\n"]) for name, rows in sections.items())
    (tmp_path / "wedge.msh").write_text(text)
    for name in ("wedge.bdf", "wedge.msh"):
        table = solve(tmp_path / name).loads()
        assert table["face"].tolist() == sorted(ids)
        assert table["y"] == pytest.approx(points[faces].mean(axis=1)[np.argsort(ids), 1])


@pytest.mark.parametrize("kind", ["gmsh", "gmsh22"])
def test_binary_gmsh_elements_keep_their_ids(tmp_path, kind):
    points, faces = bodies.wedge()
    meshio.write(tmp_path / "wedge.msh", meshio.Mesh(points, [("triangle", faces)]), kind, binary=True)
    assert read_as_saved(tmp_path / "wedge.msh").cell[:, 0].tolist() == [*range(1, 9)]


def test_a_solid_cell_has_a_row_for_each_wetted_side(solve, tmp_path):
    corners = np.array([[x, y, z] for x in (0, 1, 3.0) for y, z in ((0, 0), (1, 0), (1, 1), (0, 1))])
    meshio.write(tmp_path / "bar.vtu", meshio.Mesh(corners, [("hexahedron", [[*range(8)], [*range(4, 12)]])]))
    table = solve(tmp_path / "bar.vtu", 30.0).loads()
    assert table["face"].tolist() == [0] * 5 + [1] * 5
    assert sorted(table["area"]) == pytest.approx([1] * 6 + [2] * 4)


@pytest.mark.parametrize("seed", range(3))
def test_overlaps_integrate_a_linear_field_exactly_over_each_coarse_triangle(seed):
    random = np.random.default_rng(seed)
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1.0]])
    flat = np.r_[square, random.random((200, 2))]
    points = np.c_[flat, flat @ (0.3, -2)]
    coarse = Mesh(points, Delaunay(flat[:12]).simplices, np.zeros(18, int))
    fine = Delaunay(flat).simplices
    pieces = find_overlap(coarse, points, fine, random.integers(18, size=len(fine)))
    field, area = 1 + points @ random.random(3), lengths(Mesh(points, fine, fine[:, 0]).area_vectors())
    amounts = (pieces.weights * field[fine[pieces.fine]]).sum(axis=1) * area[pieces.fine]
    expected = field[coarse.faces].mean(axis=1) * lengths(coarse.area_vectors())
    assert np.bincount(pieces.coarse, amounts) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", ["cone_waverider.stl", "ixv.stl", "soar.obj"])
def test_the_heat_rate_of_a_real_mesh_is_conserved(solve, shared, name):
    result = solve(shared / "meshes" / name, 10.0, **PLACEMENTS[name])
    for table in (result.loads(), result.loads("part")):
        assert table["heat_flux"] @ table["area"] == pytest.approx(float(result.heat_rate), rel=1e-8)
    assert (result.loads()["heat_flux"] > 0).tolist() == result.loads()["wetted"].astype(bool).tolist()
