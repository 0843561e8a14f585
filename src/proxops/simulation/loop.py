"""The held-command loop. It knows no law or model by name: each arrives as a compiled function."""

import numpy as np

from proxops.compiled import Array, Memory, kernel
from proxops.guidance.delay import is_in_time
from proxops.guidance.interface import call_law, set_clock
from proxops.simulation.block import BLOCK, call_motion, call_part
from proxops.simulation.engines import fire, lighten
from proxops.simulation.history import log


@kernel
def fly(
    memory: Memory,
    times: Array,
    first: int,
    last: int,
    history: Array,
    stages: np.ndarray,
    pursuer_memory: Memory,
    evader_memory: Memory,
    thruster_memory: Memory,
    sensor_memory: Memory,
    judge_memory: Memory,
) -> None:
    """Fly from `times[first]` to `times[last]`, logging to `history` unless it is empty.

    The thrusters' two stages and the judge are skipped if they have no memory.
    """
    pursuer, evader, move, foresee, drive, sense, judge = stages
    block = memory.view(BLOCK)[0]  # bytes cross from Python far faster than a record does
    truth, runs, end_time = block.truth, block.truth.runs, times[-1]
    seen = block.estimate if block.estimate.filtered else truth
    for step in range(first, last):
        time, period = times[step], times[step + 1] - times[step]
        set_clock(truth, time, end_time, period)
        set_clock(block.estimate, time, end_time, period)
        if len(thruster_memory):
            call_part(foresee, block, thruster_memory)
            if is_in_time(block.ahead.time_to_go, block.ahead.period):
                call_law(pursuer, block.ahead, block.pursuer, pursuer_memory)
            call_part(drive, block, thruster_memory)
        else:
            call_law(pursuer, seen, block.pursuer, pursuer_memory)
            fire(block.pursuer, block.pursuer_engine, runs, period)
        call_law(evader, truth, block.evader, evader_memory)
        fire(block.evader, block.evader_engine, runs, period)
        if len(history):
            log(block, history, step)
        call_motion(move, block)
        lighten(block.pursuer, block.pursuer_engine, runs)
        lighten(block.evader, block.evader_engine, runs)
        truth.time = times[step + 1]
        call_part(sense, block, sensor_memory)
        if len(judge_memory):
            call_part(judge, block, judge_memory)
    if len(history):
        log(block, history, last)
