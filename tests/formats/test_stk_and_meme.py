import re

import numpy as np
import pytest
from formats.orbit_samples import (
    MEME,
    NOON,
    OEM_HEADER,
    assert_state,
    circle,
    edited,
    oem_segment,
    read,
    stamp,
    stk,
)

from proxops.errors import InputError
from proxops.formats.epoch import parse_epoch
from proxops.formats.reader import read_orbit

STK = stk()
TIMES = range(0, 660, 60)


def with_times(spell, **keywords):
    return re.sub(r"(?m)^\d+", lambda time: spell(int(time[0])), stk(**keywords))


@pytest.mark.parametrize(
    "text",
    [
        STK,
        STK.upper().replace(" ", "\t "),
        stk(orbit=lambda time: circle(time) / 0.3048, DistanceUnit="Feet"),
        stk(CentralBody=None, NumberOfEphemerisPoints=None, CoordinateSystem="Inertial"),
        re.sub(r"(?m)^\d.*", r"\g<0> -8 0 0", edited(STK, "PosVel", "PosVelAcc")),
        edited(STK, "END", "CovarianceTimePos\n0 1 0 1 0 0 1\nEND"),
        edited(
            STK,
            "EphemerisT",
            "BEGIN SegmentBoundaryTimes\n0\n600\nEND SegmentBoundaryTimes\nEphemerisT",
        ),
        with_times(lambda time: str(time // 60), TimeFormat="EpMin"),
        with_times(lambda time: str(time - 60), ScenarioEpoch="01 MAR 2026 12:01:00"),
        with_times(lambda time: f"1 Mar 2026 12:{time // 60:02}:00.0", TimeFormat="UTCG"),
        with_times(lambda time: f"1 Mar 2026 12:{time // 60:02}:37", TimeFormat="TAIG"),
        with_times(stamp, TimeFormat="ISO-YMD"),
    ],
    ids=range(12),
)
def test_spellings_of_one_stk_ephemeris(tmp_path, text):
    orbit = read(tmp_path, text)
    assert (orbit.kind, orbit.name, orbit.span) == ("STK", "orbit", (NOON, NOON + 600))
    assert_state(orbit.state_at(stamp(290)), circle(290), 1e-3, 1e-5)
    assert orbit.warnings_at() == []


@pytest.mark.parametrize(
    ("keywords", "metadata"),
    [
        ({"CoordinateSystem": "J2000"}, {"REF_FRAME": "EME2000"}),
        ({"CoordinateSystem": "Fixed"}, {"REF_FRAME": "ITRF"}),
        ({"CoordinateSystem": None}, {"REF_FRAME": "ITRF"}),
        ({"CoordinateSystem": "MeanOfDate"}, {"REF_FRAME": "MOD"}),
        ({"CoordinateSystem": "TEMEOfDate"}, {"REF_FRAME": "TEME"}),
        (
            {"CoordinateSystem": "TrueOfEpoch", "CoordinateSystemEpoch": "1 Jan 2010 00:00:00"},
            {"REF_FRAME": "TOD", "REF_FRAME_EPOCH": "2010-01-01"},
        ),
        ({"CentralBody": "Mars"}, {"CENTER_NAME": "MARS BARYCENTER"}),
    ],
)
def test_stk_frames_are_their_ccsds_namesakes(tmp_path, keywords, metadata):
    ours = read(tmp_path, stk(**keywords))
    oem = read(tmp_path, OEM_HEADER + oem_segment(TIMES, **metadata))
    assert ours.centre == oem.centre
    assert_state(ours.state_at(stamp(90)), oem.state_at(stamp(90)), 1e-6, 1e-6)


def test_stk_seconds_may_be_those_of_tdb(tmp_path):
    origin = {"ScenarioEpoch": "1 Mar 2026 11:58:50.816"}  # noon in TT
    first, last = read(tmp_path, stk([0, 100 * 86_400], TimeScale="TDB", **origin)).span
    in_tdb = parse_epoch("2026-06-09T12:00 TDB") - parse_epoch("2026-03-01T12:00 TDB")
    assert last - first == pytest.approx(in_tdb, abs=1e-7)  # of 0.7 ms


@pytest.mark.parametrize(
    ("keywords", "message"),
    [({"NumberOfEphemerisPoints": 12}, "the file has 11"), ({"CoordinateSystem": None}, "Fixed")],
)
def test_doubts_about_an_stk_file(tmp_path, keywords, message):
    assert message in read(tmp_path, stk(**keywords)).warnings_at()[-1]


def test_a_starlink_ephemeris_is_in_eme2000_and_named_by_its_file(tmp_path):
    path = tmp_path / "MEME_100002_STARLINK-37711_0601200_Operational_1_UNCLASSIFIED.txt"
    path.write_text(MEME)
    orbit = read_orbit(path, 100002)
    assert (orbit.kind, orbit.name, orbit.span) == ("MEME", "STARLINK-37711", (NOON, NOON + 600))
    oem = read(tmp_path, OEM_HEADER + oem_segment(TIMES, REF_FRAME="EME2000"))
    np.testing.assert_array_equal(orbit.states_at([0, 95]), oem.states_at([0, 95]))
    assert orbit.warnings_at() == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (stk(DistanceUnit="Kilometers"), r"line 9: .* read as kilometers \(DistanceUnit\)"),
        (stk(orbit=lambda time: circle(time) / 1e3), "below the surface.* read as meters"),
        (stk(DistanceUnit="Furlongs"), "line 7, DistanceUnit: 'Furlongs'"),
        (stk(CoordinateSystem=None, CoordinateSytem="ICRF"), "mean CoordinateSystem"),
        (stk(CoordinateSystem="TrueOfEpoch"), "CoordinateSystemEpoch is missing"),
        (stk(CoordinateSystem="Inertial", CentralBody="Moon"), "not supported around MOON"),
        (stk(ScenarioEpoch="3/1/2026 12:00"), "line 4, ScenarioEpoch: .* like 1 Mar 2026"),
        (stk(TimeFormat="JDate"), "TimeFormat: 'JDate' is not supported"),
        (edited(STK, "TimePosVel", "LLATimePos"), "'EphemerisLLATimePos' is not supported"),
        (edited(STK, "6900000.0", "6900000,0"), "line 8, state: .* decimal point"),
        (edited(STK, "\n120 ", "\n20 "), "line 10: .* time order"),
        (STK[:-30], "ends before END Ephemeris"),
        (STK + STK, "Another ephemeris follows"),
        (edited(MEME, "2026060120100", "202606012010"), "line 9: Expected a state"),
        (edited(MEME, "2026060120100", "2026400120100"), "line 9: There is no date"),
        (edited(MEME, " 6900.0000000000", ""), "line 5: .* this has 5"),
        (MEME[: MEME.index("2026060")], "no states"),
    ],
    ids=range(17),
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
