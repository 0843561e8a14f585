"""The held-command loop. It knows no law or model by name: each arrives as a compiled function."""

import functools
from collections.abc import Callable
from typing import Any

import numba
from numba import types

from proxops.compiled import Array, Memory, kernel
from proxops.guidance.foresight import is_in_time
from proxops.guidance.interface import SEAT, VIEW, LawKernel, set_clock
from proxops.simulation.block import BLOCK, MotionKernel, SensorKernel
from proxops.simulation.engines import fire, lighten
from proxops.simulation.history import log

_MEMORY, _BLOCK = types.uint8[::1], numba.from_dtype(BLOCK)
LAW = types.void(numba.from_dtype(VIEW), numba.from_dtype(SEAT), _MEMORY)
MOTION = types.void(_BLOCK)
SENSOR = types.void(_BLOCK, _MEMORY)


@kernel
def _fly(
    memory: Memory,
    times: Array,
    first: int,
    last: int,
    pursuer: LawKernel,
    pursuer_memory: Memory,
    evader: LawKernel,
    evader_memory: Memory,
    foresee: SensorKernel,
    drive: SensorKernel,
    thruster_memory: Memory,
    move: MotionKernel,
    sense: SensorKernel,
    sensor_memory: Memory,
    judge: SensorKernel,
    judge_memory: Memory,
    history: Array,
) -> None:
    """Fly from `times[first]` to `times[last]`, logging to `history` unless it is empty."""
    block = memory.view(BLOCK)[0]  # bytes cross from Python far faster than a record does
    truth, runs, end_time = block.truth, block.truth.runs, times[-1]
    seen = block.estimate if block.estimate.filtered else truth
    for step in range(first, last):
        time, period = times[step], times[step + 1] - times[step]
        set_clock(truth, time, end_time, period)
        set_clock(block.estimate, time, end_time, period)
        if len(thruster_memory):
            foresee(block, thruster_memory)
            if is_in_time(block.ahead.time_to_go, block.ahead.period):
                pursuer(block.ahead, block.pursuer, pursuer_memory)
            drive(block, thruster_memory)
        else:
            pursuer(seen, block.pursuer, pursuer_memory)
            fire(block.pursuer, block.pursuer_engine, runs, period)
        evader(truth, block.evader, evader_memory)
        fire(block.evader, block.evader_engine, runs, period)
        if len(history):
            log(block, history, step)
        move(block)
        lighten(block.pursuer, block.pursuer_engine, runs)
        lighten(block.evader, block.evader_engine, runs)
        truth.time = times[step + 1]
        sense(block, sensor_memory)
        if len(judge_memory):
            judge(block, judge_memory)
    if len(history):
        log(block, history, last)


@functools.cache
def compiled_loop() -> Callable[..., None]:
    """The loop under one explicit signature, which is what lets Numba cache it for every law.

    It takes kernels through `linked`. Its arguments' types are not checked, since that would cost
    a caller who flies one step at a time a hundred times as much as the step.
    """
    if numba.config.DISABLE_JIT:
        return _fly
    law, watcher, integer = types.FunctionType(LAW), types.FunctionType(SENSOR), types.int64
    signature = types.void(
        *(_MEMORY, types.float64[::1], integer, integer, law, _MEMORY, law, _MEMORY),
        *(watcher, watcher, _MEMORY),
        *(types.FunctionType(MOTION), watcher, _MEMORY, watcher, _MEMORY, types.float64[:, ::1]),
    )
    loop: Any = _fly
    return loop.compile(signature)


@functools.cache
def linked(stage: Any, signature: Any) -> Any:
    """A kernel, compiled for LAW, MOTION or SENSOR, in the form that the loop takes."""
    if numba.config.DISABLE_JIT:
        return stage
    stage.compile(signature)
    return types.CompileResultWAP(stage.overloads[signature.args])
