from dataclasses import replace

import numpy as np
import pytest
import trimesh

from meshheat.inputs.errors import InputError
from meshheat.mesh.grouping import first_equal_row
from meshheat.mesh.repair.steps import repair
from meshheat.mesh.triangles import Mesh
from tests.mesh.samples import (
    assert_same_solid,
    ball,
    box,
    flipped,
    grid,
    mesh,
    peer,
    scrambled,
    soup,
    together,
)


def says(repaired, words):
    return any(words in note for note in repaired.notes)


def faces_away_from(repaired, centre=(0, 0, 0)):
    made = peer(repaired)
    return (made.face_normals * (made.triangles_center - centre)).sum(axis=1) > 0


def tube(radius, length):
    made = trimesh.creation.cylinder(radius, length)
    return mesh(made.vertices, made.faces)


def half(one):
    cut = trimesh.intersections.slice_faces_plane(one.vertices, one.faces, np.eye(3)[1], np.zeros(3))
    return mesh(*cut[:2])


@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize("clean", [ball(), box(), together(ball(), ball(at=(3, 0, 0)))])
def test_a_clean_mesh_comes_back_unchanged(clean, keep):
    repaired = repair(clean, keep_vertices=keep)
    assert np.array_equal(repaired.vertices, clean.vertices) and np.array_equal(repaired.faces, clean.faces)
    assert repaired.notes == ()


def test_equal_rows_are_those_that_numpy_finds():
    rows = np.random.default_rng(0).integers(-9, 9, (20_000, 3)) * np.array([1.0, -1.0, 0.1])
    _, first, inverse = np.unique(rows + 0.0, axis=0, return_index=True, return_inverse=True)
    assert np.array_equal(first_equal_row(rows), first[inverse.ravel()])


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e9])
@pytest.mark.parametrize("noise", [0, 1e-7, 2e-5])
def test_loose_triangles_wound_at_random_become_the_solid_at_any_scale(scale, noise):
    loose = scrambled(soup(ball(scale)))
    jitter = np.random.default_rng(1).normal(size=loose.vertices.shape) * noise * scale
    repaired = repair(replace(loose, vertices=loose.vertices + jitter))
    assert_same_solid(repaired, ball(scale), 1e-4)
    assert says(repaired, "Welded") == (noise > 0)


def test_keeping_vertices_maps_each_to_one_at_the_same_place():
    loose = soup(ball())
    repaired = repair(loose, keep_vertices=True)
    assert np.array_equal(repaired.vertices, loose.vertices)
    assert np.array_equal(loose.vertices[repaired.welded_to], loose.vertices)
    assert np.array_equal(np.unique(repaired.faces), np.unique(repaired.welded_to))
    assert_same_solid(repaired, ball())


def test_a_tiny_nose_on_a_long_open_body_survives():
    angle = np.linspace(0, 1.5, 8)
    profile = np.r_[1e-7 * np.c_[np.sin(angle), 1 - np.cos(angle)], [[0.1, 1.0]]]
    turn = np.exp(2j * np.pi * np.arange(24) / 24)
    rings = np.stack([np.c_[r * turn.real, r * turn.imag, np.full(24, z)] for r, z in profile]).reshape(-1, 3)
    here = np.arange(8 * 24)
    beside = here // 24 * 24 + (here + 1) % 24
    cone = mesh(rings, np.r_[np.c_[here, beside, beside + 24], np.c_[here, beside + 24, here + 24]])
    assert len(repair(half(cone)).vertices) == len(np.unique(half(cone).vertices + 0.0, axis=0))
    assert len(repair(soup(cone)).vertices) == 8 * 24 + 1


def test_the_two_skins_of_a_thin_open_fin_are_not_welded():
    upper = grid(6, lambda x, y: 2e-5 * (1 - x**2) * (1 - y))
    fin = together(upper, flipped(replace(upper, vertices=upper.vertices * [1, 1, -1])))
    repaired = repair(fin)
    assert np.ptp(repaired.vertices[:, 2]) == np.ptp(fin.vertices[:, 2])
    assert np.array_equal(np.sign(peer(repaired).face_normals[:, 2]), np.where(repaired.part, -1, 1))


@pytest.mark.parametrize("with_cap", [True, False])
@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_a_cap_or_a_t_junction_leaves_no_crack(with_cap, precision):
    whole = ball()
    a, b, c = whole.faces[0]
    m, n = len(whole.vertices) + np.arange(2)
    along = whole.vertices[a] + np.array([[0.3], [0.7]]) * (whole.vertices[b] - whole.vertices[a])
    faces = [[a, m, c], [m, n, c], [n, b, c], *([[a, n, m], [a, b, n]] if with_cap else []), *whole.faces[1:]]
    repaired = repair(mesh(np.r_[whole.vertices, along].astype(precision), faces))
    assert_same_solid(repaired, whole)
    assert peer(repaired).area_faces.min() > 1e-3


def test_repeated_faces_go_whichever_way_they_are_wound():
    whole = ball()
    for extra in (whole.faces[:5], whole.faces[:5, ::-1], whole.faces[:, ::-1]):
        repaired = repair(mesh(whole.vertices, np.r_[extra, whole.faces]))
        assert_same_solid(repaired, whole)
        assert says(repaired, "Dropped")


@pytest.mark.parametrize("seed", range(3))
def test_half_models_and_dishes_face_their_convex_side(seed):
    dish = grid(8, lambda x, y: -0.01 * (x**2 + y**2))
    assert faces_away_from(repair(scrambled(half(ball()), seed))).all()
    repaired = repair(scrambled(dish, seed))
    assert faces_away_from(repaired, (0, 0, -50)).all() and says(repaired, "convex")


def test_a_flat_sheet_keeps_its_winding():
    for sheet in (grid(3), flipped(grid(3))):
        repaired = repair(sheet)
        assert np.array_equal(repaired.faces, sheet.faces) and says(repaired, "flat sheet")


@pytest.mark.parametrize("keep", [False, True])
def test_a_two_sided_sheet_keeps_both_sides_apart(keep):
    repaired = repair(together(grid(4), flipped(grid(4))), keep_vertices=keep)
    upward = peer(repaired).face_normals[:, 2] > 0
    assert upward.sum() == (~upward).sum() == 32
    assert len(np.intersect1d(repaired.faces[upward], repaired.faces[~upward])) == 16
    assert len(repair(repaired, keep_vertices=True).faces) == 64


def test_a_two_sided_fin_on_an_inward_body_keeps_both_sides():
    body = box()
    fin = mesh([[0.5, 0.5, -0.5], [0.5, 0.5, 0.5], [2, 2, 0]], [[0, 1, 2], [0, 2, 1]])
    repaired = repair(together(flipped(body), fin))
    assert faces_away_from(repaired)[repaired.part == 0].all()
    assert np.allclose(peer(repaired).face_normals[repaired.part == 1].sum(axis=0), 0)
    assert len(repaired.faces) == 14


@pytest.mark.parametrize("seed", range(3))
def test_the_wall_between_touching_solids_goes(seed):
    left = box()
    right = flipped(replace(left, vertices=left.vertices * [-1, 1, 1] + [1, 0, 0]))
    assert_same_solid(repair(scrambled(together(left, right), seed)), box((2, 1, 1)))
    assert_same_solid(repair(scrambled(together(left, box(at=(1, 0, 0))), seed)), box((2, 1, 1)))


def test_solids_that_share_an_edge_both_face_outward():
    assert peer(repair(scrambled(together(box(), box(at=(1, 1, 0)))))).volume == pytest.approx(2)


@pytest.mark.parametrize("offset", [0.72, 1.0, 2.0])
def test_a_body_that_sticks_out_at_all_is_kept_and_turned_outward(offset):
    small = ball(0.3, at=(offset, 0, 0))
    repaired = repair(together(ball(), flipped(small)))
    assert peer(repaired).volume == pytest.approx(peer(ball()).volume + peer(small).volume)
    assert says(repaired, "overlap") == (offset < 2)


def test_a_body_in_the_hole_of_a_ring_is_not_enclosed():
    ring = trimesh.creation.torus(1, 0.7)
    both = together(mesh(ring.vertices, ring.faces), ball(0.1))
    assert len(repair(both).faces) == len(both.faces)


@pytest.mark.parametrize("turn", [flipped, lambda one: one])
@pytest.mark.parametrize(
    ("hull", "inner"),
    [
        (ball(), ball(0.98)),
        (ball(), ball(0.5, 3)),
        (ball(), ball(0.2)),
        (ball(1, 3), ball(0.01, 0)),
        (box(), box((0.2, 0.2, 0.2))),
        (box(), ball(0.4)),
        (box((1, 1, 9)), ball(0.3)),
        (tube(1, 40), ball(0.5)),
        (ball(), together(ball(0.8), flipped(ball(0.5)))),
    ],
)
def test_cavities_and_enclosed_bodies_are_dropped(hull, inner, turn):
    repaired = repair(together(turn(inner), hull))
    assert_same_solid(repaired, hull)
    assert says(repaired, "cavities")


@pytest.mark.parametrize(
    "far", [box((10, 10, 10)), box((60, 9, 9), (20, 0, 0)), ball(10, 1), ball(30, 3), tube(10, 40)]
)
@pytest.mark.parametrize("turns", [(0, 0), (0, 1), (1, 0)])
def test_a_far_field_is_set_aside_however_it_is_wound_or_turned(far, turns):
    both = together(*(flipped(one) if turn else one for one, turn in zip((far, ball()), turns, strict=True)))
    rotation = trimesh.transformations.euler_matrix(0.3, 0.5, 0.7)[:3, :3]
    repaired = repair(replace(both, vertices=both.vertices @ rotation))
    assert_same_solid(repaired, ball())
    assert says(repaired, "far-field")


def test_a_tight_far_field_is_known_by_its_name():
    both = replace(together(ball(1.5), flipped(ball())), part_names=((0, "Far_Field"), (1, "wall")))
    assert_same_solid(repair(both), ball())


def test_a_part_called_inlet_on_a_vehicle_is_kept():
    both = replace(together(ball(), ball(0.3, at=(1, 0, 0))), part_names=((0, "body"), (1, "inlet")))
    assert len(repair(both).faces) == len(both.faces)


def test_arrays_follow_their_faces_and_vertices():
    loose = scrambled(soup(together(ball(0.5), ball())))
    loose = replace(
        loose, point_data={"at": loose.vertices}, cell_data={"centre": peer(loose).triangles_center}
    )
    repaired = repair(loose)
    assert np.array_equal(repaired.point_data["at"], repaired.vertices) and (repaired.part == 1).all()
    assert np.allclose(repaired.cell_data["centre"], peer(repaired).triangles_center)


def test_any_tangle_of_triangles_is_repaired_or_refused():
    random = np.random.default_rng(2)
    for _ in range(40):
        tangle = mesh(random.integers(0, 3, (12, 3)), random.integers(0, 12, (random.integers(1, 40), 3)))
        try:
            assert peer(repair(tangle)).area_faces.min() > 0
        except InputError as error:
            assert "zero area" in str(error)


@pytest.mark.parametrize(
    ("vertices", "faces", "cause"),
    [
        (np.eye(3), np.empty((0, 3), int), "no faces"),
        (np.eye(3)[:, :2], [[0, 1, 2]], "shape"),
        (np.eye(3), [[0, 1, 2, 0]], "shape"),
        (np.eye(3), [[0, 1, 3]], "from 0 to 2"),
        (np.eye(3), [[0, 1, -1]], "from 0 to 2"),
        (np.eye(3), [[0, 1, 1.5]], "whole"),
        (np.eye(3), [[0, 1, 2], [0, 1]], "differ"),
        (np.diag([1, np.nan, 1]), [[0, 1, 2]], "Vertex 1"),
        (np.ones((3, 3)), [[0, 1, 2]], "zero area"),
    ],
)
def test_bad_arrays_are_refused_by_name(vertices, faces, cause):
    with pytest.raises(InputError, match=cause):
        repair(Mesh(vertices, faces, np.zeros(len(faces), int)))
