"""Polar motion, UT1 and pole offsets, from the IERS table in astropy-iers-data."""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from astropy_iers_data import IERS_A_FILE

from proxops.formats.epoch import DAY, TICKS_PER_SECOND, Epoch, ticks_of
from proxops.formats.time_scales import MJD_OF_2000, tai_minus_utc

_ARCSECOND = math.radians(1 / 3600)


class EarthOrientation(NamedTuple):
    """Angles in radians and times in seconds, with one value for each time asked about."""

    pole_x: np.ndarray
    pole_y: np.ndarray
    ut1_minus_tai: np.ndarray
    ut1_error: np.ndarray
    offset_x: np.ndarray  # of the celestial pole, from the IAU 2006/2000A model
    offset_y: np.ndarray


def earth_orientation(when: Epoch | np.ndarray) -> EarthOrientation:
    """Interpolated between the table's days. Beyond the table its ends are held."""
    first, lines = _table()
    ticks = ticks_of(when)
    around = np.unique(ticks // (DAY * TICKS_PER_SECOND))[:, None] + np.arange(-1, 2)
    days = np.unique(np.clip(around, first, first + len(lines) - 1)).tolist()
    midnights = [day * DAY + tai_minus_utc(day) for day in days]
    columns = np.transpose([_row(lines[day - first], day) for day in days])
    return EarthOrientation(
        *(np.interp(ticks / TICKS_PER_SECOND, midnights, column) for column in columns)
    )


def table_span() -> tuple[Epoch, Epoch]:
    first, lines = _table()
    start, stop = (Epoch(day * DAY + tai_minus_utc(day)) for day in (first, first + len(lines) - 1))
    return start, stop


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
