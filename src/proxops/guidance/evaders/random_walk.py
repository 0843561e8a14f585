"""The `random` evader: full thrust in a random direction, changed at exponential intervals."""

import math

import numpy as np

from proxops.compiled import (
    LANE_VALUES,
    LANE_VECTORS,
    LANES,
    Array,
    Memory,
    Record,
    as_memory,
    inlined,
    kernel,
    new_record,
    record_in,
    record_type,
    stage,
)
from proxops.dynamics.algebra import Vector, load, store
from proxops.dynamics.states import NavigationState
from proxops.guidance.interface import Actuation, LawConfig, LawInstance
from proxops.guidance.randomness import MANOEUVRES, stream_keys, uniform

_MEMORY = record_type(
    key=(np.uint64, (LANES,)),
    legs=(np.int64, (LANES,)),  # begun so far
    mean_leg=LANE_VALUES,
    leg_end=LANE_VALUES,
    direction=LANE_VECTORS,
)


def random(config: LawConfig) -> LawInstance:
    script = config.script
    memory, runs = new_record(_MEMORY), len(script.seed)
    memory["key"][:runs] = stream_keys(script.seed, MANOEUVRES)
    memory["mean_leg"][:runs] = script.period
    unflown = as_memory(memory).copy()

    def switch_times() -> Array:
        rehearsal, times = unflown.copy(), [0.0]
        while times[-1] < config.duration:
            times.append(_end_of_next_leg(rehearsal))
        return np.array(times)

    return LawInstance(_steer, as_memory(memory), switch_times)


@inlined
def _begin_leg(walk: Record, run: int) -> None:
    key, count = walk.key[run], 3 * walk.legs[run]
    walk.legs[run] += 1
    walk.leg_end[run] -= walk.mean_leg[run] * math.log(uniform(key, count))
    height, bearing = 2.0 * uniform(key, count + 1) - 1.0, math.tau * uniform(key, count + 2)
    ring = math.sqrt(1.0 - height * height)
    store(walk.direction, run, Vector(ring * math.cos(bearing), ring * math.sin(bearing), height))


@kernel
def _end_of_next_leg(memory: Memory) -> float:
    walk = record_in(memory, _MEMORY)
    _begin_leg(walk, 0)
    return walk.leg_end[0]


@stage
def _steer(nav: NavigationState, actuation: Actuation, memory: Memory) -> None:
    walk = record_in(memory, _MEMORY)
    for run in range(nav.runs):
        while walk.leg_end[run] <= nav.time:
            _begin_leg(walk, run)
    for run in range(nav.runs):
        store(actuation.command, run, load(walk.direction, run) * actuation.bound[run])
