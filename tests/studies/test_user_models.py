"""Models from a user's own script, in each of the studies."""

import math
import subprocess
import sys

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import meshheat as mh
from meshheat.cli import main
from meshheat.studies.optimize import evaluator, sensitivity
from meshheat.studies.optimize.goals import Figure
from meshheat.studies.sweep.pickling import dumps
from tests import bodies
from tests.bodies import TEXTBOOK
from tests.sweeps import environment
from tests.test_models import Air, Constant, Cosine, Descent, Insulation, Newton

BALL = bodies.ellipsoid((1, 1, 1), 2)
PATH = mh.Trajectory([0, 30], [40e3, 40e3], velocity=2500.0)
CASES = {"mach": [5, 8], "altitude": 40e3}
ENTRY = {"mass": 3000.0, "velocity": 600.0, "flight_path_angle_deg": -80.0, "altitude": 3e3}


def margin(factor=1.5, hidden=1.0):
    """A class that cannot be imported, whose code reads a value that is not one of its fields."""

    class Margin(mh.models.Correction):
        factor: float = 1.0
        label: str = eqx.field(static=True, default="")

        def heating(self, layer, loads):
            lee = mh.models.Caution(layer.body.cos_psi < 0, f"A margin on the {self.label}.")
            return loads.scaled(hidden * math.fabs(self.factor)).with_warning(lee)

    return Margin(factor, "lee")


class HeatSink(mh.models.Wall):
    thickness: jax.Array | float = 0.001
    stores_heat = True

    def start(self, count):
        return mh.models.WallResponse(300.0, state=jnp.full(count, 300.0))

    def respond(self, gas_side, state):
        capacity = 4e6 * self.thickness
        found = gas_side.balance(lambda t: gas_side.duration * gas_side.flux(t) - capacity * (t - state))
        return mh.models.WallResponse(found.temperature, state=found.temperature, converged=found.converged)

    def maps(self, state):
        return {"stored_heat": 4e6 * self.thickness * (state - 300)}

    def cautions(self, state):
        return (mh.models.Caution(state > 400, "The sink reaches {:.0f} K.", state.max()),)


OWN = {"method": Cosine(), "stagnation": Constant(), "pressure_model": Newton(), "streamlines": Descent()}
OWN |= {"gas": Air(), "corrections": [margin()]}


def test_a_users_wall_that_stores_heat_flies_as_a_lumped_mass_with_its_own_maps_and_warnings():
    flight = mh.fly(BALL, PATH, wall=HeatSink(), points=[[-1, 0, 0]], **OWN)
    total, film = 250.35 + 2500**2 / (7 * 287.05), 1.5 * 0.01 * 3.5 * 287.05
    exact = (total - 300) * -np.expm1(-film * 30 / 4000)
    assert flight.peak_wall_temperature - 300 == pytest.approx(exact, rel=0.05)
    stored = flight._surface_map().point_fields["stored_heat"]
    assert stored.max() == pytest.approx(float(flight.peak_heat_load), rel=0.01)
    assert flight.history["stored_heat"][-1, 0] == pytest.approx(stored.max())
    assert (np.asarray(flight.flags)[flight.wall_temperature > 400] & 32).all()
    said = " ".join(flight.warnings)
    assert "The sink reaches" in said and "A margin on the lee." in said and "converge" not in said


def test_a_users_wall_is_sized_and_an_entry_is_flown_with_the_users_models():
    wall = mh.size_wall(BALL, PATH, HeatSink(), 400.0, **OWN)
    assert 399 <= mh.fly(BALL, PATH, wall=wall, **OWN).peak_wall_temperature <= 400
    assert mh.entry_trajectory(BALL, **ENTRY, wall=wall, **OWN)._stations.velocity[-1] < 600


def test_a_sweep_takes_the_users_models_and_resumes_only_while_they_are_unedited(tmp_path):
    def sweep(**changes):
        return mh.sweep(BALL, **CASES, checkpoint=tmp_path / "part", wall=Insulation(), **OWN | changes)

    table = sweep().table
    film, total = 1.5 * 0.01 * 3.5 * 287.05, 250.35 * (1 + 0.2 * table["mach"] ** 2)
    assert table["stagnation_heat_flux"] == pytest.approx(film * (total - 200) / (1 + film / 100), rel=0.03)
    assert "A margin on the lee." in table["warnings"][0]
    assert sweep(corrections=[margin()]).summary()["resumed"] == 2
    for edited in (margin(1.6), margin(hidden=1.1)):
        with pytest.raises(mh.InputError, match="differs from this one in its models"):
            sweep(corrections=[edited])


@pytest.mark.parametrize("column", [{"emissivity": 0.8}, {"wall_temperature": 400}])
def test_a_sweep_refuses_a_column_that_the_users_wall_cannot_take(column):
    with pytest.raises(mh.InputError, match="The wall Insulation"):
        mh.sweep(BALL, **CASES, **column, wall=Insulation())


def test_a_users_class_reaches_another_process_with_its_fields():
    script = (
        "import jax, pickle, sys; model = jax.tree.map(lambda x: x, pickle.load(sys.stdin.buffer));"
        "print(jax.tree.leaves(model), model.label, type(model)().factor, model.heating.__name__)"
    )
    said = subprocess.check_output([sys.executable, "-c", script], input=dumps(margin()), env=environment())
    assert said.decode().strip() == "[1.5] lee 1.0 heating"


def test_a_search_takes_the_users_models_with_their_plain_numbers():
    egg = mh.load("ellipsoid")
    optimum = mh.optimize(
        egg, bodies.tunnel(), minimize="drag_coefficient", vary="a", max_iterations=2, **OWN
    )
    assert optimum.after.drag_coefficient < optimum.before.drag_coefficient


def test_a_gradient_that_the_wall_spoils_stops_a_search_and_a_sensitivity(monkeypatch):
    monkeypatch.setattr(
        evaluator, "_differentiate", lambda surface, *_: (np.ones((2, 1)), np.nan * surface.vertices)
    )
    monkeypatch.setattr("meshheat.studies.optimize.candidate.solve", lambda *_, **__: Ones())
    flow, wall = bodies.tunnel(), mh.RadiatingWall(0.8)
    with pytest.raises(mh.InputError, match="wall's heat balance"):
        sensitivity.sensitivity(BALL, flow, Figure.of("heat_rate"), wall=wall)
    with pytest.raises(mh.InputError, match="wall's heat balance"):
        mh.optimize(mh.load("ellipsoid"), flow, minimize="heat_rate", vary="a", wall=wall)


class Ones:
    reference_area = reference_length = edge_radius = 1.0


def test_a_sensitivity_is_smoothed_alike_when_conjugate_gradients_stall(monkeypatch):
    mesh = BALL._source.mesh
    given = (mesh, mesh.vertices[:, 0] ** 3, np.array([1.0, 0, 0]))
    expected = sensitivity._density(*given)
    monkeypatch.setattr(sensitivity, "_MOST_ITERATIONS", 1)
    np.testing.assert_allclose(sensitivity._density(*given), expected, atol=1e-7)


@pytest.mark.parametrize(
    "study",
    [
        lambda **models: mh.fly(BALL, PATH, **models),
        lambda **models: mh.entry_trajectory(BALL, **ENTRY, **models),
        lambda **models: mh.size_wall(BALL, PATH, mh.ThinWall(0.001, "copper"), 400.0, **models),
        lambda **models: mh.optimize(BALL, PATH, minimize="total_heat", **models),
    ],
)
def test_a_files_flow_is_refused_for_a_flight(study):
    with pytest.raises(mh.InputError, match="holds for one flight condition"):
        study(**TEXTBOOK, streamlines="File")


def test_the_command_refuses_a_files_flow_for_a_flight(capsys):
    line = "trajectory ellipsoid --mass 50 --velocity 2km/s --flight-path-angle -30 --streamlines file"
    assert main(line.split()) == 2
    assert "holds for one flight condition" in capsys.readouterr().err


@pytest.mark.parametrize(
    "wall", [HeatSink(jnp.array(0.001)), mh.ThinWall(0.001, "copper"), mh.LayeredWall([(0.01, "copper")])]
)
def test_a_flight_has_a_derivative_in_the_wall_itself(wall):
    """It is only traced, since compiling it takes minutes."""

    def peak(wall):
        return mh.fly(BALL, PATH, wall=wall, **OWN).peak_wall_temperature

    assert jax.eval_shape(lambda wall: jax.jvp(peak, [wall], [wall])[1], wall).shape == ()
