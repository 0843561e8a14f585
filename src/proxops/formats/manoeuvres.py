"""The manoeuvres that an OPM lists."""

import math
from typing import NamedTuple

import numpy as np

from proxops.errors import InputError
from proxops.formats.coasting import rtn_rows
from proxops.formats.epoch import TICKS_PER_SECOND, Epoch
from proxops.formats.frames import OF_DATE, Frame, known_frame
from proxops.formats.orbit_source import FASTEST
from proxops.formats.quantities import MASS, SPEED, TIME
from proxops.formats.segment import Entry, Segment

_LOCAL_AXES = dict.fromkeys(("RTN", "RSW", "RIC", "QSW", "UVW"), "RTN") | {
    "TNW": "TNW",
    "VNC": "VNC",
    "VNB": "VNC",
}


class Manoeuvre(NamedTuple):
    start: Epoch
    stop: Epoch
    delta_v: np.ndarray  # m/s, in `axes`
    axes: str = "GCRF"  # or RTN, TNW or VNC, which turn with the spacecraft
    burnt: float = 0.0  # the share of the mass at ignition that it uses
    fault: str = ""  # why it cannot be followed

    def in_gcrf(self, state: np.ndarray) -> np.ndarray:
        """`delta_v`, as it points for a spacecraft in this state."""
        if self.axes == "GCRF":
            return self.delta_v
        rows = rtn_rows(state)
        if self.axes != "RTN":
            ahead, normal = state[3:] / np.linalg.norm(state[3:]), rows[2]
            outward = np.cross(ahead, normal)
            rows = np.array(
                [ahead, -outward, normal] if self.axes == "TNW" else [ahead, normal, outward]
            )
        return self.delta_v @ rows

    def pace(self, elapsed: float) -> float:
        """The share of `delta_v` gained each second. It rises as a steady thrust burns mass."""
        duration = self.stop - self.start
        if not self.burnt:
            return 1 / duration
        return -self.burnt / math.log1p(-self.burnt) / (duration - self.burnt * elapsed)


def listed_manoeuvres(segment: Segment, epoch: Epoch, frame: Frame) -> list[Manoeuvre]:
    """In order of time. One that is ill described carries its fault, since it may never be met."""
    starts = list(map(segment.epoch_of, segment.entries.get("MAN_EPOCH_IGNITION", [])))
    durations = [entry.number(TIME) for entry in segment.entries.get("MAN_DURATION", [])]
    paired = len(durations) == len(starts)
    manoeuvres = []
    for index, start in enumerate(starts):
        duration = durations[index] if paired else max(durations, default=0.0)
        stop = start + max(duration, 0.0)
        if stop == start == epoch:  # the message's state is the one before its manoeuvres
            start = stop = start + 1 / TICKS_PER_SECOND
        try:
            if (entry := _part(segment, "MAN_DURATION", index)) and duration < 0:
                raise InputError(f"{entry.place}: MAN_DURATION is negative. Correct it.")
            delta_v, axes = _delta_v(segment, index, start, frame)
            manoeuvres.append(
                Manoeuvre(start, stop, delta_v, axes, _burnt(segment, starts, index, epoch))
            )
        except InputError as error:
            manoeuvres.append(Manoeuvre(start, stop, np.zeros(3), fault=str(error)))
    return sorted(manoeuvres, key=lambda manoeuvre: manoeuvre.start)


def _part(segment: Segment, key: str, index: int) -> Entry:
    entries = segment.entries.get(key, [])
    if len(entries) != len(segment.entries["MAN_EPOCH_IGNITION"]):
        raise InputError(f"Each manoeuvre needs one {key}. Add it.")
    return entries[index]


def _delta_v(segment: Segment, index: int, start: Epoch, frame: Frame) -> tuple[np.ndarray, str]:
    parts = [_part(segment, f"MAN_DV_{axis}", index) for axis in "123"]
    delta_v = np.array([part.number(SPEED) for part in parts])
    if math.hypot(*delta_v) > FASTEST:
        raise InputError(f"{parts[0].place}: The Δv is over 50 km/s. Check its unit.")
    entry = _part(segment, "MAN_REF_FRAME", index)
    spelling, _, kind = entry.text.upper().partition("_")
    if spelling in _LOCAL_AXES and kind in ("", "ROTATING"):
        return delta_v, _LOCAL_AXES[spelling]
    name = entry.parsed(lambda text: known_frame(text, frame.centre))
    axes = Frame(name, frame.frozen_at if name in OF_DATE else None)
    return axes.to_gcrf(np.append(np.zeros(3), delta_v), start)[3:], "GCRF"


def _burnt(segment: Segment, starts: list[Epoch], index: int, epoch: Epoch) -> float:
    entries = segment.entries.get("MAN_DELTA_MASS", [])
    if len(entries) != len(starts) or not segment.find("MASS"):
        return 0.0
    used, mass = [abs(entry.number(MASS)) for entry in entries], segment.number("MASS", MASS)
    for start, kilograms in zip(starts, used, strict=True):
        mass -= kilograms * (int(start < starts[index]) - int(start < epoch))
    return used[index] / mass if used[index] < mass else 0.0
