"""Pulse-width modulation: from a law's commands to what the thrusters are set to do, and when.

A pulse is at full thrust and centred in its period. To first order it moves the spacecraft just as
its mean does when held, and so it is carried as that mean.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from proxops.compiled import (
    LANE_VECTORS,
    LANES,
    Record,
    inlined,
    record_type,
    stage,
)
from proxops.dynamics.algebra import ZERO, load, norm, store
from proxops.guidance.interface import Actuation, clipped

LONGEST_DELAY = 30  # control periods
_QUEUE = LONGEST_DELAY + 2
# After an order's three components come its Δv each second, and the pulses that it begins.
EFFORT, PULSES = 3, 4

MODULATOR = record_type(
    by_axes=np.int64,
    shortest_pulse=np.float64,  # zero for thrusters that throttle
    delay=np.float64,
    period=np.float64,
    issued=np.int64,
    orders=(np.float64, (_QUEUE, 5, LANES)),  # the nth is kept at n modulo their number
    burning=LANE_VECTORS,  # the sign of each thruster whose last pulse filled its period
)
Modulator = Annotated[Record, MODULATOR]


class Thrusters(NamedTuple):
    """What the flight computer knows of them. These are the first fields of MODULATOR."""

    by_axes: bool
    shortest_pulse: float
    delay: float
    period: float


@stage
def limit(actuation: Actuation, runs: int) -> None:
    """For ideal thrusters, which deliver any command within the bound at once."""
    for run in range(runs):
        command, size, saturated = clipped(load(actuation.command, run), actuation.bound[run])
        store(actuation.command, run, command)
        actuation.effort[run], actuation.saturated[run] = size, saturated


@inlined
def slot_at(modulator: Record, age: int) -> int:
    """Of the order given `age` periods before the latest. Before the first there were none."""
    return (modulator.issued + _QUEUE - age) % _QUEUE


@inlined
def lag_of(modulator: Record) -> tuple[int, float]:
    """The delay in whole periods, and the share of one more."""
    periods = modulator.delay / modulator.period
    whole = int(periods + 1e-9)
    return whole, periods - whole if periods - whole > 1e-9 else 0.0


@stage
def modulate(modulator: Modulator, actuation: Actuation, runs: int, period: float) -> None:
    """Clip `actuation.command` and queue it, then set what is due in this `period`."""
    modulator.issued += 1
    newest, hold = (
        modulator.orders[slot_at(modulator, 0)],
        modulator.period if modulator.delay > 0.0 else period,
    )
    for run in range(runs):
        if modulator.by_axes:
            _order_axes(modulator, actuation, newest, run, hold)
        else:
            _order_one(modulator, actuation, newest, run, hold)
    whole, share = lag_of(modulator)
    due, before = (
        modulator.orders[slot_at(modulator, whole)],
        modulator.orders[slot_at(modulator, whole + 1)],
    )
    for run in range(runs):
        thrust = load(due, run) * (1.0 - share) + load(before, run) * share
        store(actuation.delivered, run, thrust)
        actuation.effort[run] = due[EFFORT, run] * (1.0 - share) + before[EFFORT, run] * share
        actuation.pulses[run] = due[PULSES, run]


@inlined
def _pulse(modulator: Record, wanted: float, bound: float, hold: float) -> float:
    """The Δv of the pulse that is fired for a `wanted` one."""
    if (
        modulator.shortest_pulse > 0.0
        and min(wanted, bound * hold) < bound * modulator.shortest_pulse
    ):
        return 0.0
    return min(wanted, bound * hold)


@inlined
def _begun(modulator: Record, at: int, run: int, given: float, fullest: float) -> bool:
    """Whether a pulse of this signed Δv is a new one, and not the last one held on."""
    last = modulator.burning[at, run]
    now = math.copysign(1.0, given) if abs(given) >= fullest * (1.0 - 1e-9) else 0.0
    modulator.burning[at, run] = now
    return given != 0.0 and (now == 0.0 or now != last)


@inlined
def _order_axes(
    modulator: Record, actuation: Record, newest: Record, run: int, hold: float
) -> None:
    bound, effort, pulses, saturated = actuation.bound[run], 0.0, 0, False
    for axis in range(3):
        command = actuation.command[axis, run]
        if abs(command) > bound:
            command, saturated = math.copysign(bound, command), True
        wanted = actuation.remainder[axis, run] + command * hold
        given = math.copysign(_pulse(modulator, abs(wanted), bound, hold), wanted)
        actuation.command[axis, run], actuation.remainder[axis, run] = command, wanted - given
        newest[axis, run], effort = given / hold, effort + abs(given) / hold
        pulses += _begun(modulator, axis, run, given, bound * hold)
    newest[EFFORT, run], newest[PULSES, run], actuation.saturated[run] = effort, pulses, saturated


@inlined
def _order_one(modulator: Record, actuation: Record, newest: Record, run: int, hold: float) -> None:
    bound = actuation.bound[run]
    command, _, saturated = clipped(load(actuation.command, run), bound)
    wanted = load(actuation.remainder, run) + command * hold
    size = _pulse(modulator, norm(wanted), bound, hold)
    given = wanted * (size / norm(wanted)) if size != 0.0 else ZERO
    store(actuation.command, run, command)
    store(actuation.remainder, run, wanted - given)
    store(newest, run, given * (1.0 / hold))
    newest[EFFORT, run], actuation.saturated[run] = size / hold, saturated
    newest[PULSES, run] = _begun(modulator, 0, run, size, bound * hold)
