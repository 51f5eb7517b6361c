import numpy as np
import pytest

from meshheat.inputs.errors import InputError
from meshheat.mesh.axes import body_axes


@pytest.mark.parametrize(
    ("nose", "rows"),
    [
        ("-x", [[1, 0, 0], [0, 1, 0], [0, 0, 1]]),
        ("+X", [[-1, 0, 0], [0, -1, 0], [0, 0, 1]]),
        ("z", [[0, 0, -1], [-1, 0, 0], [0, 1, 0]]),
        ("0,-2,0", [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]),
    ],
)
def test_up_defaults_to_z_or_else_y(nose, rows):
    assert body_axes(nose).tolist() == rows


def test_any_nose_and_up_give_a_rotation_that_takes_the_nose_to_minus_x():
    for nose, up in np.random.default_rng(0).normal(size=(20, 2, 3)):
        axes = body_axes(nose, up)
        assert axes @ axes.T == pytest.approx(np.eye(3), abs=1e-12)
        assert np.linalg.det(axes) == pytest.approx(1)
        assert axes @ nose == pytest.approx([-np.linalg.norm(nose), 0, 0], abs=1e-12)
        assert (axes @ up)[1] == pytest.approx(0, abs=1e-12)
        assert (axes @ up)[2] > 0


@pytest.mark.parametrize(
    ("nose", "up"), [("w", None), ("1,2", None), ("0,0,0", None), ("nan,0,1", None), ("", None), ("-x", "+x")]
)
def test_directions_that_fix_no_axes_are_refused(nose, up):
    with pytest.raises(InputError, match="direction"):
        body_axes(nose, up)
