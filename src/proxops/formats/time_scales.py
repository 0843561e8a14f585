"""TAI − UTC, from the IERS table in astropy-iers-data, and TDB − TT, which is under 2 ms."""

import re
from bisect import bisect_right
from datetime import date
from functools import cache, lru_cache
from pathlib import Path

import erfa
from astropy_iers_data import IERS_LEAP_SECOND_FILE

MJD_OF_2000 = 51_544
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
JD_OF_2000 = 2_451_544.5


@cache
def leap_table() -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The UTC days, counted from 2000-01-01, on which TAI − UTC changed, and its new values."""
    lines = Path(IERS_LEAP_SECOND_FILE).read_text(encoding="utf-8").splitlines()
    rows = [line.split() for line in lines if line.strip() and not line.startswith("#")]
    return (
        tuple(int(float(row[0])) - MJD_OF_2000 for row in rows),
        tuple(int(row[4]) for row in rows),
    )


@cache
def leap_table_expiry() -> date:
    """The last day on which the table is known to lack no leap second."""
    text = Path(IERS_LEAP_SECOND_FILE).read_text(encoding="utf-8")
    ((day, month, year),) = re.findall(r"expires on +(\d+) +([a-z]{3})\w* +(\d{4})", text.lower())
    return date(int(year), MONTHS.index(month) + 1, int(day))


def tai_minus_utc(day: int) -> int:
    """In seconds, on a UTC day counted from 2000-01-01. Beyond the table its ends are held."""
    days, offsets = leap_table()
    return offsets[max(bisect_right(days, day) - 1, 0)]


def tdb_minus_tt(seconds: float) -> float:
    """In seconds at the Earth's centre, at `seconds` since 2000-01-01 in any time system."""
    # The series has 800 terms, and a line between whole hours is good to a tenth of a nanosecond.
    hour, share = divmod(seconds / 3600, 1)
    return (1 - share) * _on_the_hour(hour) + share * _on_the_hour(hour + 1)


@lru_cache(maxsize=256)
def _on_the_hour(hour: float) -> float:
    return float(erfa.dtdb(JD_OF_2000, hour / 24, 0.0, 0.0, 0.0, 0.0))
