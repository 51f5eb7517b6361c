"""Flat faces, sharp edges, shadows, open shells and real vehicles, under the default model."""

import functools
from unittest import mock

import jax
import numpy as np
import pytest

import meshheat as mh
from meshheat import pipeline
from meshheat.mesh.shapes.grids import icosphere, revolve
from meshheat.quantities import Flag
from scripts.validation import blunt_face_cases
from scripts.validation.blunt_face_cases import blunt_cylinder
from tests import bodies
from tests.bodies import padded
from tests.shared_meshes import PLACEMENTS

BALL = icosphere(4)


@pytest.fixture(autouse=True)
def one_layout():
    with bodies.common_layout():
        yield


def solve(body, alpha=0.0, **models):
    return mh.solve(body, mh.Freestream.at_altitude(45e3, mach=12.0, alpha_deg=float(alpha)), **models)


@functools.cache
def ball_heating():
    return solve(padded(BALL.vertices, BALL.faces)).stagnation_heat_flux


def says(result, words):
    return any(words in warning for warning in result.warnings)


def test_blunt_faces_lie_between_ellisons_measurements_and_navier_stokes(shared):
    """The reference solver is itself up to 19% below these data."""
    errors = blunt_face_cases.ellison(shared / "measured").errors
    assert errors.min() > -0.25 and errors.max() < 0.05


def test_apollo_matches_bertins_measurements_short_of_the_shoulder(shared):
    """Past s/R = 0.93 the gauges fall, where two Navier–Stokes solvers rise."""
    (line,) = blunt_face_cases.bertin(shared / "measured").series
    np.testing.assert_allclose(line.predicted[line.x < 0.93], line.reference[line.x < 0.93], rtol=0.15)


def test_apollo_at_25_degrees_peaks_on_the_windward_shoulder():
    capsule = mh.load("capsule")
    result, is_central = solve(capsule, 25), np.abs(capsule.vertices[:, 1]) < 0.2
    assert result.peak_point[2] < -0.9 * 1.9558
    assert result.heat_flux[is_central].max() > 0.98 * result.peak_heat_flux


@pytest.mark.parametrize("shape", ["sphere", "sphere-cone", "swept-cylinder:sweep=0,length=2"])
def test_the_blunt_face_correction_leaves_round_bodies_alone(shape):
    body = mh.load(shape)
    result, front = solve(body), np.abs(body.vertices[:, 2]) < 0.7
    near = (solve(body, pressure_model="newtonian").psi_deg < 45) & front
    assert near.any() and not (result.flags[near] & Flag.BLUNT_FACE).any()


def test_a_flat_face_is_heated_and_flagged_under_either_pressure_model():
    mesh = blunt_cylinder(0, 0, 96)
    body, face = padded(mesh.vertices, mesh.faces), np.linalg.norm(mesh.vertices, axis=1) < 0.55
    corrected, plain = solve(body), solve(body, pressure_model="newtonian")
    assert (corrected.flags[face] & Flag.BLUNT_FACE).all() and (plain.flags[face] & Flag.OUT_OF_RANGE).all()
    assert (corrected.heat_flux[face] > plain.heat_flux[face]).all() and (plain.heat_flux[face] > 0).all()
    assert says(plain, "flat or hollow")


def test_a_wedges_peak_depends_on_its_edge_radius_and_not_its_triangles():
    fine = bodies.wedge()
    for _ in range(6):
        fine = bodies.split(*fine)
    coarse = padded(*bodies.wedge())
    few, many, blunter = (
        solve(body, edge_radius=radius)
        for body, radius in ((coarse, 1e-3), (padded(*fine), 1e-3), (coarse, 9e-3))
    )
    np.testing.assert_allclose(many.peak_heat_flux, few.peak_heat_flux, rtol=0.01)
    np.testing.assert_allclose(many.heat_rate, few.heat_rate, rtol=0.02)
    # The finer edge gains a little more than 1/√radius, from its lower Reynolds number.
    assert 1 <= few.peak_heat_flux / (3 * blunter.peak_heat_flux) < 1.1
    assert few.flags[0] & Flag.SHARP_EDGE and says(few, "radius of 1 mm")
    rod = solve(mh.load("swept-cylinder:sweep=0,radius=0.001,length=0.04"))
    # The closure acts on the rod, and not on a sharp edge.
    assert 0.96 < few.peak_heat_flux / rod.stagnation_heat_flux < 1.04


def test_a_ball_behind_another_is_shadowed():
    count = len(BALL.vertices)
    pair = padded(*bodies.joined((BALL.vertices, BALL.faces), (BALL.vertices / 2 + [3, 0, 0], BALL.faces)))
    result, alone = solve(pair), solve(padded(BALL.vertices, BALL.faces))
    hidden = count + np.flatnonzero(BALL.vertices[:, 0] < -0.1)
    assert (result.flags[hidden] & Flag.SHADOWED).all() and says(result, "shadow")
    assert result.pressure_coefficient[hidden].max() < 1e-6
    assert 0 < result.heat_flux[hidden].min() <= result.heat_flux[hidden].max() < 0.05 * alone.peak_heat_flux
    windward = np.flatnonzero(BALL.vertices[:, 0] < 0)
    np.testing.assert_allclose(result.heat_flux[windward], alone.heat_flux[windward], rtol=0.01)
    assert not (solve(pair, 60).flags & Flag.SHADOWED).any()


def boundary_layer(body, alpha):
    with mock.patch.object(pipeline, "_gather_solution", wraps=pipeline._gather_solution) as spy:
        solve(body, alpha)
    return spy.call_args.args[0]


def test_a_shadow_drains_the_boundary_layer():
    rod, ball = (BALL.vertices * [6, 1, 1], BALL.faces), (BALL.vertices / 2 + [-8, 0, -2.2], BALL.faces)
    layer = boundary_layer(padded(*bodies.joined(rod, ball)), 20)
    incidence = layer.incidence
    hidden = np.asarray((incidence.lit == 0) & (incidence.presence > 0) & (incidence.cosine > 0.2))
    gains, _ = layer.streamlines.transport.system(1.0, 2.0, 2 * layer.crossflow)
    assert hidden.sum() > 10 and np.median(np.asarray(gains).sum(axis=0)[hidden]) < 1e-6
    assert not np.asarray(layer.crossflow)[hidden].any()


def test_a_part_in_the_path_of_the_bow_shock_gets_a_warning():
    def with_pod(place):
        return solve(
            padded(*bodies.joined((BALL.vertices, BALL.faces), (BALL.vertices / 4 + place, BALL.faces)))
        )

    struck = with_pod([2, 2.7, 0])
    assert says(struck, "several times higher") and (struck.flags & Flag.CONCAVE_OR_STRUCK).any()
    assert not says(with_pod([-1, 6, 0]), "several times higher")


@pytest.mark.parametrize("cut", ["half model", "open back"])
def test_an_open_shell_is_heated_like_the_whole_body(cut):
    capsule = mh.load("capsule")
    vertices, faces = np.asarray(capsule.vertices), capsule.faces
    middle = vertices[faces].mean(axis=1)
    kept = faces[middle[:, 1] > 0 if cut == "half model" else middle[:, 0] < 1.2]
    shown = np.intersect1d(kept, np.flatnonzero(vertices[:, 0] < 0.5))
    part, whole = solve(padded(vertices, kept), 15), solve(capsule, 15)
    errors = np.abs(part.heat_flux[shown] / whole.heat_flux[shown] - 1)
    # The closure magnifies the error of the one-sided curvature where the shoulder meets the cut.
    assert np.quantile(errors, 0.99) < 0.04 and errors.max() < 0.08


def test_a_hairline_step_does_not_restart_the_boundary_layer():
    def dome(step):
        angle = np.radians(np.r_[0:51:2, 50:181:2])
        radius = 1 + step * (np.arange(len(angle)) > 25)
        mesh = revolve(-radius * np.cos(angle), np.round(radius * np.sin(angle), 12), 96)
        return solve(padded(mesh.vertices, mesh.faces))

    stepped, smooth = dome(1e-3), solve(padded(BALL.vertices, BALL.faces))
    np.testing.assert_allclose(stepped.peak_heat_flux, smooth.peak_heat_flux, rtol=0.02)
    np.testing.assert_allclose(stepped.heat_rate, smooth.heat_rate, rtol=0.02)
    assert says(stepped, "Steps too low") and not says(dome(0.05), "Steps too low")


@pytest.mark.parametrize("mesh", [icosphere(3), bodies.cad_cone(48), blunt_cylinder(0.4, 0.1, 48)])
def test_cutting_every_triangle_in_four_changes_little(mesh):
    whole, quartered = (
        solve(padded(*pair), 10)
        for pair in ((mesh.vertices, mesh.faces), bodies.split(mesh.vertices, mesh.faces))
    )
    np.testing.assert_allclose(quartered.heat_rate, whole.heat_rate, rtol=0.02)
    np.testing.assert_allclose(quartered.peak_heat_flux, whole.peak_heat_flux, rtol=0.05)


UGLIEST = ("orion_tilted.stl", "ixv.stl", "htv.stl", "soar.obj")


@pytest.mark.parametrize(
    "name", [name if name in UGLIEST else pytest.param(name, marks=pytest.mark.slow) for name in PLACEMENTS]
)
def test_real_vehicles_get_finite_positive_maps(shared, name):
    if name.endswith(".step"):
        pytest.importorskip("gmsh")
    body = mh.load(shared / "meshes" / name, **PLACEMENTS[name])
    for alpha in (0, 20):
        result = solve(body, alpha)
        fields = result._surface_map().point_fields
        assert all(np.isfinite(values).all() for values in fields.values())
        assert fields["heat_flux"].min() > 0 and not says(result, "converge")
        # Nothing here is much sharper than the default edge.
        bound = 1.2 * ball_heating() / np.sqrt(result.edge_radius)
        if (name, alpha) == ("orion_cad.ply", 20) and bound <= result.peak_heat_flux < 1.13 * bound:
            pytest.xfail("one flagged vertex of a pad, three times as sharp as the default edge, is 12% over")
        assert result.peak_heat_flux < bound


def test_the_felt_normal_of_a_cluttered_base_never_turns_into_the_body(shared):
    body = mh.load(shared / "meshes" / "ixv.stl")
    incidence = boundary_layer(body, 180).incidence
    agreement = (incidence.normal[:, : incidence.geometry.layout.count] * incidence.geometry.normal).sum(
        axis=0
    )
    assert 0.1 < agreement.min() < 0.5


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0, 160, 180])
def test_needles_and_shadows_are_solved_in_float32_at_any_attitude(shared, alpha):
    with jax.enable_x64(False):
        result = solve(mh.load(shared / "meshes" / "orion_cad.ply", **PLACEMENTS["orion_cad.ply"]), alpha)
        assert (
            result.heat_flux.min() > 0 and np.isfinite([result.heat_rate, result.reynolds_theta.max()]).all()
        )
