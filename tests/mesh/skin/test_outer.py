"""Bodies that are cut into parts, overlapped and meshed apart have the skin of the whole."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from meshheat.mesh.prepare.nodes import Rim, prepare
from meshheat.mesh.read import read_mesh
from meshheat.mesh.repair.steps import repair
from meshheat.mesh.skin.outer import find_skin
from meshheat.mesh.triangles import area_vectors, corners_of, lengths, unit
from tests.mesh.samples import ball, box, flipped, mesh, peer, together
from tests.mesh.skin.parts import Hull, exported, fin, turned

HULL = Hull()


class Solved:
    """The faces that the solver would work on, in body axes."""

    def __init__(self, saved, rotation=None):
        rotation = np.eye(3) if rotation is None else rotation
        self.mesh = repair(saved)
        self.skin = find_skin(self.mesh)
        self.prepared = made = prepare(self.mesh, rotation.T, self.skin)
        self.nodes = (made.blend @ self.mesh.vertices @ rotation)[made.node_point]
        corners = corners_of(self.nodes, made.node_faces)
        self.vectors, self.centres = area_vectors(corners), corners.mean(axis=0)
        self.area = lengths(self.vectors).sum()

    def rim(self, *kinds):
        return self.nodes[self.prepared.rim_node[np.isin(self.prepared.rim_kind[0], kinds)]]

    def area_of(self, part):
        skin = self.skin.on(self.mesh)
        return lengths(skin.area_vectors())[skin.part == part].sum()


@pytest.mark.parametrize("seed", range(16))
def test_a_hull_cut_at_random_has_the_area_of_the_whole_and_nothing_to_stop_the_flow(seed):
    random = np.random.default_rng(seed)
    hull = Hull(random.uniform(0.04, 0.3), random.uniform(0.15, 0.4))
    parts = hull.cut_at_random(random, overlap=seed % 2, closed=seed % 4 < 3 and seed % 8 != 4)
    rotation = Rotation.random(random_state=seed).as_matrix() if seed >= 8 else None
    found = Solved(exported(parts, rotation), rotation)
    assert found.area == pytest.approx(peer(hull.section(sides=48)).area, rel=4e-3)
    x, y, z = found.centres.T
    slope = np.c_[np.minimum(x - hull.nose, 0) / hull.nose**2, y / hull.radius**2, z / hull.radius**2]
    agreement = (unit(slope) * unit(found.vectors)).sum(axis=1)
    assert agreement[x < hull.length - 1e-4].min() > np.cos(np.radians(12))
    assert not len(found.rim(Rim.OPEN, Rim.NOTHING)) and not found.prepared.half.any()


@pytest.mark.parametrize("seed", range(6))
def test_boxes_on_a_lattice_have_the_area_of_the_cells_that_they_fill(seed):
    random = np.random.default_rng(seed)
    filled, parts = np.zeros((8, 8, 8), bool), []
    for low, high in zip(random.integers(1, 4, (5, 3)), random.integers(4, 8, (5, 3)), strict=True):
        low[0], high[0] = (low[0], 4) if len(parts) % 2 else (4 - len(parts) // 4, max(high[0], 5))
        filled[tuple(map(slice, low, high))] = True
        parts.append(box(high - low, (low + high) / 2))
    rotation = Rotation.random(random_state=seed).as_matrix() if seed % 2 else None
    found = Solved(exported(parts, rotation), rotation)
    assert found.area == pytest.approx(sum(np.diff(filled, axis=k).sum() for k in range(3)), rel=1e-4)
    assert not len(found.rim(Rim.OPEN, Rim.NOTHING))


def test_two_balls_lose_the_caps_that_geometry_gives():
    found = Solved(together(ball(1, 4), ball(0.8, 3, (1.2, 0, 0))))
    plane = (1.2**2 + 1 - 0.8**2) / (2 * 1.2)
    assert found.area_of(0) == pytest.approx(2 * np.pi * (1 + plane), rel=4e-3)
    assert found.area_of(1) == pytest.approx(2 * np.pi * 0.8 * (0.8 + 1.2 - plane), rel=8e-3)
    assert peer(found.skin.on(found.mesh)).is_watertight


@pytest.mark.parametrize("root", [0.0, 0.04, 0.05, 0.0502])
@pytest.mark.parametrize("angle", [0.0, 0.4])
def test_a_fin_is_joined_to_its_tube_whether_it_is_sunk_in_or_stands_on_it(root, angle):
    found = Solved(exported([HULL.section(sides=32), fin(root, 0.15, angle)]))
    # Two trapezia, the swept leading edge, the tip and the trailing edge.
    expected = 2 * 0.1 * (0.2 - 0.1 / 3 + 0.1) / 2 + 0.006 * (np.hypot(0.1, 0.2 / 3) + 0.1 + 0.1)
    assert found.area_of(1) == pytest.approx(expected, rel=6e-3)
    assert not len(found.rim(Rim.OPEN, Rim.NOTHING))
    assert (np.hypot(*found.rim(Rim.CONCAVE)[:, 1:].T) < 0.0503).all() and len(found.rim(Rim.CONCAVE))


@pytest.mark.parametrize("both_sides", [False, True])
def test_a_fin_with_no_thickness_is_trimmed_and_wetted_on_both_sides(both_sides):
    sheet = mesh([[x, 0.001, z] for z in (0.02, 0.15) for x in (0.7, 0.9)], [[0, 1, 3], [0, 3, 2]])
    saved = together(HULL.section(), sheet, *[flipped(sheet)] * both_sides)
    found = Solved(replace(saved, part=np.minimum(saved.part, 1)))
    assert found.area_of(1) == pytest.approx(2 * 0.2 * 0.1, rel=2e-3)
    assert not len(found.rim(Rim.OPEN, Rim.NOTHING))


def test_an_open_ring_round_a_body_does_not_bury_it():
    found = Solved(
        together(HULL.section(), turned([0.5, 0.7], [0.09, 0.09], 32), fin(0, 0.12, front=0.55, chord=0.14))
    )
    assert found.area_of(0) == pytest.approx(peer(HULL.section()).area, rel=5e-3)


def test_a_shoulder_in_a_tube_and_the_bay_that_they_seal_are_not_wetted():
    nose = turned([0, 0.2, 0.2, 0.3, 0.3], [0, 0.05, 0.047, 0.047, 0], 36)
    tube = turned([0.2, 1, 1, 0.2, 0.2], [0.05, 0.05, 0.047, 0.047, 0.05], 50, 0.1)
    plug = turned([0.98, 0.98, 1, 1], [0, 0.047, 0.047, 0], 28, 0.3)
    found = Solved(exported([nose, tube, plug, ball(0.02, 1, (0.6, 0, 0))]))
    assert found.area == pytest.approx(np.pi * 0.05 * (np.hypot(0.2, 0.05) + 1.6 + 0.05), rel=4e-3)


@pytest.mark.parametrize(("gap", "is_sealed"), [(1e-6, True), (2e-4, True), (5e-3, False)])
def test_only_a_hairline_gap_is_sealed(gap, is_sealed):
    found = Solved(exported([HULL.section(0, 0.5, 40), HULL.section(0.5 + gap, sides=52)]))
    assert (unit(found.vectors)[found.centres[:, 0] > 0.3, 0].min() > -0.1) == is_sealed


def test_a_true_step_between_two_parts_is_kept():
    found = Solved(exported([HULL.section(0, 0.5), Hull(0.06).section(0.5, sides=40)]))
    facing = found.vectors[np.abs(found.centres[:, 0] - 0.5) < 1e-5, 0].sum()
    assert -facing == pytest.approx(np.pi * (0.06**2 - 0.05**2), rel=0.02)


@pytest.mark.parametrize(
    "saved", [ball(), together(ball(), ball(at=(3, 0, 0))), together(ball(), ball(at=(1.5, 1.5, 0)))]
)
def test_bodies_that_do_not_touch_are_left_alone(saved):
    assert find_skin(repair(saved)) is None and find_skin(saved) is None


@pytest.mark.parametrize("side", [1, -1])
def test_half_of_an_assembly_has_half_of_its_skin(side):
    parts = [
        HULL.section(0, 0.4, 36),
        HULL.section(0.4, sides=50),
        fin(0.03, 0.15),
        fin(0.03, 0.15, np.pi / 2 * -side),
    ]
    halves = [
        mesh(
            *trimesh.intersections.slice_faces_plane(
                one.vertices, one.faces, np.array([0, side, 0]), np.zeros(3)
            )[:2]
        )
        for one in parts
    ]
    half, whole = Solved(exported(halves)), Solved(exported([*parts, fin(0.03, 0.15, np.pi / 2 * side)]))
    assert half.area == pytest.approx(whole.area / 2, rel=1e-3)
    assert half.prepared.half.tolist() == [side, 0]


def test_seams_follow_the_vertices_as_a_fresh_union_would():
    saved = together(HULL.section(sides=32), fin(0.03, 0.15, 0.3))
    found = Solved(saved)
    skin, count = found.skin, len(found.mesh.vertices)
    move = np.zeros_like(saved.vertices)
    move[-8:] = 2e-5 * (np.array([1, 0.5, 0]) + saved.vertices[-8:, 2:] * [30, 0, 20])
    moved = skin.blend @ (saved.vertices + move)
    moved[count:] += (skin.slides @ move.ravel()).reshape(-1, 3)
    fresh = Solved(replace(saved, vertices=saved.vertices + move))
    for part in (0, 1):
        area = lengths(area_vectors(corners_of(moved, skin.faces)))[saved.part[skin.parent] == part].sum()
        assert area - found.area_of(part) == pytest.approx(
            fresh.area_of(part) - found.area_of(part), rel=0.02
        )


@pytest.mark.parametrize("name", ["firefish", "hifire8", "finner"])
def test_a_real_assembly_has_no_face_without_area(shared, name):
    found = Solved(read_mesh(shared / "faults" / "real" / f"{name}.stl").saved)
    longest = lengths(np.diff(found.nodes[found.prepared.node_faces], axis=1)).max(axis=1)
    assert (lengths(found.vectors) > 1e-6 * longest**2).all()
