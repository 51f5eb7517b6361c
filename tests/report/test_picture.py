from dataclasses import replace

import numpy as np
import pytest
from matplotlib import colormaps, image

from meshheat.inputs.errors import InputError
from meshheat.mesh.triangles import unit
from meshheat.report.pictures.picture import draw_map
from meshheat.report.pictures.views import cameras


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


def test_the_camera_goes_to_the_outside_of_a_half_model(ball):
    half = replace(ball, faces=ball.faces[ball.points[ball.faces, 1].mean(axis=1) > 0])
    assert list(cameras(half, np.zeros(3)))[1] == "From starboard"
    assert list(cameras(ball, np.zeros(3)))[1] == "From port"


def test_a_vector_is_drawn_by_its_size_on_the_scale_asked_for(ball):
    bar = draw_map(
        replace(ball, point_fields={"push": ball.points * (1, 2, 3)}), None, "push", scale="log"
    ).axes[-1]
    assert (bar.get_ylabel(), bar.get_ylim()[1]) == ("Push, log scale", pytest.approx(6))


def test_a_field_of_both_signs_is_centred_on_zero_and_a_negative_one_has_no_log_scale(ball):
    signed = replace(ball, point_fields={"slope": ball.points[:, 0] + 1, "loss": -1 - ball.points[:, 0] ** 2})
    assert draw_map(signed, field="slope").axes[-1].get_ylim() == pytest.approx((-3, 3))
    with pytest.raises(InputError, match="choose linear"):
        draw_map(signed, field="loss", scale="log")


def test_each_flag_has_its_own_colour_and_a_line_in_the_key(ball):
    figure = draw_map(ball, field="flags")
    key = {
        patch.get_label(): np.array(patch.get_facecolor()[:3]) for patch in figure.legends[0].legend_handles
    }
    assert list(key) == ["Leeward (1)", "Outside a model's range (32)", "No flag"]
    middle = np.asarray(figure.axes[1].images[0].get_array())[410].astype(float)
    across = middle[(middle < 255).any(axis=1)]
    nearest = (unit(across) @ unit(np.array([*key.values()])).T).argmax(axis=1)
    half = len(across) // 2
    assert set(nearest[: half - 20]) == {2} and set(nearest[half + 30 :]) == {0, 1}


def test_hatching_covers_only_what_is_in_doubt(ball):
    plain, hatched = (draw_map(ball, hatch=hatch).axes[1].images[0].get_array() for hatch in (False, True))
    body, changed = (np.nonzero(mask.any(axis=2))[1] for mask in (plain < 255, plain != hatched))
    assert changed.min() == pytest.approx(body.mean(), abs=25) and 0.01 < len(changed) / len(body) < 0.1


def test_a_part_name_is_no_formula_in_the_key(ball):
    figure = draw_map(replace(ball, part_names=((1, r"$\no{$"),)), field="part")
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert [text.get_text() for text in figure.legends[0].texts] == ["0", r"1: \$\no{\$"]


def test_an_unknown_field_suggests_the_nearest(ball):
    with pytest.raises(InputError, match="did you mean 'pressure'"):
        draw_map(ball, field="presure")


def test_a_long_body_fills_the_width_and_its_peak_gets_a_close_view(ball):
    rod = replace(ball, points=ball.points * (15, 1, 1), peak_point=None)
    side, close, tail, _ = draw_map(rod).axes
    names = [axes.texts[-1].get_text() for axes in (side, close, tail)]
    assert names == ["From port", "Close view of the peak", "Tail"]
    whole, near = ((np.asarray(axes.images[0].get_array()) < 255).any(axis=2) for axes in (side, close))
    assert whole.any(axis=0).sum() > 1400 and near.sum(axis=0).max() > 1.5 * whole.sum(axis=0).max()
    assert [len(axes.collections) for axes in (side, close, tail)] == [1, 1, 0]
