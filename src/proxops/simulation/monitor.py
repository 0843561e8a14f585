"""The judge in the loop: each rule's least margin so far, for every run of a block.

Each step is counted as it is flown. For drift rules and a corridor that turns, the steps are kept
in a ring, and judged some hundreds at a time.
"""

import numpy as np

from proxops.compiled import (
    Array,
    Memory,
    Record,
    inlined,
    kernel,
    record_type,
)
from proxops.rules.monitor.screen import STEP, count_step
from proxops.rules.monitor.turning import judge_turning
from proxops.rules.passive_safety.drift import judge_drifts
from proxops.rules.rule import (
    CLOSES,
    DRIFT_TIME,
    OPENS,
    packed,
    tumble_of,
)
from proxops.rules.world import (
    EVADER,
    NET,
    OWN,
    RELATIVE,
    is_linear,
    world_of,
)
from proxops.scenario.scenario import Scenario
from proxops.simulation.track import column_count, world_values

_RING = 1024  # rows, a power of two
_STRIDE = _RING // 2 - 1  # steps between judgements of drift, so that two strides fit in the ring

_JUDGE = record_type(
    step=STEP,
    row=np.int64,  # of the block's present state
    judged=np.int64,  # the row up to which drifts are counted
    ring_until=np.float64,
    ring_columns=np.int64,  # zero where no rule needs the ring
)
_RING_STARTS = _JUDGE.itemsize


class Judge:
    """Holds the memory that `judge_step` works on, and brings the drift rules up to date."""

    def __init__(self, scenario: Scenario, block: Record) -> None:
        rules, runs = packed(scenario.rules), int(block["truth"]["runs"])
        self._rules, self._block, self._period = rules, block, scenario.control_period or 0.0
        self._drifting = np.flatnonzero(rules[:, DRIFT_TIME]).tolist()
        tumbles = enumerate(map(tumble_of, scenario.rules))
        self._turning = {at: tumble.attitude for at, tumble in tumbles if tumble}
        self._deferred = [*self._drifting, *self._turning]
        shape = (_RING, column_count(scenario) if self._deferred else 0, runs)
        self.memory = np.zeros(_RING_STARTS + 8 * int(np.prod(shape)), np.uint8)
        judge = self.memory[:_RING_STARTS].view(_JUDGE)[0]
        self._record = record = judge["step"]
        self._ring = self.memory[_RING_STARTS:].view(np.float64).reshape(shape)
        record["runs"], record["count"], record["rules"][: len(rules)] = runs, len(rules), rules
        record["rules"][list(self._turning), OPENS] = np.inf  # so that the steps pass it by
        record["world"], record["least"] = world_values(scenario), np.inf
        judge["row"], judge["ring_columns"] = -1, shape[1]
        judge["ring_until"] = rules[self._deferred, CLOSES].max(initial=-1.0)
        self._least, self._when = (record[name][: len(rules), :runs] for name in ("least", "when"))
        self._progress = judge
        judge_step(block, self.memory)  # a step of no length, which counts the start

    def next_stop(self, step: int, last: int) -> int:
        """How far the loop may fly from `step` toward `last` before `catch_up` is due."""
        return min(last, (step // _STRIDE + 1) * _STRIDE) if self._deferred else last

    def catch_up(self, times: Array, step: int) -> None:
        if step % _STRIDE == 0 and step - _STRIDE > self._progress["judged"]:
            self._judge_ring(times, step - _STRIDE, step)

    def margins(self, times: Array, step: int) -> tuple[Array, Array]:
        """The least margins up to `step` and their times, each of shape (rules, runs)."""
        self._judge_ring(times, step, step)
        return self._least.copy(), self._when.copy()

    def _judge_ring(self, times: Array, last: int, known: int) -> None:
        world, first = self._record["world"], int(self._progress["judged"])
        self._progress["judged"] = last
        for at in self._drifting:
            path = world, self._rules[at], times, self._ring, self._dispersions()
            judge_drifts(*path, first, last, known, self._least[at], self._when[at])
        for at, attitude in self._turning.items():
            rule = world, self._rules[at], attitude
            judge_turning(*rule, times, self._ring, first, last, self._least[at], self._when[at])

    def _dispersions(self) -> Array:
        lost_at, runs = self._block["pursuer_engine"]["lost_at"], self._ring.shape[2]
        # The last of the thrust is spread over its period.
        return np.array(
            [self._block["world"]["density_scale"][:runs], lost_at[:runs] + self._period]
        )


@kernel
def judge_step(block: Record, memory: Memory) -> None:
    """Count the step that has just brought `block` to its present time."""
    judge, truth = memory[:_RING_STARTS].view(_JUDGE)[0], block.truth
    step = judge.step
    linear = is_linear(world_of(step.world))
    if judge.row < 0:
        _copy(truth, step.after, truth.runs)
    _copy(step.after, step.before, truth.runs)
    _copy(truth, step.after, truth.runs)
    step.began, step.ended = step.ended, truth.time
    count_step(step, block.world, block.pursuer_engine.thrust, block.evader_engine.thrust)
    judge.row += 1
    if step.began <= judge.ring_until:
        ring = memory[_RING_STARTS:].view(np.float64)
        _keep(ring.reshape(_RING, judge.ring_columns, truth.runs), judge.row, block, linear)
    if not linear:
        _copy(block.world, step.evader_before, truth.runs)


@inlined
def _copy(source: Record, target: Record, runs: int) -> None:
    for axis in range(3):
        for run in range(np.uint64(runs)):
            target.position[axis, run] = source.position[axis, run]
        for run in range(np.uint64(runs)):
            target.velocity[axis, run] = source.velocity[axis, run]


@inlined
def _keep(ring: Array, row: int, block: Record, linear: bool) -> None:
    now, before, runs = row % _RING, (row - 1) % _RING, block.truth.runs
    pursuer, evader = block.pursuer_engine.thrust, block.evader_engine.thrust
    for axis in range(3):
        for run in range(np.uint64(runs)):
            ring[now, RELATIVE + axis, run] = block.truth.position[axis, run]
        for run in range(np.uint64(runs)):
            ring[now, RELATIVE + 3 + axis, run] = block.truth.velocity[axis, run]
        for run in range(np.uint64(runs)):
            ring[before, NET + axis, run] = pursuer[axis, run] - evader[axis, run]
        for run in range(np.uint64(0 if linear else runs)):
            ring[now, EVADER + axis, run] = block.world.position[axis, run]
            ring[now, EVADER + 3 + axis, run] = block.world.velocity[axis, run]
            ring[before, OWN + axis, run] = evader[axis, run]
