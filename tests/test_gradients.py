"""Derivatives of the whole default model. The slow tests' bodies share one layout, to compile less."""

import dataclasses

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import meshheat as mh
from meshheat.mesh.shapes.grids import icosphere, revolve
from scripts.validation.blunt_face_cases import blunt_cylinder
from tests import bodies
from tests.shared_meshes import PLACEMENTS

CONDITION = np.array([5.3, 5.0, 7.0, 3.0, 4.0])
ONE_SOURCE = mh.load("wedge")._source


def figures(body, vertices, condition):
    altitude, speed, alpha, beta, wall = condition
    flow = mh.Freestream.at_altitude(1e4 * altitude, velocity=1e3 * speed, alpha_deg=alpha, beta_deg=beta)
    result = mh.solve(body.with_vertices(vertices), flow, wall=mh.IsothermalWall(100 * wall))
    return jnp.log(
        jnp.stack(
            [
                result.heat_rate,
                result.smooth_peak_heat_flux,
                result.stagnation_heat_flux,
                result.drag_coefficient,
            ]
        )
    )


@eqx.filter_jit
def pull_back(body, vertices, condition, weights):
    values, backward = jax.vjp(lambda *inputs: figures(body, *inputs), vertices, condition)
    return values, *backward(weights)


def alike(body):
    """The same body in arrays of one size, under one static record, so that `pull_back` is reused."""
    spare, embedding = 32768 - len(body.vertices), body._embedding
    node = np.arange(embedding.count) if embedding.node is None else embedding.node
    weight = np.ones(len(node)) if embedding.weight is None else embedding.weight
    terms = [np.pad(part, (0, 131072 - len(node))) for part in (node, embedding.vertex, weight)]
    embedding = dataclasses.replace(
        embedding, node=terms[0].astype(np.int32), vertex=terms[1].astype(np.int32), weight=terms[2]
    )
    vertices = jnp.asarray(np.pad(body.vertices, ((0, spare), (0, 0)), mode="edge"))
    return mh.Surface(vertices, None, embedding, body._layout, ONE_SOURCE)


def made(mesh):
    return alike(bodies.padded(mesh.vertices, mesh.faces))


BODIES = {
    "smooth": lambda: dataclasses.replace(icosphere(4), vertices=icosphere(4).vertices * [2, 1, 0.7]),
    "cad": lambda: bodies.cad_cone(48),
    "flat face": lambda: blunt_cylinder(0, 0, 96),
}


def test_the_gradient_on_a_small_smooth_body_matches_central_differences():
    assert_matches_central_differences(bodies.ellipsoid([2, 1, 0.7], 4))


@pytest.mark.slow
@pytest.mark.parametrize("name", BODIES)
def test_gradients_match_central_differences(name):
    assert_matches_central_differences(made(BODIES[name]()), is_head_on=name == "flat face")


def assert_matches_central_differences(body, is_head_on=False):
    """Along a smooth change of shape, a change of flight condition, and noise on the vertices."""
    rng, step = np.random.default_rng(0), 1e-6
    vertices, condition, weights = np.asarray(body.vertices), CONDITION, np.array([1, 0.6, -0.3, 0.8])
    moves = [(np.sin(vertices @ rng.normal(size=(3, 3)) + 1), 0), (0, 10 * rng.normal(size=5))]
    if is_head_on:
        # A vertex is on the stagnation point, ψ is 90° on the side, and streamlines follow edges.
        condition = CONDITION * [1, 1, 0, 0, 1]
    else:
        moves += [(1e-2 * rng.normal(size=vertices.shape), 0)]
    _, by_vertex, by_condition = pull_back(body, vertices, condition, weights)
    for dv, dc in moves:
        ahead, behind = (
            pull_back(body, vertices + h * dv, condition + h * dc, weights)[0] for h in (step, -step)
        )
        slope = (by_vertex * dv).sum() + (by_condition * dc).sum()
        np.testing.assert_allclose(slope, (ahead - behind) @ weights / (2 * step), rtol=1e-3)


@pytest.mark.slow
def test_forward_mode_agrees_with_reverse_mode():
    body, rng = made(bodies.cad_cone(48)), np.random.default_rng(2)
    inputs, move = (np.asarray(body.vertices), CONDITION), (rng.normal(size=body.vertices.shape), np.ones(5))
    forward = eqx.filter_jit(lambda body: jax.jvp(lambda *x: figures(body, *x), inputs, move)[1])(body)
    _, by_vertex, by_condition = pull_back(body, *inputs, np.ones(4))
    np.testing.assert_allclose(forward.sum(), (by_vertex * move[0]).sum() + by_condition.sum(), rtol=1e-7)


def assert_finite(body, alpha):
    condition = CONDITION * [1, 1, 0, 0, 1] + [0, 0, alpha, 0, 0]
    values, by_vertex, by_condition = pull_back(body, np.asarray(body.vertices), condition, np.ones(4))
    assert np.isfinite(values).all() and np.isfinite(by_vertex).all() and np.isfinite(by_condition).all()
    assert np.abs(by_vertex).max() > 0


@pytest.mark.slow
def test_gradients_are_finite_where_the_formulas_are_singular():
    """Equal curvatures and a vertex on the stagnation point; a flat face and ψ = 90°; a tip; an edge."""
    angle = np.linspace(0, np.pi, 31)
    assert_finite(made(revolve(-np.cos(angle), np.round(np.sin(angle), 12), 64)), 0)
    assert_finite(made(blunt_cylinder(0, 0, 96)), 0)
    assert_finite(made(revolve([0, 1, 1], [0, 0.2, 0], 48)), 0)
    assert_finite(alike(bodies.padded(*bodies.wedge())), 0)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["orion_tilted.stl", "ixv.stl", "soar.obj"])
def test_gradients_are_finite_on_ugly_meshes(shared, name):
    with bodies.common_layout():
        assert_finite(alike(mh.load(shared / "meshes" / name, **PLACEMENTS[name])), 20)
