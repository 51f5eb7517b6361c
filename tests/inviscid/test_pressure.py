"""The default model on slender bodies, against exact solutions and measurements."""

import functools

import numpy as np
import pytest

import meshheat as mh
from meshheat.mesh.shapes.catalog import parse_shape
from scripts.validation import exact_cases, gas_dynamics, slender_cases
from scripts.validation.case import underside
from scripts.validation.exact_cases import flight, stream
from tests import bodies


@functools.cache
def load(shape):
    return mh.load(shape)


def sharp(kind, angle):
    """Every angle is made from one mesh, to share one compiled solver. A wedge is wide, for plane flow."""
    body = load("wedge:half_angle=20" if kind == "wedge" else "sphere-cone:nose_radius=0,half_angle=20")
    scale = np.tan(np.radians(angle)) / np.tan(np.radians(20))
    return body.with_vertices(np.asarray(body.vertices) * [1, scale if kind == "cone" else 3, scale])


@pytest.mark.parametrize("kind", ["wedge", "cone"])
@pytest.mark.parametrize(("angle", "mach"), [(5, 2), (10, 10), (20, 3), (30, 6), (38, 15)])
def test_a_sharp_body_matches_its_shock_and_eckerts_plate(kind, angle, mach):
    result, x = mh.solve(sharp(kind, angle), flight(stream(mach)), gas="perfect"), np.array([0.2, 0.5, 0.9])
    edge = getattr(gas_dynamics, kind)(stream(mach), angle)
    plate = gas_dynamics.eckert_plate(edge, 300.0, x / np.cos(np.radians(angle)))
    np.testing.assert_allclose(underside(result, x, "pressure"), edge.pressure, rtol=0.05)
    np.testing.assert_allclose(underside(result, x), plate * (np.sqrt(3) if kind == "cone" else 1), rtol=0.04)


def test_streamlines_spread_on_a_cone_at_incidence_as_in_equation_10():
    assert np.abs(exact_cases.cone_spreading().errors).max() < 0.02


def test_a_blunt_cone_passes_from_the_conical_shocks_entropy_to_the_normal_shocks_as_the_stream_thickens():
    cone, shares = load("sphere-cone:nose_radius=0.01,half_angle=15"), []
    for pressure in (1e2, 1e5, 1e7, 1e11):
        state = stream(10)._replace(pressure=pressure)
        conical, rest = gas_dynamics.cone(state, 15), gas_dynamics.shock(state, np.pi / 2)[0].isentropic(0.0)
        normal = rest.isentropic(np.sqrt(5 * (rest.pressure / conical.pressure) ** (2 / 7) - 5))
        low, high = (
            np.sqrt(3) * gas_dynamics.eckert_plate(edge, 300.0, 0.93 / np.cos(np.radians(15)))
            for edge in (normal, conical)
        )
        result = mh.solve(cone, flight(state), gas="perfect", method="reference-enthalpy")
        shares.append((underside(result, 0.9) - low) / (high - low))
    assert shares[0] == pytest.approx(1, abs=0.1)
    assert shares[-1] == pytest.approx(0, abs=0.1)
    assert (np.diff(shares) < 0).all()


def test_a_thick_boundary_layer_on_a_plate_is_warned_of():
    def warned(pressure):
        flow = flight(stream(12)._replace(pressure=pressure), alpha_deg=-1.0)
        return any(
            "raise the pressure" in text for text in mh.solve(sharp("wedge", 1), flow, gas="perfect").warnings
        )

    assert warned(1.0)
    assert not warned(1e3)


def test_a_swept_cylinder_matches_the_boundary_layer_equations():
    rod = bodies.surface(parse_shape("swept-cylinder:radius=0.01,length=0.3,sweep=0").mesh(0.5))
    gauge = np.linalg.norm(rod.vertices - np.array([-0.01, 0, 0.11]), axis=1).argmin()
    for sweep in (0.0, 30.0, 50.0, 70.0):
        result = mh.solve(rod, flight(stream(10), alpha_deg=sweep), gas="perfect")
        exact = gas_dynamics.attachment_line(stream(10), sweep, 0.01, 300.0)
        assert result.heat_flux[gauge] == pytest.approx(exact, rel=0.05)


def test_clearys_cones_are_within_their_target(shared):
    assert slender_cases.cleary(shared / "measured").mean_absolute_error < 0.12
