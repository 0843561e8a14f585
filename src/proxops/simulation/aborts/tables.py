"""A scenario's table of aborts, and its commit point. It is worked out once, and kept."""

import math
import threading
from typing import Any, NamedTuple

import numpy as np

from proxops.compiled import Array
from proxops.dynamics.states import PURSUER
from proxops.errors import InputError
from proxops.guidance.abort.burn import AbortTable
from proxops.guidance.abort.monitor import Watch
from proxops.guidance.onboard import Avionics
from proxops.guidance.registry import REPLACED
from proxops.scenario.abort_table import NEVER, Abort
from proxops.scenario.scenario import Scenario
from proxops.simulation.aborts.assessor import Assessor, Stuck
from proxops.simulation.aborts.design import designed
from proxops.simulation.aborts.moments import moments_of
from proxops.simulation.expectations import evader_bound
from proxops.simulation.own_laws import OwnLaws

_MOST_KEPT = 16
_NO_PATH = (
    "An abort is designed for a path, and a function or a learner flies this one. Give abort.burn, "
    "or the abort.table that `proxops safety` finds for it. With abort.automatic, give its "
    "abort.commit_time too."
)

_kept: dict[str, "Aborts"] = {}
_designing = threading.RLock()


class Aborts(NamedTuple):
    assessor: Assessor
    burns: Array  # for each moment
    least: Array  # ranges, over the time from each moment to the next

    @property
    def changes(self) -> np.ndarray:
        """The moments at which another burn takes over."""
        return _changes_in(self.burns)

    def stretches(self, is_safe: np.ndarray) -> list[tuple[float, float]]:
        """The times of each run of moments that are safe, both ends included."""
        times, period = self.assessor.moments.times, self.assessor.scenario.control_period or 0.0
        ends = np.r_[times, times[-1]]
        ends[self.changes] -= period  # at that very moment the next burn would be made
        edges = np.flatnonzero(np.diff(is_safe, prepend=False, append=False)).reshape(-1, 2)
        return [(float(times[first]), float(ends[last])) for first, last in edges]

    @property
    def commit(self) -> float | None:
        is_safe = self.assessor.is_safe(self.least)
        return self.stretches(is_safe)[0][1] if is_safe[0] else None

    @property
    def rows(self) -> tuple[tuple[float, ...], ...]:
        every = np.column_stack([self.assessor.moments.times, self.burns])
        return tuple(map(tuple, every[[0, *self.changes]].tolist()))


def _changes_in(burns: Array) -> np.ndarray:
    return 1 + np.flatnonzero(np.diff(burns, axis=0).any(axis=1))


def over_intervals(assessor: Assessor, burns: Array, stuck: Stuck | None = None) -> Array:
    """The least ranges for an abort at any time from each moment to the next."""
    least, changes = assessor.least_ranges(np.arange(len(burns)), burns, stuck), _changes_in(burns)
    ends = np.vstack([least[1:], least[-1:]])
    ends[changes - 1] = assessor.least_ranges(changes, burns[changes - 1], stuck)
    return np.minimum(least, ends)


def aborts_of(scenario: Scenario, functions: OwnLaws) -> Aborts:
    """For the approach as it is meant to go, whatever failures the scenario has in store."""
    if scenario.pursuer.law == REPLACED and PURSUER not in functions:
        raise InputError(_NO_PATH)
    (scenario.abort or Abort()).check(scenario)
    others = dict.fromkeys(("thrusters.fails_at", "campaign.fails_at", "campaign.runs"))
    approach = scenario.without_aborts().self_contained().with_overrides(others | {"name": ""})
    if functions:  # which may not answer alike twice
        return _worked_out(approach, functions)
    with _designing:
        if (key := approach.to_toml()) not in _kept:
            _kept[key] = _worked_out(approach, {})
            if len(_kept) > _MOST_KEPT:
                del _kept[next(iter(_kept))]
        return _kept[key]


def _worked_out(scenario: Scenario, functions: OwnLaws) -> Aborts:
    given = scenario.abort or Abort()
    assessor = Assessor(scenario, given, moments := moments_of(scenario, given, functions))
    if given.rows is None:
        burns = designed(assessor, given.size)
    else:
        rows = np.array(given.rows)
        burns = rows[np.searchsorted(rows[:, 0], moments.times + 1e-9, "right") - 1, 1:]
    return Aborts(assessor, burns, over_intervals(assessor, burns))


def table_for(scenario: Scenario, by_function: bool = False) -> AbortTable:
    """What goes on board. Only the monitor needs the commit point."""
    given = scenario.abort or Abort()
    given.check(scenario)
    rows, commit = given.rows, given.commit_time
    if rows is None or (commit is None and given.automatic):
        if by_function:
            raise InputError(_NO_PATH)
        found = aborts_of(scenario, {})
        rows, commit = rows or found.rows, found.commit if commit is None else commit
    latest = commit if isinstance(commit, float) else -math.inf
    return AbortTable(rows, latest, scenario.thrusts_by_axes)


def as_designed(scenario: Scenario) -> dict[str, Any]:
    """Overrides that write the table in, so that a variation of the scenario flies the same one."""
    if scenario.abort is None or not scenario.may_abort or scenario.pursuer.law == REPLACED:
        return {}  # a function's table is given, and flight code has its own
    rows, commit, _ = table_for(scenario)
    table = Abort.model_construct(table=rows, commit_time=commit if commit >= 0.0 else NEVER)
    keys = {"table", "commit_time"} if scenario.abort.automatic else {"table"}
    return {f"abort.{key}": value for key, value in table.model_dump(include=keys).items()}


def armed(avionics: Avionics, scenario: Scenario, by_function: bool = False) -> Avionics:
    """With the table of aborts, and the monitor if the scenario asks for it."""
    avionics = avionics._replace(aborts=table_for(scenario, by_function))
    if scenario.abort is None or not scenario.abort.automatic:
        return avionics
    goal, tumble, table = scenario.commanded, scenario.tumble, scenario.abort
    watch = Watch(
        scenario.enforced_rules,
        goal.aim,
        math.inf if goal.speed is None else goal.speed + goal.speed_tolerance,
        evader_bound(scenario),
        (table.clearance, table.leave, table.within),
        table.drift_time,
        tumble and tumble.attitude,
    )
    return avionics._replace(watch=watch)
