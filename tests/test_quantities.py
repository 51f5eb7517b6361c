"""Outputs are declared once, and the results and the reference page follow."""

import pydoc
import subprocess
import sys
from pathlib import Path

import pytest

import meshheat as mh
from meshheat import quantities
from meshheat.cli import main
from scripts import make_reference
from tests import bodies


def test_the_reference_page_is_current():
    assert make_reference.PAGE.read_text("utf-8") == make_reference.page(), "Run scripts/make_reference.py."


def test_a_name_has_one_unit_wherever_it_is_declared():
    for group in quantities.GROUPS:
        assert {name: each.unit for name, each in group.items()}.items() <= quantities.UNITS.items()


def test_the_solver_computes_what_is_declared_and_nothing_else():
    surface = mh.load(Path(__file__).parent / "released" / "ball.obj", units="mm")
    result = mh.solve(surface, bodies.tunnel(), **bodies.TEXTBOOK)
    declared = quantities.MAP_FIELDS | quantities.SOLVE_FIGURES
    always = {name for name, each in declared.items() if not each.needs}
    assert {*result._solution.fields, *result._solution.figures} == always
    for name in always:
        rows = (len(surface.vertices),) * (name in quantities.MAP_FIELDS)
        assert getattr(result, name).shape == rows + (3,) * declared[name].is_vector
    with pytest.raises(AttributeError, match="no coolant_rate, which needs a CooledWall"):
        _ = result.coolant_rate
    assert (result.to_pyvista()["heat_flux"] == result.heat_flux).all()


@pytest.mark.parametrize(
    ("kind", "name"), [("Result", "heat_flux"), ("Flight", "heat_load"), ("Database", "case")]
)
def test_help_gives_the_meaning_of_an_attribute(kind, name):
    holder = getattr(mh, kind)
    assert getattr(holder, name).meaning in pydoc.render_doc(holder)


def test_the_declarations_and_the_version_need_no_jax():
    code = "import sys, meshheat.quantities; meshheat.__version__; sys.exit('jax' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_version_is_what_the_command_prints(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out.strip() == mh.__version__
