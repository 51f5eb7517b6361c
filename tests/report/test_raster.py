import numpy as np

from meshheat.report.pictures.raster import rasterise


def test_random_triangles_match_a_search_of_every_face_at_every_pixel():
    points = np.random.default_rng(0).uniform(-10, 50, size=(90, 3))
    faces = np.arange(90).reshape(-1, 3)
    row, column = np.indices((30, 40)).reshape(2, -1)
    systems = np.concatenate([points[faces][:, :, :2], np.ones((30, 3, 1))], axis=2).transpose(0, 2, 1)
    weights = np.linalg.inv(systems) @ np.stack([column, row, np.ones_like(row)])
    depths = np.where((weights >= 0).all(axis=1), np.einsum("fcp,fc->fp", weights, points[faces, 2]), -np.inf)
    raster = rasterise(points, faces, (30, 40))
    covered = np.flatnonzero(raster.covered)
    np.testing.assert_allclose(raster.depth.ravel(), depths.max(axis=0), atol=1e-9)
    assert np.array_equal(raster.face, depths.argmax(axis=0)[covered])
    np.testing.assert_allclose(raster.weights, weights[raster.face, :, covered], atol=1e-9)


def test_edges_through_pixel_centres_leave_no_crack():
    points = np.array([[0.0, 0, 0], [21, 0, 1], [21, 21, 2], [0, 21, 1], [7, 7, 3]])
    assert rasterise(points, np.array([[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]), (22, 22)).covered.all()
