"""The silhouette's area, and the planes that a model was cut along."""

import numpy as np
import pytest
import trimesh

from meshheat.mesh.prepare.nodes import prepare
from meshheat.mesh.repair.steps import repair
from meshheat.mesh.triangles import Mesh
from tests.mesh.samples import ball, box, grid, mesh, together
from tests.mesh.skin.parts import Hull, turned


def silhouette(saved, moved=None):
    made = prepare(saved, np.eye(3))
    points = made.blend @ (saved.vertices if moved is None else moved)
    return np.linalg.det(made.outline_weights.T @ points[made.outline, 1:])


def cut(whole, *normals):
    pair = whole.vertices, whole.faces
    for normal in normals:
        pair = trimesh.intersections.slice_faces_plane(*pair, np.array(normal), np.zeros(3))[:2]
    return repair(mesh(pair[0] + (0, 0.3, -2), pair[1]))


def test_a_waisted_body_has_the_silhouette_of_its_widest_section():
    waisted = turned([0, 1, 2, 3, 3], [0, 1, 0.4, 0.9, 0], 60)
    assert silhouette(waisted) == pytest.approx(30 * np.sin(2 * np.pi / 60), rel=1e-3)


def test_a_hole_right_through_is_no_part_of_the_silhouette():
    ring = turned([0, 1, 2, 3, 3, 0, 0], [1, 0.8, 1, 0.9, 0.5, 0.5, 1], 60)
    assert silhouette(ring) == pytest.approx(0.75 * 30 * np.sin(2 * np.pi / 60), rel=1e-3)


def test_the_silhouette_follows_a_stretch_exactly_and_a_shift_of_one_body_to_first_order():
    pair = together(box(), box(at=(3, 0.4, 0.25)))
    assert silhouette(pair) == pytest.approx(2 - 0.6 * 0.75, rel=1e-3)
    assert silhouette(pair, pair.vertices * (1, 2, 3) + 7) == pytest.approx(6 * silhouette(pair))
    shifted = pair.vertices + (pair.vertices[:, :1] > 2) * np.array([0, 1e-3, 0])
    assert silhouette(pair, shifted) - silhouette(pair) == pytest.approx(0.75e-3, rel=0.01)


def test_a_convex_body_needs_no_outline():
    assert not len(prepare(ball(), np.eye(3)).outline)


@pytest.mark.parametrize(
    ("normals", "expected"),
    [
        ([(0, 1, 0)], [1, 0]),
        ([(0, -1, 0)], [-1, 0]),
        ([(0, 0, -1)], [0, -1]),
        ([(0, 1, 0), (0, 0, 1)], [1, 1]),
    ],
)
@pytest.mark.parametrize(
    "whole", [Hull().section(sides=30), Hull().section(closed=False), turned([0, 1, 1], [0, 0.2, 0], 4)]
)
def test_a_half_or_a_quarter_is_known_wherever_its_plane_lies(whole, normals, expected):
    assert prepare(cut(whole, *normals), np.eye(3)).half.tolist() == expected


@pytest.mark.parametrize(
    "whole",
    [
        Hull().section(closed=False),
        grid(4),
        grid(4, lambda x, y: 0.2 * x),
        grid(8, lambda x, y: -0.3 * x**2),
        grid(8, lambda x, y: -0.3 * (x**2 + y**2)),
    ],
)
def test_an_open_base_or_a_sheet_is_no_half_model(whole: Mesh):
    assert not prepare(whole, np.eye(3)).half.any()
