"""Polar motion, UT1 and pole offsets, from the IERS table in astropy-iers-data."""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from astropy_iers_data import IERS_A_FILE

from proxops.formats.epoch import DAY, Epoch
from proxops.formats.leap_seconds import MJD_OF_2000, tai_minus_utc

_ARCSECOND = math.radians(1 / 3600)


class EarthOrientation(NamedTuple):
    """Angles in radians and times in seconds."""

    pole_x: float
    pole_y: float
    ut1_minus_tai: float
    ut1_error: float
    offset_x: float  # of the celestial pole, from the IAU 2006/2000A model
    offset_y: float


def earth_orientation(epoch: Epoch) -> EarthOrientation:
    """Interpolated between the table's days. Beyond the table its ends are held."""
    first, lines = _table()
    position = min(max(_utc_day(epoch) - first, 0.0), len(lines) - 1.0)
    index = min(int(position), len(lines) - 2)
    before, after = (_row(lines[row], first + row) for row in (index, index + 1))
    return EarthOrientation(*(before + (position - index) * (after - before)))


def table_span() -> tuple[Epoch, Epoch]:
    first, lines = _table()
    start, stop = (Epoch(day * DAY + tai_minus_utc(day)) for day in (first, first + len(lines) - 1))
    return start, stop


def _utc_day(epoch: Epoch) -> float:
    return (epoch.seconds - tai_minus_utc(epoch.seconds // DAY)) / DAY


@cache
def _table() -> tuple[int, list[str]]:
    """The first day, counted from 2000-01-01, and one unparsed line for each day."""
    text = Path(IERS_A_FILE).read_text(encoding="utf-8")
    lines = [line for line in text.splitlines() if line[58:68].strip()]
    return int(float(lines[0][7:15])) - MJD_OF_2000, lines


def _row(line: str, day: int) -> np.ndarray:
    def column(start: int, stop: int) -> float:
        return float(line[start:stop].strip() or 0)

    return np.array(
        [
            column(18, 27) * _ARCSECOND,
            column(37, 46) * _ARCSECOND,
            column(58, 68) - tai_minus_utc(day),  # unlike UT1 − UTC, smooth over a leap second
            column(68, 78),
            column(97, 106) * _ARCSECOND / 1000,
            column(116, 125) * _ARCSECOND / 1000,
        ]
    )
