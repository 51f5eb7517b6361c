"""Equal meshes make equal pytrees, and no others do."""

import dataclasses
import pickle
from pathlib import Path

import jax
import numpy as np
import pytest

import meshheat as mh
from meshheat.geometry.surface import surface_of
from meshheat.mesh.shapes.grids import icosphere
from tests import bodies

ELLIPSOID = Path(__file__).resolve().parents[2] / "geometries" / "ellipsoid.ply"
BALL = icosphere(3)


@pytest.mark.parametrize(
    "make", [lambda: mh.load(ELLIPSOID), lambda: mh.load("sphere"), lambda: bodies.surface(BALL)]
)
def test_a_second_load_of_a_mesh_is_not_traced_again(make):
    traced, first = [], make()
    count = jax.jit(lambda surface: traced.append(surface))
    for surface in (first, make(), pickle.loads(pickle.dumps(first))):
        count(surface)
    assert len(traced) == 1


def test_any_change_to_the_mesh_or_its_placement_makes_another_structure():
    nudged, part = BALL.vertices.copy(), BALL.part.copy()
    nudged[300, 1] = np.nextafter(nudged[300, 1], 2)
    part[600] += 1
    changes = [
        {},
        {"vertices": nudged},
        {"faces": np.roll(BALL.faces, 1, axis=0)},
        {"part": part},
        {"part_names": ((0, "nose"),)},
        {"point_data": {"pressure": np.zeros(len(nudged))}},
        {"point_data": {"pressure": np.ones(len(nudged))}},
    ]
    surfaces = [surface_of(dataclasses.replace(BALL, **change), "m", np.eye(3)) for change in changes]
    surfaces += [
        bodies.surface(BALL, **given) for given in ({}, {"units": "ft"}, {"nose": "+y"}, {"up": "-z"})
    ]
    structures = [jax.tree.structure(surface) for surface in surfaces]
    assert [structures.count(each) for each in structures] == [1] * len(surfaces)


def test_editing_the_arrays_afterwards_leaves_a_surface_as_it_was():
    vertices = BALL.vertices.copy()
    before = mh.Surface.from_arrays(vertices, BALL.faces)
    vertices *= 2
    assert before._source != mh.Surface.from_arrays(vertices, BALL.faces)._source
    np.testing.assert_array_equal(before._source.mesh.vertices, BALL.vertices)
