"""The closed loop, with each command held for a control period."""

from proxops.compiled import Array1D, Array2D, Memory, kernel, record_in
from proxops.dynamics.propagator import propagate
from proxops.dynamics.states import EVADER, PURSUER, set_clock
from proxops.guidance.interface import call_law
from proxops.guidance.modulator import limit
from proxops.guidance.onboard import call_step, navigate, step
from proxops.simulation.aborts.in_flight import after_step, before_step, stick
from proxops.simulation.actuators import fire, lighten
from proxops.simulation.block import BLOCK
from proxops.simulation.history import log
from proxops.simulation.monitor import judge_step
from proxops.simulation.sensing import hand_over, sense


@kernel
def fly(
    memory: Memory,
    times: Array1D,
    first: int,
    last: int,
    history: Array2D,
    pursuer_memory: Memory,
    evader_memory: Memory,
    judge_memory: Memory,
) -> None:
    """Fly from `times[first]` to `times[last]`. An empty history or judge is skipped."""
    block = record_in(memory, BLOCK)
    truth, computer, thrust = block.truth, block.computer, block.propagator.thrust
    navigated = computer.navigator.sensor_count > 0
    for at in range(first, last):
        set_clock(truth, times[at], times[-1], times[at + 1] - times[at])
        if block.hosted_step:
            call_step(block.hosted_step, computer, truth, pursuer_memory)
        else:
            step(computer, truth, pursuer_memory)
        fire(computer.actuation, block.pursuer_engine, truth, thrust[PURSUER])
        if block.failures.sticks:
            stick(block.failures, computer.actuation, block.pursuer_engine, truth, thrust[PURSUER])
        call_law(block.evader_law, truth, block.evader, evader_memory)
        if computer.aborter.under_way:
            before_step(block.failures, computer.aborter, block.evader, truth)
        limit(block.evader, truth.runs)
        fire(block.evader, block.evader_engine, truth, thrust[EVADER])
        if len(history):
            log(block, history, at)
        propagate(block.propagator, truth, truth.time, truth.period)
        lighten(computer.actuation, block.pursuer_engine, truth.runs)
        lighten(block.evader, block.evader_engine, truth.runs)
        truth.time = times[at + 1]
        if computer.aborter.under_way:
            after_step(block.failures, computer.aborter, truth)
        if navigated:
            sense(block.sensing, computer.navigator, truth)
        if len(judge_memory):
            judge_step(block, judge_memory)
    if navigated:
        navigate(computer, truth)  # for the history, and for a law in Python
        if block.hosted_step and len(history) and last == len(times) - 1:
            call_step(block.hosted_step, computer, truth, pursuer_memory)
    if len(history):
        log(block, history, last)


@kernel
def begin_flight(memory: Memory, judge_memory: Memory) -> None:
    block = record_in(memory, BLOCK)
    if block.computer.navigator.sensor_count:
        hand_over(block.sensing, block.computer, block.truth)
    if len(judge_memory):
        judge_step(block, judge_memory)  # a step of no length, which counts the start
