"""The families of shapes, which need no solve."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import trimesh
from scipy.optimize import brentq
from scipy.spatial import ConvexHull, KDTree

import meshheat as mh
from meshheat.mesh.axes import body_axes
from meshheat.mesh.shapes.grids import icosphere, revolve
from meshheat.studies.optimize import sizes
from meshheat.studies.optimize.deformation import Deformation
from meshheat.studies.optimize.design import differences
from meshheat.studies.optimize.dimensions import Dimensions
from meshheat.studies.optimize.freedom import choose_design
from meshheat.studies.optimize.profile import Profile
from tests import bodies

BALL = icosphere(4)
AXES = body_axes("+y", "-x")


def kept_for(surface, keep=(), vary="auto", region=None, symmetry="auto", variables=None):
    return choose_design(surface._source, keep, vary, region, symmetry, variables)


def solid(mesh):
    return trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)


def random_step(design, size, seed=0):
    step = size * np.random.default_rng(seed).normal(size=len(design.start))
    return np.clip(design.start + step, design.lower, design.upper)


def mismatch(points, image):
    return KDTree(points).query(image)[0].max()


@pytest.fixture(scope="module")
def ball():
    return bodies.surface(BALL)


def test_each_body_gets_the_simplest_design_that_has_any_freedom():
    cone = mh.load("sphere-cone")
    assert isinstance(kept_for(cone, "length").design, Dimensions)
    assert isinstance(kept_for(cone, "length,volume").design, Profile)
    sharp = bodies.surface(revolve([0, 8, 8], [0, 1, 0], 24))
    assert isinstance(kept_for(sharp, "length").design, Profile)
    assert isinstance(kept_for(sharp, "length,volume").design, Deformation)
    dented = BALL.vertices * (1 - 0.3 * np.exp(-20 * (BALL.vertices[:, :1] + 0.5) ** 2))
    design = kept_for(mh.Surface.from_arrays(dented, BALL.faces)).design
    assert isinstance(design, Deformation) and "axial" in design.description


def test_a_shape_is_differentiable_in_its_dimensions():
    def volume(surface, **dimensions):
        return jnp.linalg.det(mh.with_dimensions(surface, **dimensions).vertices[surface.faces]).sum() / 6

    cone = mh.load("sphere-cone:nose_radius=0,half_angle=20,length=2")
    slope = jax.jit(jax.grad(lambda angle: volume(cone, half_angle=angle)))(20.0)
    angle = np.radians(20)
    assert slope == pytest.approx(
        np.radians(2 * np.pi / 3 * 8 * np.tan(angle) / np.cos(angle) ** 2), rel=2e-3
    )


@pytest.mark.parametrize("size", [sizes.volume, lambda points, faces: sizes.extent(points, faces, 0)])
def test_the_gradient_of_a_size_matches_differences(size):
    points, faces = BALL.vertices * (2, 1, 0.5), BALL.faces
    step = np.random.default_rng(0).normal(size=points.shape)
    ahead, behind = (size(points + h * step, faces)[0] for h in (1e-7, -1e-7))
    assert (size(points, faces)[1] * step).sum() == pytest.approx((ahead - behind) / 2e-7, rel=1e-5)


@pytest.mark.parametrize("squash", [1, 0.5])
def test_any_profile_is_convex_and_keeps_the_base_the_length_and_the_volume_in_the_users_axes(squash):
    first = bodies.cad_cone(40, nose_radius=0.2)
    points = (first.vertices * (1000, 1000, 1000 * squash) + (5, 70, -20)) @ AXES
    surface = mh.Surface.from_arrays(points, first.faces, units="mm", nose="+y", up="-x")
    kept = kept_for(surface, ["length", "volume"])
    saved = solid(kept.design.mesh(kept.restored(random_step(kept.design, 0.5))))
    assert saved.is_watertight
    assert saved.volume == pytest.approx(solid(surface._source.mesh).volume, rel=1e-4)
    assert saved.volume == pytest.approx(ConvexHull(saved.vertices).volume, rel=2e-3)
    np.testing.assert_allclose(saved.bounds, [points.min(axis=0), points.max(axis=0)], atol=0.1)


def test_a_profile_leaves_an_open_base_open():
    angle = np.linspace(0, np.pi / 2, 13)
    design = kept_for(bodies.surface(revolve(1 - np.cos(angle), np.sin(angle), 32))).design
    saved = solid(design.mesh(design.start))
    assert isinstance(design, Profile)
    assert saved.area == pytest.approx(2 * np.pi, rel=0.01)


@pytest.mark.parametrize("symmetry", ["auto", "left-right"])
def test_a_deformation_moves_only_its_region_and_keeps_the_symmetry_asked_for(symmetry):
    surface = mh.Surface.from_arrays(BALL.vertices * (2, 1, 0.7) @ AXES, BALL.faces, nose="+y", up="-x")
    design = kept_for(surface, region=(0, 0.4), symmetry=symmetry).design
    first, moved = (design.vertices(at) @ AXES.T for at in (design.start, random_step(design, 0.3)))
    behind = first[:, 0] >= -0.4
    assert np.array_equal(moved[behind], first[behind]) and np.abs(moved - first).max() > 0.02
    assert mismatch(moved, moved * (1, -1, 1)) < 1e-9
    assert (mismatch(moved, moved * (1, 1, -1)) < 1e-9) == (symmetry == "auto")


def test_a_round_body_stays_round(ball):
    design = kept_for(ball, vary="surface").design
    moved = design.vertices(random_step(design, 1))
    same_ring = KDTree(BALL.vertices[:, :1]).query_pairs(1e-12, output_type="ndarray").T
    for value in (moved[:, 0], np.hypot(*moved[:, 1:].T)):
        np.testing.assert_allclose(*value[same_ring], atol=1e-7)
    assert np.abs(moved - BALL.vertices).max() > 0.02


def test_a_ball_region_moves_its_inside_alone(ball):
    centre = np.array([-0.7, 0.5, 0.5])
    design = kept_for(ball, region=(*centre, 0.6), symmetry="none").design
    moved = (design.vertices(random_step(design, 0.3)) != BALL.vertices).any(axis=1)
    assert moved.sum() > 100 and np.linalg.norm(BALL.vertices[moved] - centre, axis=1).max() < 0.6


def test_a_half_model_stays_on_its_cut():
    angle = np.linspace(0, np.pi / 2, 25)
    whole = revolve(-np.cos(angle), np.sin(angle), 48)
    half = whole.take_faces(whole.centroids()[:, 1] > 0).without_unused_vertices()
    design = kept_for(bodies.surface(half)).design
    on_cut = np.abs(design.vertices(design.start)[:, 1]) < 1e-9
    moved = design.vertices(random_step(design, 0.3))
    assert on_cut.sum() > 40 and np.abs(moved[on_cut, 1]).max() < 1e-9


def test_the_guards_of_a_deformation_tell_a_dimple_and_their_slopes_match_differences(ball):
    design = kept_for(ball, symmetry="left-right", variables=20).design

    def hollow(variables):
        body = solid(design.mesh(variables))
        return ConvexHull(body.vertices).volume / body.volume - 1

    for seed in range(3):
        wild = random_step(design, 2.5, seed)
        tamed = wild * brentq(lambda share, step: design.guards(share * step).min(), 0, 1, (wild,))
        assert design.guards(wild).min() < 0 and hollow(wild) > 0.01
        assert hollow(tamed) < 1e-3
    at = random_step(design, 0.1)
    np.testing.assert_allclose(design.guard_slopes(at), differences(design.guards, at), atol=1e-5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"keep": "mass"}, "no size to keep called 'mass'"),
        ({"vary": "dimensions"}, "Only a built-in shape"),
        ({"vary": "profile", "region": (0, 0.5)}, "only apply when the surface"),
        ({"region": (0.5, 0.2)}, "two rising shares"),
        ({"region": (9, 9, 9, 1)}, "too little of the mesh"),
        ({"variables": 0}, "from 1 to 400"),
        ({"variables": 1, "keep": "volume"}, "leaves no freedom"),
    ],
)
def test_a_design_that_cannot_work_is_refused(ball, options, words):
    with pytest.raises(mh.InputError, match=words):
        kept_for(ball, **options)
