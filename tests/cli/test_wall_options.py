import pytest

import meshheat as mh
from meshheat.cli.options import ModelOptions


def test_the_flags_make_the_wall_and_the_transition():
    keywords = ModelOptions(
        emissivity="0.8", non_catalytic=True, transition="auto", transition_criterion="150"
    ).keywords()
    wall, transition = keywords["wall"], keywords["transition"]
    assert isinstance(wall, mh.RadiatingWall)
    assert (float(wall.emissivity), wall.catalytic) == (0.8, False)
    assert (transition.mode, float(transition.criterion)) == ("auto", 150)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--emissivity 0.8 --wall-temperature 400", "leave it out"),
        ("--emissivity 80", "from 0 to 1"),
        ("--transition-criterion 150", "--transition auto"),
    ],
)
def test_flags_that_cannot_be_met_are_refused(run, flags, words):
    status, output, errors = run(f"solve sphere --mach 6 --altitude 30km {flags}")
    assert (status, output) == (2, "")
    assert words in errors
