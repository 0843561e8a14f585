"""The exported C in the place of the Python's on-board step, inside the compiled loop."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from proxops.compiled import (
    Array2D,
    Memory,
    Record,
    call_c,
    number_of,
    record_in,
    record_type,
    stage,
)
from proxops.dynamics.algebra import state_of, store, vector_of
from proxops.dynamics.states import NavigationState, copy_states, put_state
from proxops.flight_code import signals
from proxops.flight_code.library import EXCHANGE, Library
from proxops.flight_code.recording import axes_of
from proxops.guidance.abort.burn import AbortTable, set_up_aborter
from proxops.guidance.interface import LawInstance
from proxops.guidance.modulator import limit, modulate
from proxops.guidance.onboard import Computer
from proxops.navigation.navigator import Navigator, Thrust, call_navigator
from proxops.scenario.scenario import Scenario

# The stage's memory is this record, and then the exchange.
_HOST = record_type(
    address=np.int64,
    axes=(np.float64, (3, 3)),
    fault=np.int64,  # the first status of the first run that was not "ok"
    fault_time=np.float64,
)
_HEAD = _HOST.itemsize


def hosted(
    library: Library,
    computer: Record,
    scenario: Scenario,
    runs: int,
    warnings: Callable[[], list[str]],
) -> LawInstance:
    """All that is left of the Python's `computer` is hardware: sensors, and valves with a delay."""
    memory = np.r_[np.zeros(_HEAD, np.uint8), library.new_exchange(runs)]
    host, aborts = record_in(memory, _HOST), library.settings["aborts"]
    host["address"], host["axes"] = library.step, axes_of(scenario)
    computer["navigation"] = number_of(_keep_start, call_navigator)
    computer["modulator"]["shortest_pulse"] = 0.0
    if count := aborts["count"]:
        rows: Any = aborts["rows"][:count].copy().view(np.float64).reshape(-1, 4)
        set_up_aborter(computer["aborter"], AbortTable(rows, math.inf, scenario.thrusts_by_axes))

    def remarks() -> list[str]:
        fault = (
            f"At {host['fault_time']:g} s the flight code returned the status "
            f'"{signals.STATUSES[host["fault"]]}", and its law commanded no thrust.'
        )
        return warnings() + ([fault] if host["fault"] else [])

    return LawInstance(_step, memory, warnings=remarks)


@stage
def _keep_start(navigator: Navigator, given: NavigationState, thrust: Thrust) -> None:
    if navigator.time == math.inf:
        copy_states(given, navigator.estimate)
        navigator.time = given.time


@stage
def _step(computer: Computer, truth: NavigationState, memory: Memory) -> None:
    host, exchange = record_in(memory, _HOST), record_in(memory[_HEAD:], EXCHANGE)
    outputs, navigator = exchange.outputs[:], computer.navigator
    signals.gather(computer, truth, host.axes[:], exchange.inputs[:])
    call_c(host.address, memory[_HEAD:])
    if outputs[0, signals.STATUS] and not host.fault:
        host.fault, host.fault_time = int(outputs[0, signals.STATUS]), truth.time
    navigator.time = truth.time
    put_state(navigator.estimate, 0, state_of(outputs[0, signals.ESTIMATE :]))
    store(navigator.estimate.evader_acceleration, 0, vector_of(outputs[0, signals.ESTIMATE + 6 :]))
    for entry in range(len(navigator.sigmas)):
        navigator.sigmas[entry] = outputs[0, signals.SIGMA + entry]
    if truth.time < truth.end_time:  # at the end, only the estimate is wanted
        _obey(computer, truth, outputs)


@stage
def _obey(computer: Computer, truth: NavigationState, outputs: Array2D) -> None:
    """Real thrusters follow the on-times, and ideal ones the acceleration."""
    actuation, aborter = computer.actuation, computer.aborter
    for run in range(truth.runs):
        row = outputs[run]
        order = vector_of(row[signals.ACCELERATION :])
        if computer.has_thrusters and actuation.bound[run] < math.inf and row[signals.PERIOD]:
            order = vector_of(row[signals.ON_TIME :]) * (actuation.bound[run] / row[signals.PERIOD])
        store(actuation.command, run, order)
        if row[signals.ABORT_CAUSE]:
            aborter.under_way, aborter.cause[run] = True, row[signals.ABORT_CAUSE]
            aborter.began[run] = min(aborter.began[run], truth.time)
            store(aborter.left, run, vector_of(row[signals.ABORT_LEFT :]))
    if computer.has_thrusters:
        modulate(computer.modulator, actuation, truth.runs, truth.period)
    else:
        limit(actuation, truth.runs)
    for run in range(truth.runs):
        actuation.saturated[run] = outputs[run, signals.SATURATED]
