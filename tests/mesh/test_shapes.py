import jax
import jax.numpy as jnp
import numpy as np
import pytest
import trimesh
from scipy.spatial import KDTree

from meshheat.inputs.errors import InputError
from meshheat.mesh.shapes.catalog import BuiltInShape, icosphere, parse_shape, revolve
from meshheat.mesh.shapes.families import FAMILIES

TAN = np.tan(np.radians(15))


def solid(mesh):
    return trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)


def assert_closed_and_outward(body):
    assert body.is_watertight
    assert body.is_winding_consistent
    assert body.euler_number == 2
    assert body.volume > 0
    assert body.area_faces.min() > 0


@pytest.mark.parametrize("text", [*FAMILIES, "sphere-cone:nose_radius=0"])
def test_shapes_are_closed_symmetric_and_well_meshed(text):
    body = solid(parse_shape(text).mesh())
    assert_closed_and_outward(body)
    assert len(body.faces) == 20480 or (text == "wedge" and 19000 < len(body.faces) < 22000)
    longest = np.linalg.norm(body.triangles - np.roll(body.triangles, 1, axis=1), axis=2).max(axis=1)
    assert np.percentile(longest**2 / (2 * body.area_faces), 99) < 6
    mirrors = [(1, -1, 1)] + [(1, 1, -1)] * (text not in ("lifting-body", "swept-cylinder"))
    for mirror in mirrors:
        assert KDTree(body.triangles_center).query(body.triangles_center * mirror)[0].max() < 1e-12


@pytest.mark.parametrize(
    ("text", "volume"),
    [
        ("sphere:radius=30cm", 4 / 3 * np.pi * 0.3**3),
        ("ellipsoid:a=4,b=2,c=1", 4 / 3 * np.pi * 8),
        ("sphere-cone:nose_radius=0,length=2", np.pi / 3 * 8 * TAN**2),
        ("sphere-cone:nose_radius=1,half_angle=0,length=3", np.pi * (2 / 3 + 2)),
        ("biconic:nose_radius=0,half_angle=45,aft_half_angle=0,fore_length=1,length=2", np.pi * 4 / 3),
        ("swept-cylinder:radius=1,length=3", np.pi * (3 + 4 / 3)),
        ("wedge:length=2,width=3", 12 * TAN),
    ],
)
def test_volumes_are_those_of_the_exact_solids(text, volume):
    assert solid(parse_shape(text).mesh()).volume == pytest.approx(volume, rel=2e-3)


def test_sphere_cone_has_a_ring_on_its_tangency_and_a_nose_in_steps_of_four_degrees():
    x, y, z = parse_shape("sphere-cone").mesh().vertices.T
    angle = np.degrees(np.arctan2(np.hypot(y, z), 0.05 - x))
    nose = angle < 75 + 1e-9
    assert np.hypot(np.hypot(y, z), 0.05 - x)[nose] == pytest.approx(0.05)
    assert np.isclose(angle, 75).sum() == 96
    assert np.diff(np.sort(angle[nose])).max() < 4.2
    flank = ~nose & (x < 1 - 1e-9)
    apex = 0.05 - 0.05 / np.sin(np.radians(15))
    assert np.hypot(y, z)[flank] == pytest.approx((x[flank] - apex) * TAN)


def test_capsule_keeps_apollos_proportions_at_any_diameter():
    """Bertin gives the heat shield's tangency with the shoulder at s/R = 0.965."""
    x, y, z = parse_shape("capsule:diameter=2").mesh().vertices.T
    radius = np.hypot(y, z)
    shield = np.isclose(np.hypot(2.4 - x, radius), 2.4, atol=5e-5, rtol=0) & (x < 0.5)
    assert 2.4 * np.arcsin(radius[shield].max() / 2.4) == pytest.approx(0.965, abs=2e-3)
    assert radius.max() == pytest.approx(1, abs=1e-4)


def test_lifting_body_is_convex_with_the_size_asked_for():
    body = solid(parse_shape("lifting-body:length=3,width=2,height=1").mesh())
    assert body.extents == pytest.approx([3, 2, 1])
    assert body.volume == pytest.approx(body.convex_hull.volume, rel=2e-4)


@pytest.mark.parametrize("name", FAMILIES)
def test_traced_vertices_match_the_mesh_and_finite_differences(name):
    shape = parse_shape(name)
    size = shape.dimensions
    step = {key: (1 + index) * value for index, (key, value) in enumerate(size.items())}
    traced = jax.jit(lambda at: jax.jvp(lambda d: shape.vertices(d, 0.4, jnp), (at,), (step,)))
    vertices, slope = traced(size)
    ahead, behind = (shape.vertices({k: size[k] + h * step[k] for k in size}, 0.4) for h in (1e-6, -1e-6))
    np.testing.assert_allclose(vertices, shape.mesh(0.4).vertices, atol=1e-12)
    np.testing.assert_allclose(slope, (ahead - behind) / 2e-6, atol=1e-6)


@pytest.mark.parametrize("name", FAMILIES)
def test_any_dimensions_are_refused_or_give_a_closed_body(name):
    random, family, built = np.random.default_rng(1), FAMILIES[name], 0
    while built < 6:
        size = {
            key: random.uniform(0.5, 89.5)
            if key in family.angles
            else value * 10 ** random.uniform(-1.5, 1.5)
            for key, value in family.defaults.items()
        }
        try:
            shape = BuiltInShape(name, size)
        except InputError:
            continue
        assert_closed_and_outward(solid(shape.mesh(0.4)))
        built += 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("capsul", "did you mean 'capsule'"),
        ("rocket:length=1", "no built-in shape"),
        ("sphere:radus=1", "did you mean 'radius'"),
        ("sphere:1", "name=value"),
        ("sphere:radius=-1", "radius must be"),
        ("sphere:radius=1,radius=2", "twice"),
        ("sphere:radius=3kg", "kg"),
        ("sphere-cone:half_angle=90", "half_angle must be"),
        ("sphere-cone:nose_radius=2", "length must be more"),
        ("biconic:fore_length=2", "fore_length"),
        ("capsule:nose_radius=1", "half the diameter"),
    ],
)
def test_near_misses_and_impossible_dimensions_are_named(text, words):
    with pytest.raises(InputError, match=words):
        parse_shape(text)


@pytest.mark.parametrize("text", ["sphere.stl", "./capsule", "meshes/sphere", r"C:\a=b.stl", "probe"])
def test_paths_are_not_shapes(text):
    assert parse_shape(text) is None


def test_icosphere_and_revolve_are_closed():
    assert len(icosphere(3).faces) == 1280
    prism = solid(revolve([0, 0, 2, 2], [0, 1, 1, 0], 6))
    assert_closed_and_outward(prism)
    assert prism.volume == pytest.approx(3 * np.sqrt(3))
