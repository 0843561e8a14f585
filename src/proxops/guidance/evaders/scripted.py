"""Laws that follow the clock: `coast`, `burn` and `weave`."""

import math

import numpy as np

from proxops.compiled import (
    LANE_VALUES,
    LANE_VECTORS,
    Array,
    Memory,
    as_memory,
    new_record,
    record_in,
    record_type,
    stage,
)
from proxops.dynamics.algebra import load, store
from proxops.dynamics.states import NavigationState
from proxops.guidance.interface import Actuation, LawConfig, LawInstance

# A switch that falls on a control step must not be put off to the next one by rounding.
_NUDGE = 1.0 + 1e-14

_MEMORY = record_type(direction=LANE_VECTORS, start=LANE_VALUES, period=LANE_VALUES)


def coast(config: LawConfig) -> LawInstance:
    """No thrust. The command is left alone, so a caller may also set it from outside."""
    return LawInstance(_leave_alone, np.zeros(0, np.uint8))


def is_coasting(law: LawInstance) -> bool:
    return law.kernel is _leave_alone


def burn(config: LawConfig) -> LawInstance:
    """Full thrust along `direction`, for the last `lead_time` of the game."""
    start = config.duration - config.script.lead_time
    return LawInstance(_square_wave, _memory(config, start, math.inf), lambda: start[:1])


def weave(config: LawConfig) -> LawInstance:
    """Full thrust along `direction` for half of each `period`, then against it."""
    period = config.script.period

    def switch_times() -> Array:
        return np.arange(0.0, config.duration, 0.5 * period[0])

    return LawInstance(_square_wave, _memory(config, 0.0, period), switch_times)


def _memory(config: LawConfig, start: Array | float, period: Array | float) -> Memory:
    x, y, z = direction = config.script.direction.T
    memory, runs = new_record(_MEMORY), len(x)
    memory["direction"][:, :runs] = direction / np.sqrt(x * x + y * y + z * z)
    memory["start"][:runs], memory["period"][:runs] = start, period
    return as_memory(memory)


@stage
def _leave_alone(nav: NavigationState, actuation: Actuation, memory: Memory) -> None:
    pass


@stage
def _square_wave(nav: NavigationState, actuation: Actuation, memory: Memory) -> None:
    script, time = record_in(memory, _MEMORY), nav.time * _NUDGE
    for run in range(nav.runs):
        cycles = time / script.period[run]
        sign = 1.0 if cycles - np.floor(cycles) < 0.5 else -1.0
        thrust = actuation.bound[run] * sign if time >= script.start[run] else 0.0
        store(actuation.command, run, load(script.direction, run) * thrust)
