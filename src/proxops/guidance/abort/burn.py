"""The abort: one burn at full thrust in a fixed direction, open loop, from a table by time."""

from typing import Annotated, NamedTuple

import numpy as np

from proxops.compiled import LANE_VALUES, LANE_VECTORS, Array, Record, inlined, record_type, stage
from proxops.dynamics.algebra import ZERO, Vector, load, norm, store, vector_of
from proxops.dynamics.states import NavigationState
from proxops.guidance.interface import Actuation

MOST_BURNS = 12
CAUSES = ("", "commanded", "rule", "thrust", "sensor")
COMMANDED, RULE, THRUST, SENSOR = range(1, 5)
_ON_TIME = 1e-6  # of a period

ABORTER = record_type(
    count=np.int64,  # of the table's rows. With none, there is no abort
    table=(np.float64, (MOST_BURNS, 4)),
    commit=np.float64,
    by_axes=np.int64,
    under_way=np.int64,  # whether any run has begun one
    due=LANE_VALUES,  # the time from which it is wanted
    cause=LANE_VALUES,
    began=LANE_VALUES,  # infinite until it has
    left=LANE_VECTORS,  # of its Δv
)
Aborter = Annotated[Record, ABORTER]


class AbortTable(NamedTuple):
    rows: tuple[tuple[float, ...], ...]  # each the time from which it holds, then its Δv in RTN
    commit: float  # the last time at which an abort is safe
    by_axes: bool


def set_up_aborter(aborter: Record, table: AbortTable) -> None:
    rows, aborter["commit"], aborter["by_axes"] = table
    aborter["count"], aborter["table"][: len(rows)] = len(rows), rows
    aborter["due"], aborter["began"], aborter["cause"] = np.inf, np.inf, COMMANDED


def begin_overdue(aborter: Record, runs: int, end: float) -> None:
    """An abort that is commanded in the last period begins at the `end`."""
    late = np.flatnonzero((aborter["due"][:runs] <= end) & (aborter["began"][:runs] > end))
    if aborter["count"] and len(late):
        rows = aborter["table"][: aborter["count"]]
        aborter["under_way"], aborter["began"][late] = True, end
        aborter["left"][:, late] = rows[rows[:, 0] <= end][-1, 1:, None]


def began_at(aborter: Record, runs: int) -> Array:
    return np.where(aborter["under_way"], aborter["began"][:runs], np.inf)


@inlined
def burn_at(aborter: Record, time: float) -> Vector:
    row = 0
    while row + 1 < aborter.count and aborter.table[row + 1, 0] <= time + 1e-9:
        row += 1
    return vector_of(aborter.table[row, 1:])


@inlined
def load_of(vector: Vector, by_axes: bool) -> float:
    """What the bound applies to."""
    return max(abs(vector.x), abs(vector.y), abs(vector.z)) if by_axes else norm(vector)


@inlined
def is_due(aborter: Record, clock: Record, run: int) -> bool:
    return aborter.due[run] <= clock.time + _ON_TIME * clock.period


@stage
def abort(aborter: Aborter, nav: NavigationState, actuation: Actuation) -> None:
    """Take the place of the law's command, in each run whose abort is due."""
    for run in range(nav.runs):
        if not is_due(aborter, nav, run):
            continue
        if aborter.began[run] > nav.time:
            aborter.began[run], aborter.under_way = nav.time, True
            store(aborter.left, run, burn_at(aborter, nav.time))
            store(actuation.remainder, run, ZERO)
        left, most = load(aborter.left, run), actuation.bound[run] * nav.period
        needed = load_of(left, aborter.by_axes != 0)
        given = left * (most / needed) if needed > most else left
        store(actuation.command, run, given * (1.0 / nav.period))
        store(aborter.left, run, left - given)
