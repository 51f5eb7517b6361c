import json

import pytest

from meshheat.heating.stagnation import STAGNATION_FORMULAS

TUNNEL = "stagnation --mach 6.7 --pressure 1999.48 --temperature 222.2 --gas perfect"


def test_all_ten_formulas_are_given_for_a_cylinder(run):
    status, output, errors = run(f"{TUNNEL} --nose-radius 10mm --second-radius inf --json")
    summary = json.loads(output)
    assert status == 0
    assert list(summary["heat_flux"]) == list(STAGNATION_FORMULAS)
    assert summary["stagnation_pressure"] == pytest.approx(116492, rel=1e-5)
    newtonian = (2 * (116492 - 1999.48) / summary["stagnation_density"]) ** 0.5 / 0.01
    assert summary["velocity_gradient"] == pytest.approx(newtonian / 2, rel=1e-5)
    assert "fay-riddell" in summary["in_range"]
    assert "reshotko-cohen" not in summary["in_range"]
    assert all(warning in errors for warning in summary["warnings"])


def test_the_table_shows_the_spread_and_a_tiny_nose_is_called_rarefied(run):
    status, output, errors = run(f"{TUNNEL} --nose-radius 0.1mm")
    assert status == 0
    assert all(word in output for word in (*STAGNATION_FORMULAS, "Spread", "out of range"))
    # The mean free path at 2 kPa and 222 K is 2.3 µm.
    assert "Knudsen number 0.023" in errors


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("", "--nose-radius"),
        ("--nose-radius -1", "--nose-radius"),
        ("--nose-radius 1 --second-radius 0", "--second-radius"),
        ("--nose-radius 1 --wall-temperature -5", "--wall-temperature"),
    ],
)
def test_bad_input_exits_2_and_names_the_option(run, rest, cause):
    status, output, errors = run(f"{TUNNEL} {rest}")
    assert (status, output) == (2, "")
    assert cause in errors
