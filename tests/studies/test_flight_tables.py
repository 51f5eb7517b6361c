"""One rocket's flight, written as each program and altimeter writes it, and then with each slip of a unit."""

import numpy as np
import pytest

import meshheat as mh

FT, PAD = 0.3048, 1219.2
TIME = np.arange(0, 40, 0.1)
CLIMB = np.where(TIME < 3, 100 * TIME, 300 - 9.81 * (TIME - 3))
HEIGHT = np.append(0, np.cumsum(0.05 * (CLIMB[1:] + CLIMB[:-1])))
SPEED, ALTITUDE, ZERO = np.abs(CLIMB), HEIGHT + PAD, 0 * TIME
PRESSURE = 1013 * np.exp(-ALTITUDE / 8000)
CLOCK = [f"23:59:{40 + t:06.3f}" if t < 19.95 else f"00:00:{abs(t - 20):06.3f}" for t in TIME]


@pytest.fixture
def read(tmp_path):
    def read(header, *values, separator=",", **keywords):
        rows = [separator.join(map(str, row)) for row in zip(*values, strict=True)]
        (tmp_path / "path.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        return mh.Trajectory.from_csv(tmp_path / "path.csv", **keywords)

    return read


def says(path, words):
    return any(words in said for said in path._notes)


EXPORTS = {
    "OpenRocket": (
        "# Time (s),Altitude (ft),Altitude above sea level (ft),Vertical velocity (mph),Total velocity (mph)",
        (TIME, HEIGHT / FT, ALTITUDE / FT, ZERO, SPEED / 0.44704),
    ),
    "OpenRocket in German": ("# Zeit (s),Höhe (m),Gesamtgeschwindigkeit (m/s)", (TIME, HEIGHT, SPEED)),
    "RocketPy's state": (
        "# Time (s),X (m),Y (m),Z (m),E0,E1,E2,E3,W1 (rad/s),W2 (rad/s),W3 (rad/s)",
        (TIME, ZERO, ZERO, ALTITUDE, 0.6 * CLIMB, ZERO, 0.8 * CLIMB, *[ZERO] * 7),
    ),
    "RocketPy": ("# Time (s),Altitude AGL (m),Z (m),Freestream Speed (m/s)", (TIME, HEIGHT, ALTITUDE, SPEED)),
    "RASAero": (
        "Time (sec),Stage,Stage Time (sec),Mach Number,Velocity (ft/sec),Vel-V (ft/sec),Altitude (ft)",
        (TIME, ["S"] * len(TIME), TIME % 5, SPEED / 330, SPEED / FT, ZERO, HEIGHT / FT),
    ),
    "AltOS": (
        "#version,time,state_name,altitude,height,accel_speed,baro_speed,longitude,altitude",
        (ZERO, TIME, ["boost"] * len(TIME), ALTITUDE, HEIGHT, CLIMB, ZERO, ZERO, ZERO + PAD),
    ),
    "Blue Raven": (
        "Time,Flight_Time_(s),Baro_Altitude_ASL_(feet),Baro_Altitude_AGL_(feet),Velocity_Up,Velocity_DR,"
        "Velocity_CR,Inertial_Altitude",
        (CLOCK, TIME, ALTITUDE / FT, HEIGHT / FT, 0.8 * CLIMB / FT, ZERO, 0.6 * SPEED / FT, ZERO),
    ),
    "Featherweight GPS": ("UNIXTIME,ALT,HORZV,VERTV", (TIME + 1.7e9, ALTITUDE / FT, ZERO, CLIMB / FT)),
    "PerfectFlite": (
        "PerfectFlite SLCF\nGround Elevation: 4000' MSL\n\nData: (Time, Altitude, Velocity, Temperature (F))",
        (TIME, HEIGHT / FT, CLIMB / FT),
    ),
    "Eggtimer in s": ("T,Alt,Veloc,FAlt,FVeloc", (TIME, HEIGHT / FT, CLIMB / FT, ZERO, ZERO)),
    "Eggtimer in ms": ("T,Alt,VRaw,VFilt", (1e3 * TIME, HEIGHT / FT, CLIMB / FT, ZERO)),
    **{
        f"RRC3 in {name}": (
            "Time,Altitude,Pressure,Velocity,Events,Voltages",
            (TIME, HEIGHT / size, PRESSURE, CLIMB / size, ZERO, ZERO),
        )
        for name, size in (("ft", FT), ("m", 1))
    },
    "GMAT": (
        "Sat.A1ModJulian,Sat.Earth.Altitude,Sat.VMAG,Sat.EarthFixed.VMAG",
        (21545 + TIME / 86400, ALTITUDE / 1e3, ZERO, SPEED / 1e3),
    ),
    "a clock": ("time,gpsAltitudeMSL,speed_ms", (CLOCK, ALTITUDE, SPEED)),
    "two heights": ("time,height,altitude,speed", (TIME, HEIGHT, ALTITUDE, SPEED)),
}
FROM_PAD = ("OpenRocket in German", "RASAero", "Eggtimer in s", "Eggtimer in ms", "RRC3 in ft", "RRC3 in m")


@pytest.mark.parametrize("name", EXPORTS)
def test_each_export_gives_the_flight_or_asks_for_the_pad(read, name):
    header, columns = EXPORTS[name]
    path = read(header, *columns)
    assert says(path, "--launch-altitude") == (name in FROM_PAD)
    if name in FROM_PAD:
        path = read(header, *columns, launch_altitude=PAD)
        assert not says(path, "pad")
    np.testing.assert_allclose([path.time, path.altitude, path.velocity], [TIME, ALTITUDE, SPEED], atol=1e-4)


def test_a_raven_s_channels_have_their_own_times_and_lengths(read):
    names = ("Volts (V)", "[Altitude (Baro-Ft-ASL)]", "[Velocity (Accel-Ft/Sec)]")
    header = ",".join(f"Time@{name},{name},bILBA" for name in names)
    rows = ["0,4,b0,0,1000,b0,0,0,b0", ",,1,1100,b0,0.5,100,b0", ",,2,1400,b0,1.5,300,b0", ",,,,2.5,500,b0"]
    path = read(header, rows)
    np.testing.assert_allclose([path.altitude / FT, path.velocity / FT], [[1000, 1100, 1400], [0, 200, 400]])


def test_gmat_s_dates_are_times_and_its_inertial_speed_is_warned_of(read):
    dates = ["31 Dec 1999 23:59:50.000", "01 Jan 2000 00:00:10.500"]
    path = read("S.UTCGregorian   S.Altitude   S.VMAG", dates, [90, 85], [7.8, 7.7], separator="    ")
    assert path.time.tolist() == [0, 20.5] and says(path, "inertial")


def test_a_simulator_s_mach_number_is_flown_before_its_speed_over_the_ground(read):
    path = read("Time (s),Altitude (m),Total velocity (m/s),Mach number", TIME, HEIGHT, SPEED, SPEED / 330)
    assert path._stations.velocity is None and "mach" in dict(path._sources)
    np.testing.assert_allclose([path.velocity, 330 * path.mach], [SPEED, SPEED])


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Uhr,Lage (ft),Fahrt", {"time": "uhr:ms", "altitude": "Lage", "velocity": "3:km/h"}),
        (
            "clock_ms,lage_ft,altitude (km/h)",
            {"time": "clock_ms", "altitude": "lage_ft", "velocity": "3:km/h"},
        ),
        ("time,altitude,speed", {"time": "ms", "altitude": ":ft", "velocity": "km/h"}),
        ("", {"time": "1:ms", "altitude": "2:ft", "velocity": "3:km/h"}),
    ],
)
def test_a_column_is_named_by_its_header_its_number_or_its_unit(read, header, columns):
    path = read(header, 1e3 * TIME, ALTITUDE / FT, 3.6 * SPEED, columns=columns)
    np.testing.assert_allclose([path.time, path.altitude, path.velocity], [TIME, ALTITUDE, SPEED], atol=1e-9)
    assert ", in ft" in dict(path._sources)["altitude"]


def test_the_rate_of_climb_stands_in_for_a_missing_speed_despite_a_spike(read):
    path = read("time,altitude", TIME, ALTITUDE + 900 * (TIME == 33), columns={"velocity": "climb"})
    assert path.velocity[5:-5] == pytest.approx(SPEED[5:-5], abs=8) and says(path, "only the rate of climb")


@pytest.mark.parametrize(
    ("header", "keywords", "words"),
    [
        ("time,altitude,speed,speed", {}, "--column velocity=3"),
        ("time,level,speed,x", {}, "needs a column called 'altitude', and has 'time', 'level'"),
        ("time,altitude,speed,x", {"columns": {"altitude": "H"}}, "no column 'H'.*'time', 'altitude'"),
        ("time,altitude,speed,x", {"columns": {"altitude": "x:kg"}}, "'kg' is not a unit of the altitude"),
        ("time,altitude,speed,x", {"columns": {"altitud": "x"}}, "did you mean 'altitude'"),
        ("time,altitude,x,x", {"columns": {"velocity": "x"}}, "Columns 3 and 4"),
        ("time,altitude MSL,speed,x", {"launch_altitude": PAD}, "already above sea level"),
        ("time,altitude,speed,x", {"launch_altitude": PAD}, "already above sea level"),
        ("time,altitude,speed,x", {"launch_altitude": "1km"}, "number in SI"),
    ],
)
def test_what_cannot_be_told_is_refused_with_its_cure(read, header, keywords, words):
    with pytest.raises(mh.InputError, match=words):
        read(header, TIME, ALTITUDE, SPEED, ZERO, **keywords)


def test_a_spike_a_total_and_an_unfinished_row_are_left_out_with_notes(read):
    speed = np.append(np.where(TIME == 33, 5000, SPEED)[:-2], [np.nan, SPEED.sum()])
    path = read("time,altitude,speed,phase", TIME, ALTITUDE, speed, [*["up"] * (len(TIME) - 1), "Total"])
    assert path.velocity.tolist() == SPEED[:-2][TIME[:-2] != 33].tolist()
    assert says(path, "5000 m/s and back on line 332") and says(path, "line 400, 401")


def test_a_log_may_lose_samples_but_not_its_ascent(read):
    def altos(lost):
        return read("time,state_name,height,speed", TIME, ZERO, HEIGHT, np.where(lost, np.nan, CLIMB))

    assert len(altos(TIME < 0.25).time) == len(TIME) - 3
    with pytest.raises(mh.InputError, match="no speed from line 2 to 301"):
        altos(TIME < 29.95)


def test_a_missing_value_is_refused_where_it_matters(read):
    with pytest.raises(mh.InputError, match="line 102: the speed"):
        read("time,altitude,speed", TIME, ALTITUDE, np.where(TIME == 10, -99, SPEED))
    entry = ("time,altitude,mach,alpha", [0, 5, 9], [6e4, 5.8e4, 5.6e4], [20, 19, 18], [40, "", 40])
    with pytest.raises(mh.InputError, match="line 3: the alpha"):
        read(*entry)
    assert read(*entry, columns={"alpha": "none"}, alpha_deg=30).alpha_deg.tolist() == [30] * 3


SHARE = np.linspace(0, 1, 13)
ENTRY = (300 * SHARE, 120e3 - 90e3 * SHARE, 4200 + 3400 * np.cos(np.pi * SHARE))
ROCKET = (TIME, ALTITUDE, SPEED)


@pytest.mark.parametrize(
    ("flight", "sizes", "words"),
    [
        (ENTRY, (1, 1e3, 1), "altitudes are in km"),
        (ENTRY, (1, FT, 1), "altitudes are in ft"),
        (ENTRY, (1, 1, 1e3), "speeds are in km/s"),
        (ENTRY, (1, 1, FT), "speeds are in ft/s"),
        (ENTRY, (1, FT, FT), "speeds are in ft/s and the altitudes are in ft"),
        (ENTRY, (1e-3, 1, 1), "times are in ms"),
        (ENTRY, (60, 1, 1), "times are in min"),
        (ROCKET, (1, 1e3, 1), "altitudes are in km"),
        (ROCKET, (1, FT, 1), "altitudes are in ft"),
        (ROCKET, (1, 1, 1e3), "speeds are in km/s"),
        (ROCKET, (1e-3, 1, 1), "times are in ms"),
    ],
)
def test_a_path_that_cannot_be_flown_is_refused_with_the_unit_that_explains_it(read, flight, sizes, words):
    assert not says(read("time,altitude,velocity", *flight), " are in ")
    with pytest.raises(mh.InputError, match=words):
        read("time,altitude,velocity", *(column / size for column, size in zip(flight, sizes, strict=True)))


def test_a_slip_that_the_rows_allow_is_found_from_the_other_columns_or_from_gravity(read):
    in_feet = (TIME, ALTITUDE / FT, SPEED / FT)
    assert says(read("time,altitude,velocity", *in_feet), "altitudes are in ft and the speeds are in ft/s")
    assert says(read("time,altitude (ft),velocity", *in_feet), "velocity=ft/s")
    assert says(read("time,altitude,velocity", ENTRY[0], ENTRY[1] / 1e3, ENTRY[2] / 1e3), "km/s and the")
    with pytest.raises(mh.InputError, match="altitudes are in ft"):
        read("time,altitude,velocity,pressure", *in_feet, PRESSURE)
    with pytest.raises(mh.InputError, match="speeds are in ft/s"):
        read("time,altitude,velocity,mach", TIME, ALTITUDE, 2 * SPEED / FT, 2 * SPEED / 330)
    with pytest.raises(mh.InputError, match="in km or kft, convert them"):
        mh.Trajectory(ENTRY[0], ENTRY[1] / 1e3, velocity=ENTRY[2])


@pytest.mark.parametrize(
    "flight",
    [
        pytest.param(([0, 3, 6, 9], [1280] * 4, [0, 1200, 2880, 900]), id="sled"),
        pytest.param(([0, 0.05, 0.1], [2, 2, 1.9], [6000, 5000, 4200]), id="ballistic range"),
        pytest.param(([0, 2, 4], [2, 22, 2], [1700, 1580, 1460]), id="tank shell"),
        pytest.param(([0, 60, 120], [15, 15, 10], [850, 850, 850]), id="sea skimmer"),
        pytest.param(
            ([0, 15, 19, 23, 28], [100e3, 35e3, 18e3, 7e3, 0], [7000, 7000, 6400, 4800, 2500]), id="cone"
        ),
        pytest.param(([0, 60, 1500, 40000], [0, 0, 10e3, 11e3], [0, 80, 250, 250]), id="airliner"),
    ],
)
def test_extreme_but_real_flights_are_read(read, flight):
    assert read("time (s),altitude (m),velocity (m/s)", *flight).velocity.tolist() == flight[2]
