import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

import meshheat as mh
from meshheat.geometry.surface import surface_of
from meshheat.mesh.shapes.catalog import parse_shape
from tests.bodies import TEXTBOOK, tunnel

EGG = surface_of(parse_shape("ellipsoid:a=0.5,b=0.25,c=0.25").mesh(0.25), "m", np.eye(3))


def slenderness(result):
    """It stands for any JAX function of the result."""
    return 1 / result.drag_coefficient


def search(flows, limit, **options):
    """Every search has the same mesh and figures, so that they compile once."""
    options |= {"minimize": "drag_coefficient", "limits": [(slenderness, *limit)], "vary": "a"}
    return mh.optimize(EGG, flows, **options, **TEXTBOOK)


def newtonian_drag(a, alpha_deg, b=0.25):
    """Of a spheroid over that of a sphere of radius b, from the ellipse that it shows to the flow."""
    wind = np.array([np.cos(np.radians(alpha_deg)), 0, np.sin(np.radians(alpha_deg))])
    phi = np.linspace(0, 2 * np.pi, 200, endpoint=False)

    def ring(t):
        vector = np.c_[np.full(200, b * np.cos(t)), a * np.sin(t) * np.c_[np.cos(phi), np.sin(phi)]]
        return np.mean(np.maximum(vector @ wind, 0) ** 3 / (vector**2).sum(axis=1)) * b * np.sin(t)

    return 4 * quad(ring, 0, np.pi)[0] / b**2


@pytest.mark.parametrize(("weights", "combine"), [(None, max), ((3, 1), lambda d: 3 * d[0] + d[1])])
def test_several_flights_end_at_the_exact_least_of_the_worst_or_the_weighted_drag(weights, combine):
    def exact(a):
        return combine([newtonian_drag(a, 0), newtonian_drag(a, 35)])

    optimum = search([tunnel(0), tunnel(35)], (">=", 0), weights=weights)
    least = minimize_scalar(exact, bounds=(0.1, 3), options={"xatol": 1e-3})
    assert optimum.converged
    assert optimum.dimensions["a"] == pytest.approx(least.x, rel=0.05)
    assert exact(optimum.dimensions["a"]) == pytest.approx(least.fun, rel=2e-3)


@pytest.mark.parametrize("most", [1.5, 3.0])
def test_a_limit_binds_on_the_saved_mesh_whether_or_not_the_first_shape_meets_it(most):
    optimum = search(tunnel(), ("<=", most))
    assert optimum.converged
    assert 0.99 * most < slenderness(mh.solve(optimum.surface, tunnel(), **TEXTBOOK)) <= most


def test_a_limit_out_of_reach_is_said_plainly_and_the_face_stops_short_of_flat():
    optimum = search(tunnel(), ("<=", 0.1))
    assert not optimum.converged and not optimum.feasible
    assert "cannot be met" in optimum.message and "slenderness <= 0.1" in optimum.message
    assert 0.25**2 / optimum.dimensions["a"] == pytest.approx(5 * 0.25, rel=0.05)


def test_too_few_iterations_are_said_plainly():
    optimum = search(tunnel(), (">=", 0), max_iterations=1)
    assert not optimum.converged and "did not converge in 1 iteration" in optimum.message
    assert optimum.after.drag_coefficient < optimum.before.drag_coefficient


def test_an_interruption_keeps_the_best_shape_so_far():
    def interrupt(row):
        if row["iteration"] == 2:
            raise KeyboardInterrupt

    optimum = search(tunnel(), (">=", 0), progress=interrupt)
    assert optimum.interrupted and not optimum.converged and "interrupted" in optimum.message
    kept = mh.solve(mh.with_dimensions(EGG, a=optimum.dimensions["a"]), tunnel(), **TEXTBOOK)
    drag = float(kept.drag_coefficient * kept.reference_area / optimum.before.reference_area)
    assert drag == pytest.approx(min(row["objective"] for row in optimum.history))
    assert kept.drag_coefficient < 0.8 * optimum.before.drag_coefficient


def test_a_hemisphere_cylinder_sheds_15_per_cent_of_its_peak_in_a_few_steps():
    first = mh.load("sphere-cone:nose_radius=0.5,half_angle=0,length=1.5")
    goal = {"minimize": "peak_heat_flux", "keep": ["length", "volume"], "max_iterations": 5}
    optimum = mh.optimize(first, tunnel(), **goal, method="lees", gas="perfect")
    corners = np.asarray(optimum.surface.vertices)[optimum.surface.faces]
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(np.pi / 3, rel=2e-3)
    assert np.ptp(corners, axis=(0, 1)) == pytest.approx([1.5, 1, 1], rel=1e-3)
    assert optimum.after.peak_heat_flux < 0.85 * optimum.before.peak_heat_flux
    assert optimum.after.peak_heat_flux == pytest.approx(optimum.history[-1]["objective"], rel=0.05)
