import itertools

import numpy as np
import pytest

from meshheat.inputs.errors import InputError
from meshheat.studies.sweep.cases import make_cases, parse_values


@pytest.mark.parametrize(
    ("text", "unit", "values"),
    [
        ("5:25:5", "", [5, 10, 15, 20, 25]),
        ("0:60km:3,100kft", "m", [0, 30e3, 60e3, 30480]),
        ("10:-10:3, 1e1", "deg", [10, 0, -10, 10]),
        ("0degC:100degC:2", "K", [273.15, 373.15]),
        ("7:7:1", "", [7]),
    ],
)
def test_a_range_is_so_many_values_from_first_to_last(text, unit, values):
    assert parse_values(text, unit, "--x") == pytest.approx(values)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("5:25", "first:last:count"),
        ("5:25:0.5", "not the step"),
        ("5:25:1", "not the step"),
        ("5:25:999999999", "not the step"),
        ("30:70km:9", "Only some values"),
        ("30,40,50km", "Only some values"),
        ("30,,50", "must be a number"),
        ("3kg", "not a unit"),
    ],
)
def test_values_that_could_be_misread_are_refused(text, words):
    with pytest.raises(InputError, match=words):
        parse_values(text, "m", "--altitude")


def test_each_row_is_crossed_with_every_list_and_keeps_its_other_columns(tmp_path):
    (tmp_path / "t.csv").write_text("Run;Altitude (km);note;note\n007;30,5;a b;x\n008;41,25;;y\n")
    cases = make_cases(tmp_path / "t.csv", {"alpha": [0, 5, 10], "mach": [6, 7]})
    expected = itertools.product([("007", 30500), ("008", 41250)], [6, 7], [0, 5, 10])
    found = zip(cases.labels["Run"], *map(cases.inputs.get, ("altitude", "mach", "alpha")), strict=True)
    assert list(found) == [(*row, mach, alpha) for row, mach, alpha in expected]
    assert [cases.labels[name][0] for name in ("note", "given_note")] == ["a b", "x"]
    assert not cases.inputs["beta"].any() and not cases.notes


def test_no_row_is_dropped_without_a_warning_and_a_total_is_not_a_case(tmp_path):
    (tmp_path / "t.csv").write_text("id,alpha\n1,\n2,5\n3,6\nTotal,11\n4,nan\n")
    cases = make_cases(tmp_path / "t.csv", {"mach": 6, "altitude": 0})
    assert cases.labels["id"].tolist() == ["2", "3"] and "line 2, 5, 6;" in cases.notes[0]


def test_a_column_that_has_no_effect_is_carried_along_with_a_warning():
    row = {"mach": 9, "velocity": 3e3, "altitude": 5e4, "temperature": 270, "density": 1e-3, "alfa": 2}
    cases = make_cases({name: [value] for name, value in row.items()}, {})
    assert set(cases.labels) == {"mach", "altitude", "alfa"}
    assert all(any(name in note for note in cases.notes) for name in cases.labels)


@pytest.mark.parametrize(
    ("table", "lists", "words"),
    [
        (None, {"altitude": 1}, "needs mach or velocity"),
        ({"M": [3], "altitude": [1]}, {}, r"not understood: M"),
        ({"mach": [3]}, {"velocity": 3, "altitude": 1}, "not both"),
        ({"mach": [3]}, {"mach": 4, "altitude": 1}, "already has a column for mach"),
        ({"altitude": [1], "density": [1]}, {"mach": 3}, "altitude alone"),
        ({"mach": [3, 4], "altitude": [1]}, {}, "of one length"),
        (None, {"mach": [], "altitude": 1}, "a list of numbers"),
        (None, {"mach": 3, "altitude": "60km"}, "in SI"),
        (None, {"mach": 3, "altitude": 1, "emissivity": 1, "wall_temperature": 300}, "one of the two"),
        (None, dict.fromkeys(("mach", "altitude", "alpha"), np.arange(1000)), "1,000,000,000 cases"),
    ],
)
def test_cases_that_are_incomplete_or_contradictory_are_refused(table, lists, words):
    with pytest.raises(InputError, match=words):
        make_cases(table, lists)
