"""The solver's annotations are true, arrays' shapes included. Solves are traced, and never compiled."""

import subprocess
import sys
import warnings

import jax
import jaxtyping
from beartype import BeartypeConf, beartype

PACKAGES = ("numerics", "geometry", "gas", "inviscid", "heating", "wall", "pipeline", "solution")


class WrongAnnotation(UserWarning):
    """A warning, not an error, so that one run finds them all."""


check = beartype(conf=BeartypeConf(is_pep484_tower=True, is_color=False, violation_type=WrongAnnotation))


def trace_solves():
    import meshheat as mh
    from meshheat.numerics.arrays import scaled
    from tests import bodies

    smooth, creased = bodies.ellipsoid([1, 0.6, 0.4], 3), bodies.padded(*bodies.wedge())
    assert smooth._layout.rims is None and hasattr(scaled, "__wrapped__")
    flow = mh.Freestream.at_altitude(40e3, mach=10, alpha_deg=10)
    others = {"streamlines": "pressure", "transition": "auto", "wall": mh.RadiatingWall(0.8)}
    for surface, models in ((smooth, {}), (creased, {}), (creased, bodies.TEXTBOOK | others)):
        jax.eval_shape(lambda surface: mh.solve(surface, flow, **models).heat_rate, surface)  # noqa: B023


def print_wrong_annotations():
    jaxtyping.install_import_hook([f"meshheat.{name}" for name in PACKAGES], "tests.test_annotations.check")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        trace_solves()
    wrong = {str(each.message) for each in caught if each.category is WrongAnnotation}
    print(*sorted(wrong), sep="\n", end="")


def test_the_arrays_of_a_solve_have_their_declared_shapes(pytestconfig):
    # The checks are added on import, so they need a process of their own.
    script = "from tests.test_annotations import print_wrong_annotations; print_wrong_annotations()"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=pytestconfig.rootpath, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert not done.stdout, done.stdout
