"""One suite for every method, on the ellipsoid of Oliveira (2002)."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import meshheat as mh
from meshheat.heating.catalog import METHODS
from meshheat.report.cut import cut_map
from scripts.validation import gas_dynamics
from tests import bodies

every_method = pytest.mark.parametrize("method", METHODS)
AXES, ALPHA, WALL = (0.5, 0.25, 0.25), 30.0, 300.0
STREAM = gas_dynamics.State(bodies.MACH, 1999.48, 122.2)


@functools.cache
def ellipsoid():
    return bodies.ellipsoid(AXES, 4)


def solve(method, vertices=None, alpha_deg=ALPHA, wall=WALL):
    body = ellipsoid().with_vertices(ellipsoid().vertices if vertices is None else vertices)
    models = bodies.TEXTBOOK | {"method": method, "wall": mh.IsothermalWall(wall)}
    return mh.solve(body, bodies.tunnel(alpha_deg), **models)


def by_quadrature(side):
    """x and z along half of the symmetry line to ψ = 75°, and q/q_o by the paper's formulas as printed."""
    a, c, alpha = AXES[0], AXES[2], np.radians(ALPHA)
    start, end = (
        np.arctan2(c * np.sin(tilt), a * np.cos(tilt)) for tilt in alpha + side * np.radians([0, 75])
    )
    angle = start + (end - start) * np.geomspace(1e-7, 1, 20001)
    pace = np.hypot(a * np.sin(angle), c * np.cos(angle))
    psi = np.abs(np.arctan2(a * np.sin(angle), c * np.cos(angle)) - alpha)
    along, across = a * c / pace**3, a / (c * pace)
    mean, cosine, tangent = (along + across) / 2, np.cos(psi), np.tan(psi)

    def integral(values):
        return cumulative_trapezoid(values * pace, np.abs(angle - start), initial=0) + 1e-300

    rest = gas_dynamics.shock(STREAM, np.pi / 2)[0].isentropic(0.0)
    drop = (1 - STREAM.pressure / rest.pressure) * np.sin(psi) ** 2
    cooling = -np.expm1(2 / 7 * np.log1p(-drop))
    velocity = np.sqrt(2 * gas_dynamics.SPECIFIC_HEAT * rest.temperature * cooling)
    gradient = mean[0] * np.sqrt(2 * (rest.pressure - STREAM.pressure) / rest.density)

    def film(kelvin):
        return (1 - drop) * gas_dynamics.viscosity(kelvin) / kelvin

    def analogue(product, width):
        flow = product / product[0] * velocity
        return flow * width / np.sqrt(4 * gradient * integral(flow * width**2))

    width, radius = np.exp(integral(across / tangent)), integral(cosine)
    stretch, growth = 1 + 4 / 15 * along / mean * tangent**2, np.exp(integral(4 * mean / tangent))
    edge, driving = rest.temperature * (1 - cooling), rest.temperature - WALL
    recovery = edge + np.sqrt(0.71) * rest.temperature * cooling
    ratios = {
        "lees": analogue(1 - drop, width),
        "reference-enthalpy": analogue(film((edge + WALL) / 2 + 0.22 * (recovery - edge)), width)
        * (recovery - WALL)
        / driving,
        "oliveira": np.sqrt(mean / mean[0]) * (0.55 + 0.45 * np.cos(2 * psi)),
        "brykina-1980": analogue((1 - 0.29 * rest.temperature * cooling / driving) * film(edge), width),
        "brykina-local": np.sqrt(mean / mean[0] * cosine**3 / stretch),
        "brykina-1989": cosine**2
        / 2
        * np.sqrt(growth / (mean[0] * stretch * integral(growth * cosine / (stretch * tangent)))),
        "equivalent-body": analogue(1 - drop, radius) * np.sqrt(2 * mean / (along + np.sin(psi) / radius)),
    }
    return np.c_[-a * np.cos(angle), -c * np.sin(angle)], psi, ratios


@every_method
def test_each_method_follows_its_formula_along_the_symmetry_line(method):
    (line,) = cut_map(solve(method)._surface_map())
    for side in (-1, 1):
        points, psi, ratios = by_quadrature(side)
        distance = np.linalg.norm(line.points[:, None, ::2] - points[psi > 1e-3], axis=2)
        at = distance.min(axis=1) < 1e-3
        expected = (ratios | {"calibrated": ratios["reference-enthalpy"]})[method][psi > 1e-3][
            distance.argmin(axis=1)
        ][at]
        assert at.sum() > 8
        np.testing.assert_allclose(line.fields["heat_flux_ratio"][at], expected, atol=0.015)


@every_method
def test_each_method_gives_a_sphere_the_stagnation_formula_and_heats_it_everywhere(method):
    result = solve(method, ellipsoid().vertices / np.array(AXES), alpha_deg=0.0)
    assert result.heat_flux_ratio[result.psi_deg.argmin()] == pytest.approx(1, abs=2e-3)
    assert result.peak_heat_flux == pytest.approx(float(result.stagnation_heat_flux), rel=2e-3)
    assert (result.heat_flux > 0).all()
    assert not (result.flags[result.psi_deg < 79] & 32).any()


@every_method
def test_heating_falls_with_the_root_of_size_and_is_mirrored_with_the_attitude(method):
    result = solve(method)
    np.testing.assert_allclose(
        solve(method, 9 * ellipsoid().vertices).heat_flux, result.heat_flux / 3, rtol=1e-6
    )
    np.testing.assert_allclose(
        np.sort(solve(method, alpha_deg=-ALPHA).heat_flux), np.sort(result.heat_flux), rtol=1e-5
    )


@every_method
def test_a_wall_hotter_than_the_gas_is_cooled_everywhere(method):
    assert (solve(method, wall=1500.0).heat_flux < 0).all()


def test_brykinas_boundary_layer_gives_way_to_lees_on_a_hot_wall_and_says_so():
    result = solve("brykina-1980", wall=1000.0)
    np.testing.assert_allclose(result.heat_flux, solve("lees", wall=1000.0).heat_flux)
    assert any("stands in" in warning for warning in result.warnings)


@every_method
def test_the_shape_gradient_matches_a_difference_with_a_vertex_on_the_stagnation_point(method):
    def heat_rate(vertices):
        return solve(method, vertices, alpha_deg=0.0).heat_rate

    vertices = ellipsoid().vertices
    slope, change = jax.grad(heat_rate)(vertices), 1e-6 * vertices * jnp.cos(3 * vertices[:, :1])
    difference = (heat_rate(vertices + change) - heat_rate(vertices - change)) / 2
    assert jnp.isfinite(slope).all()
    assert (slope * change).sum() == pytest.approx(float(difference), rel=1e-3)
