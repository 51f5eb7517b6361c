"""The quick whole-array routes, against the plain ones that they stand for."""

import numpy as np
import pytest

from meshheat.mesh import blocks
from meshheat.mesh import half_edges as he
from meshheat.mesh.grouping import stable_order
from meshheat.mesh.prepare.nodes import prepare
from meshheat.mesh.repair.steps import repair
from meshheat.mesh.shapes.grids import icosphere
from tests.bodies import cad_cone


@pytest.mark.parametrize("bits", [4, 50, 62])
def test_the_packed_sort_is_stable_for_keys_of_any_width(bits):
    random = np.random.default_rng(bits)
    keys = random.choice(random.integers(2**bits, size=300), 5000)
    assert np.array_equal(stable_order(keys), np.argsort(keys, kind="stable"))


@pytest.mark.parametrize("seed", range(4))
def test_fans_are_the_connected_corners_on_a_torn_and_pinched_mesh(seed):
    random, mesh = np.random.default_rng(seed), cad_cone(20) if seed % 2 else icosphere(2)
    faces = np.where(mesh.faces == 5, 100, mesh.faces)[random.random(len(mesh.faces)) > 0.03 * seed]
    opposite = he.opposites(mesh.vertices, faces)
    joined = opposite >= 0
    cut = random.choice(np.flatnonzero(joined), 10 * seed)
    joined[cut] = joined[opposite[cut]] = False
    links = np.flatnonzero(joined)
    expected = he.components(len(opposite), links, he.following(opposite[links]))
    assert np.array_equal(he.fans(faces.ravel(), opposite, joined), expected)


def test_a_prepared_mesh_does_not_depend_on_the_size_of_the_blocks(monkeypatch):
    whole = prepare(repair(cad_cone(12)), np.eye(3))
    monkeypatch.setattr(blocks, "BLOCK", 97)
    blocked = prepare(repair(cad_cone(12)), np.eye(3))
    assert len(whole.recipe.free) > 97
    assert np.array_equal(whole.node_faces, blocked.node_faces)
    assert all(map(np.array_equal, vars(whole.recipe).values(), vars(blocked.recipe).values()))
