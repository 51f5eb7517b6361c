"""Whole problems with CoolProp's fluids. Cases share their keywords, so that they share compiled code."""

import jax
import numpy as np
import pytest
from ht import conv_external, conv_tube_bank

from meshheat import InputError, convection
from meshheat.calculators.convection import jet
from meshheat.calculators.convection.body import DimensionlessGroups
from meshheat.calculators.convection.substance import find_substance, properties, span


def rod(wall, stream=300.0, pressure=101325.0, velocity=1.0, diameter=0.01, fluid="water"):
    conditions = {"velocity": velocity, "temperature": stream, "pressure": pressure, "fluid": fluid}
    return convection.cylinder(diameter=diameter, wall_temperature=wall, schmidt=600.0, **conditions)


def test_properties_are_coolprops_at_the_film_temperature_and_sherwood_follows_by_analogy(coolprop):
    density, viscosity, conductivity, prandtl = coolprop(
        ["D", "V", "L", "Prandtl"], "T", 325, "P", 2e5, "Water"
    )
    reynolds, formula = density * 0.01 / viscosity, conv_external.Nu_cylinder_Churchill_Bernstein
    found = rod(350.0, pressure=2e5).summary()
    assert found["heat_rate"] == pytest.approx(formula(reynolds, prandtl) * conductivity * np.pi * 50)
    assert found["sherwood"] == pytest.approx(formula(reynolds, 600))
    diffusivity = viscosity / density / 600
    assert found["mass_transfer_coefficient"] == pytest.approx(found["sherwood"] * diffusivity / 0.01)
    assert found["warnings"] == []


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({"wall": 380.0}, "boils at 373.12 K"),
        ({"wall": 260.0}, "freezes at 273.15 K"),
        ({"wall": 350.0, "stream": 400.0, "velocity": 10.0}, "condenses at 373.12 K"),
        ({"wall": 450.0, "stream": 373.15, "velocity": 10.0}, "Water is steam"),
        ({"wall": 2500.0, "stream": 400.0, "velocity": 10.0}, "end at 2000 K"),
        ({"wall": 680.0, "stream": 600.0, "pressure": 2.5e7}, "critical point"),
        ({"wall": 350.0, "velocity": 0.01}, "Buoyancy"),
        ({"wall": 900.0, "stream": 400.0, "velocity": 300.0}, "Mach 0.61"),
        ({"wall": 401.0, "stream": 400.0, "velocity": 100.0}, "Friction"),
        ({"wall": 450.0, "stream": 400.0, "diameter": 1e-6}, "rarefied"),
        ({"wall": 350.0, "velocity": 1e-3, "diameter": 1e-5}, "Re Pr is"),
        ({"wall": 350.0, "velocity": 10.0, "diameter": 2.0}, "Reynolds number is"),
    ],
)
def test_what_the_formulas_leave_out_is_warned_of(case, words):
    result = rod(**case)
    assert words in " ".join(result.warnings)
    assert np.isfinite(result.heat_rate)


def test_a_film_beyond_boiling_or_condensation_keeps_the_streams_phase(coolprop):
    for stream, wall, quality in ((360.0, 500.0, 0), (380.0, 300.0, 1)):
        density, viscosity = coolprop(["D", "V"], "Q", quality, "P", 101325, "Water")
        assert float(rod(wall, stream).reynolds) == pytest.approx(density * 0.01 / viscosity, rel=1e-5)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({"stream": 20.0}, "freezes"),
        ({"stream": 2500.0}, "data for Water run from"),
        ({"pressure": 1e12}, "no data"),
        ({"velocity": -1.0}, "above zero"),
        ({"velocity": np.ones(2), "diameter": np.ones(3)}, "broadcast"),
        ({"fluid": "watr"}, "did you mean 'water'"),
        ({"fluid": "MEG"}, "needs its strength"),
        ({"fluid": "MEG-95%"}, "not between 0 and 0.6"),
        ({"fluid": "neon"}, "lacks a property"),
    ],
)
def test_an_impossible_case_is_refused(case, words):
    with pytest.raises(InputError, match=words):
        rod(330.0, **case)


def test_the_superseded_constants_of_a_square_are_warned_of():
    stream = {"velocity": 10.0, "temperature": 300.0, "wall_temperature": 320.0}
    bar = convection.cylinder(diameter=0.02, section="square", correlation="hilpert", **stream)
    assert "-26%" in bar.warnings[0]
    assert float(bar.heat_rate) == pytest.approx(float(bar.heat_transfer_coefficient) * 0.08 * 20)


def test_water_at_zero_celsius_is_liquid():
    assert rod(280.0, stream=273.15).warnings == rod(273.15, stream=280.0).warnings == []


@pytest.mark.parametrize(
    ("name", "proper"),
    [
        ("carbon-dioxide", "CO2"),
        ("meg-30%", "INCOMP::MEG-30%"),
        ("AEG[0.2]", "INCOMP::AEG-20%"),
        ("T66", "INCOMP::T66"),
    ],
)
def test_a_fluid_has_coolprops_properties_however_it_is_spelt(coolprop, name, proper):
    substance = find_substance(name)
    ours = properties(substance, 320.0, 1e5, substance.is_liquid(320.0, 1e5))
    assert ours[:4] == pytest.approx(coolprop(["D", "V", "L", "C"], "T", 320, "P", 1e5, proper), rel=1e-9)


def test_incompressible_liquids_freeze_and_boil_where_they_should():
    assert span(find_substance("LiqNa"), 101325.0, True).boiling == pytest.approx(1156, abs=5)
    assert span(find_substance("MEG-30%"), 101325.0, True).freezing == pytest.approx(258.6, abs=0.1)


def test_a_bank_warms_its_stream_by_the_heat_that_ht_gives_at_the_mean_temperature(coolprop):
    layout = {"transverse_pitch": 0.04, "longitudinal_pitch": 0.012, "rows": 7, "tubes_per_row": 8}
    stream = {"velocity": 3.0, "temperature": 290.0, "wall_temperature": 500.0}
    bank = convection.tube_bank(diameter=0.016, arrangement="staggered", **layout, **stream).summary()
    outlet = bank["outlet_temperature"]

    def air(key, temperature=(290 + outlet) / 2):
        return coolprop(key, "T", temperature, "P", 101325, "Air")

    # The diagonal gaps are the narrowest here.
    fastest = 3.0 * 0.04 / (2 * (np.hypot(0.012, 0.02) - 0.016))
    reynolds = air("D", 290) * fastest * 0.016 / air("V")
    nusselt = conv_tube_bank.Nu_Zukauskas_Bejan(reynolds, air("Prandtl"), 7, 0.012, 0.04, air("Prandtl", 500))
    log_mean = (outlet - 290) / np.log(210 / (500 - outlet))
    assert bank["heat_rate"] == pytest.approx(nusselt * air("L") * np.pi * 56 * log_mean)
    gained = air("D", 290) * 3.0 * 0.32 * (air("H", outlet) - air("H", 290))
    assert bank["heat_rate"] == pytest.approx(gained, rel=1e-3)


def test_a_plate_of_constant_flux_is_hottest_at_transition_and_warns_if_it_boils_only_there():
    stream = {"velocity": 1.0, "temperature": 320.0, "wall_temperature": 350.0, "fluid": "water"}
    plate = convection.plate(length=0.6, constant_flux=True, position=np.linspace(1e-3, 0.6, 4000), **stream)
    local = np.asarray(plate.local_wall_temperature)
    assert local.mean() == pytest.approx(350, abs=0.1)
    assert local.max() == pytest.approx(float(plate.peak_wall_temperature[0]), abs=0.05)
    assert local.argmax() < 3000
    np.testing.assert_allclose(plate.local_heat_flux, plate.heat_flux)
    assert "boils" in plate.warnings[0]


def test_a_jet_serves_its_own_share_of_the_surface():
    fluid = convection.Fluid(density=1.0, viscosity=2e-5, conductivity=0.03, specific_heat=1050.0)
    stream = {"velocity": 20.0, "temperature": 300.0, "wall_temperature": 310.0, "fluid": fluid}
    # A slot's Reynolds and Nusselt numbers are on twice its width.
    slot = convection.jet(slot_width=0.01, height=0.06, radius=0.1, **stream)
    assert float(slot.heat_rate) == pytest.approx(
        jet.single_slot(DimensionlessGroups(2e4, 0.7), 3, 0.05) * 1.5 * 0.2 * 10
    )
    array = convection.jet(diameter=0.02, height=0.3, pitch=0.15, arrangement="staggered", **stream)
    hexagon = np.sqrt(3) / 2 * 0.15**2
    nusselt = jet.round_array(DimensionlessGroups(2e4, 0.7), 15, np.pi * 0.01**2 / hexagon)
    assert float(array.heat_rate) == pytest.approx(nusselt * 1.5 * hexagon * 10)
    assert slot.warnings == [] and "height over its diameter is 15" in array.warnings[0]


@pytest.mark.slow
def test_a_power_in_a_step_is_warned_of_and_one_out_of_reach_or_touching_tubes_are_refused():
    def bank(power, pitch=0.02):
        stream = {"velocity": 0.8, "temperature": 300.0, "power": power}
        return convection.tube_bank(diameter=0.01, transverse_pitch=pitch, **stream)

    assert "between two bands" in " ".join(bank(np.linspace(2000, 2600, 31)).warnings)
    with pytest.raises(InputError, match="No wall between"):
        bank(np.full(31, -1e6))
    with pytest.raises(InputError, match="touch"):
        bank(np.full(31, 100.0), pitch=0.009)


def check_gradient(function, point):
    """Compiled and batched, against central differences. Returns the value."""
    steps = 1e-5 * np.diag(point)
    batch = np.concatenate([point + steps, point - steps, [point]])
    values, slopes = map(np.asarray, jax.jit(jax.vmap(jax.value_and_grad(function)))(batch))
    after, before = np.split(values[:-1], 2)
    np.testing.assert_allclose(slopes[-1] * point, (after - before) / 2e-5, rtol=1e-5, atol=1e-7 * values[-1])
    return values[-1]


def test_a_wall_solved_from_a_power_gives_that_power_and_has_true_gradients(coolprop):
    keys = ("diameter", "velocity", "temperature", "pressure", "power", "emissivity")
    wall = check_gradient(
        lambda x: convection.sphere(**dict(zip(keys, x, strict=True))).wall_temperature,
        np.array([0.1, 3.0, 288.0, 9e4, 400.0, 0.5]),
    )
    density, viscosity, conductivity, prandtl = coolprop(
        ["D", "V", "L", "Prandtl"], "T", 288, "P", 9e4, "Air"
    )
    ratio, reynolds = viscosity / coolprop("V", "T", wall, "P", 9e4, "Air"), density * 0.3 / viscosity
    nusselt = 2 + (0.4 * reynolds**0.5 + 0.06 * reynolds ** (2 / 3)) * prandtl**0.4 * ratio**0.25
    flux = nusselt * conductivity / 0.1 * (wall - 288) + 0.5 * 5.670374419e-8 * (wall**4 - 288**4)
    assert flux * np.pi * 0.01 == pytest.approx(400)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("geometry", "size", "others"),
    [
        (convection.plate, "length", {}),
        (convection.plate, "length", {"correlation": "turbulent", "constant_flux": True}),
        (convection.plate, "length", {"correlation": "laminar"}),
        (convection.cylinder, "diameter", {"correlation": "zukauskas"}),
        (convection.tube_bank, "diameter", {"arrangement": "staggered"}),
        (convection.jet, "slot_width", {"pitch": 8.0}),
    ],
)
def test_every_geometry_has_true_gradients_in_water(geometry, size, others):
    keys = (size, "velocity", "temperature", "pressure", "power")
    check_gradient(
        lambda x: geometry(**dict(zip(keys, x, strict=True)), fluid="water", **others).wall_temperature,
        np.array([0.5, 1.5, 290.0, 2e5, 5e4]),
    )


@pytest.mark.slow
def test_a_traced_case_that_is_impossible_is_nan_with_a_warning_and_spares_the_rest():
    result = jax.jit(jax.vmap(lambda stream: rod(330.0, stream)))(np.array([300.0, 200.0]))
    assert np.isnan(result.heat_rate).tolist() == [False, True]
    assert "freezes" in result.warnings[0]
