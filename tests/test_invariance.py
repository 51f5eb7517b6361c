"""The default model's answer depends on the shape and the flow, and on nothing else."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import meshheat as mh
from meshheat.mesh.shapes.grids import icosphere
from tests.bodies import TEXTBOOK

BALL = icosphere(3)
EGG = BALL.vertices * [1.0, 0.8, 0.6] * (1 + 0.1 * BALL.vertices[:, 1:2] + 0.05 * BALL.vertices[:, 2:])


def flight(alpha_deg=17.0, beta_deg=6.0):
    return mh.Freestream.at_altitude(50e3, velocity=5000.0, alpha_deg=alpha_deg, beta_deg=beta_deg)


def flux(vertices=EGG, faces=BALL.faces, flow=None, **models):
    return np.asarray(mh.solve(mh.Surface.from_arrays(vertices, faces), flow or flight(), **models).heat_flux)


@pytest.mark.parametrize("seed", range(3))
def test_turning_the_mesh_with_the_flow_changes_nothing(seed):
    turn = Rotation.random(rng=seed)
    x, y, z = turn.apply(np.array(flight().direction))
    turned = flight(np.degrees(np.arctan2(z, x)), np.degrees(np.arcsin(-y)))
    np.testing.assert_allclose(flux(turn.apply(EGG) + 3, flow=turned), flux(), rtol=1e-6)


def test_renumbering_changes_nothing():
    rng = np.random.default_rng(1)
    order = rng.permutation(len(EGG))
    faces = np.roll(rng.permutation(np.argsort(order)[BALL.faces]), 1, axis=1)
    np.testing.assert_allclose(flux(EGG[order], faces), flux()[order], rtol=1e-6)


def test_a_mirror_image_has_the_mirrored_map():
    np.testing.assert_allclose(flux(EGG * [1, -1, 1], flow=flight(beta_deg=-6.0)), flux(), rtol=1e-6)


@pytest.mark.parametrize("size", [1e-3, 100.0])
def test_heating_goes_as_one_over_root_size_and_float32_keeps_up(size):
    with jax.enable_x64(False):
        single = flux(EGG * size, **TEXTBOOK)
    assert single.dtype == np.float32
    np.testing.assert_allclose(single * np.sqrt(size), flux(**TEXTBOOK), rtol=2e-3)


def test_jit_and_vmap_give_the_plain_answers():
    body, angles = mh.Surface.from_arrays(EGG, BALL.faces), [0.0, 30.0]
    batch = jax.jit(jax.vmap(lambda alpha: mh.solve(body, flight(alpha), **TEXTBOOK)))(jnp.array(angles))
    np.testing.assert_allclose(batch.heat_flux, [flux(flow=flight(a), **TEXTBOOK) for a in angles], rtol=1e-9)
