"""Write a trajectory as a CCSDS orbit ephemeris message."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np

from proxops.errors import InputError
from proxops.formats.epoch import Epoch, utc_stamps
from proxops.textfiles import PIECE_ROWS

_ROW = "%s" + " % .15e" * 6 + "\n"  # the standard allows 16 digits
_LEAST_IMPULSE = 1e-7  # m/s: less is rounding, or thrust within the nanosecond
_LONGEST_VALUE = 200  # the standard allows 254 characters in a line


def oem_pieces(
    name: str,
    epoch: Epoch,
    times: np.ndarray,
    states: np.ndarray,
    center: str = "EARTH",
    frame: str = "GCRF",
) -> Iterator[str]:
    """An OEM 2.0 in KVN, for states of shape (T, 6) in SI at `times` seconds after `epoch`.

    An impulse is one time with two velocities, and begins a new segment.
    """
    times, states = np.asarray(times, dtype=float), np.asarray(states, dtype=float)
    if times.ndim != 1 or times.size == 0 or states.shape != (times.size, 6):
        raise InputError("An OEM needs at least one time, and a state of six numbers for each.")
    if not (np.isfinite(times).all() and np.isfinite(states).all()) or (np.diff(times) < 0).any():
        raise InputError("An OEM needs finite states, at finite times in increasing order.")
    ticks = epoch.ticks_after(times)
    jumps = np.linalg.norm(np.diff(states[:, 3:], axis=0), axis=1) > _LEAST_IMPULSE
    impulses = np.flatnonzero(jumps & (np.diff(ticks) == 0)) + 1
    yield f"""\
CCSDS_OEM_VERS = 2.0
CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}
ORIGINATOR = proxops
"""
    for begin, end in pairwise([0, *impulses, len(ticks)]):
        # Other readers refuse a time that is repeated within a segment.
        rows = begin + np.flatnonzero(np.append(np.diff(ticks[begin:end]) > 0, True))
        start, stop = utc_stamps(ticks[rows[[0, -1]]])
        yield f"""
META_START
OBJECT_NAME = {plain_value(name)}
OBJECT_ID = UNKNOWN
CENTER_NAME = {plain_value(center).upper()}
REF_FRAME = {plain_value(frame).upper()}
TIME_SYSTEM = UTC
START_TIME = {start}
STOP_TIME = {stop}
META_STOP

"""
        for piece in np.split(rows, range(PIECE_ROWS, len(rows), PIECE_ROWS)):
            columns = utc_stamps(ticks[piece]), *(states[piece] / 1e3).T.tolist()
            yield "".join([_ROW % row for row in zip(*columns, strict=True)])


def plain_value(text: str) -> str:
    """One line of printable ASCII, free of the characters that mark keys and units."""
    plain = re.sub(r"[^ -~]|[\[\]=]", "_", " ".join(text.split()))
    return plain[:_LONGEST_VALUE].strip() or "UNKNOWN"
