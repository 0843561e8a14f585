"""Write a trajectory as a CCSDS orbit ephemeris message."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from proxops.errors import InputError
from proxops.formats.epoch import Epoch, utc_stamps
from proxops.textfiles import PIECE_ROWS

_ROW = "%s" + " % .15e" * 6 + "\n"  # the standard allows 16 digits
_LONGEST_VALUE = 200  # the standard allows 254 characters in a line


def oem_pieces(
    name: str,
    epoch: Epoch,
    times: np.ndarray,
    states: np.ndarray,
    center: str = "EARTH",
    frame: str = "GCRF",
) -> Iterator[str]:
    """An OEM 2.0 in KVN, for states of shape (T, 6) in SI at `times` seconds after `epoch`."""
    times, states = np.asarray(times, dtype=float), np.asarray(states, dtype=float)
    if times.ndim != 1 or times.size == 0 or states.shape != (times.size, 6):
        raise InputError("An OEM needs at least one time, and a state of six numbers for each.")
    if not (np.isfinite(times).all() and np.isfinite(states).all()) or (np.diff(times) < 0).any():
        raise InputError("An OEM needs finite states, at finite times in increasing order.")
    ticks = epoch.ticks_after(times)
    distinct = np.append(np.diff(ticks) > 0, True)  # other readers refuse a repeated time
    ticks, rows = ticks[distinct], np.flatnonzero(distinct)
    stamps = utc_stamps(ticks[[0, -1]])
    header = f"""\
CCSDS_OEM_VERS = 2.0
CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}
ORIGINATOR = proxops

META_START
OBJECT_NAME = {plain_value(name)}
OBJECT_ID = UNKNOWN
CENTER_NAME = {plain_value(center).upper()}
REF_FRAME = {plain_value(frame).upper()}
TIME_SYSTEM = UTC
START_TIME = {stamps[0]}
STOP_TIME = {stamps[-1]}
META_STOP

"""
    yield header
    for first in range(0, len(rows), PIECE_ROWS):
        piece = slice(first, first + PIECE_ROWS)
        columns = (states[rows[piece]] / 1e3).T.tolist()
        yield "".join([_ROW % row for row in zip(utc_stamps(ticks[piece]), *columns, strict=True)])


def plain_value(text: str) -> str:
    """One line of printable ASCII, free of the characters that mark keys and units."""
    plain = re.sub(r"[^ -~]|[\[\]=]", "_", " ".join(text.split()))
    return plain[:_LONGEST_VALUE].strip() or "UNKNOWN"
