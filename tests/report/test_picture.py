from dataclasses import replace

import numpy as np
import pytest
from matplotlib import colormaps, image

from meshheat.errors import InputError
from meshheat.report.picture import draw_map


def test_the_side_view_shows_the_colour_of_each_value(ball, tmp_path):
    figure = draw_map(ball, tmp_path / "map.png")
    assert image.imread(tmp_path / "map.png").shape[:2] == (840, 1680)
    assert figure.axes[-1].get_ylabel() == "Heat flux (MW/m²)"
    pixels = np.asarray(figure.axes[1].images[0].get_array()) / 255
    middle = pixels[len(pixels) // 2]
    across = middle[(middle < 1).any(axis=1)]
    # The flux falls linearly from its peak at the nose, on the left, to nothing at the tail.
    expected = colormaps["inferno"](np.linspace(0.98, 0.1, len(across)))[:, :3]
    dimming = np.clip(across.sum(axis=1) / expected.sum(axis=1), 0.84, 1)[4:-4, None]
    assert np.abs(across[4:-4] - dimming * expected[4:-4]).max() < 0.03


def test_a_spike_turns_the_scale_logarithmic(ball):
    spike = 1e3 / (1.001 + ball.points[:, 0] / 2)
    figure = draw_map(replace(ball, point_fields={"heat_flux": spike}))
    assert figure.axes[-1].get_yscale() == "log"


def test_the_camera_goes_to_the_side_that_the_wind_strikes(ball):
    wind = np.array([2.0, -1, 2]) / 3
    figure = draw_map(replace(ball, wind=wind, point_fields={"heat_flux": 2 - ball.points @ wind}))
    words = {text.get_text() for axes in figure.axes for text in axes.texts}
    assert words - {""} == {"flow", "peak", "Upwind, from below", "From starboard"}


@pytest.mark.parametrize("field", ["part", "flags", "normal"])
def test_cell_integer_and_vector_fields_can_be_drawn(ball, field):
    assert draw_map(ball, field=field).axes[-1].get_ylabel() == field.capitalize()


def test_an_unknown_field_suggests_the_nearest(ball):
    with pytest.raises(InputError, match="did you mean 'pressure'"):
        draw_map(ball, field="presure")
