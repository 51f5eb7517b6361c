"""An assembly is heated as its fused twin is, and a half model as the whole body."""

import jax
import numpy as np
import pytest
import trimesh

import meshheat as mh
from meshheat.geometry.surface import place
from tests import bodies
from tests.mesh.samples import ball, mesh, together
from tests.mesh.skin.parts import Hull, exported, fin

HULL = Hull()
SEEDS = [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 12))]


def load(body):
    with bodies.common_layout():
        return mh.load(body)


def solve(body, alpha=6.0, **keywords):
    return mh.solve(load(body), bodies.tunnel(alpha), **keywords)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_hull_cut_at_random_is_heated_like_the_whole(seed):
    parts = HULL.cut_at_random(np.random.default_rng(seed), overlap=seed % 2, closed=seed % 3 < 2)
    cut, whole = solve(exported(parts), 0.0), solve(HULL.section(rings=26, strips=False), 0.0)
    for name in ("heat_rate", "peak_heat_flux", "reference_area", "drag_coefficient"):
        assert float(getattr(cut, name)) == pytest.approx(float(getattr(whole, name)), rel=0.01), name
    shown, twin = cut._surface_map(), whole._surface_map()
    on_side = np.unique(shown.faces[(shown.points[shown.faces, 0] < 0.98).all(axis=1)])
    order = np.argsort(twin.points[:, 0])
    expected = np.interp(
        shown.points[on_side, 0], twin.points[order, 0], twin.point_fields["heat_flux"][order]
    )
    ratio = shown.point_fields["heat_flux"][on_side] / expected
    assert np.quantile(ratio, 0.99) < 1.15 and ratio.max() < 1.5


def test_loads_go_to_the_users_faces_and_parts():
    saved = together(
        HULL.section(0, 0.5), HULL.section(0.45, sides=36), fin(0.03, 0.15), ball(0.02, 1, (0.3, 0, 0))
    )
    result = solve(saved)
    faces, parts = result.loads(), result.loads("part")
    assert len(faces["face"]) == len(saved.faces) and parts["part"].tolist() == [0, 1, 2]
    assert faces["heat_flux"] @ faces["area"] == pytest.approx(float(result.heat_rate))
    assert np.bincount(saved.part, faces["heat_rate"]) == pytest.approx([*parts["heat_rate"], 0])
    is_inside = (np.hypot(faces["y"], faces["z"]) < 0.04) & (np.abs(faces["x"] - 0.55) < 0.3)
    assert not faces["wetted"][saved.part == 3].any()
    # Only the slivers of bulkhead between the two sections' outlines are wetted.
    assert is_inside.sum() > 100 and faces["heat_rate"][is_inside].sum() < 2e-3 * float(result.heat_rate)


@pytest.mark.parametrize("side", [1, -1])
def test_a_half_model_has_the_whole_bodys_coefficients(side):
    hull, offset = HULL.section(), np.array([0, 0.2, 0.1])
    points, faces, _ = trimesh.intersections.slice_faces_plane(
        hull.vertices, hull.faces, np.array([0, side, 0]), np.zeros(3)
    )
    half, whole = (
        solve(mesh(points + offset, faces), 10.0),
        solve(mesh(hull.vertices + offset, hull.faces), 10.0),
    )
    for name, value in whole.summary().items():
        if name.endswith("_coefficient") or name.startswith("reference_"):
            assert float(getattr(half, name)) == pytest.approx(value, rel=0.01, abs=1e-3), name
    assert float(half.heat_rate) == pytest.approx(float(whole.heat_rate) / 2, rel=0.02)
    assert any(f"only its {'starboard' if side > 0 else 'port'} half" in note for note in half.warnings)


def test_the_gradient_of_the_wetted_area_is_that_of_fresh_unions():
    saved = together(HULL.section(sides=32), fin(0.03, 0.15, 0.3))
    move = np.zeros_like(saved.vertices)
    move[-8:] = (1, 0.5, 0) + saved.vertices[-8:, 2:] * [30, 0, 20]

    def area(surface):
        position, frame = place(surface)
        a, b, c = (position[:, node].T for node in surface._source.prepared.node_faces.T)
        return jax.numpy.linalg.norm(jax.numpy.cross(b - a, c - a), axis=1).sum() / 2 * frame.unit**2

    surface = mh.Surface.from_arrays(saved.vertices, saved.faces)
    slope = jax.jit(jax.grad(lambda v: area(surface.with_vertices(v))))(surface.vertices)
    ahead, behind = (
        trimesh.boolean.union(trimesh.Trimesh(saved.vertices + step * move, saved.faces).split()).area
        for step in (2e-4, -2e-4)
    )
    assert (slope * move).sum() == pytest.approx((ahead - behind) / 4e-4, rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "units", "area"),
    [
        ("stacked_sections.stl", "m", 0.0254),
        ("four_fins.stl", "m", 0.00526),
        ("four_fins_fused.step", "mm", 0.00526),
        ("real/firefish.stl", "m", 0.0335),
    ],
)
def test_the_reference_area_of_a_rocket_is_its_silhouettes(shared, name, units, area):
    if name.endswith(".step"):
        pytest.importorskip("gmsh")
    with bodies.common_layout():
        surface = mh.load(shared / "faults" / name, units=units)
    assert float(mh.solve(surface, bodies.tunnel(5.0)).reference_area) == pytest.approx(area, rel=0.01)


def fly_fault(shared, name, mach, kilometres, alpha, **placement):
    with bodies.common_layout():
        surface = mh.load(shared / "faults" / name, **placement)
    return mh.solve(surface, mh.Freestream.at_altitude(1e3 * kilometres, mach=mach, alpha_deg=alpha))


def lee_fin_edge(result, least_height):
    """The heat flux along the top fin's leading edge, clear of its root and its tip."""
    shown = result._surface_map()
    _, y, z = shown.points.T
    on_fin = (np.abs(y) < 0.01) & (z > least_height) & (z < 0.9 * z.max())
    rows = np.digitize(z[on_fin], np.linspace(least_height, 0.9 * z.max(), 5)[1:-1])
    return np.array([shown.point_fields["heat_flux"][on_fin][rows == row].max() for row in range(4)])


def test_a_fin_on_the_lee_of_a_slender_hull_is_as_hot_as_at_no_incidence_and_its_root_is_no_peak():
    rocket = together(HULL.section(), fin(0.03, 0.15))
    level, pitched = solve(rocket, 0.0), solve(rocket, 3.0)
    np.testing.assert_allclose(lee_fin_edge(pitched, 0.08), lee_fin_edge(level, 0.08), rtol=0.25)
    for x, _, z in (level.peak_point, pitched.peak_point):
        assert x < 0.01 or z > 0.08


@pytest.mark.slow
def test_fins_that_stand_on_a_tube_are_heated_as_when_fused(shared):
    pytest.importorskip("gmsh")
    loose = fly_fault(shared, "four_fins.stl", 4, 10, 0)
    fused = fly_fault(shared, "four_fins_fused.step", 4, 10, 0, units="mm")
    assert float(loose.heat_rate) == pytest.approx(float(fused.heat_rate), rel=0.02)
    assert float(loose.peak_heat_flux) == pytest.approx(float(fused.peak_heat_flux), rel=0.02)
    assert float(loose.peak_point[0]) < 0.01


@pytest.mark.parametrize(
    ("name", "flight", "placement"),
    [
        ("../meshes/ixv.stl", (20, 65, 45), {}),
        pytest.param(
            "../meshes/orion_cad.ply", (20, 65, 20), {"units": "ft", "nose": "-y"}, marks=pytest.mark.slow
        ),
    ],
)
def test_no_unflagged_point_is_twice_as_hot_as_its_neighbour(shared, name, flight, placement):
    result = fly_fault(shared, name, *flight, **placement)
    shown = result._surface_map()
    flux, flags = (shown.point_fields[field][shown.faces] for field in ("heat_flux", "flags"))
    is_plain = flags & ~8 == 0
    assert is_plain.sum() > 10_000
    assert not (is_plain & (flux > 2 * flux.min(axis=1, keepdims=True))).any()
    assert not any("converge" in warning for warning in result.warnings)
