"""The generator, the stored cases, and a user's body of revolution."""

import itertools
import shutil

import numpy as np
import pytest
import trimesh

from scripts.reference import bodies, cases, generate, library, revolved, surface
from scripts.reference.flight import Flight

needs_gcc = pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")


def test_a_case_depends_on_its_name_alone():
    (case,) = (c for c in itertools.islice(cases.series()["3d"], 22) if c.name == "wing_3d_001")
    assert case == cases.random_case("wing", "3d", 1)
    assert case != cases.random_case("wing", "3d", 0)


@needs_gcc
def test_the_generator_remakes_a_stored_case_and_then_leaves_it_alone(tmp_path):
    case = cases.random_case("capsule", "axi", 0)
    generate.generate(case, tmp_path)
    path = library.path_of(case.family, case.name, tmp_path)
    written = path.stat().st_mtime_ns
    generate.generate(case, tmp_path)
    assert path.stat().st_mtime_ns == written
    stored = library.load(library.path_of(case.family, case.name))
    assert library.load(path).heat_flux == pytest.approx(stored.heat_flux, abs=0.005 * stored.heat_flux.max())


def test_the_library_is_small():
    assert sum(path.stat().st_size for path in library.FOLDER.rglob("*.npz")) < 30e6


@pytest.mark.parametrize("name", ["cone_axi_000", "cone_3d_000"])
def test_a_stored_wall_lies_on_its_closed_mesh_with_shear_along_it(name):
    case = library.load(library.path_of("cone", name))
    vertices, _ = case.closed_mesh()
    rings = vertices[: -2 : surface.CLOSED_AROUND]
    aft = case.centres[case.centres[:, 0] > rings[10, 0]]
    assert np.hypot(*aft[:, 1:].T) == pytest.approx(np.interp(aft[:, 0], rings[:, 0], -rings[:, 2]), rel=0.01)
    # The viscous stress has a small normal part, so this is not zero.
    assert np.abs((case.shear * case.normals).sum(1)).max() < 0.03 * np.abs(case.shear).max()


@needs_gcc
def test_a_mesh_of_revolution_is_solved_and_stored(tmp_path):
    trimesh.Trimesh(*surface.closed_mesh(bodies.cone(0.2, 0, 0.4))).export(tmp_path / "nose.stl")
    flight = Flight(10, 250, 287, 300)
    solution = revolved.solve_revolved(tmp_path / "nose.stl", flight, store_as="nose", folder=tmp_path)
    (stored,) = library.load_all(tmp_path)
    assert (stored.family, stored.name, stored.is_axisymmetric) == ("optimised", "nose", True)
    assert stored.heat_flux == pytest.approx(solution.heat_flux, rel=1e-3)
    assert stored.heat_flux.max() == pytest.approx(815e3, rel=0.01)


def test_a_mesh_without_rings_is_refused():
    with pytest.raises(ValueError, match="rings"):
        revolved.profile_of(np.random.default_rng(0).normal(size=(200, 3)))
