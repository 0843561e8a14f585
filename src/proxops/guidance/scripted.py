"""Laws that follow the clock: `coast`, `burn` and `weave`."""

import math

import numpy as np

from proxops.compiled import (
    LANE_VALUES,
    LANE_VECTORS,
    Array,
    Memory,
    Record,
    as_memory,
    kernel,
    new_record,
    record_type,
)
from proxops.dynamics.algebra import load, store
from proxops.guidance.interface import Briefing, Pilot

# A switch that falls on a control step must not be put off to the next one by rounding.
_NUDGE = 1.0 + 1e-14

_MEMORY = record_type(direction=LANE_VECTORS, start=LANE_VALUES, period=LANE_VALUES)


def coast(briefing: Briefing) -> Pilot:
    """No thrust. The command is left alone, so a caller may also set it from outside."""
    return Pilot(_leave_alone, np.zeros(0, np.uint8))


def burn(briefing: Briefing) -> Pilot:
    """Full thrust along `direction`, for the last `lead_time` of the game."""
    start = briefing.duration - briefing.script.lead_time
    return Pilot(_square_wave, _memory(briefing, start, math.inf), lambda: start[:1])


def weave(briefing: Briefing) -> Pilot:
    """Full thrust along `direction` for half of each `period`, then against it."""
    period = briefing.script.period

    def switch_times() -> Array:
        return np.arange(0.0, briefing.duration, 0.5 * period[0])

    return Pilot(_square_wave, _memory(briefing, 0.0, period), switch_times)


def _memory(briefing: Briefing, start: Array | float, period: Array | float) -> Memory:
    x, y, z = direction = briefing.script.direction.T
    memory, runs = new_record(_MEMORY), len(x)
    memory["direction"][:, :runs] = direction / np.sqrt(x * x + y * y + z * z)
    memory["start"][:runs], memory["period"][:runs] = start, period
    return as_memory(memory)


@kernel
def _leave_alone(view: Record, seat: Record, memory: Memory) -> None:
    pass


@kernel
def _square_wave(view: Record, seat: Record, memory: Memory) -> None:
    script, time = memory.view(_MEMORY)[0], view.time * _NUDGE
    for run in range(view.runs):
        cycles = time / script.period[run]
        sign = 1.0 if cycles - np.floor(cycles) < 0.5 else -1.0
        thrust = seat.bound[run] * sign if time >= script.start[run] else 0.0
        store(seat.command, run, load(script.direction, run) * thrust)
