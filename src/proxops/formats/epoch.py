"""Instants of time, exact to the nanosecond, in the time systems that orbit files use."""

import calendar
import re
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import overload

import numpy as np

from proxops.errors import InputError, quoted
from proxops.formats.time_scales import leap_table, tai_minus_utc, tdb_minus_tt

TICKS_PER_SECOND = 10**9
DAY = 86_400
TIME_SYSTEMS = ("UTC", "TAI", "GPS", "TT", "TDB")

_TICKS_TO_TAI = {"TAI": 0, "GPS": 19_000_000_000, "TT": -32_184_000_000, "TDB": -32_184_000_000}
_ORIGIN = date(2000, 1, 1).toordinal()
# Narrow enough that the ticks between any two epochs fit in 64 bits.
_EARLIEST = (date(1950, 1, 1).toordinal() - _ORIGIN) * DAY
_LATEST = (date(2200, 1, 1).toordinal() - _ORIGIN) * DAY
_OUT_OF_RANGE = "lies outside the years 1950 to 2199"
_STAMP = re.compile(
    r"(\d{4}-(?:\d\d?-\d\d?|\d{3}|\d\d?(?=[T\s]+\d+:)))"
    r"(?:(?:T|\s+)(\d\d?):(\d\d?)(?::(?:(\d\d?)|(?=\.\d))(?:[.,](\d*))?)?"
    r"(?:Z|\s?([+-])([01]\d|2[0-3])(?::?([0-5]\d))?)?|Z)?"
    r"(?:\s+(UTC|TAI|GPS|TT|TDB))?",
    re.IGNORECASE,
)
_PADDING = re.compile(r" (?:(?<=\d[-/Tt] ) *+(?=\d)|(?<=: ) *+(?=\.?\d)|(?<=\d ) *+(?=:))")


@dataclass(frozen=True, order=True, repr=False)
class Epoch:
    """An instant, as whole seconds and nanoseconds of TAI since 2000-01-01T00:00:00 TAI."""

    seconds: int
    nanoseconds: int = 0

    @classmethod
    def from_ticks(cls, ticks: int) -> "Epoch":
        return cls(*divmod(int(ticks), TICKS_PER_SECOND))

    @property
    def ticks(self) -> int:
        """Both parts as one count of nanoseconds, which is how arrays hold epochs."""
        return self.seconds * TICKS_PER_SECOND + self.nanoseconds

    def __add__(self, seconds: float) -> "Epoch":
        if not _EARLIEST <= self.seconds + float(seconds) < _LATEST:
            raise InputError(f"{seconds:g} s after {self} {_OUT_OF_RANGE}. Use a shorter time.")
        whole, fraction = divmod(float(seconds), 1.0)
        step = int(whole) * TICKS_PER_SECOND + round(fraction * TICKS_PER_SECOND)
        return Epoch.from_ticks(self.ticks + step)

    @overload
    def __sub__(self, other: "Epoch") -> float: ...
    @overload
    def __sub__(self, other: float) -> "Epoch": ...
    def __sub__(self, other: "Epoch | float") -> "float | Epoch":
        if isinstance(other, Epoch):
            return (self.ticks - other.ticks) / TICKS_PER_SECOND
        return self + -other

    def ticks_after(self, seconds: np.ndarray) -> np.ndarray:
        """`(self + each).ticks` for each of an array of finite `seconds`."""
        for end in (seconds.min(initial=0), seconds.max(initial=0)):
            _ = self + end  # refuses a time beyond the calendar, which would overflow below
        whole, fraction = np.divmod(seconds, 1.0)
        nanoseconds = np.rint(fraction * TICKS_PER_SECOND).astype(np.int64)
        return self.ticks + whole.astype(np.int64) * TICKS_PER_SECOND + nanoseconds

    def isoformat(self) -> str:
        """The time in UTC, such as 2026-03-01T12:00:00.25Z, with no digit lost."""
        return utc_stamps(np.array([self.ticks]))[0].rstrip("0").rstrip(".") + "Z"

    def __str__(self) -> str:
        return self.isoformat()

    def __repr__(self) -> str:
        return f"<Epoch {self}>"


def ticks_of(when: Epoch | np.ndarray) -> np.ndarray:
    """For functions that take either one epoch or an array of `Epoch.ticks`."""
    return np.asarray(when.ticks if isinstance(when, Epoch) else when)


def parse_epoch(text: str, time_system: str = "UTC") -> Epoch:
    """Read an ISO 8601 time, with a calendar date or a day of the year.

    A trailing UTC, TAI, GPS, TT or TDB overrides `time_system`. A trailing Z does not, because
    CCSDS files use it as a mere terminator.
    """
    if not isinstance(text, str):
        raise InputError(f'{quoted(text)} is not a time. Give text like "2026-03-01T12:00:00Z".')
    return Epoch.from_ticks(parse_ticks(text.strip(), known_time_system(time_system)))


def unpadded(text: str) -> str:
    """Without the spaces that fixed-width output leaves inside a time, as in ` 9: 5: 7.0`."""
    return _PADDING.sub("", text)


def known_time_system(name: str) -> str:
    system = name.strip().upper()
    if system not in TIME_SYSTEMS:
        raise InputError(
            f"The time system {quoted(name)} is not supported. Use {', '.join(TIME_SYSTEMS)}."
        )
    return system


def parse_ticks(text: str, time_system: str) -> int:
    """`parse_epoch(...).ticks` for trimmed text and a known system, quick enough for tables."""
    match = _STAMP.fullmatch(text) or _STAMP.fullmatch(unpadded(text))
    if not match:
        raise InputError(
            f"{quoted(text)} is not a time. Write it like 2026-03-01T12:00:00 or "
            f"2026-060T12:00:00, in {', '.join(TIME_SYSTEMS)}."
        )
    day_text, hh, mm, ss, digits, sign, zone_hh, zone_mm, suffix = match.groups("0")
    system = time_system if suffix == "0" else suffix.upper()
    hour, minute, second = int(hh), int(mm), int(ss)
    minutes = _day_number(day_text) * 1440 + hour * 60 + minute
    if sign != "0":
        minutes -= int(sign + "1") * (int(zone_hh) * 60 + int(zone_mm))
    day, minute_of_day = divmod(minutes, 1440)

    minute_length = 60
    if system == "UTC" and minute_of_day == 1439:
        minute_length += tai_minus_utc(day + 1) - tai_minus_utc(day)
    if hour > 23 or minute > 59 or second >= minute_length:
        raise InputError(
            f"{quoted(text)} is not a time of day in {system}. Hours end at 23, and minutes and "
            "seconds at 59, except in a leap second."
        )
    seconds = minutes * 60 + second
    if not _EARLIEST <= seconds < _LATEST:
        raise InputError(f"{quoted(text)} {_OUT_OF_RANGE}. Check the year.")
    to_tai = tai_minus_utc(day) * TICKS_PER_SECOND if system == "UTC" else _TICKS_TO_TAI[system]
    if system == "TDB":
        to_tai -= round(tdb_minus_tt(seconds) * TICKS_PER_SECOND)
    return seconds * TICKS_PER_SECOND + (int(digits[:10].ljust(10, "0")) + 5) // 10 + to_tai


@lru_cache(maxsize=256)
def _day_number(text: str) -> int:
    year, *rest = map(int, text.split("-"))
    try:
        if len(rest) == 2:
            return date(year, *rest).toordinal() - _ORIGIN
        if 1 <= rest[0] <= 365 + calendar.isleap(year):
            return date(year, 1, 1).toordinal() + rest[0] - 1 - _ORIGIN
    except ValueError:
        pass
    raise InputError(f"There is no date {quoted(text)}. Write year-month-day, or year-day.")


def utc_stamps(ticks: np.ndarray) -> list[str]:
    """ISO 8601 times in UTC with nine decimals, for an array of `Epoch.ticks`."""
    days, offsets = (np.array(column, dtype=np.int64) for column in leap_table())
    # Switching one second early makes a leap second read 23:59:59, which is corrected below.
    switches = (days[1:] * DAY + offsets[:-1]) * TICKS_PER_SECOND
    era = np.searchsorted(switches, ticks, side="right")
    elapsed = (ticks - offsets[era] * TICKS_PER_SECOND).astype("timedelta64[ns]")
    stamps = np.datetime_as_string(np.datetime64("2000-01-01", "ns") + elapsed).tolist()
    leaping = (era > 0) & (ticks < (days * DAY + offsets)[era] * TICKS_PER_SECOND)
    for index in np.flatnonzero(leaping):
        stamps[index] = stamps[index].replace(":59.", ":60.")
    return stamps


def duration_text(seconds: float) -> str:
    """A length of time for a message, in the unit that suits it."""
    length = abs(seconds)
    for unit, size in (("years", 365.25 * DAY), ("days", DAY), ("hours", 3600), ("minutes", 60)):
        if length >= 2 * size:
            return f"{length / size:.3g} {unit}"
    return f"{length:.3g} s"
