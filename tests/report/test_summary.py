"""What a summary says beside the peak, the slips that it warns of, and its refusal of a broken result."""

import json
from dataclasses import replace

import equinox as eqx
import numpy as np
import pytest

import meshheat as mh
from meshheat import pipeline
from meshheat.cli.app import main
from meshheat.heating.flags import least_flagged
from meshheat.inputs.caution import sentences
from meshheat.report.slips import attitude_slips, flight_slips, wall_slip
from tests import bodies
from tests.mesh.samples import together
from tests.mesh.skin.parts import Hull, fin


@pytest.fixture(scope="module")
def rocket():
    parts = together(Hull().section(), fin(0.03, 0.15))
    with bodies.common_layout():
        return mh.load(replace(parts, part_names=((0, "hull"), (1, "fin"))))


@pytest.fixture(scope="module")
def result(rocket):
    return mh.solve(rocket, bodies.tunnel(4.0), edge_radius=1e-5)


def test_a_peak_on_a_sharp_edge_says_what_it_rests_on(result):
    summary = result.summary()
    fields = result._surface_map().point_fields
    assert summary["peak_flags"] & 4 and "edge radius of 0.01 mm" in repr(result)
    assert summary["unflagged_peak_heat_flux"] == fields["heat_flux"][fields["flags"] & 54 == 0].max()
    assert summary["unflagged_peak_heat_flux"] < summary["peak_heat_flux"] / 2
    assert "Peak away from flags" in repr(result) and "United" in summary["warnings"][-1]


def test_the_parts_add_up_and_agree_with_the_loads_on_their_faces(result, rocket):
    parts, faces = result.summary()["parts"], result.loads()
    assert [part["name"] for part in parts] == ["hull", "fin"]
    assert sum(part["heat_rate"] for part in parts) == pytest.approx(float(result.heat_rate))
    for part in parts:
        own = faces["part"] == part["part"]
        assert part["heat_rate"] == pytest.approx(faces["heat_rate"][own].sum())
        assert part["peak_heat_flux"] == pytest.approx(faces["peak_heat_flux"][own].max())
        assert part["peak_wall_temperature"] == 300


@pytest.mark.slow
def test_a_flight_gives_the_same_peaks_as_its_hottest_instant(rocket):
    path = mh.Trajectory([0.0, 1.0], [30e3, 30e3], mach=[4.0, 6.0], alpha_deg=4.0)
    flight = mh.fly(rocket, path, edge_radius=1e-5)
    single = mh.solve(rocket, mh.Freestream.at_altitude(30e3, mach=6.0, alpha_deg=4.0), edge_radius=1e-5)
    flown, solved = flight.summary(), single.summary()
    for key in ("peak_flags", "unflagged_peak_heat_flux", "edge_radius"):
        assert flown[key] == pytest.approx(solved[key])
    assert flown["parts"][1]["peak_heat_flux"] == pytest.approx(solved["peak_heat_flux"])
    assert "edge radius of 0.01 mm" in repr(flight) and "on 1: fin" in repr(flight)


def test_the_summary_echoes_the_placement(solve):
    result = solve("ellipsoid:a=3,b=2,c=1", 5.0, nose="+y", up="-z")
    assert result.summary()["understood"] == {
        "altitude": None,
        "alpha_deg": 5,
        "beta_deg": 0,
        "nose": [0, 1, 0],
        "up": [0, 0, -1],
        "size": pytest.approx([4, 6, 2], rel=0.01),
    }
    assert "nose along +y, up along -z" in repr(result)


@pytest.mark.parametrize(
    ("flags", "kept"),
    [([0, 4, 32, 1, 8], [0, 3, 4]), ([32, 36, 33], [0, 2]), ([32, 1, 16], [0, 1]), ([4, 2], [0, 1])],
)
def test_a_range_that_is_exceeded_everywhere_does_not_leave_only_the_lee(flags, kept):
    assert np.flatnonzero(least_flagged(np.array(flags), np.ones(len(flags), bool), np)).tolist() == kept


@pytest.mark.parametrize(
    ("slips", "cure"),
    [
        (lambda: flight_slips(40.0, 10.0, 3400.0, 4000.0), "40km"),
        (lambda: flight_slips(60e3, 0.02, 7.5, 250.0), "7.5km/s"),
        (lambda: flight_slips(None, 2.0, 180.0, 36.0), "degC"),
        (lambda: [wall_slip(20.0, 220.0)], "20degC"),
        (lambda: flight_slips(0.0, 6.0, 2000.0, 2000.0), None),
        (lambda: flight_slips(40.0, 0.5, 170.0, 300.0), None),
        (lambda: flight_slips(None, 20.0, 1700.0, 300.0), None),
        (lambda: [wall_slip(80.0, 3.0), wall_slip(300.0, 1000.0)], None),
    ],
)
def test_a_missing_unit_is_questioned_and_a_sled_or_a_tunnel_is_not(slips, cure):
    assert [cure in sentence for sentence in sentences(slips())] == [True] * (cure is not None)


@pytest.mark.parametrize(
    ("body", "nose", "alpha", "said"),
    [
        ("sphere-cone", "-x", 10, None),
        ("sphere-cone", "+x", 10, "base first"),
        ("sphere-cone", "-x", 180, "base first"),
        ("sphere-cone", "+x", 180, None),
        ("sphere-cone", "+z", 0, "sideways"),
        ("capsule", "-x", 25, None),
        ("ellipsoid", "+z", 0, None),
    ],
)
def test_a_body_that_is_the_wrong_way_round_is_questioned(body, nose, alpha, said):
    written = sentences(attitude_slips(mh.load(body, nose=nose)._source, alpha))
    assert [said in sentence for sentence in written] == [True] * (said is not None)


def test_a_result_that_is_not_finite_is_neither_printed_nor_written(sphere, tmp_path, monkeypatch, capsys):
    node = sphere._source.point_node[7]
    flux = sphere._solution.fields["heat_flux"].at[node].set(np.nan)
    broken = eqx.tree_at(lambda result: result._solution.fields["heat_flux"], sphere, flux)
    place = f"{float(sphere._vertices[7, 0]):.4g}"
    for use in (broken.summary, broken.loads, broken.plot, lambda: broken.save(tmp_path / "map.vtp")):
        with pytest.raises(FloatingPointError, match=f"at 1 of .* points, starting from .{place}"):
            use()
    assert "not finite" in repr(broken) and "W/m²" not in repr(broken)
    monkeypatch.setattr(pipeline, "solve", lambda *_, **__: broken)
    status = main(f"solve sphere --mach 6 --altitude 30km --json -o {tmp_path / 'map.vtp'}".split())
    output, errors = capsys.readouterr()
    assert (status, output, [*tmp_path.iterdir()]) == (1, "", []) and place in errors
    assert json.dumps(sphere.summary(), allow_nan=False)
