import numpy as np
import pint
import pytest

from meshheat.inputs import units
from meshheat.inputs.errors import InputError
from meshheat.inputs.units import convert, header_unit, metres_per, parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("60km", "m", 6e4),
        (" 175 kft ", "m", 53340),
        ("1atm", "Pa", 101325),
        ("170degF", "K", 349.8166667),
        ("-40C", "K", 233.15),
        ("3mm", "m", 3e-3),
        ("1e3", "m", 1e3),
        ("-.5rad", "deg", -28.6478898),
        ("1psi", "Pa", 6894.757293),
        ("1g/cm3", "kg/m^3", 1e3),
        ("2 slug/ft^3", "kg/m^3", 1030.757637),
        ("1W/(cm^2*K)", "W/(m^2*K)", 1e4),
        ("6.7", "", 6.7),
        ("40NM", "m", 74080),
        ("20mil", "m", 20 * 25.4e-6),
        ("500nanometer", "m", 5e-7),
        ("2hand", "m", 0.2032),
        ("100kts", "m/s", 51.44444444),
        ("1psf", "Pa", 47.88025898),
        ("18mPa*s", "Pa*s", 0.018),
        ("1Btu/(lb*degF)", "J/(kg K)", 4186.8006),
        ("2GiB", "byte", 2**31),
    ],
)
def test_quantities_convert_by_their_definitions(text, unit, expected):
    assert parse_quantity(text, unit, "It") == pytest.approx(expected, rel=1e-8)


def test_the_table_of_common_units_agrees_with_pint():
    registry = pint.UnitRegistry()
    for name, unit in units._COMMON.items():
        base = next(iter(units._SCALES[unit.kind]))
        spelt = {"°": "deg", "C": "degC", "F": "degF", "R": "degR"}.get(name, name)
        values = np.array([-3.0, 70.0])
        assert convert(values, name, base) == pytest.approx(registry.Quantity(values, spelt).to(base).m)


@pytest.mark.parametrize("unit", ["m", "deg", "K", ""])
@pytest.mark.parametrize(
    "text",
    [
        "",
        "km",
        "nan",
        "inf",
        "1e999",
        "5kg",
        "1,5",
        "3 furlongz",
        "1m**9**9**9",
        "2*3",
        "5%",
        "1 m/",
        "1 nan",
        "1m0",
    ],
)
def test_anything_else_is_refused_by_name(text, unit):
    with pytest.raises(InputError, match="--height"):
        parse_quantity(text, unit, "--height")


@pytest.mark.parametrize(
    ("text", "unit", "words"),
    [
        ("40nm", "m", "nautical miles or nanometres"),
        ("3Mm", "m", "megameter"),
        ("5pm", "m", "picometer"),
        ("5mt", "kg", "millimetric_ton"),
        ("0.8c", "m/s", "speed_of_light"),
        ("7Mm/s", "m/s", "megameter"),
        ("3as", "s", "attosecond"),
        ("1PPa", "Pa", "petapascal"),
        ("60KM", "m", "did you mean km"),
    ],
)
def test_a_symbol_that_nobody_means_is_refused_with_what_it_would_be(text, unit, words):
    with pytest.raises(InputError, match=words):
        parse_quantity(text, unit, "It")


def test_no_short_symbol_is_a_length_outside_those_of_engineering():
    letters = "acdfhikmnpuyGMNT"
    units = {header_unit(first + second, "m") for first in letters for second in ("", *letters)}
    sizes = [convert(1.0, unit, "m") for unit in units - {None}]
    assert (min(sizes), max(sizes)) == (1e-6, 1852)


@pytest.mark.parametrize(
    ("text", "unit", "size"),
    [
        ("MM", "m", 1e-3),
        ("Nautical Miles", "m", 1852),
        ("ms", "m/s", 1),
        ("MS", "s", 1e-3),
        ("mpa", "Pa", 1e6),
    ],
)
def test_a_header_s_unit_is_read_in_any_case_by_the_kind_of_its_column(text, unit, size):
    assert convert(1.0, header_unit(text, unit), unit) == pytest.approx(size)


def test_file_units_are_lengths_in_any_case():
    assert [metres_per(name) for name in ("MM", "inches", "ft")] == pytest.approx([1e-3, 0.0254, 0.3048])
    for name in ("kg", "", "1000", "NM", "pm"):
        with pytest.raises(InputError, match="not a unit of length"):
            metres_per(name)
