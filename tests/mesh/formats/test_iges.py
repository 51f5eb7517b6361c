"""IGES holds separate surfaces, which must come out as one closed skin."""

import pytest

from meshheat.inputs.errors import InputError
from meshheat.mesh.read import read_mesh
from tests.mesh.samples import part_areas, peer, read_bytes


def written(gmsh, folder):
    gmsh.model.occ.synchronize()
    gmsh.write(str(folder / "made.iges"))
    return (folder / "made.iges").read_text()


def test_iges_faces_meet_with_no_crack_in_the_files_own_numbers(gmsh, tmp_path):
    occ = gmsh.model.occ
    occ.fuse([(3, occ.addSphere(0, 0, 0, 1, angle2=0))], [(3, occ.addCone(0, 0, 0, 0, 0, 10, 1, 3))])
    text = written(gmsh, tmp_path).replace(",2,2HMM,", ",6,1HM ,").replace("\n", " \r\n")
    found = read_bytes(tmp_path, "cone.igs", text)
    assert (found.declared_unit, found.notes) == ("m", ())
    assert peer(found).is_volume and peer(found).volume == pytest.approx(occ.getMass(3, 1), rel=0.005)


def test_an_iges_label_names_a_part_and_a_cut_file_is_refused(gmsh, tmp_path):
    gmsh.model.occ.addRectangle(0, 0, 0, 9, 1)
    lines = written(gmsh, tmp_path).replace(",2,2HMM,", ",1,2HIN,").splitlines()
    at = next(k for k, line in enumerate(lines) if line.endswith("D0000002"))
    lines[at] = lines[at][:56] + "     FIN" + lines[at][64:]
    found = read_bytes(tmp_path, "fin.iges", "\n".join(lines))
    assert part_areas(found) == pytest.approx({"FIN": 9}) and found.declared_unit == "in"
    for cut, cause in ((lines[:-2], "truncated"), (lines[:-2] + lines[-1:], "where it declares")):
        with pytest.raises(InputError, match=cause):
            read_bytes(tmp_path, "fin.iges", "\n".join(cut))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "unit", "extents"), [("ball.iges", "mm", [0.1] * 3), ("step_inch_comment.step", "in", [2, 1, 1])]
)
def test_cad_files_from_other_tools_have_their_size(gmsh, shared, name, unit, extents):
    found = read_mesh(shared / "faults" / name)
    assert found.declared_unit == unit and peer(found).is_volume
    assert peer(found).extents == pytest.approx(extents, rel=1e-3)
