"""The orbit ephemeris message: tables of states, interpolated and never extrapolated."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from proxops.errors import InputError
from proxops.formats.epoch import TICKS_PER_SECOND, Epoch, duration_text, parse_ticks
from proxops.formats.frames import Frame
from proxops.formats.interpolation import NODES, interpolate
from proxops.formats.orbit_source import Estimate, check_near_earth
from proxops.formats.segment import Segment

_QUIET_POSITION_ERROR = 1.0  # m
_QUIET_VELOCITY_ERROR = 0.01  # m/s
_SAME_PLACE = 1.0  # m


@dataclass(frozen=True)
class _Arc:
    """A smooth run of states in the file's own frame, usable from `start` to `stop`."""

    frame: Frame
    ticks: np.ndarray
    states: np.ndarray
    start: Epoch
    stop: Epoch

    def at(self, epoch: Epoch) -> Estimate:
        warnings = self.frame.warnings_at(epoch)
        after = int(np.searchsorted(self.ticks, epoch.ticks))
        if self.ticks[after] == epoch.ticks:
            return Estimate(self._in_gcrf(after), warnings)

        rows = np.arange(max(after - NODES, 0), min(after + NODES, len(self.ticks)))
        times = (self.ticks[rows] - epoch.ticks) / TICKS_PER_SECOND
        result = interpolate(times, np.array([self._in_gcrf(row) for row in rows.tolist()]))
        earlier, later = (Epoch.from_ticks(ticks) for ticks in self.ticks[after - 1 : after + 1])
        spacing = f"The OEM's states around {epoch} are {duration_text(later - earlier)} apart"
        cure = f"Use a denser ephemeris, or a time that it lists, such as {earlier}."
        if result is None:
            raise InputError(f"{spacing}, and cannot be interpolated. {cure}")
        if (
            result.position_error > _QUIET_POSITION_ERROR
            or result.velocity_error > _QUIET_VELOCITY_ERROR
        ):
            warnings.append(
                f"{spacing}, too sparse or rough to interpolate well: the error may reach about "
                f"{_two_digits(result.position_error)} m and "
                f"{_two_digits(result.velocity_error)} m/s. {cure}"
            )
        return Estimate(result.state, warnings)

    def _in_gcrf(self, row: int) -> np.ndarray:
        return self.frame.to_gcrf(self.states[row], Epoch.from_ticks(self.ticks[row]))


class Ephemeris:
    def __init__(self, segments: list[Segment]) -> None:
        self._arcs = [arc for segment in segments for arc in _arcs(segment)]
        if not self._arcs:
            raise InputError(
                "No state lies between USEABLE_START_TIME and USEABLE_STOP_TIME. "
                "Correct them, or fetch the file again if it is truncated."
            )
        self.epoch = min(arc.start for arc in self._arcs)
        self.span = (self.epoch, max(arc.stop for arc in self._arcs))
        self._warnings = _early_end(segments[-1])

    def at(self, epoch: Epoch) -> Estimate:
        # Where two arcs meet at a manoeuvre, the later one is the orbit from then on.
        for arc in reversed(self._arcs):
            if arc.start <= epoch <= arc.stop:
                state, warnings = arc.at(epoch)
                return Estimate(state, warnings + self._warnings)
        start, stop = self.span
        if start < epoch < stop:
            start = max(arc.stop for arc in self._arcs if arc.stop < epoch)
            stop = min(arc.start for arc in self._arcs if arc.start > epoch)
            place = f"in a gap between the OEM's segments, from {start} to {stop}"
        else:
            place = f"outside the OEM's usable states, which run from {start} to {stop}"
        raise InputError(
            f"{epoch} is {place}. An ephemeris is never extrapolated: choose an epoch that it "
            "covers."
        )


def _arcs(segment: Segment) -> list[_Arc]:
    frame = segment.frame()
    ticks, states = _table(segment)
    start = segment.optional_epoch("USEABLE_START_TIME") or Epoch.from_ticks(ticks[0])
    stop = segment.optional_epoch("USEABLE_STOP_TIME") or Epoch.from_ticks(ticks[-1])

    # One time listed with two velocities is an impulse, which nothing may be interpolated across.
    repeated = np.diff(ticks) == 0
    impulses = np.flatnonzero(repeated & (states[1:] != states[:-1]).any(axis=1)) + 1
    fresh = np.append(True, ~repeated)
    fresh[impulses] = True
    arcs = []
    for begin, end in pairwise([0, *impulses, len(ticks)]):
        rows = begin + np.flatnonzero(fresh[begin:end])
        first = max(start, Epoch.from_ticks(ticks[begin]))
        last = min(stop, Epoch.from_ticks(ticks[end - 1]))
        if first <= last:
            arcs.append(_Arc(frame, ticks[rows], states[rows], first, last))
    return arcs


def _table(segment: Segment) -> tuple[np.ndarray, np.ndarray]:
    """The segment's times, in order, and its states in SI."""
    system, lines = segment.time_system(), segment.row_lines
    if not lines:
        raise InputError(
            f"line {segment.line}: The segment has no states. "
            "The file may be truncated: fetch it again."
        )
    parsed: list[int] = []
    try:
        for time in segment.row_times:
            parsed.append(parse_ticks(time, system))
    except InputError as error:
        raise InputError(f"line {lines[len(parsed)]}: {error}") from None
    ticks = np.array(parsed, dtype=np.int64)
    with np.errstate(over="ignore"):
        states = 1e3 * np.array(segment.row_states).reshape(-1, 6)
    check_near_earth(states, lines)

    steps = np.diff(ticks)
    moves = np.linalg.norm(np.diff(states[:, :3], axis=0), axis=1)
    for faults, message in (
        (steps < 0, "The time is earlier than the one before. Put the states in time order."),
        ((steps == 0) & (moves > _SAME_PLACE), "The time repeats with another position. Keep one."),
    ):
        if faults.any():
            raise InputError(f"line {lines[int(np.argmax(faults)) + 1]}: {message}")
    return ticks, states


def _early_end(segment: Segment) -> list[str]:
    declared = segment.optional_epoch("STOP_TIME")
    last = Epoch.from_ticks(parse_ticks(segment.row_times[-1], segment.time_system()))
    if declared is None or declared - last < 1:  # STOP_TIME is often rounded
        return []
    return [f"The states end at {last}, before STOP_TIME, {declared}. The file may be truncated."]


def _two_digits(value: float) -> str:
    return np.format_float_positional(value, precision=2, fractional=False, trim="-")
