import numpy as np
import pytest
from formats.orbit_samples import OPM_STATE, circle, read

from proxops.errors import InputError
from proxops.formats.epoch import parse_epoch
from proxops.formats.oem_writer import oem_pieces

NOON = parse_epoch("2026-03-01T12:00:00")


def oem_text(*given):
    return "".join(oem_pieces(*given))


def test_rows_are_in_utc_and_kilometres():
    start = parse_epoch("2016-12-31T23:59:59")
    text = oem_text("tug", start, np.array([0, 1.5, 2]), np.array([OPM_STATE] * 3))
    rows = [line.split() for line in text.splitlines()[-3:]]
    assert [row[0] for row in rows] == [
        "2016-12-31T23:59:59.000000000",
        "2016-12-31T23:59:60.500000000",
        "2017-01-01T00:00:00.000000000",
    ]
    assert list(map(float, rows[0][1:])) == [6900.25, 120.5, -30.75, -0.0625, 4.5625, 6.0625]


def test_states_come_back_to_16_digits(tmp_path):
    times = np.linspace(0, 100, 8)
    states = np.array([circle(time) for time in times])
    orbit = read(tmp_path, oem_text("tug", NOON, times, states))
    for time, state in zip(times, states, strict=True):
        assert orbit.state_at(NOON + time) == pytest.approx(
            state, rel=5e-16 + 2**-52, abs=0
        )  # and km to m
    assert orbit.warnings_at() == []


def test_a_number_has_the_16_digits_that_the_standard_allows():
    row = oem_text("tug", NOON, np.zeros(1), np.array([circle(100) + 1 / 3])).splitlines()[-1]
    assert [sum(map(str.isdigit, cell.partition("e")[0])) for cell in row.split()[1:]] == [16] * 6


@pytest.mark.parametrize("name", ["", "a\nMETA_STOP\r\u2028X = 1", "é\0[km]", "x" * 999])
def test_a_name_cannot_break_the_file(name):
    def lines(name):
        return oem_text(name, NOON, np.zeros(1), np.array([OPM_STATE])).splitlines()

    odd, plain = lines(name), lines("tug")
    assert odd[6:] == plain[6:]
    assert odd[5].isascii()
    assert odd[5].isprintable()
    assert len("OBJECT_NAME = ") < len(odd[5]) <= 254


def test_times_within_a_nanosecond_make_one_row():
    text = oem_text("tug", NOON, np.array([0, 1, 1 + 1e-12]), np.array([OPM_STATE] * 3))
    assert len(text.partition("META_STOP")[2].split()) == 2 * 7


@pytest.mark.parametrize(
    ("times", "value"), [([], 1.0), ([0, 1], np.nan), ([1, 0], 1.0), ([0, 1e18], 1.0)]
)
def test_what_cannot_be_written(times, value):
    with pytest.raises(InputError):
        oem_text("tug", NOON, np.array(times), np.full((len(times), 6), value))
