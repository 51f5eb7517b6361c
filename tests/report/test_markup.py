import base64
import io
import xml.etree.ElementTree as ET

import jax
import numpy as np
from matplotlib import image

import meshheat as mh
from meshheat.report.page.markup import card
from tests import bodies


def shown(html):
    """The picture and the text of a notebook's card."""
    root = ET.fromstring(html.replace('100%">', '100%"/>'))
    data = base64.b64decode(root.find("img").get("src").removeprefix("data:image/png;base64,"))
    return image.imread(io.BytesIO(data)), root.find("pre").text


def test_a_result_shows_its_picture_and_summary_and_a_batch_only_its_text(sphere):
    picture, text = shown(sphere._repr_html_())
    assert text == repr(sphere) and (picture[..., 0] - picture[..., 2] > 0.3).mean() > 0.05
    assert jax.tree.map(lambda leaf: np.stack([leaf, leaf]), sphere)._repr_html_() is None


def test_a_surface_shows_its_shape_and_its_repairs():
    points, faces = bodies.wedge()
    picture, text = shown(mh.Surface.from_arrays(points, faces[:, ::-1])._repr_html_())
    assert "Turned 8 faces outward." in text and (picture[..., 2] - picture[..., 0] > 0.2).mean() > 0.1


def test_a_card_keeps_text_as_text():
    assert ET.fromstring(card("<b>&amp;\n\0")).find("pre").text == "<b>&amp;\n "
