import re

import numpy as np
import pytest
from formats.orbit_samples import (
    CASES,
    OEM,
    OEM_HEADER,
    SAMPLES,
    assert_state,
    circle,
    edited,
    oem_segment,
    read,
    stamp,
    true_circle,
)

from proxops.errors import InputError
from proxops.formats.epoch import parse_epoch


def oem(folder, *segments):
    return read(folder, OEM_HEADER + "".join(segments))


def tilted(time):
    """`circle`, after an impulse at time zero that turns its plane about the x axis."""
    x, y, _, vx, vy, _ = circle(time)
    return np.array([x, 0.8 * y, 0.6 * y, vx, 0.8 * vy, 0.6 * vy])


@pytest.mark.parametrize("sample", ["oem", "oem-xml"])
@pytest.mark.parametrize("seconds", [0, 7, 290, 300, 599, 600])
def test_a_dense_table_is_good_to_a_millimetre(tmp_path, sample, seconds):
    orbit = read(tmp_path, SAMPLES[sample])
    assert_state(orbit.state_at(stamp(seconds)), circle(seconds), 1e-3, 1e-5)
    assert orbit.warnings_at(stamp(seconds)) == []


@pytest.mark.parametrize(
    "times",
    [(0, 60), range(0, 40_000, 1800), range(0, 80_000, 5700), (-120, -60, 0, 4000, 4060)],
    ids=["two rows", "half-hourly", "once a revolution", "a hole"],
)
def test_a_sparse_table_follows_the_dynamics(tmp_path, times):
    seconds = min(time for time in times if time > 0) // 3
    state = oem(tmp_path, oem_segment(times, true_circle)).state_at(stamp(seconds))
    assert_state(state, true_circle(seconds), 0.01, 1e-5)


def test_the_warning_bounds_the_error_of_an_unmodelled_force(tmp_path):
    def pushed(time):
        return true_circle(time) + np.array([0, 0, 500, 0, 0, 0])  # held off the plane by thrust

    orbit = oem(tmp_path, oem_segment(range(0, 9000, 1800), pushed))
    (warning,) = orbit.warnings_at(stamp(2700))
    stated = float(re.search(r"30 minutes apart.* about ([\d.]+) m ", warning)[1])
    error = np.linalg.norm((orbit.state_at(stamp(2700)) - pushed(2700))[:3])
    assert error < stated < 10 * error
    assert orbit.warnings_at(stamp(1800)) == []


@pytest.mark.parametrize("seconds", [-1, 601])
def test_no_extrapolation_even_where_start_and_stop_allow_it(tmp_path, seconds):
    wide = oem_segment(range(0, 660, 60), START_TIME=stamp(-600), STOP_TIME=stamp(1200))
    orbit = oem(tmp_path, wide)
    assert "may be truncated" in orbit.warnings_at()[0]
    with pytest.raises(InputError, match=r"12:00:00Z to .*12:10:00Z.* never extrapolated"):
        orbit.state_at(stamp(seconds))


def test_a_file_is_whole_if_it_reaches_its_useable_end_or_its_covariances(tmp_path):
    text = (CASES / "complete.oem").read_text()
    assert read(tmp_path, text).warnings_at() == []
    assert "USEABLE_STOP_TIME" in read(tmp_path, text[: text.rindex("2026")]).warnings_at()[0]
    early = OEM_HEADER + oem_segment([0, 60], STOP_TIME=stamp(120))
    covariance = f"COVARIANCE_START\nEPOCH = {stamp(120)}\n1e-3\nCOVARIANCE_STOP\n"
    assert read(tmp_path, early + covariance).warnings_at() == []


def test_the_path_has_no_jump_where_rows_are_uneven(tmp_path):
    def pushed(time):
        return true_circle(time) + np.array([0, 0, 500, 0, 0, 0])

    orbit = oem(tmp_path, oem_segment([*range(0, 2400, 300), *range(2400, 2440, 2), 3000], pushed))
    times = np.arange(0, 3000, 0.25)
    error = orbit.states_at(times) - [pushed(time) for time in times]
    assert np.abs(np.diff(error[:, :3], axis=0)).max() < 0.02 * np.abs(error[:, :3]).max()


def test_useable_times_narrow_the_span(tmp_path):
    limits = {"USEABLE_START_TIME": stamp(90), "USEABLE_STOP_TIME": stamp(500)}
    orbit = oem(tmp_path, oem_segment(range(0, 660, 60), **limits))
    assert orbit.span == (parse_epoch(stamp(90)), parse_epoch(stamp(500)))
    assert_state(orbit.state_at(), circle(90), 1e-3, 1e-5)
    with pytest.raises(InputError, match="outside"):
        orbit.state_at(stamp(540))


def test_a_gap_between_segments_is_named(tmp_path):
    orbit = oem(tmp_path, oem_segment([0, 60]), oem_segment([180, 240]))
    with pytest.raises(InputError, match=r"gap .*12:01:00Z to .*12:03:00Z"):
        orbit.state_at(stamp(100))
    assert [[end - orbit.epoch for end in span] for span in orbit.coverage] == [[0, 60], [180, 240]]


@pytest.mark.parametrize("one_segment", [False, True])
def test_nothing_is_interpolated_across_an_impulse(tmp_path, one_segment):
    before, after = oem_segment(range(-600, 1, 60)), oem_segment(range(0, 601, 60), tilted)
    orbit = oem(tmp_path, before, after.partition("META_STOP\n")[2] if one_segment else after)
    for seconds, truth in ((-10, circle), (0, tilted), (10, tilted)):
        assert_state(orbit.state_at(stamp(seconds)), truth(seconds), 1e-3, 1e-5)


def test_a_repeated_row_is_harmless(tmp_path):
    orbit = oem(tmp_path, oem_segment(sorted([*range(0, 660, 60), 300, 300, 600])))
    assert_state(orbit.state_at(stamp(310)), circle(310), 1e-3, 1e-5)


def test_each_segment_has_its_own_time_system(tmp_path):
    later = oem_segment(range(600, 1260, 60), lambda time: circle(time - 37), TIME_SYSTEM="TAI")
    orbit = oem(tmp_path, oem_segment([0, 60]), later)
    assert_state(orbit.state_at(stamp(900)), circle(900), 1e-3, 1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (edited(OEM, "12:02:00", "12:00:30"), "line 15: .* time order"),
        (edited(OEM, "12:02:00", "12:01:00"), "line 15: .* another position"),
        (edited(OEM, "12:02:00", "12:62:00"), "line 15: .* time of day"),
        (edited(OEM, " 6900.0000000000", " nan"), "line 13: .* not an Earth orbit"),
        (edited(OEM, " 6900.0000000000", " 6900,0"), "line 13, X: .* decimal point"),
        (OEM[:-40], "line 23: .* truncated"),
        (OEM[: OEM.index("META_STOP")], "ends before META_STOP"),
        (OEM[: OEM.index("META_STOP") + 10], "no states"),
        (OEM + "COVARIANCE_START\n1.0\n", "ends before COVARIANCE_STOP"),
        (OEM + oem_segment([700], OBJECT_NAME="TUG"), "several objects, 'CLIENT' and 'TUG'"),
        (OEM + oem_segment([700], CENTER_NAME="MOON"), "changes from the Earth to the Moon"),
        (OEM_HEADER + oem_segment([0], USEABLE_START_TIME=stamp(9)), "No state lies between"),
        (OEM_HEADER + oem_segment([0], USABLE_STOP_TIME=stamp(9)), "mean USEABLE_STOP_TIME"),
    ],
    ids=lambda value: value[-24:],
)
def test_bad_tables(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
