"""A table of states from any kind of file, checked and split into smooth arcs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from proxops.errors import InputError
from proxops.formats.epoch import Epoch
from proxops.formats.frames import Frame
from proxops.formats.interpolation import NODES, Interpolated, interpolate
from proxops.formats.orbit_source import check_plausible

_SAME_PLACE = 1.0  # m
_BATCH = 50_000  # times interpolated at once, which bounds the memory


class Table(NamedTuple):
    """At least one SI state in the file's own frame, with its time and its line."""

    frame: Frame
    ticks: np.ndarray
    states: np.ndarray
    lines: Sequence[int]
    units: str  # how the numbers were read, for messages
    start: Epoch | None = None  # these two narrow the usable times
    stop: Epoch | None = None


@dataclass(frozen=True)
class Arc:
    """A smooth run of states in the file's own frame, usable from `start` to `stop`."""

    frame: Frame
    ticks: np.ndarray
    rows: np.ndarray
    start: Epoch
    stop: Epoch

    def at(self, ticks: np.ndarray) -> Interpolated:
        """States in GCRF axes at increasing `ticks`, all within the arc's rows."""
        batches = [self._batch(ticks[at : at + _BATCH]) for at in range(0, len(ticks), _BATCH)]
        return Interpolated(*map(np.concatenate, zip(*batches, strict=True)))

    def _batch(self, ticks: np.ndarray) -> Interpolated:
        first, last = np.searchsorted(self.ticks, ticks[[0, -1]])
        near = slice(max(first - NODES, 0), last + NODES)
        row_ticks = self.ticks[near]
        rows = self.frame.to_gcrf(self.rows[near], row_ticks)
        after = np.searchsorted(row_ticks, ticks)
        states, errors = rows[after], np.zeros((len(ticks), 2))
        if (between := row_ticks[after] != ticks).any():
            found = interpolate(row_ticks, rows, ticks[between], self.frame.centre)
            states[between], errors[between] = found
        return Interpolated(states, errors)

    @cached_property
    def rounding(self) -> np.ndarray:
        """How far the file's decimals may have moved a position, and a velocity."""
        steps = 10.0 ** np.arange(3, -7, -1)
        counts = self.rows[:50].reshape(-1, 2, 3, 1) / steps
        fits = (np.abs(counts - np.rint(counts)) < 1e-3).all(axis=(0, 2))
        # One row, typed with round numbers, says nothing about its precision.
        return np.sqrt(3) / 2 * (fits * steps).max(axis=1) * (len(self.rows) > 1)

    def rows_around(self, epoch: Epoch) -> tuple[Epoch, Epoch]:
        after = int(np.searchsorted(self.ticks, epoch.ticks))
        return Epoch.from_ticks(self.ticks[after - 1]), Epoch.from_ticks(self.ticks[after])


def arcs_of(table: Table) -> list[Arc]:
    _check(table)
    ticks, states = table.ticks, table.states
    start = table.start or Epoch.from_ticks(ticks[0])
    stop = table.stop or Epoch.from_ticks(ticks[-1])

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
            arcs.append(Arc(table.frame, ticks[rows], states[rows], first, last))
    return arcs


def _check(table: Table) -> None:
    check_plausible(table.states, table.lines, table.frame.centre, table.units)
    steps = np.diff(table.ticks)
    moves = np.linalg.norm(np.diff(table.states[:, :3], axis=0), axis=1)
    for faults, message in (
        (steps < 0, "The time is earlier than the one before. Put the states in time order."),
        ((steps == 0) & (moves > _SAME_PLACE), "The time repeats with another position. Keep one."),
    ):
        if faults.any():
            raise InputError(f"line {table.lines[int(np.argmax(faults)) + 1]}: {message}")
