"""The flight tables in ../shared/faults, each with its right reading."""

import pytest

import meshheat as mh

CLIMB = [1400, 1800, 3000, 4400, 5450, 6250]


@pytest.mark.parametrize(
    ("name", "rows", "note"),
    [
        ("km_stated.csv", {"altitude": [120e3, 104e3, 89e3, 76e3, 66e3]}, None),
        (
            "nautical_miles.csv",
            {"altitude": [74080, 70376, 66672], "velocity": [7315.2, 7162.8, 7010.4]},
            None,
        ),
        ("or_two_altitudes.csv", {"altitude": CLIMB, "mach": [0, 1.2, 2.4, 1.86, 1.41, 1.11]}, None),
        ("or_nan_alpha.csv", {"time": [0, 2, 4, 20, 21, 60], "alpha_deg": [0, 1, 0.5, 2, 2, 2]}, "no alpha"),
        ("or_total_velocity.csv", {"altitude": CLIMB, "velocity": [0, 400, 800, 600, 450, 350]}, None),
        ("rocketpy.csv", {"velocity": [0, 400, 800], "alpha_deg": [0, 1, 0.5]}, "--launch-altitude"),
        ("two_units.csv", {"altitude": [30480, 27432, 24384], "mach": [7, 7.1, 7]}, None),
        ("altos.csv", {"time": [0, 2, 20, 30], "altitude": [1360, 1761, 6360, 6110]}, "its size"),
        ("signed_speed.csv", {"velocity": [0.02, 400, 5, 25]}, "its size"),
        ("tecplot_path.dat", {"altitude": [80e3, 75e3, 70e3], "velocity": [7000, 6900, 6800]}, None),
        ("gmat.txt", {"altitude": [120e3, 100e3, 80e3], "velocity": [7500, 7520, 7450]}, None),
    ],
)
def test_a_table_gives_its_right_rows_and_notes(shared, name, rows, note):
    path = mh.Trajectory.from_csv(shared / "faults" / name)
    for quantity, values in rows.items():
        assert getattr(path, quantity) == pytest.approx(values)
    notes = [said for said in path._notes if "give more rows" not in said]
    assert any(note in said for said in notes) if note else not notes


def test_kilometres_with_no_unit_are_refused_by_name_and_read_once_it_is_given(shared):
    with pytest.raises(mh.InputError, match=r"no vehicle could fly.*altitude \(km\)"):
        mh.Trajectory.from_csv(shared / "faults" / "km_unitless.csv")
    named = mh.Trajectory.from_csv(shared / "faults" / "km_unitless.csv", columns={"altitude": "km"})
    assert (
        named.altitude.tolist()
        == mh.Trajectory.from_csv(shared / "faults" / "km_stated.csv").altitude.tolist()
    )


@pytest.mark.parametrize("name", ["rocketpy.csv", "or_two_altitudes.csv"])
def test_the_launch_altitude_is_counted_once(shared, name):
    path = mh.Trajectory.from_csv(shared / "faults" / name, launch_altitude=1400)
    assert path.altitude[:3].tolist() == CLIMB[:3] and not any("pad" in said for said in path._notes)
