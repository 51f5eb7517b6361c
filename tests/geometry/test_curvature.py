import numpy as np
import pytest

import meshheat as mh
from meshheat.geometry.curvature import measure
from meshheat.geometry.surface import place
from meshheat.mesh.shapes.grids import icosphere
from meshheat.runtime.stage import stage
from tests import bodies, exact


def geometry_of(body):
    position, frame = place(body)
    node = body._source.point_node
    geometry = stage(measure)(position, body._layout)
    larger, smaller = (np.asarray(values)[node] / frame.unit for values in geometry.principal_curvatures)
    return (
        np.asarray(geometry.normal).T[node],
        larger,
        smaller,
        np.asarray(geometry.area)[node] * frame.unit**2,
    )


def test_a_sphere_is_exact_on_jittered_triangles():
    ball = icosphere(5)
    points = ball.vertices + np.random.default_rng(0).normal(scale=0.004, size=ball.vertices.shape)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    normal, larger, smaller, _ = geometry_of(mh.Surface.from_arrays(2 * points, ball.faces))
    np.testing.assert_allclose(normal, points, atol=1e-6)
    np.testing.assert_allclose([larger, smaller], 0.5, rtol=3e-3)


def test_an_ellipsoid_has_its_mean_curvature_and_obeys_gauss_bonnet():
    body = bodies.ellipsoid((2, 1.5, 1), 5)
    _, larger, smaller, area = geometry_of(body)
    curvature = exact.ellipsoid((2, 1.5, 1))(np.asarray(body.vertices))[1]
    assert exact.rms((larger + smaller) / 2 / curvature - 1) < 0.005
    assert (larger * smaller * area).sum() == pytest.approx(4 * np.pi, rel=0.005)
