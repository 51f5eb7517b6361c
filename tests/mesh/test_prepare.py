"""Which edges are sharp, and which meshes are refined."""

import numpy as np
import pytest

from meshheat.mesh.prepare.nodes import Rim, prepare
from meshheat.mesh.shapes.grids import icosphere, revolve
from meshheat.mesh.triangles import lengths
from tests import bodies


def prepared(mesh):
    result = prepare(mesh, np.eye(3))
    return result, result.blend @ mesh.vertices


def sharp_points(mesh):
    result, points = prepared(mesh)
    return points[result.node_point[result.rim_node[result.rim_kind[0] == Rim.CONVEX]]]


def test_a_good_mesh_is_left_alone():
    ball = icosphere(3)
    result, _ = prepared(ball)
    assert np.array_equal(result.point_faces, ball.faces) and len(result.rim_node) == 0 and result.convex


def test_refinement_keeps_the_surface_and_is_linear_in_the_vertices():
    cone = bodies.cad_cone(48)
    result, points = prepared(cone)
    a, b, c = points[result.point_faces].transpose(1, 0, 2)
    assert len(a) > 5 * len(cone.faces)
    assert lengths(np.cross(b - a, c - a)).sum() / 2 == pytest.approx(lengths(cone.area_vectors()).sum())
    np.testing.assert_allclose(result.blend.sum(axis=1), 1)


@pytest.mark.parametrize(("sides", "is_prism"), [(4, True), (6, True), (8, False), (24, False)])
def test_the_facet_edges_of_a_coarse_cylinder_are_not_sharp(sides, is_prism):
    x = sharp_points(revolve([0, 0, 3, 3], [0, 1, 1, 0], sides))[:, 0]
    assert {0, 3} <= set(x) and ((x > 0) & (x < 3)).any() == is_prism


@pytest.mark.parametrize(("rings", "segments"), [(6, 16), (8, 128)])
def test_the_pole_of_a_coarse_dome_is_no_tip(rings, segments):
    angle = np.linspace(0, np.pi, rings + 1)
    assert not prepared(revolve(-np.cos(angle), np.round(np.sin(angle), 12), segments))[0].is_apex.any()


@pytest.mark.parametrize("half_angle", [10, 70])
def test_a_cone_has_one_tip(half_angle):
    result, points = prepared(revolve([0, 1, 1], [0, np.tan(np.radians(half_angle)), 0], 48))
    assert not points[result.node_point[result.is_apex]].any() and result.is_apex.any()
