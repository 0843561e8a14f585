import pickle
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from proxops.errors import InputError
from proxops.formats.epoch import Epoch, parse_epoch

NOON = parse_epoch("2026-03-01T12:00:00")


@pytest.mark.parametrize(
    "text",
    [
        "2026-060T12:00:00",
        " 2026-03-01 12:00 ",
        "2026-3-1t12:00:00.000000000000z",
        "2026-03-01T14:00:00+02:00",
        "2026-02-28T23:30:00-1230",
        "2026-03-01T12:00:00 UTC",
        "2026-03-01T12:00:37 TAI",
        "2026-03-01T12:00:18 GPS",
        "2026-03-01T12:01:09.184 TT",
    ],
)
def test_spellings_of_one_instant(text):
    assert parse_epoch(text) == NOON
    assert parse_epoch(text).isoformat() == "2026-03-01T12:00:00Z"


def test_a_date_alone_is_midnight():
    assert NOON - parse_epoch("2026-03-01") == 43_200


def test_z_ends_a_time_without_changing_its_system():
    assert parse_epoch("2026-03-01T12:00:18Z", "GPS") == NOON


def test_the_leap_second_of_2016():
    before = parse_epoch("2016-12-31T23:59:59")
    assert [(before + step).isoformat() for step in (0.5, 1, 1.75, 2)] == [
        "2016-12-31T23:59:59.5Z",
        "2016-12-31T23:59:60Z",
        "2016-12-31T23:59:60.75Z",
        "2017-01-01T00:00:00Z",
    ]
    assert parse_epoch("2016-12-31T23:59:60") == parse_epoch("2017-01-01T00:00:36 TAI")
    assert parse_epoch("2017-01-01T01:59:60+02:00") - before == 1


def test_gps_time_began_level_with_utc():
    assert parse_epoch("1980-01-06", "GPS") == parse_epoch("1980-01-06", "UTC")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("01/03/2026", "not a time"),
        ("2026-03-01T12:00:00 TCB", "not a time"),
        ("2026-02-29", "no date"),
        ("2026-366", "no date"),
        ("2026-03-01T24:00:00", "time of day"),
        ("2025-12-31T23:59:60", "leap second"),
        ("2016-12-31T23:59:60 TAI", "leap second"),
        ("9999-01-01", "1950 to 2199"),
        (datetime(2026, 3, 1), "not a time"),
    ],
)
def test_bad_times(text, message):
    with pytest.raises(InputError, match=message):
        parse_epoch(text)


@pytest.mark.parametrize("seconds", [float("nan"), float("inf"), -1e300])
def test_a_step_beyond_the_calendar(seconds):
    with pytest.raises(InputError, match="1950 to 2199"):
        NOON + seconds


def test_epochs_are_values():
    assert NOON - 1e-9 < NOON < NOON + 1e-9
    assert {NOON + 0.1 + 0.2, pickle.loads(pickle.dumps(NOON + 0.3))} == {NOON + 0.3}


@given(st.integers(-(15 * 10**17), 6 * 10**18))
def test_isoformat_loses_nothing(ticks):
    epoch = Epoch.from_ticks(ticks)
    assert parse_epoch(epoch.isoformat()) == epoch


@pytest.mark.parametrize("day", [1, 95, 186, 277])
def test_tdb_runs_ahead_of_tt_while_the_earth_recedes_from_the_sun(day):
    # The two leading terms, from USNO Circular 179, are good to about 40 µs.
    anomaly = np.radians(357.53 + 0.98560028 * (9496.5 + day))
    ahead = 0.001657 * np.sin(anomaly) + 0.000014 * np.sin(2 * anomaly)
    time = f"2026-{day:03}T12:00:00"
    assert parse_epoch(time, "TT") - parse_epoch(f"{time} TDB") == pytest.approx(ahead, abs=5e-5)


@pytest.mark.parametrize(
    "text",
    [
        "2026-3-1T9:5:7.25",
        "2026- 3- 1T 9: 5: 7.250Z",
        "2026- 3- 1  9: 5: 7.25 UTC",
        "2026-03-01 9 :5 :7.25",
        "2026-60T9:05:07.25",
        "2026- 60 10: 5: 7.25 +01:00",
    ],
)
def test_fields_may_be_unpadded_or_padded_with_spaces(text):
    assert str(parse_epoch(text)) == "2026-03-01T09:05:07.25Z"


def test_a_year_and_month_is_not_taken_for_a_day_of_the_year():
    with pytest.raises(InputError, match="not a time"):
        parse_epoch("2026-03")
