"""The judge in the loop: each rule's least margin so far, for every run of a block.

Each step is counted as it is flown. For drift rules and a rule that turns, the steps are kept
in a ring, and judged some hundreds at a time.
"""

import math

import numpy as np

from proxops.compiled import (
    FLOAT,
    Array,
    Array3D,
    Memory,
    Record,
    array_in,
    new_memory,
    record_in,
    record_type,
    stage,
)
from proxops.dynamics.states import EVADER, PURSUER, copy_evader, copy_states
from proxops.guidance.abort.burn import began_at
from proxops.rules.monitor.path import INERTIAL, NET, OWN, RELATIVE, column_count
from proxops.rules.monitor.screen import SCREEN, count_step
from proxops.rules.monitor.turning import judge_turning
from proxops.rules.passive_safety.drift import judge_drifts, room_for
from proxops.rules.rule import CLOSES, DRIFT_TIME, OPENS, packed
from proxops.scenario.scenario import Scenario
from proxops.simulation.block import Block
from proxops.simulation.dispersions import Runs

_RING = 1024  # rows, a power of two
_STRIDE = _RING // 2 - 1  # steps between judgements of drift, so that two strides fit in the ring

_JUDGE = record_type(
    screen=SCREEN,
    row=np.int64,  # of the block's present state
    judged=np.int64,  # the row up to which drifts are counted
    ring_until=np.float64,
    ring_columns=np.int64,  # zero where no rule needs the ring
)
_RING_STARTS = _JUDGE.itemsize


class Judge:
    """Holds the memory that `judge_step` works on, and brings the drift rules up to date."""

    def __init__(self, scenario: Scenario, block: Record, runs: Runs) -> None:
        rules, count, model = packed(scenario.rules), len(runs), scenario.force_model
        self._rules, self._block, self._period = rules, block, scenario.control_period or 0.0
        self._model = model.memory(runs.force_scales)
        self._drifting = np.flatnonzero(rules[:, DRIFT_TIME]).tolist()
        self._turning = {at: r.tumble.attitude for at, r in enumerate(scenario.rules) if r.tumble}
        self._deferred = [*self._drifting, *self._turning]
        shape = (_RING, column_count(model) if self._deferred else 0, count)
        self.memory = new_memory(_RING_STARTS + 8 * math.prod(shape))
        self._record = judge = record_in(self.memory, _JUDGE)
        self._ring, screen = array_in(self.memory, _RING_STARTS, FLOAT, shape), judge["screen"]

        screen["count"], screen["rules"][: len(rules)], screen["least"] = len(rules), rules, np.inf
        screen["rules"][list(self._turning), OPENS] = np.inf  # so that the steps pass it by
        screen["arcs"]["before"] = block["truth"]
        judge["row"], judge["ring_columns"] = -1, shape[1]
        judge["ring_until"] = rules[self._deferred, CLOSES].max(initial=-1.0)
        self._least, self._when = (screen[name][: len(rules), :count] for name in ("least", "when"))

    def next_stop(self, step: int, last: int) -> int:
        """How far the loop may fly from `step` toward `last` before `catch_up` is due."""
        return min(last, (step // _STRIDE + 1) * _STRIDE) if self._deferred else last

    def catch_up(self, times: Array, step: int) -> None:
        if step % _STRIDE == 0 and step - _STRIDE > self._record["judged"]:
            self._judge_ring(times, step - _STRIDE, step)

    def margins(self, times: Array, step: int) -> tuple[Array, Array]:
        """The least margins up to `step` and their times, each of shape (rules, runs)."""
        self._judge_ring(times, step, step)
        return self._least.copy(), self._when.copy()

    def _judge_ring(self, times: Array, last: int, known: int) -> None:
        first, self._record["judged"] = int(self._record["judged"]), last
        # The last of the thrust is spread over its period.
        lost_at = self._block["pursuer_engine"]["lost_at"][: self._ring.shape[2]] + self._period
        aborted_at = began_at(self._block["computer"]["aborter"], len(lost_at))
        for at in self._drifting:
            path = self._model, self._rules[at], times, self._ring, np.minimum(lost_at, aborted_at)
            judge_drifts(
                *path, first, last, known, self._least[at], self._when[at], room_for(last - first)
            )
        for at, attitude in self._turning.items():
            seen = self._model, self._rules[at], attitude, times, self._ring, aborted_at
            judge_turning(*seen, first, last, self._least[at], self._when[at])


@stage
def judge_step(block: Block, memory: Memory) -> None:
    """Count the step that has just brought `block` to its present time."""
    judge, truth = record_in(memory, _JUDGE), block.truth
    arcs = judge.screen.arcs
    arcs.began, arcs.ended = arcs.ended, truth.time
    aborter = block.computer.aborter  # the rules are the approach's, and an abort ends that
    count_step(judge.screen, truth, block.propagator, aborter.under_way != 0, aborter.began)
    judge.row += 1
    if arcs.began <= judge.ring_until:
        shape = _RING, judge.ring_columns, truth.runs
        _keep(array_in(memory, _RING_STARTS, FLOAT, shape), judge.row, block)
    copy_states(truth, arcs.before)
    if truth.located:
        copy_evader(truth, arcs.before)


@stage
def _keep(ring: Array3D, row: int, block: Block) -> None:
    now, before, truth = ring[row % _RING], ring[(row - 1) % _RING], block.truth
    thrust, runs = block.propagator.thrust, np.uint64(truth.runs)
    for axis in range(3):
        for run in range(runs):
            now[RELATIVE + axis, run] = truth.position[axis, run]
            now[RELATIVE + 3 + axis, run] = truth.velocity[axis, run]
        for run in range(runs):
            before[NET + axis, run] = thrust[PURSUER, axis, run] - thrust[EVADER, axis, run]
            before[OWN + axis, run] = thrust[EVADER, axis, run]
        for run in range(runs * np.uint64(truth.located)):
            now[INERTIAL + axis, run] = truth.evader_position[axis, run]
            now[INERTIAL + 3 + axis, run] = truth.evader_velocity[axis, run]
