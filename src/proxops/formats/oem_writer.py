"""Write a trajectory as a CCSDS orbit ephemeris message."""

import re
from datetime import UTC, datetime

import numpy as np

from proxops.errors import InputError
from proxops.formats.epoch import Epoch, utc_stamps

_ROW = "%s" + " % .15e" * 6 + "\n"  # the standard allows 16 digits
_LONGEST_VALUE = 200  # the standard allows 254 characters in a line


def oem_text(
    name: str,
    epoch: Epoch,
    times: np.ndarray,
    states: np.ndarray,
    center: str = "EARTH",
    frame: str = "GCRF",
) -> str:
    """An OEM 2.0 in KVN, for states of shape (T, 6) in SI at `times` seconds after `epoch`."""
    times, states = np.asarray(times, dtype=float), np.asarray(states, dtype=float)
    if times.ndim != 1 or times.size == 0 or states.shape != (times.size, 6):
        raise InputError("An OEM needs at least one time, and a state of six numbers for each.")
    if not (np.isfinite(times).all() and np.isfinite(states).all()) or (np.diff(times) < 0).any():
        raise InputError("An OEM needs finite states, at finite times in increasing order.")
    ticks = epoch.ticks_after(times)
    distinct = np.append(np.diff(ticks) > 0, True)  # other readers refuse a repeated time
    stamps = utc_stamps(ticks[distinct])
    rows = zip(stamps, *(states[distinct] / 1e3).T.tolist(), strict=True)
    header = f"""\
CCSDS_OEM_VERS = 2.0
CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}
ORIGINATOR = proxops

META_START
OBJECT_NAME = {_value(name)}
OBJECT_ID = UNKNOWN
CENTER_NAME = {_value(center).upper()}
REF_FRAME = {_value(frame).upper()}
TIME_SYSTEM = UTC
START_TIME = {stamps[0]}
STOP_TIME = {stamps[-1]}
META_STOP

"""
    return header + "".join([_ROW % row for row in rows])


def _value(text: str) -> str:
    """One line of printable ASCII, free of the characters that mark keys and units."""
    plain = re.sub(r"[^ -~]|[\[\]=]", "_", " ".join(text.split()))
    return plain[:_LONGEST_VALUE].strip() or "UNKNOWN"
