import equinox as eqx
import jax
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import erfcx

import meshheat as mh
from meshheat.geometry.surface import surface_of
from meshheat.inputs.caution import sentences
from meshheat.mesh.shapes.grids import icosphere
from meshheat.mesh.triangles import Mesh
from meshheat.studies.flight.trajectory import _places
from meshheat.wall.base import STEFAN_BOLTZMANN
from meshheat.wall.conduction import LinearFlux, advance
from meshheat.wall.materials import MATERIALS, find_material

PLAIN = mh.Material(8000, 500, 15, 1600)
_advance, _slab = eqx.filter_jit(advance), eqx.filter_jit(lambda wall: wall.slab())


def heated(wall, coefficient, recovery, seconds, converges=True):
    """One point with a steady heat transfer coefficient, at the steps that a flight would take."""
    slab, state, zero, converged = _slab(wall), wall.start(1).state.slab, np.zeros(1), True
    flux = LinearFlux(zero, zero + coefficient, zero + recovery)
    for step in np.diff(seconds * _places(np.array([0, 1.0]), np.array([50]), 1)):
        state, now = _advance(slab, state, flux, flux, np.asarray(step))
        converged &= bool(now.all())
    assert converged == converges
    return state


def test_a_step_that_newtons_method_cannot_solve_is_reported():
    """A latent heat, written as a spike in the specific heat, makes the iterates jump across it."""
    wax = mh.Material(8000, [500, 2e5, 500], 15, 1600, temperatures=[500, 501, 502])
    heated(mh.ThinWall(0.003, wax), 200, 1500, 60, converges=False)


@pytest.mark.parametrize("seconds", [2, 60, 200])
def test_a_thin_wall_follows_the_lumped_mass(seconds):
    rise = 1200 * (1 - np.exp(-200 * seconds / (8000 * 500 * 0.003)))
    found = heated(mh.ThinWall(0.003, PLAIN), 200, 1500, seconds).temperature[0, 0] - 300
    assert found == pytest.approx(rise, rel=1e-3)


@pytest.mark.parametrize("seconds", [1, 10, 100])
def test_a_thick_layer_follows_the_semi_infinite_solid(seconds):
    rise = 1200 * (1 - erfcx(2000 * np.sqrt(seconds / (8000 * 500 * 15))))
    wall = mh.LayeredWall([(0.1, PLAIN), (0.01, PLAIN)])
    found = heated(wall, 2000, 1500, seconds).temperature[0, 0] - 300
    assert found == pytest.approx(rise, rel=0.01)


def test_two_layers_settle_to_the_exact_drop_under_a_steady_flux():
    """Everything then warms at one rate, and each depth carries the heat for what lies behind it."""
    wall = mh.LayeredWall([(0.004, mh.Material(400, 1000, 0.5, 2000)), (0.003, PLAIN)])
    outer, inner = 400 * 1000 * 0.004, 8000 * 500 * 0.003
    drop = 1e4 / (outer + inner) * (0.004 / 0.5 * (inner + outer / 2) + 0.003 / 15 * inner / 2)
    levels = heated(wall, 1e-4, 1e8, 300).temperature[:, 0]
    assert levels[0] - levels[-1] == pytest.approx(drop, rel=1e-3)


def stored(name, depth, temperature):
    density, _, heat, _ = MATERIALS[name]
    kelvin = np.linspace(300, temperature, 2000)
    table = (200, 300, 400, 600, 800, 1000, 1200, 1500)[: len(heat)]
    return density * depth * np.trapezoid(np.interp(kelvin, table, heat), kelvin)


@pytest.mark.parametrize("thickness", [1e-5, 3e-4, 3e-3])
def test_a_radiating_steel_skin_follows_its_ode_without_overshoot_and_keeps_its_energy(thickness):
    heat = find_material("steel-304")

    def warming(_, kelvin):
        net = 40 * (12000 - kelvin) - 0.8 * STEFAN_BOLTZMANN * kelvin**4
        return net / (7900 * thickness * np.interp(kelvin, heat.temperatures, np.asarray(heat.specific_heat)))

    exact = solve_ivp(warming, (0, 50), [300.0], method="LSODA", rtol=1e-8).y[0, -1]
    state = heated(mh.ThinWall(thickness, "steel-304", emissivity=0.8), 40, 12000, 50)
    assert state.peak[0, 0] == pytest.approx(exact, rel=2e-3)
    kept = state.received - state.radiated
    assert kept[0] == pytest.approx(stored("steel-304", thickness, state.temperature[0, 0]), rel=1e-3)


def test_layers_keep_their_energy():
    wall = mh.LayeredWall([(0.01, "titanium"), (0.003, "aluminium")], emissivity=0.8)
    state = heated(wall, 100, 5000, 40)
    levels, depth = np.asarray(state.temperature[:, 0]), np.append(0, np.cumsum(1.22 ** np.arange(22)))
    held = sum(
        np.trapezoid([stored(name, thickness, kelvin) for kelvin in part], depth / depth[-1])
        for name, thickness, part in (("titanium", 0.01, levels[:23]), ("aluminium", 0.003, levels[22:]))
    )
    assert (state.received - state.radiated)[0] == pytest.approx(held, rel=1e-3)


def test_each_part_has_its_own_wall_and_its_own_limit():
    ball = icosphere(2)
    is_nose = ball.vertices[ball.faces].mean(axis=1)[:, 0] < 0
    mesh = Mesh(ball.vertices, ball.faces, is_nose.astype(int), part_names=((1, "nose"),))
    surface = surface_of(mesh, "m", np.eye(3))
    wall = mh.ThinWall(0.001, "aluminium", parts={"Nose": (0.01, "copper")}, initial_temperature=1000.0)
    wall = wall.bound_to(surface)
    capacity, x = np.asarray(_slab(wall).capacity)[1, 0, : len(ball.vertices)], ball.vertices[:, 0]
    assert capacity[x < -0.3] == pytest.approx(8933 * 385 * 0.01)
    assert capacity[x > -1e-9] == pytest.approx(2702 * 898 * 0.001)
    cautions = eqx.filter_jit(lambda wall: wall.cautions(wall.start(len(wall._stack)).state))(wall)
    assert (np.asarray(cautions[0].active) == (np.asarray(wall._stack) == 0)).all()
    (said,) = [sentence for sentence in sentences(cautions) if "limit" in sentence]
    assert "aluminium" in said and "ablation" in said
    with pytest.raises(mh.InputError, match="no part called 'fin'"):
        mh.ThinWall(0.001, "aluminium", parts={"fin": (0.01, "copper")}).bound_to(surface)


@pytest.mark.parametrize(
    ("name", "species"), [("aluminium", "AL(cr)"), ("copper", "Cu(cr)"), ("titanium", "Ti(a)")]
)
def test_specific_heats_follow_nasas_polynomials_between_their_entries(name, species):
    cantera = pytest.importorskip("cantera")
    (solid,) = [one for one in cantera.Species.list_from_file("nasa_condensed.yaml") if one.name == species]
    material = find_material(name)
    for kelvin in (350, 500, 700):
        found = np.interp(kelvin, material.temperatures, material.specific_heat)
        assert found == pytest.approx(solid.thermo.cp(kelvin) / solid.molecular_weight, rel=0.01)


def test_a_material_is_a_name_a_changed_name_or_its_properties():
    assert find_material("Aluminum").name == "aluminium"
    changed = find_material("copper:limit=400degC")
    assert (changed.limit, changed.density) == (pytest.approx(673.15), 8933)
    assert find_material("density=144,specific-heat=1000,conductivity=0.1,limit=1500").conductivity == 0.1
    for text, cause in (
        ("steel304", "steel-304"),
        ("density=1", "lacks"),
        ("copper:density=-1", "above zero"),
    ):
        with pytest.raises(mh.InputError, match=cause):
            find_material(text)


def test_the_gradient_of_the_back_face_in_the_thickness_matches_differences():
    zero = np.zeros(1)
    flux = LinearFlux(zero, zero + 100, zero + 5000)

    @jax.jit
    @jax.value_and_grad
    def back(thickness):
        wall = mh.LayeredWall([(thickness, PLAIN)], emissivity=0.8)
        return advance(wall.slab(), wall.start(1).state.slab, flux, flux, 40.0, steps=40)[0].peak[-1, 0]

    difference = (back(0.01 + 1e-7)[0] - back(0.01 - 1e-7)[0]) / 2e-7
    assert float(back(0.01)[1]) == pytest.approx(float(difference), rel=1e-4)
