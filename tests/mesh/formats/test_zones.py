"""Tecplot's zones, Plot3D's blocks and OFF's polygons."""

import struct
from itertools import product

import numpy as np
import pytest

from meshheat.inputs.errors import InputError
from meshheat.mesh.flow_arrays import surface_flow
from meshheat.mesh.read import read_mesh
from tests.mesh.samples import assert_same_solid, box, part_areas, peer, read_bytes


def block(xs, ys, zs):
    """The x, y and z of a block, with i running fastest."""
    return np.array(np.meshgrid(zs, ys, xs, indexing="ij"), float)[::-1]


SIDES = [
    block(*(([0, size / 2, size] if k != axis else [end * size]) for k, size in enumerate((1, 2, 3))))
    for axis, end in product(range(3), (0, 1))
]


def spelled(values):
    return " ".join(f"{value:g}" for value in np.ravel(values)) + "\n"


def plot3d(blocks, form, many=True, blanks=None):
    """`form` is "text", or a byte order, a type of real, and whether to mark Fortran's records."""
    header = [[np.array([len(blocks)])]] * many + [[np.array([each.shape[:0:-1] for each in blocks])]]
    records = header + [[each, *([blanks[k]] if blanks else [])] for k, each in enumerate(blocks)]
    if form == "text":
        return "".join(spelled(array) for record in records for array in record)
    order, real, marks = form
    packed = [
        b"".join(a.astype(order + (real if a.dtype.kind == "f" else "i4")).tobytes() for a in r)
        for r in records
    ]
    return b"".join((end := struct.pack(order + "i", len(each)) * marks) + each + end for each in packed)


@pytest.mark.parametrize("form", ["text", *product("<>", ("f4", "f8"), (0, 1))], ids=str)
def test_plot3d_is_read_in_every_layout_and_never_when_cut(tmp_path, form):
    for blanks in (None, [np.ones(9, int)] * 6):
        found = read_bytes(tmp_path, "a.xyz", data := plot3d(SIDES, form, blanks=blanks))
        assert_same_solid(found, box((1, 2, 3)))
        assert part_areas(found) == {f"block {k}": area for k, area in enumerate((6, 6, 3, 3, 2, 2), 1)}
        with pytest.raises(InputError, match="truncated"):
            read_bytes(tmp_path, "a.xyz", data[:-8])
    corner_blanked = plot3d(SIDES[:1], form, many=False, blanks=[np.minimum(np.arange(9), 1)])
    assert peer(read_bytes(tmp_path, "a.p3d", corner_blanked)).area == 4.5


def test_volume_blocks_give_their_common_skin_with_a_note(tmp_path):
    halves = [block([0, 1], [0, 2], zs) for zs in ([0, 1], [1, 3])]
    found = read_bytes(tmp_path, "a.x", plot3d(halves, "text"))
    assert_same_solid(found, box((1, 2, 3)))
    assert len(found.notes) == 1 and "volume cells" in found.notes[0]


def test_an_overset_grid_is_noted(tmp_path):
    found = read_bytes(tmp_path, "a.x", plot3d(SIDES, "text", blanks=[np.r_[-2, np.ones(8, int)]] * 6))
    assert "overset" in found.notes[0]


def test_ordered_tecplot_zones_are_named_parts_with_their_variables(tmp_path):
    text = 'TITLE = "ZONE of a box"\n# a remark\nVARIABLES = "Pressure"\n"X (mm)", "Y (mm)" "Z (mm)"\n'
    for k, side in enumerate(SIDES):
        columns = np.r_[side[:1] + 5, side].reshape(4, -1)
        packing, values = ("POINT", columns.T) if k % 2 else ("BLOCK", columns)
        text += 'ZONE T="{}", I={}, J={}, K={}\n'.format("ends" if k < 2 else "sides", *side.shape[:0:-1])
        text += (
            f' DATAPACKING={packing} AUXDATA Note="ZONE" DT=(DOUBLE DOUBLE DOUBLE DOUBLE)\n{spelled(values)}'
        )
    found = read_bytes(
        tmp_path, "a.dat", text + 'ZONE I=2 F=POINT\n8*0\nTEXT X=1, Y=1, ZONE=1, T="a label"\n'
    )
    assert_same_solid(found, box((1, 2, 3)))
    assert part_areas(found) == {"ends": 12, "sides": 10} and found.declared_unit == "mm"
    assert np.array_equal(found.point_data["Pressure"], found.vertices[:, 0] + 5)


def test_tecplot_elements_may_share_nodes_repeat_a_corner_and_hold_values(tmp_path):
    text = """variables = x y z cp
        zone t=square, nodes=5, elements=1, zonetype=FEQuadrilateral, datapacking=block
        varlocation=([1-3]=nodal, [4]=cellcentered)
        0 1 1 0 2  0 0 1 1 0  5*0  +7
        1 2 3 4
        zone t=tip, i=5, j=1, f=feblock, varsharelist=([1-3]=1), varlocation=([4]=cellcentered)
        8
        2 5 3 3
        """
    found = read_bytes(tmp_path, "a.tec", text)
    assert part_areas(found) == {"square": 1, "tip": 0.5} and found.cell_data["cp"].tolist() == [7, 7, 8]
    assert not any("zero area" in note for note in found.notes)


@pytest.mark.parametrize(
    ("zones", "cause"),
    [
        ("ZONE I=2 J=2\n0 1 0 1\n0 0 1 1\n0 0 0 0", "DATAPACKING"),
        ("ZONE I=2 J=2 F=BLOCK\n0 1 0 1\n0 0 1 1\n0 0 0 ***", "line 5: '...' is not a number"),
        ("ZONE N=3 E=1 F=FEPOINT ET=TRIANGLE\n9*0\n1 2 4", "refers to node 4"),
        ("ZONE SOLUTIONTIME=1\nZONE SOLUTIONTIME=2", "several solution times"),
    ],
)
def test_tecplot_that_vtk_would_misread_is_refused(tmp_path, zones, cause):
    with pytest.raises(InputError, match=cause):
        read_bytes(tmp_path, "a.dat", f"VARIABLES=X,Y,Z\n{zones}\n")


def test_a_solution_is_the_same_in_tecplot_and_in_vtk(shared):
    tecplot, vtk = (read_mesh(shared / "cfd_files" / f"su2_euler.{suffix}") for suffix in ("dat", "vtu"))
    np.testing.assert_allclose(tecplot.vertices, vtk.vertices, atol=1e-7)
    np.testing.assert_allclose(surface_flow(tecplot).pressure, surface_flow(vtk).pressure, rtol=1e-6)
    np.testing.assert_allclose(surface_flow(tecplot).velocity, surface_flow(vtk).velocity, atol=1e-2)


def test_a_heat_shield_in_four_zones_is_one_sheet(shared):
    found = read_mesh(shared / "cfd_files" / "dplr_msl.dat")
    assert peer(found).body_count == 1 and len(found.part_names) == 4
    assert peer(found).extents[1:] == pytest.approx([2.25, 4.5], rel=1e-3)


def test_off_keeps_a_non_convex_polygon_and_ignores_colours(tmp_path):
    corners = "".join(f"{x} {y} 0 255 0 0 255\n" for x, y in ((2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, 0)))
    found = read_bytes(tmp_path, "a.off", f"# an L\nCOFF 6 1 0\n{corners}6 0 1 2 3 4 5 0.5 0.5 0.5\n")
    assert peer(found).area == 3
