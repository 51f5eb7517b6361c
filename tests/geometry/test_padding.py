"""No result depends on padding: the command leaves room for creases and shadows, unlike the library."""

import numpy as np
import pytest

import meshheat as mh
from meshheat.mesh.shapes.grids import icosphere
from meshheat.quantities import MAP_FIELDS
from meshheat.runtime.compiling import compiling
from tests import bodies

BALL = icosphere(4)
TANDEM = bodies.joined((BALL.vertices, BALL.faces), (BALL.vertices * [1, 0.9, 0.8] + [4, 0, 1.6], BALL.faces))
BODIES = {
    "convex": (lambda: bodies.ellipsoid([1, 0.6, 0.4], 4), (False, False)),
    "convex and creased": (lambda: mh.load("swept-cylinder"), (True, False)),
    "self-shading": (lambda: mh.Surface.from_arrays(*TANDEM), (False, True)),
}
"""With whether each has creases, and whether it casts shadows on itself."""
FLIGHTS = [(30e3, 8.0, 0.0), (55e3, 20.0, 25.0), (110e3, 25.0, 160.0), (1e3, 0.5, 5.0)]


def outputs(result):
    fields = {name: np.asarray(getattr(result, name)) for name in MAP_FIELDS if hasattr(result, name)}
    summary = result.summary()
    summary |= {f"part: {key}": value for key, value in summary.pop("parts")[0].items()}
    return fields | summary | {f"loads: {name}": column for name, column in result.loads().items()}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if "creased" in name else pytest.mark.slow) for name in BODIES]
)
def test_every_field_figure_and_warning_is_the_same_under_either_padding(name):
    make, parts = BODIES[name]
    tight = make()
    with compiling(shares_sizes=True):
        roomy = make()
    for surface, expected in ((tight, parts), (roomy, (True, True))):
        assert (surface._layout.rims is not None, surface._layout.samples is not None) == expected
    for altitude, mach, alpha in FLIGHTS:
        flow = mh.Freestream.at_altitude(altitude, mach=mach, alpha_deg=alpha, beta_deg=alpha / 7)
        first, second = (outputs(mh.solve(s, flow, wall=mh.RadiatingWall(0.8))) for s in (tight, roomy))
        assert first.keys() == second.keys() and "warnings" in first
        for key, value in first.items():
            if np.asarray(value).dtype.kind == "f":
                tolerance = 1e-5 * np.abs(value).max(initial=1e-3)
                np.testing.assert_allclose(second[key], value, atol=tolerance, err_msg=f"{key}, Mach {mach}")
            else:
                np.testing.assert_equal(second[key], value, err_msg=f"{key}, Mach {mach}")
