"""The report, in headless Chromium with the network off."""

import io
import re
from dataclasses import replace
from importlib import metadata

import numpy as np
import pytest
from matplotlib import colormaps, image
from playwright.sync_api import sync_playwright

import meshheat as mh
from meshheat.report.page.document import ReportedSolve
from tests import bodies, exact

HOSTILE = "</script><img src=x onerror=alert(1)><!-- &amp; $x_$ {title}"


@pytest.fixture(scope="module")
def report(sphere, tmp_path_factory):
    """With a second method that is a fifth lower everywhere."""
    made = sphere._report([], HOSTILE)
    shown = replace(made.main.surface_map, part_names=((0, HOSTILE),))
    lower = replace(shown, point_fields={"heat_flux": 0.8 * shown.point_fields["heat_flux"]})
    summary = made.main.summary | {"warnings": [HOSTILE]}
    runs = {
        "lees": ReportedSolve(summary, shown),
        HOSTILE: ReportedSolve(summary | {"heat_rate": 0.8 * summary["heat_rate"]}, lower),
    }
    path = tmp_path_factory.mktemp("report") / "report.html"
    replace(made, runs=runs, parts=made.parts | {"part_name": [HOSTILE]}, inputs=[("Command", HOSTILE)]).save(
        path
    )
    return path


@pytest.fixture(scope="module")
def visit(program, report):
    """Open the report, after a script of the test's. It must fetch nothing, and raise no error."""
    chromium, faults = program("chromium", "chromium"), []
    with sync_playwright() as driver:
        software = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
        browser = driver.chromium.launch(executable_path=chromium, args=software)

        def visit(script=""):
            page = browser.new_page(viewport={"width": 1000, "height": 750}, offline=True)
            page.set_default_timeout(120_000)
            page.on(
                "request", lambda sent: sent.url.startswith(("data:", report.as_uri())) or faults.append(sent)
            )
            page.on("console", lambda message: message.type != "error" or faults.append(message.text))
            page.on("pageerror", lambda error: faults.append(error))
            page.add_init_script(script)
            page.goto(report.as_uri())
            page.wait_for_selector("body.live, body.still")
            return page

        yield visit
        browser.close()
    assert not faults


@pytest.fixture(scope="module")
def page(visit):
    return visit()


def probe(page, x, y):
    page.mouse.click(x, y)
    rows = dict(line.split("\t") for line in page.inner_text("#probe").strip().splitlines())
    return np.array(re.findall(r"[-\d.]+", rows["Place"]), float), rows


def test_the_probe_and_the_colour_under_it_give_the_exact_flux_before_and_after_a_turn(page, sphere):
    page.click("text=Nose >> nth=0")
    page.uncheck("#lines")
    places = []
    for drag in (60, 0):
        place, rows = probe(page, 330, 400)
        ratio = exact.heating(
            exact.ellipsoid([1, 1, 1]), place[None] / np.linalg.norm(place), exact.wind(25), bodies.MACH
        )
        flux, unit = rows["Heat flux"].split()
        assert np.linalg.norm(place) == pytest.approx(2, abs=0.003)
        assert (1e3 * float(flux), unit) == (
            pytest.approx(ratio[0] * float(sphere.stagnation_heat_flux), rel=0.01),
            "kW/m²",
        )
        assert (rows["Spread between methods"], rows["Part"]) == ("20 %", f"0: {HOSTILE}")
        shot = page.screenshot(clip={"x": 330, "y": 408, "width": 2, "height": 2})
        colour, wanted = (
            image.imread(io.BytesIO(shot))[0, 0, :3],
            colormaps["inferno"](0.1 + 0.88 * ratio[0])[:3],
        )
        assert colour / colour.max() == pytest.approx(np.divide(wanted, max(wanted)), abs=0.06)
        places.append(place)
        page.mouse.down()
        page.mouse.move(330 + drag, 400)
        page.mouse.up()
    # From the nose, starboard is on the left. A drag of 150 pixels turns the body by a radian.
    bearings = [np.arctan2(y, -x) for x, y, _ in places]
    assert bearings[1] - bearings[0] == pytest.approx(0.4, abs=0.01)
    assert places[1][2] == pytest.approx(places[0][2], abs=0.003)


def test_every_section_is_there_and_names_stay_text(page, sphere):
    assert page.title() == page.inner_text("h1") == f"Heating of {HOSTILE}"
    for section in ("warnings", "parts", "spread", "inputs"):
        assert HOSTILE in page.inner_text(f"#{section}")
    assert f"{float(sphere.peak_heat_flux) / 1e3:.4g} kW/m²" in page.inner_text("#summary")
    assert "-20.0%" in page.inner_text("#spread")
    assert f"meshheat {metadata.version('meshheat')}" in page.inner_text("#inputs")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth)") == [1680, 1540]
    assert page.is_visible("#viewer") and not page.is_visible("#still")


def test_without_webgl_the_still_picture_stands_in(visit):
    page = visit("HTMLCanvasElement.prototype.getContext = () => null")
    assert page.is_visible("#still img") and not page.is_visible("#viewer")


def test_a_result_on_another_surface_is_refused(sphere, solve, tmp_path):
    with pytest.raises(mh.InputError, match="one surface"):
        sphere.save_report(tmp_path / "report.html", compare=[solve("sphere")])
    assert not any(tmp_path.iterdir())


def test_a_result_on_a_second_load_of_the_mesh_is_compared(sphere, solve):
    assert len(sphere._report([solve("sphere:radius=2")], "sphere").runs) == 2
